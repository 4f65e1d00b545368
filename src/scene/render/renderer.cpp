#include "readback/scene/renderer.h"

#include <fmt/format.h>
#include <glm/gtc/type_ptr.hpp>
#include <glm/matrix.hpp>

#include "readback/gpu/program.h"

namespace readback::scene {
namespace {

constexpr char kUniforms[] =
#include "mesh_uniforms.glsl.inc"
    ;
constexpr char kVertexShader[] =
#include "mesh.vert.inc"
    ;
constexpr char kSurface[] =
#include "mesh_surface.glsl.inc"
    ;
constexpr char kColorShader[] =
#include "mesh.frag.inc"
    ;
constexpr char kGeometryShader[] =
#include "mesh_geometry.frag.inc"
    ;

/// A program holds only what its primitives need: a software renderer pays for every line.
std::string featuresOf(const Primitive& primitive, const Material& material,
                       Renderer::Output output) {
  const bool normals = primitive.attributes[kNormal] != nullptr;
  const bool triangles = primitive.mode >= GL_TRIANGLES;
  const bool color = output == Renderer::Output::Color;
  const bool wantsNormal =
      color ? !material.unlit : output == Renderer::Output::GeometryWithNormals;
  const bool oriented = wantsNormal && (normals || triangles);
  const bool lit = color && oriented;
  const auto has = [&](Slot slot) { return material.textures[slot].has_value(); };
  const std::pair<std::string_view, bool> features[] = {
      {"LIT", lit},
      {"ORIENTED", oriented},
      {"NORMALS", oriented && normals},
      {"TANGENTS", oriented && normals && primitive.attributes[kTangent]},
      {"COLORS", primitive.attributes[kColor] != nullptr},
      {"BASE_COLOR_MAP", has(kBaseColor)},
      {"EMISSIVE_MAP", has(kEmissive)},
      {"METALLIC_ROUGHNESS_MAP", lit && has(kMetallicRoughness)},
      {"NORMAL_MAP", oriented && triangles && has(kNormalMap)},
      {"OCCLUSION_MAP", lit && has(kOcclusion)},
      {"DOUBLE_SIDED", material.doubleSided},
      {"MASK", material.alphaMode == AlphaMode::Mask},
      {"BLEND", material.alphaMode == AlphaMode::Blend},
  };
  std::string defines;
  for (const auto& [name, on] : features) defines += fmt::format("#define {} {:d}\n", name, on);
  return defines;
}

void setMaterial(const MeshProgram& program, const Material& material) {
  glUniform4fv(program.baseColorFactor, 1, glm::value_ptr(material.baseColor));
  glUniform3fv(program.emissiveFactor, 1, glm::value_ptr(material.emissive));
  glUniform4f(program.surfaceFactors, material.metallic, material.roughness, material.normalScale,
              material.occlusionStrength);
  glUniform1f(program.alphaCutoff, material.alphaCutoff);
  for (int slot = 0; slot < kSlots; ++slot) {
    if (!material.textures[slot]) continue;
    glUniformMatrix3x2fv(program.textureTransforms[slot], 1, GL_FALSE,
                         glm::value_ptr(material.textures[slot]->transform));
  }
}

void setTransform(const MeshProgram& program, const glm::dmat4& modelView) {
  const glm::dmat3 m(modelView);
  const double handedness = glm::determinant(m) < 0 ? -1 : 1;
  // Cofactors turn normals as the inverse transpose does, and exist for a flattened mesh too.
  glm::dmat3 normals(glm::cross(m[1], m[2]), glm::cross(m[2], m[0]), glm::cross(m[0], m[1]));
  normals *= handedness / (glm::length(normals[0]) + glm::length(normals[1]) +
                           glm::length(normals[2]) + std::numeric_limits<double>::min());
  glUniformMatrix4fv(program.modelView, 1, GL_FALSE, glm::value_ptr(glm::mat4(modelView)));
  glUniformMatrix3fv(program.normalMatrix, 1, GL_FALSE, glm::value_ptr(glm::mat3(normals)));
  glUniform1f(program.handedness, static_cast<float>(handedness));
  glFrontFace(handedness < 0 ? GL_CW : GL_CCW);
}

void submit(const Primitive& primitive, std::optional<GLenum> culledFace) {
  gpu::setCapability(GL_CULL_FACE, culledFace.has_value());
  glCullFace(culledFace.value_or(GL_BACK));
  const auto count = static_cast<GLsizei>(primitive.drawnVertices());
  if (primitive.indices) {
    glDrawElements(primitive.mode, count, GL_UNSIGNED_INT, nullptr);
  } else {
    glDrawArrays(primitive.mode, 0, count);
  }
}

}  // namespace

MeshProgram::MeshProgram(gpu::Program linked) : object(std::move(linked)) {
  for (int slot = 0; slot < kSlots; ++slot)
    textureTransforms[slot] = locate(fmt::format("textureTransforms[{}]", slot).c_str());
}

Result<Renderer> Renderer::create(const Scene& scene, Resources& resources, Style style) {
  Renderer renderer(scene, resources, style.encodeSrgb);
  const std::string common = fmt::format(
      "#version 450\n#define ENCODE_SRGB {:d}\n#define SAMPLES {}\n#define LIGHTS {}\n"
      "#define ONLY_DIRECTIONAL {:d}\n",
      style.encodeSrgb, style.samples, renderer.lighting_.count(),
      renderer.lighting_.onlyDirectional());
  const std::string fragment =
      std::string(kSurface) + (style.output == Output::Color ? kColorShader : kGeometryShader);
  for (const Mesh& mesh : scene.meshes) {
    for (const Primitive& primitive : mesh) {
      const std::string features =
          featuresOf(primitive, scene.materials[primitive.material], style.output);
      auto found = renderer.programs_.find(features);
      if (found == renderer.programs_.end()) {
        const std::string head = common + features + kUniforms;
        gpu::Program linked = RB_TRY(gpu::buildProgram(head + kVertexShader, head + fragment));
        found = renderer.programs_.emplace(features, MeshProgram(std::move(linked))).first;
      }
      renderer.programOf_[&primitive] = &found->second;
    }
  }
  return renderer;
}

void Renderer::draw(std::span<const Instance> instances, const FrameSetup& setup,
                    DepthOrder order) {
  if (instances.empty()) return;
  const Pose& pose = setup.pose;
  const View& view = setup.view;
  const std::vector<ShaderLight> lights = lighting_.lightsIn(pose, view);
  glNamedBufferData(lights_.name(), static_cast<GLsizeiptr>(std::span(lights).size_bytes()),
                    lights.data(), GL_STREAM_DRAW);
  glBindBufferBase(GL_UNIFORM_BUFFER, 0, lights_.name());
  const glm::vec4 surroundings(glm::vec3(view.fromWorld[1]), lighting_.environment());
  const glm::mat4 projection(setup.projection(order));
  const glm::mat3 toWorld = glm::transpose(glm::mat3(view.fromWorld));
  for (const auto& [features, program] : programs_) {
    glUseProgram(program.object.name());
    glUniformMatrix4fv(program.projection, 1, GL_FALSE, glm::value_ptr(projection));
    glUniformMatrix3fv(program.viewToWorld, 1, GL_FALSE, glm::value_ptr(toWorld));
    glUniform1f(program.perspective, view.orthographic ? 0 : 1);
    glUniform4fv(program.surroundings, 1, glm::value_ptr(surroundings));
  }

  const gpu::ScopedCapability depthTest(GL_DEPTH_TEST, true);
  const bool reversed = order == DepthOrder::Reversed;
  glDepthFunc(reversed ? GL_GEQUAL : GL_LEQUAL);
  glClipControl(GL_LOWER_LEFT, reversed ? GL_ZERO_TO_ONE : GL_NEGATIVE_ONE_TO_ONE);
  glViewport(setup.viewport.x, setup.viewport.y, setup.viewport.width, setup.viewport.height);
  for (const Instance& instance : instances) drawInstance(instance, pose, view);

  glClipControl(GL_LOWER_LEFT, GL_NEGATIVE_ONE_TO_ONE);
  glDepthFunc(GL_LESS);
  glDisable(GL_CULL_FACE);
  glFrontFace(GL_CCW);
  glUseProgram(0);
  glBindBufferBase(GL_UNIFORM_BUFFER, 0, 0);
  Resources::unbind();
}

void Renderer::drawInstance(const Instance& instance, const Pose& pose, const View& view) {
  const Primitive& primitive = *instance.primitive;
  const Material& material = scene_->materials[primitive.material];
  const MeshProgram& program = *programOf_.at(&primitive);
  glUseProgram(program.object.name());
  glUniform1ui(program.nodeLabel, instance.node + 1);
  setMaterial(program, material);
  setTransform(program, view.fromWorld * instance.world);
  resources_->bind(material);
  resources_->bind(primitive, deform(*scene_, pose, instance));
  if (!material.doubleSided) {
    submit(primitive, GL_BACK);
  } else if (material.alphaMode == AlphaMode::Blend && primitive.mode >= GL_TRIANGLES) {
    // The far side of a glass must be there before the near side is blended over it.
    submit(primitive, GL_FRONT);
    submit(primitive, GL_BACK);
  } else {
    submit(primitive, std::nullopt);
  }
}

}  // namespace readback::scene
