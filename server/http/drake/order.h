#pragma once

#include "../query.h"
#include "form.h"

namespace readback::http::drake {

/// What a form of Drake's glTF render client asks for.
struct Order {
  /// It lies in the body.
  std::string_view scene;
  frame::SurfaceSpec surface;
  frame::SceneOptions options;
  Query query;
};

/// It hashes the scene, so it should not run on the loop.
Result<Order> orderOf(const Form& form);

}  // namespace readback::http::drake
