// formats: what a profile allows, from the engine's own rules.

#include <nlohmann/json.hpp>

#include <algorithm>

#include "commands.h"
#include "readback/pixel/profiles.h"
#include "readback/pixel/validate.h"
#include "terminal.h"

namespace readback::cli {
namespace {

using namespace pixel;
using Names = std::vector<std::string>;

/// Formats, each of which goes with each of the types.
struct Group {
  Names formats;
  Names types;
};

/// The pairs that at least one buffer allows.
ReadSupport supportOfAnyBuffer(Profile profile) {
  ReadSupport support;
  for (const InternalFormatInfo& buffer : tableOf(InternalFormat{})) {
    if (const auto one = readSupport(layoutOf(buffer.value, {1, 1}), profile)) {
      support.pairs.insert(support.pairs.end(), one->pairs.begin(), one->pairs.end());
    }
  }
  return support;
}

std::vector<Group> groupsOf(Profile profile, const std::vector<Encoding>& pairs) {
  std::vector<Group> groups;
  for (const Format format : formatsOf(profile)) {
    const Names types = namesWhere<Type>([&](const TypeInfo& type) {
      return std::ranges::count(pairs, Encoding{format, type.value}) > 0;
    });
    if (types.empty()) continue;
    auto group = std::ranges::find(groups, types, &Group::types);
    if (group == groups.end()) group = groups.insert(group, {{}, types});
    group->formats.push_back(nameOf(format));
  }
  return groups;
}

std::string asJson(const Options& options, const ReadSupport& support) {
  using Json = nlohmann::ordered_json;
  const Profile profile = options.read.request.profile;
  Json json{{"profile", nameOf(profile)}};
  if (options.buffer) {
    json["buffer"] = nameOf(*options.buffer);
    const auto own = support.implementation;
    json["implementation"] =
        own ? Json{{"format", nameOf(own->format)}, {"type", nameOf(own->type)}} : Json();
  }
  json["formats"] = Json::object();
  for (const Group& group : groupsOf(profile, support.pairs)) {
    for (const std::string& format : group.formats) json["formats"][format] = group.types;
  }
  return json.dump(2) + '\n';
}

std::string asText(const Options& options, const ReadSupport& support) {
  constexpr std::size_t kWidth = 100;
  const Profile profile = options.read.request.profile;
  const std::vector<Group> groups = groupsOf(profile, support.pairs);
  const std::string what = options.buffer ? nameOf(*options.buffer) : "one buffer or another";
  if (groups.empty()) return fmt::format("{} cannot read {}.\n", nameOf(profile), what);

  std::string text =
      fmt::format("{} reads {} in these formats and types:\n\n", nameOf(profile), what);
  for (const Group& group : groups) {
    text += wrapped(group.formats, kWidth) + '\n' + wrapped(group.types, kWidth, "    ") + '\n';
  }
  if (!options.buffer) return text + "\nAdd --buffer FORMAT for the pairs of one buffer.\n";

  if (const auto own = support.implementation) {
    text += fmt::format(
        "\nIMPLEMENTATION_COLOR_READ_FORMAT  {}\nIMPLEMENTATION_COLOR_READ_TYPE    {}\n",
        nameOf(own->format), nameOf(own->type));
  }
  FramebufferLayout object = layoutOf(*options.buffer, {1, 1});
  object.kind = FramebufferKind::Object;
  if (!checkComplete(object, profile)) {
    text += "\nOnly from a window: a framebuffer object with this buffer is incomplete.\n";
  }
  return text;
}

}  // namespace

Result<> formats(const Options& options) {
  const Profile profile = options.read.request.profile;
  if (options.buffer) RB_TRY(checkLayout(layoutOf(*options.buffer, {1, 1})));
  const ReadSupport support = options.buffer
                                  ? RB_TRY(readSupport(layoutOf(*options.buffer, {1, 1}), profile))
                                  : supportOfAnyBuffer(profile);
  return print(options.json ? asJson(options, support) : asText(options, support));
}

}  // namespace readback::cli
