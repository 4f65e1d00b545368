#include "readback/proto/status.h"

#include <algorithm>
#include <array>

#include "readback/base/unicode.h"
#include "readback/v1/error.pb.h"

namespace readback::proto {
namespace {

/// The message travels twice, once percent-encoded, and clients take 8 KiB of metadata by default.
constexpr std::size_t kMaxMessageBytes = 1500;

struct CodePair {
  ErrorCode ours;
  grpc::StatusCode grpc;
};

constexpr auto kCodes = std::to_array<CodePair>({
    {ErrorCode::BadInput, grpc::INVALID_ARGUMENT},
    {ErrorCode::NotFound, grpc::NOT_FOUND},
    {ErrorCode::AlreadyExists, grpc::ALREADY_EXISTS},
    {ErrorCode::OverLimit, grpc::OUT_OF_RANGE},
    {ErrorCode::Busy, grpc::RESOURCE_EXHAUSTED},
    {ErrorCode::Timeout, grpc::DEADLINE_EXCEEDED},
    {ErrorCode::Cancelled, grpc::CANCELLED},
    {ErrorCode::Unavailable, grpc::UNAVAILABLE},
    {ErrorCode::Unauthenticated, grpc::UNAUTHENTICATED},
    {ErrorCode::Forbidden, grpc::PERMISSION_DENIED},
    {ErrorCode::InvalidEnum, grpc::INVALID_ARGUMENT},
    {ErrorCode::InvalidValue, grpc::INVALID_ARGUMENT},
    {ErrorCode::InvalidOperation, grpc::FAILED_PRECONDITION},
    {ErrorCode::InvalidFramebufferOperation, grpc::FAILED_PRECONDITION},
});

}  // namespace

grpc::Status toStatus(const Error& error) {
  v1::ErrorDetail detail;
  if (isGlError(error.code)) detail.set_gl_error(static_cast<v1::GlError>(error.code));
  detail.set_field(asUtf8(error.field));
  for (const std::string& value : error.accepted) detail.add_accepted(asUtf8(value));

  const auto* pair = std::ranges::find(kCodes, error.code, &CodePair::ours);
  const grpc::StatusCode code = pair != kCodes.end() ? pair->grpc : grpc::INTERNAL;
  v1::ErrorStatus status;
  status.set_code(code);
  status.set_message(asUtf8(error.message, kMaxMessageBytes));
  status.add_details()->PackFrom(detail);
  return {code, status.message(), status.SerializeAsString()};
}

std::optional<Error> fromStatus(const grpc::Status& status) {
  v1::ErrorStatus parsed;
  v1::ErrorDetail detail;
  if (!parsed.ParseFromString(status.error_details()) || parsed.details().empty() ||
      !parsed.details(0).UnpackTo(&detail)) {
    return std::nullopt;
  }
  const auto* pair = std::ranges::find(kCodes, status.error_code(), &CodePair::grpc);
  ErrorCode code = pair != kCodes.end() ? pair->ours : ErrorCode::Unavailable;
  if (detail.gl_error() != v1::GL_ERROR_UNSPECIFIED)
    code = static_cast<ErrorCode>(detail.gl_error());
  return Error{code,
               status.error_message(),
               detail.field(),
               {detail.accepted().begin(), detail.accepted().end()}};
}

}  // namespace readback::proto
