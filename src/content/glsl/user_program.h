#pragma once

#include <array>
#include <initializer_list>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "../texture.h"
#include "types.h"

namespace readback::content {

/// An active uniform, attribute or output.
struct Variable {
  std::string name;  ///< An array's is without "[0]".
  GLint location = -1;
  /// As far as the shader uses it: a compiler may cut an array short.
  int elements = 1;
  bool isArray = false;
  const GlslType* type = nullptr;
  /// A uniform's value after linking.
  std::vector<double> initial;
  /// A sampler's first texture unit.
  GLuint unit = 0;
};

/// The uniforms and textures of one draw, checked. It refers to the values that it was made from.
struct Inputs {
  struct Value {
    const Variable* uniform;
    int element;
    std::span<const double> numbers;
  };
  struct Binding {
    GLuint unit;
    GLuint texture;
    GLuint sampler;
  };

  std::vector<Value> values;
  std::vector<Binding> bindings;
};

/// Sets inputs of the program in use, and takes them back at the end of the scope.
class ScopedInputs {
 public:
  explicit ScopedInputs(const Inputs& inputs);
  ScopedInputs(const ScopedInputs&) = delete;
  ScopedInputs& operator=(const ScopedInputs&) = delete;
  ~ScopedInputs();

 private:
  const Inputs& inputs_;
};

/// A program that a user wrote, and what it takes and gives. The driver is asked once.
class UserProgram {
 public:
  /// `sources` tell a name that the compiler optimised away from one that is misspelt.
  /// Of the samplers that are not 2D, only those in `channels` can be fed.
  UserProgram(gpu::Program program, std::initializer_list<std::string_view> sources,
              std::set<std::string> channels = {});

  GLuint name() const { return program_.name(); }
  const std::vector<Variable>& uniforms() const { return uniforms_; }
  const std::vector<Variable>& attributes() const { return attributes_; }
  /// The name of something that the program reads and no client can feed, if there is any.
  const std::optional<std::string>& unfeedable() const { return unfeedable_; }

  /// What it writes to a draw buffer, if anything.
  std::optional<Scalar> output(std::size_t index) const { return outputs_[index]; }
  /// How many buffers it takes to hold the outputs.
  int outputCount() const { return outputCount_; }
  Result<> checkOutput(std::size_t index, pixel::InternalFormat buffer) const;

  /// Null if it was optimised away.
  Result<const Variable*> findAttribute(std::string_view name) const;

  // These add nothing for a uniform that was optimised away.
  Result<> add(const frame::Uniform& uniform, Inputs& inputs) const;
  Result<> add(std::string_view sampler, const Texture& texture, Inputs& inputs,
               GLuint samplerObject = 0) const;

  /// Whether the source declares a uniform or sampler of this name, used or not.
  bool declares(std::string_view name) const;
  /// The uniforms that are used and have no value, from `inputs` or from the source. An array
  /// counts as set if any element is. A struct's members are named without indices.
  std::set<std::string> unsetUniforms(const Inputs& inputs) const;
  /// The samplers that are used and have no texture, an array's element by element.
  std::vector<std::string> unsetSamplers(const Inputs& inputs) const;

  /// Whether every sampler has a texture.
  Result<> checkSamplers(const Inputs& inputs) const;

 private:
  struct Element {
    const Variable* uniform = nullptr;
    int index = 0;
  };

  std::vector<Variable> variablesOf(GLenum interface);
  void findDeclarations(std::string_view source);
  void findOutputs();
  bool mentions(std::string_view name) const;
  Result<Element> findUniform(std::string_view name, bool sampler) const;

  gpu::Program program_;
  std::set<std::string> channels_;
  std::set<std::string, std::less<>> words_;
  /// Each word of a uniform's declaration, and whether a value follows it.
  std::map<std::string, bool, std::less<>> declared_;
  std::optional<std::string> unfeedable_;
  std::vector<Variable> uniforms_;
  std::vector<Variable> attributes_;
  std::array<std::optional<Scalar>, pixel::kMaxColorAttachments> outputs_;
  int outputCount_ = 0;
};

}  // namespace readback::content
