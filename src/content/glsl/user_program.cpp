#include "user_program.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <numeric>

#include "../refusals.h"
#include "file.h"

namespace readback::content {
namespace {

/// GLSL's limit on an identifier.
constexpr GLsizei kMaxNameBytes = 1024;

GLint countOf(GLuint program, GLenum interface) {
  GLint count = 0;
  glGetProgramInterfaceiv(program, interface, GL_ACTIVE_RESOURCES, &count);
  return count;
}

std::string resourceName(GLuint program, GLenum interface, GLuint index) {
  std::array<char, kMaxNameBytes + 1> name{};
  glGetProgramResourceName(program, interface, index, name.size(), nullptr, name.data());
  return name.data();
}

const Variable* findVariable(const std::vector<Variable>& variables, std::string_view name) {
  const auto found = std::ranges::find(variables, name, &Variable::name);
  return found == variables.end() ? nullptr : &*found;
}

/// "lights[2]" is element 2 of "lights".
std::pair<std::string_view, unsigned> splitIndex(std::string_view name) {
  const std::size_t open = name.rfind('[');
  if (open == std::string_view::npos || !name.ends_with(']')) return {name, 0};
  unsigned index = 0;
  const auto [end, error] = std::from_chars(name.data() + open + 1, &name.back(), index);
  if (error != std::errc{} || end != &name.back()) return {name, 0};
  return {name.substr(0, open), index};
}

/// "lights[2].color" belongs to "lights".
std::string_view rootOf(std::string_view name) { return name.substr(0, name.find_first_of(".[")); }

std::string withoutIndices(std::string name) {
  for (std::size_t open = 0; (open = name.find('[', open)) != std::string::npos;)
    name.erase(open, name.find(']', open) - open + 1);
  return name;
}

template <class T>
bool holds(double value) {
  using Limits = std::numeric_limits<T>;
  return value == std::trunc(value) && value >= Limits::min() && value <= Limits::max();
}

Result<> checkValues(const frame::Uniform& given, const Variable& uniform) {
  const GlslType& type = *uniform.type;
  const std::size_t count = given.values.size();
  if (uniform.isArray ? count == 0 || count % type.components() != 0 : count != type.components()) {
    return refuse(ErrorCode::InvalidOperation, "uniform", "the {} {:?} has {} values; give it {}{}",
                  type.name, given.name, count, type.components(),
                  uniform.isArray ? " for each element" : "");
  }
  for (const double value : given.values) {
    if ((type.scalar == Scalar::Int && !holds<GLint>(value)) ||
        (type.scalar == Scalar::Uint && !holds<GLuint>(value))) {
      return refuse(ErrorCode::InvalidOperation, "uniform",
                    "the {} {:?} cannot hold {}; give it whole numbers within its range", type.name,
                    given.name, value);
    }
  }
  return {};
}

}  // namespace

ScopedInputs::ScopedInputs(const Inputs& inputs) : inputs_(inputs) {
  for (const auto& [uniform, element, numbers] : inputs.values) {
    setUniform(uniform->location + element, *uniform->type, numbers);
  }
  for (const auto [unit, texture, sampler] : inputs.bindings) {
    glBindTextureUnit(unit, texture);
    glBindSampler(unit, sampler);
  }
}

ScopedInputs::~ScopedInputs() {
  for (const auto& [uniform, element, numbers] : inputs_.values) {
    const GlslType& type = *uniform->type;
    setUniform(uniform->location + element, type,
               std::span(uniform->initial).subspan(element * type.components(), numbers.size()));
  }
  for (const Inputs::Binding binding : inputs_.bindings) {
    glBindTextureUnit(binding.unit, 0);
    glBindSampler(binding.unit, 0);
  }
}

UserProgram::UserProgram(gpu::Program program, std::initializer_list<std::string_view> sources,
                         std::set<std::string> channels)
    : program_(std::move(program)), channels_(std::move(channels)) {
  for (const std::string_view source : sources) {
    for (const std::string_view word : wordsOf(source)) words_.emplace(word);
    findDeclarations(source);
  }
  uniforms_ = variablesOf(GL_UNIFORM);
  attributes_ = variablesOf(GL_PROGRAM_INPUT);
  findOutputs();
  for (const GLenum blocks : {GL_UNIFORM_BLOCK, GL_SHADER_STORAGE_BLOCK}) {
    if (countOf(name(), blocks) > 0) unfeedable_ = resourceName(name(), blocks, 0);
  }

  GLint nextUnit =
      1;  // Samplers of other types stay on unit 0, which they may not share with ours.
  for (Variable& uniform : uniforms_) {
    if (uniform.type->isSampler()) {
      std::vector<GLint> units(uniform.elements);
      std::iota(units.begin(), units.end(), nextUnit);
      glProgramUniform1iv(name(), uniform.location, uniform.elements, units.data());
      uniform.unit = std::exchange(nextUnit, nextUnit + uniform.elements);
      continue;
    }
    const std::size_t components = uniform.type->components();
    uniform.initial.resize(uniform.elements * components);
    for (int i = 0; i < uniform.elements; ++i) {
      glGetUniformdv(name(), uniform.location + i, &uniform.initial[i * components]);
    }
  }
}

void UserProgram::findDeclarations(std::string_view source) {
  bool inDeclaration = false;
  int open = 0;
  std::string_view name;
  for (const std::string_view token : tokenize(source)) {
    if (token == "uniform") {
      inDeclaration = true;
      open = 0;
    }
    if (!inDeclaration) continue;
    if (token == "(" || token == "[" || token == "{") ++open;
    if (token == ")" || token == "]" || token == "}") --open;
    if (open > 0 || token == "]") continue;
    if (token == "=") declared_[std::string(name)] = true;
    inDeclaration = token != ";";
    declared_.emplace(name = token, false);
  }
}

std::vector<Variable> UserProgram::variablesOf(GLenum interface) {
  constexpr std::array<GLenum, 3> kProperties{GL_LOCATION, GL_ARRAY_SIZE, GL_TYPE};
  std::vector<Variable> variables;
  for (GLint i = 0, count = countOf(name(), interface); i < count; ++i) {
    std::array<GLint, 3> values{};
    glGetProgramResourceiv(name(), interface, i, 3, kProperties.data(), 3, nullptr, values.data());
    Variable variable{resourceName(name(), interface, i), values[0], values[1]};
    variable.type = findGlslType(values[2]);
    variable.isArray = variable.name.ends_with("[0]");
    if (variable.isArray) variable.name.resize(variable.name.rfind('['));

    const bool builtIn = variable.name.starts_with("gl_");
    if (variable.type == nullptr || variable.name == "gl_Vertex" ||
        (variable.type->target != GL_TEXTURE_2D && !channels_.contains(variable.name))) {
      unfeedable_ = variable.name;
    } else if (builtIn ? interface == GL_PROGRAM_OUTPUT : variable.location >= 0) {
      variables.push_back(std::move(variable));
    }
  }
  return variables;
}

void UserProgram::findOutputs() {
  for (const Variable& output : variablesOf(GL_PROGRAM_OUTPUT)) {
    if (output.name == "gl_FragColor" || output.name.starts_with("gl_FragData")) {
      outputs_.fill(Scalar::Float);
      outputCount_ = 1;
    } else if (output.location >= 0) {
      const int end = std::min(output.location + output.elements, pixel::kMaxColorAttachments);
      for (int i = output.location; i < end; ++i) outputs_[i] = output.type->scalar;
      outputCount_ = std::max(outputCount_, end);
    }
  }
}

Result<> UserProgram::checkOutput(std::size_t index, pixel::InternalFormat buffer) const {
  const std::optional<Scalar> written = outputs_[index];
  if (!written || written == scalarOf(buffer)) return {};
  return fail(ErrorCode::BadInput,
              "output {} does not fit its {} buffer; declare it as {}vec4, or use a buffer such as "
              "{}",
              index, nameOf(buffer), prefixOf(scalarOf(buffer)), nameOf(defaultBufferOf(*written)));
}

bool UserProgram::mentions(std::string_view name) const {
  const std::vector<std::string_view> words = wordsOf(name);
  const auto isKnown = [&](std::string_view word) {
    return words_.contains(word) || (word.data() != name.data() && word[0] <= '9');
  };
  return !words.empty() && std::ranges::all_of(words, isKnown);
}

Result<const Variable*> UserProgram::findAttribute(std::string_view name) const {
  const Variable* attribute = findVariable(attributes_, name);
  if (attribute != nullptr || words_.contains(name)) return attribute;
  std::vector<std::string> known(attributes_.size());
  std::ranges::transform(attributes_, known.begin(), &Variable::name);
  return unknownName("attribute", name, std::move(known));
}

Result<UserProgram::Element> UserProgram::findUniform(std::string_view name, bool sampler) const {
  const std::string_view what = sampler ? "sampler" : "uniform";
  const auto [base, index] = splitIndex(name);
  const Variable* whole = findVariable(uniforms_, name);
  const Variable* uniform = whole != nullptr ? whole : findVariable(uniforms_, base);
  if (uniform != nullptr && uniform->type->isSampler() != sampler) {
    return refuse(ErrorCode::InvalidOperation, what, "{:?} is a {}; give it {}", name,
                  uniform->type->name, sampler ? "values, not a texture" : "a texture, not values");
  }
  if (whole != nullptr) return Element{whole};
  if (uniform != nullptr && uniform->isArray) {
    if (index >= static_cast<unsigned>(uniform->elements)) return Element{};
    return Element{uniform, static_cast<int>(index)};
  }
  // A struct is set member by member, so its own name must not pass for an unused uniform.
  const auto isMember = [&](const Variable& other) {
    return other.name.starts_with(name) &&
           other.name.find_first_of(".[", name.size()) == name.size();
  };
  if (uniform == nullptr && mentions(name) && name != unfeedable_ &&
      std::ranges::none_of(uniforms_, isMember)) {
    return Element{};
  }
  std::vector<std::string> known;
  for (const Variable& other : uniforms_) {
    const bool ours = other.name.starts_with("rb_");
    if (!ours && other.type->isSampler() == sampler) known.push_back(other.name);
  }
  return unknownName(what, name, std::move(known));
}

Result<> UserProgram::add(const frame::Uniform& uniform, Inputs& inputs) const {
  const auto [variable, element] = RB_TRY(findUniform(uniform.name, false));
  if (variable == nullptr) return {};
  RB_TRY(checkValues(uniform, *variable));
  const std::size_t room = (variable->elements - element) * variable->type->components();
  inputs.values.push_back(
      {variable, element, std::span(uniform.values).first(std::min(room, uniform.values.size()))});
  return {};
}

Result<> UserProgram::add(std::string_view sampler, const Texture& texture, Inputs& inputs,
                          GLuint samplerObject) const {
  const auto [variable, element] = RB_TRY(findUniform(sampler, true));
  if (variable == nullptr) return {};
  if (variable->type->scalar != scalarOf(texture.format) ||
      variable->type->target != texture.target) {
    return refuse(ErrorCode::InvalidOperation, "sampler",
                  "the {} {:?} cannot read a texture of {}; declare it as {}sampler2D",
                  variable->type->name, sampler, nameOf(texture.format),
                  prefixOf(scalarOf(texture.format)));
  }
  inputs.bindings.push_back({variable->unit + element, texture.object.name(), samplerObject});
  return {};
}

bool UserProgram::declares(std::string_view name) const {
  // A macro may hide a declaration, but not from the driver.
  return declared_.contains(rootOf(name)) || std::ranges::any_of(uniforms_, [&](const auto& each) {
           return rootOf(each.name) == rootOf(name);
         });
}

std::set<std::string> UserProgram::unsetUniforms(const Inputs& inputs) const {
  std::set<std::string> unset;
  for (const Variable& uniform : uniforms_) {
    if (uniform.type->isSampler() ||
        std::ranges::count(inputs.values, &uniform, &Inputs::Value::uniform) > 0 ||
        std::ranges::any_of(uniform.initial, [](double value) { return value != 0; })) {
      continue;
    }
    const auto declared = declared_.find(rootOf(uniform.name));
    if (declared == declared_.end() || !declared->second)
      unset.insert(withoutIndices(uniform.name));
  }
  if (unset.empty()) return unset;
  for (const Inputs::Value& value : inputs.values) unset.erase(withoutIndices(value.uniform->name));
  return unset;
}

std::vector<std::string> UserProgram::unsetSamplers(const Inputs& inputs) const {
  std::vector<std::string> unset;
  for (const Variable& uniform : uniforms_) {
    for (int i = 0; uniform.type->isSampler() && i < uniform.elements; ++i) {
      if (std::ranges::count(inputs.bindings, uniform.unit + i, &Inputs::Binding::unit) == 0)
        unset.push_back(uniform.isArray ? fmt::format("{}[{}]", uniform.name, i) : uniform.name);
    }
  }
  return unset;
}

Result<> UserProgram::checkSamplers(const Inputs& inputs) const {
  const std::vector<std::string> unset = unsetSamplers(inputs);
  if (unset.empty()) return {};
  return fail(ErrorCode::BadInput, "the sampler {:?} has no texture; give it one", unset.front());
}

}  // namespace readback::content
