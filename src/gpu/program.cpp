#include "readback/gpu/program.h"

#include <string>

namespace readback::gpu {
namespace {

constexpr GLsizei kMaxLogBytes = 16384;

Failure logOf(GLuint object, PFNGLGETSHADERINFOLOGPROC getLog) {
  std::string log(kMaxLogBytes, 0);
  GLsizei length = 0;
  getLog(object, kMaxLogBytes, &length, log.data());
  log.resize(length);
  return fail(ErrorCode::BadInput, "{}", log);
}

}  // namespace

Result<Shader> compileShader(GLenum stage, std::string_view source) {
  auto shader = Shader::create(stage);
  const char* text = source.data();
  const auto length = static_cast<GLint>(source.size());
  glShaderSource(shader.name(), 1, &text, &length);
  glCompileShader(shader.name());
  GLint compiled = GL_FALSE;
  glGetShaderiv(shader.name(), GL_COMPILE_STATUS, &compiled);
  if (compiled == GL_FALSE) return logOf(shader.name(), glGetShaderInfoLog);
  return shader;
}

Result<Program> linkProgram(const Shader& vertex, const Shader& fragment) {
  auto program = Program::create();
  glAttachShader(program.name(), vertex.name());
  glAttachShader(program.name(), fragment.name());
  glLinkProgram(program.name());
  GLint linked = GL_FALSE;
  glGetProgramiv(program.name(), GL_LINK_STATUS, &linked);
  if (linked == GL_FALSE) return logOf(program.name(), glGetProgramInfoLog);
  return program;
}

Result<Program> buildProgram(std::string_view vertex, std::string_view fragment) {
  const Shader vertexShader = RB_TRY(compileShader(GL_VERTEX_SHADER, vertex));
  const Shader fragmentShader = RB_TRY(compileShader(GL_FRAGMENT_SHADER, fragment));
  return linkProgram(vertexShader, fragmentShader);
}

bool hasCompatibilityProfile() {
  GLint mask = 0;
  glGetIntegerv(GL_CONTEXT_PROFILE_MASK, &mask);
  return (mask & GL_CONTEXT_COMPATIBILITY_PROFILE_BIT) != 0;
}

void setCapability(GLenum capability, bool enabled) {
  (enabled ? glEnable : glDisable)(capability);
}

ScopedCapability::ScopedCapability(GLenum capability, bool enabled)
    : capability_(capability), wasEnabled_(glIsEnabled(capability) == GL_TRUE) {
  setCapability(capability, enabled);
}

ScopedCapability::~ScopedCapability() { setCapability(capability_, wasEnabled_); }

}  // namespace readback::gpu
