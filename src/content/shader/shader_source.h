#pragma once

#include <set>
#include <span>
#include <string>
#include <string_view>

#include "../glsl/user_program.h"
#include "project.h"

namespace readback::content {

/// A user's fragment shader, and what it takes to make a program of it.
class ShaderSource {
 public:
  enum class Role : std::uint8_t {
    File,
    // The passes of Shadertoy's export.
    Image,
    Buffer,
    Cube,
  };

  ShaderSource(const PassSource& pass, Role role);

  const std::string& name() const { return file_.name; }
  /// Whether it has mainImage in place of main.
  bool isShadertoy() const { return shadertoy_; }
  bool writesDepth() const { return writesDepth_; }
  /// Whether its gl_FragCoord counts from the top.
  bool isUpperLeft() const { return upperLeft_; }
  /// Whether its program has loop_probe.glsl.
  bool probesLoops() const { return probesLoops_; }

  /// Of inputs that the shader expects from a vertex shader of its own.
  void warnOfUnfedInputs(Warnings& warnings) const;

  /// The program takes clip coordinates in its only attribute, and the uniforms of picture.glsl. A
  /// Shadertoy shader's colour is converted to `output`.
  Result<UserProgram> build(Warnings& warnings, Scalar output = Scalar::Float) const;

 private:
  /// `tokens` point into the text, and are of no use afterwards.
  void passColorIn(std::span<const std::string_view> tokens);
  void renameFragCoord();
  void renameOlderInputs();
  void replaceInputs();
  std::string shadertoyInputs() const;
  Result<UserProgram> buildAs(std::string_view version, Warnings& warnings, Scalar output,
                              bool withInputs) const;

  GlslFile file_;
  Role role_;
  /// The type of each iChannelN.
  std::map<std::string, std::string_view> samplers_;
  /// Each vec2 that the shader expects from the stage before it.
  std::set<std::string> inputs_;
  bool shadertoy_ = false;
  bool writesDepth_ = false;
  bool upperLeft_ = false;
  bool probesLoops_ = false;
};

}  // namespace readback::content
