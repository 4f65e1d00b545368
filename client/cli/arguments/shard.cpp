#include "shard.h"

#include <cstdlib>

namespace readback::cli {
namespace {

constexpr std::int64_t kMaxShards = 1 << 24;

Result<std::optional<std::int64_t>> numberOfVariable(const char* name) {
  const char* value = std::getenv(name);
  if (value == nullptr || *value == 0) return std::nullopt;
  if (const auto number = numberIn<std::int32_t>(value); number >= 0) return *number;
  return fail(ErrorCode::BadInput, "{} is {}, which is no index; give I/N", name, quote(value));
}

/// An array may start anywhere and have a step, as in --array=10-40:10.
Result<Shard> shardOfSlurm(std::int64_t id, std::optional<std::int64_t> given) {
  const auto count = RB_TRY(numberOfVariable("SLURM_ARRAY_TASK_COUNT"));
  const auto last = RB_TRY(numberOfVariable("SLURM_ARRAY_TASK_MAX"));
  const std::int64_t first = RB_TRY(numberOfVariable("SLURM_ARRAY_TASK_MIN")).value_or(0);
  const std::int64_t step =
      std::max<std::int64_t>(RB_TRY(numberOfVariable("SLURM_ARRAY_TASK_STEP")).value_or(1), 1);
  if (!count && !given)
    return fail(ErrorCode::BadInput, "SLURM_ARRAY_TASK_COUNT is not set; give auto/N");
  const std::int64_t parts = given ? *given : *count;
  if (parts == count.value_or(parts) && (!last || (*last - first) / step + 1 == parts))
    return Shard{(id - first) / step, parts};
  return fail(ErrorCode::BadInput,
              "Slurm's array is not an even range of {} tasks; give $SLURM_ARRAY_TASK_ID/N", parts);
}

Result<Shard> shardOfEngine(std::optional<std::int64_t> parts) {
  if (const auto id = RB_TRY(numberOfVariable("SLURM_ARRAY_TASK_ID")))
    return shardOfSlurm(*id, parts);
  const auto index = RB_TRY(numberOfVariable("JOB_COMPLETION_INDEX"));
  if (index && parts) return Shard{*index, *parts};
  return fail(ErrorCode::BadInput, "{}",
              index ? "Kubernetes does not tell the Job's completions; give auto/N"
                    : "neither SLURM_ARRAY_TASK_ID nor JOB_COMPLETION_INDEX is set; give I/N");
}

}  // namespace

Result<Shard> parseShard(std::string_view text) {
  const std::size_t slash = text.find('/');
  const std::string_view head = text.substr(0, slash);
  const auto index = numberIn<std::int64_t>(head);
  const auto parts =
      slash == text.npos ? std::nullopt : numberIn<std::int64_t>(text.substr(slash + 1));
  if (text != kAutomaticShard && !(parts && (index || head == kAutomaticShard)))
    return fail(ErrorCode::BadInput, "{} is not I/N, such as 0/8, nor auto or auto/N", quote(text));
  const Shard shard = index ? Shard{*index, *parts} : RB_TRY(shardOfEngine(parts));
  if (shard.index >= 0 && shard.index < shard.count && shard.count <= kMaxShards) return shard;
  return fail(ErrorCode::BadInput,
              "there is no shard {} of {}: I runs from 0 to N-1, and N up to {}", shard.index,
              shard.count, kMaxShards);
}

}  // namespace readback::cli
