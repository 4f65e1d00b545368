#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "readback/gpu/object.h"
#include "readback/pixel/result.h"

namespace readback::content {

/// A user's fragment shader, and what it takes to make a program of it.
class ShaderSource {
 public:
  /// `text` is UTF-8 with LF line ends.
  ShaderSource(std::string name, std::string text);

  const std::string& name() const { return name_; }
  /// Whether it has mainImage in place of main.
  bool isShadertoy() const { return shadertoy_; }
  bool writesDepth() const { return writesDepth_; }

  /// The program takes clip coordinates in its only attribute. A Shadertoy shader's colour is
  /// converted to `outputType`. An error has the user's file name and line numbers.
  Result<gpu::Program> build(std::string_view outputType = "vec4") const;

 private:
  /// A vec2 that the shader expects from the stage before it.
  struct Input {
    std::string layout;
    std::string name;
  };

  void findInputs(const std::vector<std::string_view>& tokens);
  std::string vertexShader(std::string_view version) const;
  Result<gpu::Program> buildAs(std::string_view version, std::string_view outputType) const;
  std::string describe(std::string_view log, int linesBefore) const;

  std::string name_;
  std::string text_;
  std::string version_;  ///< What followed the shader's own #version.
  std::vector<Input> inputs_;
  bool shadertoy_ = false;
  bool writesDepth_ = false;
};

}  // namespace readback::content
