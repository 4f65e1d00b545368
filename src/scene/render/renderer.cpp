#include "renderer.h"

#include <glm/matrix.hpp>

#include "readback/gpu/program.h"

namespace readback::scene {

/// With the locations of its uniforms. They are asked for, not fixed in the source: GL ignores -1,
/// but some drivers refuse a fixed location whose uniform their compiler has removed.
struct Renderer::Program {
  GLint locate(const char* name) const { return glGetUniformLocation(object.name(), name); }
  void setView(const FrameSetup& setup, DepthOrder order, const glm::dmat4& upright) const;
  void setMaterial(const Material& material, double scale) const;
  void setTransform(const glm::dmat4& matrix, bool mirrored) const;

  gpu::Program object;
  std::vector<Slot> slots;
  GLint modelView = locate("modelView");
  GLint normalMatrix = locate("normalMatrix");
  GLint projection = locate("projection");
  GLint handedness = locate("handedness");
  GLint perspective = locate("perspective");
  GLint baseColorFactor = locate("baseColorFactor");
  GLint surfaceFactors = locate("surfaceFactors");
  GLint alphaCutoff = locate("alphaCutoff");
  GLint textureTransforms = locate("textureTransforms");
  GLint viewToWorld = locate("viewToWorld");
  GLint nodeLabel = locate("nodeLabel");
  GLint exposure = locate("exposure");
  GLint emissiveFactor = locate("emissiveFactor");
  GLint specularFactors = locate("specularFactors");
  GLint ior = locate("ior");
  GLint iridescenceFactors = locate("iridescenceFactors");
  GLint iridescenceIor = locate("iridescenceIor");
  GLint anisotropyFactors = locate("anisotropyFactors");
  GLint clearcoatFactors = locate("clearcoatFactors");
  GLint sheenFactors = locate("sheenFactors");
  GLint transmissionFactors = locate("transmissionFactors");
  GLint absorption = locate("absorption");
  GLint pictureProjection = locate("pictureProjection");
};

void Renderer::Program::setView(const FrameSetup& setup, DepthOrder order,
                                const glm::dmat4& upright) const {
  const View& view = setup.view;
  glUniformMatrix4fv(projection, 1, GL_FALSE, glm::value_ptr(glm::mat4(setup.projection(order))));
  glUniformMatrix4fv(pictureProjection, 1, GL_FALSE, glm::value_ptr(glm::mat4(view.projection)));
  glUniformMatrix3fv(viewToWorld, 1, GL_TRUE, glm::value_ptr(glm::mat3(view.fromWorld * upright)));
  glUniform1f(perspective, view.orthographic ? 0 : 1);
}

void Renderer::Program::setMaterial(const Material& material, double scale) const {
  const Material& m = material;
  glUniform4fv(baseColorFactor, 1, glm::value_ptr(m.baseColor));
  glUniform3fv(emissiveFactor, 1, glm::value_ptr(m.emissive));
  glUniform4f(surfaceFactors, m.metallic, m.roughness, m.normalScale, m.occlusionStrength);
  glUniform1f(alphaCutoff, m.alphaCutoff);
  glUniform4fv(specularFactors, 1, glm::value_ptr(m.specularGlossiness.value_or(m.specular)));
  glUniform1f(ior, m.ior);
  glUniform3fv(iridescenceFactors, 1,
               glm::value_ptr(glm::vec3(m.iridescence, m.iridescenceThickness / 1000.0F)));
  glUniform1f(iridescenceIor, m.iridescenceIor);
  glUniform2f(anisotropyFactors, m.anisotropy, m.anisotropyRotation);
  glUniform3f(clearcoatFactors, m.clearcoat, m.clearcoatRoughness, m.clearcoatNormalScale);
  glUniform4fv(sheenFactors, 1, glm::value_ptr(glm::vec4(m.sheenColor, m.sheenRoughness)));
  glUniform2f(transmissionFactors, m.transmission, static_cast<float>(m.thickness * scale));
  glUniform3fv(absorption, 1, glm::value_ptr(m.absorption));
  std::array<glm::mat3x2, kSlots> transforms{};
  std::ranges::transform(slots, transforms.begin(),
                         [&](Slot slot) { return m.textures[slot]->transform; });
  glUniformMatrix3x2fv(textureTransforms, static_cast<GLsizei>(slots.size()), GL_FALSE,
                       glm::value_ptr(transforms[0]));
}

void Renderer::Program::setTransform(const glm::dmat4& matrix, bool mirrored) const {
  const glm::dmat3 m(matrix);
  const double sign = glm::determinant(m) < 0 ? -1 : 1;
  // Cofactors turn normals as the inverse transpose does, and exist for a flattened mesh too.
  glm::dmat3 normals(glm::cross(m[1], m[2]), glm::cross(m[2], m[0]), glm::cross(m[0], m[1]));
  normals *= sign / (glm::length(normals[0]) + glm::length(normals[1]) + glm::length(normals[2]) +
                     std::numeric_limits<double>::min());
  glUniformMatrix4fv(modelView, 1, GL_FALSE, glm::value_ptr(glm::mat4(matrix)));
  glUniformMatrix3fv(normalMatrix, 1, GL_FALSE, glm::value_ptr(glm::mat3(normals)));
  const bool leftHanded = (sign < 0) != mirrored;
  glUniform1f(handedness, leftHanded ? -1 : 1);
  glFrontFace(leftHanded ? GL_CW : GL_CCW);
}

namespace {

void submit(const Primitive& primitive, std::optional<GLenum> culledFace) {
  gpu::setCapability(GL_CULL_FACE, culledFace.has_value());
  glCullFace(culledFace.value_or(GL_BACK));
  const auto count = static_cast<GLsizei>(primitive.drawnVertices());
  const auto copies = static_cast<GLsizei>(primitive.copies());
  if (primitive.indices) {
    glDrawElementsInstanced(primitive.mode, count, GL_UNSIGNED_INT, nullptr, copies);
  } else {
    glDrawArraysInstanced(primitive.mode, 0, count, copies);
  }
}

}  // namespace

Renderer::Renderer(const Scene& scene, Resources& resources)
    : scene_(scene), resources_(resources) {}

Renderer::~Renderer() = default;

Result<const Renderer::Program*> Renderer::programFor(const Primitive& primitive,
                                                      const Style& style) {
  const Material& material = scene_.materials[primitive.material];
  const std::string defines = definesOf(primitive, material, style);
  const auto build = [&]() -> Result<Program> {
    gpu::Program linked = RB_TRY(buildMeshProgram(defines, style.output));
    return Program{std::move(linked), slotsOf(primitive, material, style.output)};
  };
  std::shared_ptr<const Program>& program = programs_[defines];
  if (!program)
    program = RB_TRY(resources_.cache().get<Program>(std::as_bytes(std::span(defines)), {}, build));
  return program.get();
}

Result<> Renderer::draw(std::span<const Instance> instances, const FrameSetup& setup,
                        DepthOrder order, const Style& style) {
  if (instances.empty()) return {};
  auto& programs = programOf_[style];
  for (const Instance& instance : instances) {
    const Program*& program = programs[instance.primitive];
    if (program == nullptr) program = RB_TRY(programFor(*instance.primitive, style));
  }

  const gpu::ScopedCapability depthTest(GL_DEPTH_TEST, true);
  const bool reversed = order == DepthOrder::Reversed;
  glDepthFunc(reversed ? GL_GEQUAL : GL_LEQUAL);
  glClipControl(GL_LOWER_LEFT, reversed ? GL_ZERO_TO_ONE : GL_NEGATIVE_ONE_TO_ONE);
  glViewport(setup.viewport.x, setup.viewport.y, setup.viewport.width, setup.viewport.height);
  glPointSize(static_cast<float>(scene_.pointSize));
  const Program* inUse = nullptr;
  for (const Instance& instance : instances) {
    const Program& program = *programs[instance.primitive];
    if (std::exchange(inUse, &program) != &program) {
      glUseProgram(program.object.name());
      program.setView(setup, order, scene_.upright);
      glUniform1f(program.exposure, style.exposure);
    }
    drawInstance(instance, setup, program, style);
  }

  glPointSize(1);
  glClipControl(GL_LOWER_LEFT, GL_NEGATIVE_ONE_TO_ONE);
  glDepthFunc(GL_LESS);
  glDisable(GL_CULL_FACE);
  glFrontFace(GL_CCW);
  glUseProgram(0);
  Resources::unbind();
  return {};
}

void Renderer::drawInstance(const Instance& instance, const FrameSetup& setup,
                            const Program& program, const Style& style) {
  const Primitive& primitive = *instance.primitive;
  const Material& material = scene_.materials[primitive.material];
  // Joints scale a skinned mesh, but its thickness is still in the units of its node.
  const glm::dmat3 axes(setup.pose->world[instance.node]);
  glUniform1ui(program.nodeLabel, instance.node + 1);
  program.setMaterial(material,
                      (glm::length(axes[0]) + glm::length(axes[1]) + glm::length(axes[2])) / 3);
  program.setTransform(setup.view.fromWorld * instance.world, primitive.mirrored);
  resources_.bind(material, program.slots);
  resources_.bind(primitive, deform(scene_, *setup.pose, instance));
  const bool seeThrough =
      material.alphaMode == AlphaMode::Blend || (style.backdrop && style.layered);
  if (!material.doubleSided && style.output != Style::Output::Shadow) {
    submit(primitive, GL_BACK);
  } else if (seeThrough && primitive.mode >= GL_TRIANGLES) {
    // The far side of a glass must be there before the near side is blended over it.
    submit(primitive, GL_FRONT);
    submit(primitive, GL_BACK);
  } else {
    submit(primitive, std::nullopt);
  }
}

gpu::Texture createTexture(GLenum format, pixel::Size size, GLenum filter, int levels) {
  auto texture = gpu::Texture::create(GL_TEXTURE_2D);
  const GLuint name = texture.name();
  glTextureStorage2D(name, levels, format, size.width, size.height);
  glTextureParameteri(name, GL_TEXTURE_MIN_FILTER,
                      static_cast<GLint>(levels > 1 ? GL_LINEAR_MIPMAP_LINEAR : filter));
  glTextureParameteri(name, GL_TEXTURE_MAG_FILTER, static_cast<GLint>(filter));
  glTextureParameteri(name, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
  glTextureParameteri(name, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
  return texture;
}

gpu::FramebufferObject drawInto(const gpu::Texture& texture, GLenum attachment) {
  auto framebuffer = gpu::FramebufferObject::create();
  glNamedFramebufferTexture(framebuffer.name(), attachment, texture.name(), 0);
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer.name());
  if (attachment != GL_COLOR_ATTACHMENT0) glDrawBuffer(GL_NONE);
  return framebuffer;
}

}  // namespace readback::scene
