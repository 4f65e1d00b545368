#pragma once

#include <string>

#include "readback/gpu/object.h"
#include "readback/scene/scene.h"

// The GLSL of a model's programs. Each holds only what its primitives need, as a software renderer
// pays for every line.

namespace readback::scene {

/// The texture units that follow those of a material.
enum Unit : std::uint8_t {
  kEnvironmentUnit = kSlots,
  kAlbedoUnit,
  kShadowUnit,
  kBackdropUnit,
  kLayerUnit,  ///< And the next one.
  kUnits = kLayerUnit + 2,
};

/// What a draw writes, and how.
struct Style {
  enum class Output : std::uint8_t {
    Color,
    Geometry,  ///< Depth and label, each at the fragment output that has its Pass's number.
    GeometryWithNormals,
    Shadow,  ///< Window depth alone, of both sides of every surface.
    Layer,   ///< As mesh_layer.frag says.
  };

  Output output = Output::Color;
  /// Lighting::defines, for colour.
  std::string lighting;
  float exposure = 1;
  bool toneMapped = false;
  bool encodeSrgb = false;  ///< Else colours are linear.
  int samples = 0;
  /// Leaves out all that is not between the depths at kLayerUnit.
  bool layered = false;
  /// Draws what is seen through glass. If it is also layered, a second output filters the buffer.
  bool backdrop = false;

  auto operator<=>(const Style&) const = default;
};

/// The slots whose textures a program reads, in the order of their units.
std::vector<Slot> slotsOf(const Primitive& primitive, const Material& material,
                          Style::Output output);

/// Tells one program from another.
std::string definesOf(const Primitive& primitive, const Material& material, const Style& style);

Result<gpu::Program> buildMeshProgram(const std::string& defines, Style::Output output);

/// A program that runs for every pixel, for `drawCoveringTriangle`.
Result<gpu::Program> buildCoveringProgram(const Style& style, std::string_view fragment);
void drawCoveringTriangle();

}  // namespace readback::scene
