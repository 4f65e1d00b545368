#pragma once

#include <string_view>

#include "readback/base/result.h"
#include "readback/gpu/object.h"

namespace readback::gpu {

// On failure the error's message is the driver's log as it is.
Result<Shader> compileShader(GLenum stage, std::string_view source);
Result<Program> linkProgram(const Shader& vertex, const Shader& fragment);
Result<Program> buildProgram(std::string_view vertex, std::string_view fragment);

bool hasCompatibilityProfile();

/// glEnable or glDisable, until the end of the scope.
class ScopedCapability {
 public:
  ScopedCapability(GLenum capability, bool enabled);
  ScopedCapability(const ScopedCapability&) = delete;
  ScopedCapability& operator=(const ScopedCapability&) = delete;
  ~ScopedCapability();

 private:
  GLenum capability_;
  bool wasEnabled_;
};

void setCapability(GLenum capability, bool enabled);

}  // namespace readback::gpu
