#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/frame/camera.h"
#include "readback/frame/draw.h"
#include "readback/pixel/framebuffer.h"

// What a surface shows, as the server describes it to a worker. These are plain aggregates, so that
// the protocol can carry them as they are.

namespace readback::frame {

enum class ContentKind : std::uint8_t {
  Image,
  Shader,  ///< A fragment shader, or Shadertoy's JSON export.
  Model,
};

/// What a model's render puts into a colour attachment.
enum class Pass : std::uint8_t {
  Color,
  Depth,   ///< R32F: metres along the view axis; infinity where nothing is hit.
  Normal,  ///< RGBA32F: the unit normal in world space, and alpha 1; zeros where nothing is hit.
  Label,   ///< R32UI: the node's index plus one; 0 where nothing is hit.
};

inline constexpr std::array<std::string_view, 4> kPassNames{"color", "depth", "normal", "label"};

inline std::string_view nameOf(Pass pass) { return kPassNames.at(static_cast<std::size_t>(pass)); }

/// The attachment that holds a pass. Colour may have another format.
constexpr pixel::InternalFormat formatFor(Pass pass) {
  using enum pixel::InternalFormat;
  return std::array{RGBA8, R32F, RGBA32F, R32UI}.at(static_cast<std::size_t>(pass));
}

enum class UpAxis : std::uint8_t { Y, Z };

enum class Lighting : std::uint8_t {
  Plain,
  /// Changes the defaults of the environment, tone map, shadows, anisotropy, samples and
  /// background.
  Studio,
  /// Each surface is opaque, and has the very numbers of its material's base colour factor.
  Flat,
};

enum class ToneMap : std::uint8_t {
  None,
  Neutral,  ///< Khronos PBR Neutral.
};

/// The name of the environment that needs no file.
inline constexpr std::string_view kStudioEnvironment = "studio";
inline constexpr std::int32_t kStudioSamples = 4;

/// How a model is looked at. What is left out comes from the model's camera, or frames the model.
struct SceneOptions {
  /// One of the model's cameras, by name or index.
  std::string camera;
  std::optional<std::array<double, 3>> eye;
  std::optional<std::array<double, 3>> target;
  /// Vertical, in degrees.
  std::optional<double> fov;
  std::optional<double> nearPlane;
  std::optional<double> farPlane;
  /// The seconds that the camera takes to go once around the target's vertical axis.
  std::optional<double> turntable;
  /// sRGB with straight alpha.
  std::optional<std::array<double, 4>> background;
  /// Pass N goes to colour attachment N. By default, colour alone.
  std::vector<Pass> passes;
  /// By default, what the file says, or else Y.
  std::optional<UpAxis> up;
  /// In pixels.
  std::optional<double> pointSize;
  /// One of the model's sets of materials, by name or index.
  std::string variant;
  /// One of the model's clips, by name or index, or "none".
  std::string animation;
  /// Whether a clip holds its last pose, and does not loop.
  bool once = false;
  Lighting lighting = Lighting::Plain;
  /// The panorama that lights the model: one of the content's files, or kStudioEnvironment.
  std::string environment;
  bool environmentAsBackground = false;
  /// A factor for all light.
  std::optional<double> exposure;
  std::optional<ToneMap> toneMap;
  std::optional<bool> shadows;
  /// The most samples that anisotropic filtering takes of a texture.
  std::optional<double> anisotropy;
  /// The rest of the surface's camera. What it gives takes the place of the first six members.
  Camera view;

  bool operator==(const SceneOptions&) const = default;
};

/// The surface's whole camera.
Camera cameraOf(const SceneOptions& options);
/// Leaves in `view` only what no other member can hold, so that an older server gets the rest.
void setCamera(SceneOptions& options, Camera camera);

struct ContentSpec {
  ContentKind kind = ContentKind::Image;
  /// Which of the content's files is the image, shader or model.
  std::string mainFile;
  /// Models only.
  SceneOptions scene;
  /// Shaders only. A texture's name is that of the sampler that gets it, such as iChannel0.
  std::vector<Uniform> uniforms;
  std::vector<TextureSpec> textures;
  /// Whether the client wants to be asked for the other files that the content refers to.
  bool askForFiles = false;
  /// Those that it was asked for and does not have.
  std::vector<std::string> unavailableFiles;
};

/// The names of files that content needs travel as this error, up to the response.
inline Failure needFiles(std::vector<std::string> names) {
  return Failure(Error{ErrorCode::NotFound, "more files are needed", "files", std::move(names)});
}

inline bool needsFiles(const Error& error) {
  return error.code == ErrorCode::NotFound && error.field == "files";
}

/// What a model holds.
struct ModelInfo {
  struct Camera {
    std::int32_t index = 0;
    std::string name;
    bool orthographic = false;
  };
  struct Clip {
    std::string name;
    double seconds = 0;
  };

  std::vector<Camera> cameras;
  std::vector<Clip> clips;
  std::vector<std::string> variants;
  /// The corners of the box around it, in the file's own axes, over the clips that play.
  std::array<double, 3> low{};
  std::array<double, 3> high{};
  /// In one frame, with every instance counted.
  std::uint64_t triangles = 0;
  std::uint64_t lines = 0;
  std::uint64_t points = 0;
  /// Their names, by index.
  std::vector<std::string> nodes;
};

/// What a surface's alpha means to someone who looks at it.
enum class Alpha : std::uint8_t {
  Opacity,
  Ignored,  ///< A captured window that is opaque on screen, whatever its alpha.
  Unknown,  ///< A mainImage shader, or a window that only a compositor shows as see-through.
};

/// What the maker of a picture file needs to know of a surface's colours.
struct ColorTraits {
  Alpha alpha = Alpha::Opacity;
  /// Whether it shows an image of linear light, as an EXR is.
  bool linear = false;
};

/// A surface as a client asks for it. What is left out comes from the content, or from defaults.
struct SurfaceSpec {
  std::optional<pixel::Size> size;
  pixel::FramebufferKind kind = pixel::FramebufferKind::Window;
  std::vector<pixel::InternalFormat> colors;
  std::optional<pixel::InternalFormat> depthStencil;
  std::int32_t samples = 0;
  bool doubleBuffered = false;
  bool stereo = false;
};

/// Fills in the defaults: 1280×720, and RGBA8 for a window that has no buffer at all.
pixel::FramebufferLayout layoutOf(const SurfaceSpec& spec);
SurfaceSpec specOf(const pixel::FramebufferLayout& layout);

/// Of a tiled picture. Beyond it, a float no longer tells a pixel's samples apart.
inline constexpr std::int32_t kMaxPictureSide = 1 << 19;

/// Makes a surface show a part of a picture that may be larger than any framebuffer.
struct Tile {
  pixel::Size picture;
  /// Where in the picture the surface's lower left corner lies. The surface may reach past it.
  std::int32_t x = 0;
  std::int32_t y = 0;

  bool operator==(const Tile&) const = default;
};

/// What a viewer has done to the content.
struct Interaction {
  /// A model's camera goes around it by these degrees, to the right and upwards, and comes `zoom`
  /// times nearer.
  double yaw = 0;
  double pitch = 0;
  double zoom = 1;
  /// A shader's iMouse.
  std::array<double, 4> mouse{};

  bool operator==(const Interaction&) const = default;
};

/// The most earlier frames that content with feedback draws to reach the one that is asked for.
inline constexpr std::int64_t kMaxFeedbackFrames = 1 << 20;

/// In one request.
inline constexpr std::size_t kMaxListedFrames = 4096;
inline constexpr std::size_t kMaxNodeChanges = 65536;

/// Which frame to draw. The picture depends on nothing else, so it is repeatable.
struct FrameTime {
  std::int64_t number = 0;
  double fps = 60;
  std::optional<Tile> tile;
  Interaction interaction;
  /// Models only. After a read with either of these, the surface shows what it did before. After
  /// `render`, it shows this frame.
  Camera camera;
  std::vector<NodeChange> nodes;

  bool changesScene() const { return camera != Camera() || !nodes.empty(); }
  double seconds() const { return static_cast<double>(number) / fps; }
  bool operator==(const FrameTime&) const = default;
};

}  // namespace readback::frame
