#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "../options.h"
#include "readback/client/client.h"
#include "readback/image/encode.h"

namespace readback::cli {

/// The bytes of a --raw file, known to fit their layout and the buffer that they go to.
struct RawPixels {
  RawLayout layout;
  pixel::InternalFormat buffer;
  std::vector<std::byte> bytes;

  /// `buffer` is the first of the options' buffers that is for such pixels, else their natural one.
  static Result<RawPixels> load(const SourceOptions& options);
};

/// Without --kind, a window, unless a flag makes sense only for a framebuffer object.
Result<pixel::FramebufferKind> kindFor(std::size_t colors, const Options& options);

/// The surface's name, without the "@" that users may put before it.
std::string bareName(const Options& options);

/// Opens a surface by name, and waits for one whose program is still starting.
Result<client::Surface> awaitSurface(const client::Client& client, const std::string& name);

/// A SOURCE, with its files read. Bad input is found here, before any server is involved.
class Source {
 public:
  static Result<Source> load(const Options& options);

  /// Whether it is @NAME, a surface that already exists.
  bool exists() const { return std::holds_alternative<std::string>(what_); }

  /// Null unless it is an image's, shader's or model's file.
  const client::Content* content() const { return std::get_if<client::Content>(&what_); }

  /// A model gets the colour buffer that suits the `output`, unless --buffer names one.
  Result<frame::SurfaceSpec> surfaceFor(const Options& options,
                                        std::optional<image::FileKind> output) const;

  /// A new surface gets `name`, or without one ends with the result. A failure leaves none behind.
  /// The surface's warnings are told.
  Result<client::Surface> open(const client::Client& client, const frame::SurfaceSpec& spec,
                               const std::string& name = {}) const;

 private:
  std::variant<std::monostate, std::string, client::Content, RawPixels> what_;
  frame::SurfaceSpec spec_;
  std::string framebuffer_;
  bool strict_ = false;
};

}  // namespace readback::cli
