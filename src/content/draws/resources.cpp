#include "resources.h"

#include <algorithm>
#include <set>

#include "../glsl/file.h"
#include "../refusals.h"
#include "readback/gpu/context.h"

namespace readback::content {
namespace {

Result<Buffer> loadBuffer(const frame::BufferSpec& spec, const Files& files, std::uint64_t serial,
                          std::uint64_t& bytesLeft) {
  const std::span<const std::byte> file = RB_TRY(findFile(files, spec.file));
  RB_TRY(spend(file.size(), bytesLeft));
  Buffer buffer{gpu::Buffer::create(), file.size(), serial};
  glNamedBufferData(buffer.object.name(), static_cast<GLsizeiptr>(file.size()), file.data(),
                    GL_STATIC_DRAW);
  RB_TRY(gpu::checkGlError("filling a buffer"));
  return buffer;
}

Result<UserProgram> loadProgram(const frame::ProgramSpec& spec, const Files& files,
                                Warnings& warnings) {
  const auto read = [&](const std::string& name) -> Result<GlslFile> {
    return GlslFile::read(name, RB_TRY(findFile(files, name)));
  };
  const auto compile = [&](const GlslFile& file, GLenum stage) {
    return file.withVersion(
        "120", [&](std::string_view version) { return file.compile(stage, version, warnings); });
  };
  const GlslFile vertex = RB_TRY(read(spec.vertexFile));
  const GlslFile fragment = RB_TRY(read(spec.fragmentFile));
  const gpu::Shader vertexShader = RB_TRY(compile(vertex, GL_VERTEX_SHADER));
  const gpu::Shader fragmentShader = RB_TRY(compile(fragment, GL_FRAGMENT_SHADER));
  UserProgram program(
      RB_TRY(linkShaders(vertex.name + " and " + fragment.name, vertexShader, fragmentShader)),
      {vertex.text, fragment.text});
  if (program.unfeedable()) {
    return fail(ErrorCode::BadInput,
                "a draw cannot feed {:?}; use attributes, 2D samplers and plain uniforms of "
                "float, int, uint or bool types",
                *program.unfeedable());
  }
  RB_TRY(gpu::checkGlError("building a program"));
  return program;
}

template <class Index>
std::uint32_t largestOf(const Buffer& buffer, std::uint64_t offset, std::size_t count) {
  constexpr std::size_t kBatch = 65536;
  std::vector<Index> batch;
  Index largest = 0;
  for (std::size_t done = 0; done < count; done += kBatch) {
    batch.resize(std::min(kBatch, count - done));
    glGetNamedBufferSubData(buffer.object.name(),
                            static_cast<GLintptr>(offset + done * sizeof(Index)),
                            static_cast<GLsizeiptr>(batch.size() * sizeof(Index)), batch.data());
    largest = std::max(largest, std::ranges::max(batch));
  }
  return largest;
}

}  // namespace

/// Checks the names and their number, and says how many bytes the new resources may take.
Result<std::uint64_t> ResourceStore::roomFor(const frame::ResourceUpdate& update) const {
  std::vector<std::string_view> added;
  added.reserve(update.buffers.size() + update.textures.size() + update.programs.size());
  for (const auto& spec : update.buffers) added.push_back(spec.name);
  for (const auto& spec : update.textures) added.push_back(spec.name);
  for (const auto& spec : update.programs) added.push_back(spec.name);
  std::set<std::string_view> leaving;
  for (const std::string_view name : added) {
    const auto isControl = [](unsigned char c) { return c < ' '; };
    if (name.empty() || name.size() > kMaxResourceNameBytes ||
        std::ranges::any_of(name, isControl)) {
      return fail(ErrorCode::BadInput,
                  "a resource needs a name of 1 to {} bytes without control characters",
                  kMaxResourceNameBytes);
    }
    if (!leaving.insert(name).second) {
      return fail(ErrorCode::BadInput, "two resources are named {:?}; rename one", name);
    }
  }
  for (const std::string& name : update.drop) {
    if (!entries_.contains(name)) {
      return fail(ErrorCode::BadInput, "there is no resource {:?} to drop; leave it out",
                  name.substr(0, kMaxResourceNameBytes));
    }
    leaving.insert(name);
  }

  std::size_t count = entries_.size() + added.size();
  std::uint64_t bytesLeft = kMaxResourceBytes - bytes_;
  for (const std::string_view name : leaving) {
    if (const auto entry = entries_.find(name); entry != entries_.end()) {
      --count;
      bytesLeft += entry->second.bytes;
    }
  }
  if (count > kMaxResources) {
    return fail(ErrorCode::OverLimit, "a surface may have {} resources, not {}; drop some",
                kMaxResources, count);
  }
  return bytesLeft;
}

Result<> ResourceStore::update(const frame::ResourceUpdate& update, const Files& files,
                               Warnings& warnings) {
  std::uint64_t bytesLeft = RB_TRY(roomFor(update));
  decltype(entries_) added;
  const auto add = [&](std::string_view what, const auto& specs, auto load) -> Result<> {
    for (const auto& spec : specs) {
      const std::uint64_t before = bytesLeft;
      auto resource = RB_TRY(within(fmt::format("{} {:?}", what, spec.name), load(spec)));
      added.emplace(spec.name, Entry{std::move(resource), before - bytesLeft});
    }
    return {};
  };
  RB_TRY(add("program", update.programs,
             [&](auto& spec) { return loadProgram(spec, files, warnings); }));
  RB_TRY(add("buffer", update.buffers,
             [&](auto& spec) { return loadBuffer(spec, files, ++serial_, bytesLeft); }));
  RB_TRY(add("texture", update.textures,
             [&](auto& spec) { return Texture::load(spec, files, bytesLeft, warnings); }));

  for (const std::string& name : update.drop) entries_.erase(name);
  for (const auto& [name, entry] : added) entries_.erase(name);
  entries_.merge(added);
  bytes_ = kMaxResourceBytes - bytesLeft;
  return {};
}

template <class T>
Result<const T*> ResourceStore::find(std::string_view what, std::string_view name) const {
  if (const auto entry = entries_.find(name); entry != entries_.end()) {
    if (const T* resource = std::get_if<T>(&entry->second.resource)) return resource;
  }
  std::vector<std::string> known;
  for (const auto& [other, entry] : entries_) {
    if (std::holds_alternative<T>(entry.resource)) known.push_back(other);
  }
  return unknownName(what, name, std::move(known));
}

Result<const Buffer*> ResourceStore::buffer(std::string_view name) const {
  return find<Buffer>("buffer", name);
}

Result<const Texture*> ResourceStore::texture(std::string_view name) const {
  return find<Texture>("texture", name);
}

Result<const UserProgram*> ResourceStore::program(std::string_view name) const {
  return find<UserProgram>("program", name);
}

std::uint32_t ResourceStore::largestIndex(const Buffer& buffer, pixel::Type type,
                                          std::uint64_t offset, std::uint32_t count) {
  // The cache is cleared only when it is larger than any one draw list needs.
  if (largestIndices_.size() >= 2 * kMaxDraws) largestIndices_.clear();
  const auto [known, isNew] = largestIndices_.try_emplace({buffer.serial, type, offset, count});
  if (isNew) {
    const auto scan = type == pixel::Type::UNSIGNED_BYTE    ? largestOf<std::uint8_t>
                      : type == pixel::Type::UNSIGNED_SHORT ? largestOf<std::uint16_t>
                                                            : largestOf<std::uint32_t>;
    known->second = scan(buffer, offset, count);
  }
  return known->second;
}

}  // namespace readback::content
