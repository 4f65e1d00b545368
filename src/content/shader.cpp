#include "readback/content/shader.h"

#include <algorithm>
#include <array>
#include <vector>

#include "readback/content/program.h"
#include "readback/content/shader_source.h"
#include "readback/content/text.h"
#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"

namespace readback::content {
namespace {

using pixel::InternalFormat;

/// GLSL's three kinds of number. GL leaves the result undefined if an output's is not its buffer's.
struct NumberKind {
  std::array<GLenum, 4> types;  ///< With one to four components.
  std::string_view vector;
  InternalFormat defaultBuffer;
};

constexpr NumberKind kFloat{
    {GL_FLOAT, GL_FLOAT_VEC2, GL_FLOAT_VEC3, GL_FLOAT_VEC4}, "vec4", InternalFormat::RGBA8};
constexpr NumberKind kInt{
    {GL_INT, GL_INT_VEC2, GL_INT_VEC3, GL_INT_VEC4}, "ivec4", InternalFormat::RGBA32I};
constexpr NumberKind kUint{
    {GL_UNSIGNED_INT, GL_UNSIGNED_INT_VEC2, GL_UNSIGNED_INT_VEC3, GL_UNSIGNED_INT_VEC4},
    "uvec4",
    InternalFormat::RGBA32UI};

const NumberKind* kindOf(InternalFormat format) {
  switch (pixel::numericOf(format)) {
    case pixel::Numeric::Sint: return &kInt;
    case pixel::Numeric::Uint: return &kUint;
    default: return &kFloat;
  }
}

/// An active uniform or output of a program.
struct Variable {
  std::string name;
  GLint location = -1;
  int arraySize = 1;
  const NumberKind* kind = nullptr;  ///< Null for matrices, samplers and the like.
  int components = 0;
};

std::vector<Variable> variablesOf(const gpu::Program& program, GLenum interface) {
  constexpr std::array<GLenum, 3> kProperties{GL_LOCATION, GL_ARRAY_SIZE, GL_TYPE};
  GLint count = 0;
  glGetProgramInterfaceiv(program.name(), interface, GL_ACTIVE_RESOURCES, &count);
  std::vector<Variable> variables;
  for (GLint i = 0; i < count; ++i) {
    std::array<GLint, 3> values{};
    glGetProgramResourceiv(program.name(), interface, i, 3, kProperties.data(), 3, nullptr,
                           values.data());
    std::array<char, 64> name{};
    glGetProgramResourceName(program.name(), interface, i, name.size(), nullptr, name.data());
    Variable& variable = variables.emplace_back(Variable{name.data(), values[0], values[1]});
    for (const NumberKind* kind : {&kFloat, &kInt, &kUint}) {
      const auto type = std::ranges::find(kind->types, static_cast<GLenum>(values[2]));
      if (type == kind->types.end()) continue;
      variable.kind = kind;
      variable.components = static_cast<int>(type - kind->types.begin()) + 1;
    }
  }
  return variables;
}

/// What a program writes to each draw buffer; null where it writes nothing.
struct Outputs {
  std::array<const NumberKind*, pixel::kMaxColorAttachments> kinds{};
  /// How many buffers it takes to hold them.
  int count = 0;
};

Outputs outputsOf(const gpu::Program& program) {
  Outputs outputs;
  for (const Variable& output : variablesOf(program, GL_PROGRAM_OUTPUT)) {
    if (output.name == "gl_FragColor" || output.name.starts_with("gl_FragData")) {
      outputs.kinds.fill(&kFloat);
      outputs.count = 1;
    } else if (output.location >= 0) {
      const int end = std::min(output.location + output.arraySize, pixel::kMaxColorAttachments);
      for (int i = output.location; i < end; ++i) outputs.kinds[i] = output.kind;
      outputs.count = std::max(outputs.count, end);
    }
  }
  return outputs;
}

/// Shadertoy's inputs, also under the names that glslCanvas and GLSL Sandbox give them. Any other
/// uniform keeps its initial value.
std::optional<std::array<double, 4>> inputValue(std::string_view name, pixel::Size size,
                                                frame::FrameTime time) {
  using Value = std::array<double, 4>;
  if (name == "iResolution" || name == "u_resolution" || name == "resolution") {
    return Value{static_cast<double>(size.width), static_cast<double>(size.height), 1};
  }
  if (name == "iTime" || name == "u_time" || name == "time") return Value{time.seconds()};
  if (name == "iFrame") return Value{static_cast<double>(static_cast<std::int32_t>(time.number))};
  if (name == "iTimeDelta") return Value{1 / time.fps};
  if (name == "iFrameRate") return Value{time.fps};
  if (name == "iDate") return Value{2000, 0, 1, time.seconds()};
  if (name == "iSampleRate") return Value{44100};
  return std::nullopt;
}

/// Converts to the type that the shader declared.
void setUniform(const Variable& uniform, const std::array<double, 4>& value) {
  const auto set = [&]<class T>(auto setters, T /*type*/) {
    std::array<T, 4> converted{};
    std::ranges::transform(value, converted.begin(), [](double v) { return static_cast<T>(v); });
    setters[uniform.components - 1](uniform.location, 1, converted.data());
  };
  if (uniform.kind == &kFloat) {
    set(std::array{glUniform1fv, glUniform2fv, glUniform3fv, glUniform4fv}, GLfloat{});
  } else if (uniform.kind == &kInt) {
    set(std::array{glUniform1iv, glUniform2iv, glUniform3iv, glUniform4iv}, GLint{});
  } else if (uniform.kind == &kUint) {
    set(std::array{glUniform1uiv, glUniform2uiv, glUniform3uiv, glUniform4uiv}, GLuint{});
  }
}

class ShaderContent final : public Content {
 public:
  ShaderContent(ShaderSource source, gpu::Program program) : source_(std::move(source)) {
    adopt(std::move(program));
    // One triangle that covers the viewport has no diagonal along which pixels are shaded twice.
    constexpr std::array<float, 6> kCorners{-1, -1, 3, -1, -1, 3};
    glNamedBufferStorage(corners_.name(), sizeof kCorners, kCorners.data(), 0);
    glVertexArrayVertexBuffer(triangle_.name(), 0, corners_.name(), 0, 2 * sizeof(float));
    glVertexArrayAttribFormat(triangle_.name(), 0, 2, GL_FLOAT, GL_FALSE, 0);
    glEnableVertexArrayAttrib(triangle_.name(), 0);
  }

  void complete(frame::SurfaceSpec& spec) const override {
    if (source_.writesDepth() && !spec.depthStencil) {
      spec.depthStencil = InternalFormat::DEPTH24_STENCIL8;
    }
    if (!spec.colors.empty()) return;
    const bool window = spec.kind == pixel::FramebufferKind::Window;
    for (int i = 0; i < (window ? std::min(outputs_.count, 1) : outputs_.count); ++i) {
      spec.colors.push_back((outputs_.kinds[i] ? outputs_.kinds[i] : &kFloat)->defaultBuffer);
    }
  }

  Result<> prepare(const pixel::FramebufferLayout& layout) override {
    if (source_.isShadertoy() && !layout.colors.empty()) {
      const NumberKind* kind = kindOf(layout.colors[0]);
      if (kind != outputs_.kinds[0]) adopt(RB_TRY(source_.build(kind->vector)));
    }
    for (std::size_t i = 0; i < layout.colors.size(); ++i) {
      const NumberKind* written = outputs_.kinds[i];
      const NumberKind* needed = kindOf(layout.colors[i]);
      if (written == nullptr || written == needed) continue;
      return fail(ErrorCode::BadInput,
                  "{}: output {} does not fit its {} buffer; declare it as {}, or use a buffer "
                  "such as {}",
                  source_.name(), i, pixel::nameOf(layout.colors[i]), needed->vector,
                  pixel::nameOf(written->defaultBuffer));
    }
    return {};
  }

  Result<> draw(gpu::Framebuffer& target, frame::FrameTime time) override {
    const pixel::FramebufferLayout& layout = target.layout();
    // A shader may discard pixels or leave attachments out.
    target.clear({.color = std::array<double, 4>{}, .depth = 1, .stencil = 0});
    target.bindForDrawing();
    const ScopedCapability dither(GL_DITHER, false);
    const ScopedCapability depthTest(GL_DEPTH_TEST, source_.writesDepth());
    glDepthFunc(GL_ALWAYS);
    for (GLuint i = 0; i < outputs_.kinds.size(); ++i) {
      if (outputs_.kinds[i] == nullptr) glColorMaski(i, GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
    }
    glUseProgram(program_.name());
    for (const Variable& uniform : uniforms_) {
      if (const auto value = inputValue(uniform.name, layout.size, time)) {
        setUniform(uniform, *value);
      }
    }
    glBindVertexArray(triangle_.name());
    glDrawArrays(GL_TRIANGLES, 0, 3);

    glBindVertexArray(0);
    glUseProgram(0);
    glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
    glDepthFunc(GL_LESS);
    return gpu::checkGlError("drawing the shader");
  }

 private:
  void adopt(gpu::Program program) {
    program_ = std::move(program);
    uniforms_ = variablesOf(program_, GL_UNIFORM);
    outputs_ = outputsOf(program_);
  }

  ShaderSource source_;
  gpu::Program program_;
  std::vector<Variable> uniforms_;
  Outputs outputs_;
  gpu::Buffer corners_ = gpu::Buffer::create();
  gpu::VertexArray triangle_ = gpu::VertexArray::create();
};

}  // namespace

Result<std::unique_ptr<Content>> loadShader(const std::string& name,
                                            std::span<const std::byte> file) {
  if (file.size() > kMaxShaderBytes) {
    return fail(ErrorCode::OverLimit, "{}: a shader may have at most {} MiB", name,
                kMaxShaderBytes >> 20);
  }
  std::string text = decodeText(file);
  if (text.find("main") == std::string::npos) {
    return fail(ErrorCode::BadInput, "{}: a fragment shader needs a function main or mainImage",
                name);
  }
  ShaderSource source(name, std::move(text));
  gpu::Program program = RB_TRY(source.build());
  return std::make_unique<ShaderContent>(std::move(source), std::move(program));
}

}  // namespace readback::content
