#pragma once

#include <string_view>

#include "readback/gpu/object.h"
#include "readback/pixel/result.h"

namespace readback::content {

// On failure the error's message is the driver's log as it is.
Result<gpu::Shader> compileShader(GLenum stage, std::string_view source);
Result<gpu::Program> linkProgram(const gpu::Shader& vertex, const gpu::Shader& fragment);
Result<gpu::Program> buildProgram(std::string_view vertex, std::string_view fragment);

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

}  // namespace readback::content
