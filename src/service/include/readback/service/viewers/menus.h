#pragma once

#include <array>
#include <string>
#include <vector>

#include "readback/frame/content.h"

// A model's clips, variants and lighting, as lists for a viewer to choose from.

namespace readback::service {

struct Menu {
  /// Empty if there is nothing to choose.
  std::vector<std::string> entries;
  std::size_t chosen = 0;
};

enum MenuIndex : std::uint8_t { kClipMenu, kVariantMenu, kLightingMenu, kMenuCount };
using Menus = std::array<Menu, kMenuCount>;

struct Choice {
  std::size_t menu = 0;
  std::size_t entry = 0;
};

Menus menusOf(const frame::ModelInfo& model, const frame::SceneOptions& options);

/// Refuses a choice that the menus do not have.
Result<frame::SceneOptions> withChoice(const frame::ModelInfo& model, frame::SceneOptions options,
                                       Choice choice);

}  // namespace readback::service
