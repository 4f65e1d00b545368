#pragma once

#include <optional>
#include <vector>

#include "readback/base/result.h"
#include "readback/pixel/framebuffer.h"
#include "readback/pixel/request.h"

// What each profile allows. Every `profile` here must be a known one, except in a request.

namespace readback::pixel {

/// The names that are not INVALID_ENUM.
const std::vector<Format>& formatsOf(Profile profile);
const std::vector<Type>& typesOf(Profile profile);

/// The pairs with which a buffer of this format can be read.
std::vector<Encoding> allowedPairs(Profile profile, InternalFormat buffer);

/// IMPLEMENTATION_COLOR_READ_FORMAT and _TYPE: the buffer's own storage if the profile has names
/// for it. Empty if the profile cannot read colour from such a buffer.
std::optional<Encoding> implementationRead(Profile profile, InternalFormat buffer);

/// INVALID_FRAMEBUFFER_OPERATION if the framebuffer has no attachment, or one that cannot be
/// rendered to under this profile.
Result<> checkComplete(const FramebufferLayout& layout, Profile profile = Profile::Gl4);

/// What a client can ask before it reads.
struct ReadSupport {
  std::optional<Encoding> implementation;
  /// For the colour buffer, then for depth and stencil.
  std::vector<Encoding> pairs;
};

Result<ReadSupport> readSupport(const FramebufferLayout& layout, Profile profile,
                                std::optional<ReadBuffer> buffer = {});

/// A request that breaks none of its profile's rules, its destination aside.
struct AdmittedRead {
  /// With the clamping that the profile implies.
  ReadRequest request;
  Attachment attachment;
  InternalFormat format;
};

/// A refusal of the format or type ends with the nearest pair that is allowed.
Result<AdmittedRead> admit(const FramebufferLayout& layout, const ReadRequest& request);

}  // namespace readback::pixel
