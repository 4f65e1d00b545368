#include "readback/service/viewers/menus.h"

#include <algorithm>

#include "readback/base/text.h"

namespace readback::service {
namespace {

/// A menu, and the text of the option for each of its entries.
class Listing {
 public:
  Listing(std::vector<std::string> entries, std::vector<std::string> options,
          const std::vector<std::string>& names, std::string_view unnamed)
      : entries_(std::move(entries)), options_(std::move(options)), names_(names) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      const std::string index = std::to_string(i);
      entries_.push_back(names[i].empty() ? fmt::format("{} {}", unnamed, i) : names[i]);
      // Names may repeat, or be cut short. An index is safe unless it is a name too.
      options_.push_back(std::ranges::count(names, index) > 0 ? names[i] : index);
    }
  }

  Menu menu(const std::string& option) const {
    if (names_.empty()) return {};
    const auto named = std::ranges::find(names_, option);
    const std::size_t chosen = named != names_.end() && !option.empty()
                                   ? entries_.size() - (names_.end() - named)
                                   : std::ranges::find(options_, option) - options_.begin();
    return {entries_, chosen < entries_.size() ? chosen : 0};
  }

  const std::string& option(std::size_t entry) const { return options_.at(entry); }

 private:
  std::vector<std::string> entries_;
  std::vector<std::string> options_;
  std::vector<std::string> names_;
};

Listing clipsOf(const frame::ModelInfo& model) {
  std::vector<std::string> names(model.clips.size());
  std::ranges::transform(model.clips, names.begin(), &frame::ModelInfo::Clip::name);
  return {{"Default", "None"}, {"", "none"}, names, "Clip"};
}

Listing variantsOf(const frame::ModelInfo& model) {
  return {{"Default"}, {""}, model.variants, "Variant"};
}

}  // namespace

Menus menusOf(const frame::ModelInfo& model, const frame::SceneOptions& options) {
  return {clipsOf(model).menu(options.animation), variantsOf(model).menu(options.variant),
          Menu{{"Plain", "Studio", "Flat"}, static_cast<std::size_t>(options.lighting)}};
}

Result<frame::SceneOptions> withChoice(const frame::ModelInfo& model, frame::SceneOptions options,
                                       Choice choice) {
  const auto [menu, entry] = choice;
  if (menu >= kMenuCount || entry >= menusOf(model, options).at(menu).entries.size())
    return fail(ErrorCode::BadInput, "the model has no entry {} in menu {}", entry, menu);
  if (menu == kClipMenu) options.animation = clipsOf(model).option(entry);
  if (menu == kVariantMenu) options.variant = variantsOf(model).option(entry);
  if (menu == kLightingMenu) options.lighting = static_cast<frame::Lighting>(entry);
  return options;
}

}  // namespace readback::service
