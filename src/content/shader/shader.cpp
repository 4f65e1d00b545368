#include <algorithm>
#include <deque>

#include "../loaders.h"
#include "buffers.h"
#include "channels.h"
#include "readback/base/text.h"

namespace readback::content {
namespace {

using Role = ShaderSource::Role;

class ShaderContent final : public Content {
 public:
  explicit ShaderContent(const ShaderProject& project)
      : buffers_(project), opaque_(project.exported) {}

  Result<> load(const ShaderProject& project, const frame::ContentSpec& spec, const Files& files) {
    std::vector<std::pair<ShaderSource, UserProgram>> built;
    for (const PassSource& pass : project.passes) {
      if (pass.file.text.find("main") == std::string::npos)
        return fail(ErrorCode::BadInput, "{}: a fragment shader needs a function main or mainImage",
                    pass.file.name);
      const Role exported = &pass == &project.passes.back() ? Role::Image
                            : pass.cube                     ? Role::Cube
                                                            : Role::Buffer;
      ShaderSource source(pass, project.exported ? exported : Role::File);
      UserProgram program = RB_TRY(source.build(warnings_));
      built.emplace_back(std::move(source), std::move(program));
    }
    RB_TRY(within(project.passes.back().file.name, loadTextures(spec.textures, files)));

    // What no pass declares goes to the last, which refuses it or ignores it.
    std::set<std::string> unclaimed;
    const auto check = [&](const std::string& name) {
      if (std::ranges::none_of(built, [&](const auto& each) { return each.second.declares(name); }))
        unclaimed.insert(name);
    };
    for (const frame::Uniform& uniform : spec.uniforms) check(uniform.name);
    for (const auto& [sampler, texture] : given_) check(sampler);
    for (auto& [source, program] : built) {
      const bool last = passes_.size() + 1 == built.size();
      const auto takes = [&, &declared = program](const std::string& name) {
        return declared.declares(name) || (last && unclaimed.contains(name));
      };
      std::vector<frame::Uniform> uniforms;
      std::ranges::copy_if(spec.uniforms, std::back_inserter(uniforms), takes,
                           &frame::Uniform::name);
      auto feeds = RB_TRY(feedsOf(project.passes[passes_.size()], program, files));
      for (const auto& [sampler, texture] : given_) {
        if (takes(sampler)) feeds.try_emplace(sampler, Feed{&texture});
      }
      const ShaderPass& pass = passes_.emplace_back(std::move(source), std::move(program),
                                                    std::move(uniforms), std::move(feeds));
      pass.warnOfInputs(RB_TRY(pass.findInputs()), warnings_);
    }
    for (const std::string& name : unclaimed)
      warnings_.add(
          "{}: {:?} is not a uniform, so what was given for it is ignored; declare it as one",
          picture().source().name(), name);
    return {};
  }

  frame::ColorTraits colorTraits() const override {
    return {picture().source().isShadertoy() && !opaque_ ? frame::Alpha::Unknown
                                                         : frame::Alpha::Opacity};
  }

  void complete(frame::SurfaceSpec& spec) const override {
    const UserProgram& program = picture().program();
    if (picture().source().writesDepth() && !spec.depthStencil)
      spec.depthStencil = pixel::InternalFormat::DEPTH24_STENCIL8;
    if (!spec.colors.empty()) return;
    const bool window = spec.kind == pixel::FramebufferKind::Window;
    const int count = window ? std::min(program.outputCount(), 1) : program.outputCount();
    for (int i = 0; i < count; ++i)
      spec.colors.push_back(defaultBufferOf(program.output(i).value_or(Scalar::Float)));
  }

  Result<> prepare(const pixel::FramebufferLayout& layout) override {
    RB_TRY(buffers_.reset(layout.size));
    for (std::size_t i = 0; i + 1 < passes_.size(); ++i)
      RB_TRY(passes_[i].prepare({.size = layout.size, .colors = {buffers_.textureOf(i).format}},
                                warnings_));
    return passes_.back().prepare(layout, warnings_);
  }

  bool hasFeedback() const override { return buffers_.hasFeedback(); }

  Result<bool> catchUp(pixel::Size surface, const frame::FrameTime& time) override {
    return buffers_.catchUp(passes_, time, time.tile ? time.tile->picture : surface);
  }

  Result<> draw(gpu::Framebuffer& target, const frame::FrameTime& time) override {
    const pixel::FramebufferLayout& layout = target.layout();
    RB_TRY(buffers_.draw(passes_, time, time.tile ? time.tile->picture : layout.size));
    // A shader may discard pixels or leave attachments out.
    target.clear({.color = std::array<double, 4>{}, .depth = 1, .stencil = 0});
    RB_TRY(picture().draw(layout.size, time, {}));
    if (!layout.stereo || layout.colors.empty() || picture().program().output(1)) return {};
    glDrawBuffer(GL_COLOR_ATTACHMENT0 + static_cast<GLenum>(pixel::Attachment::BackRight));
    Result<> right = picture().draw(layout.size, time, {});
    target.bindForDrawing();
    return right;
  }

  bool animated() const override {
    return hasFeedback() || std::ranges::any_of(passes_, &ShaderPass::animated);
  }

 private:
  const ShaderPass& picture() const { return passes_.back(); }

  Result<> loadTextures(const std::vector<frame::TextureSpec>& specs, const Files& files) {
    if (specs.size() > kMaxShaderTextures) {
      return fail(ErrorCode::OverLimit, "a shader may have {} textures, not {}; use fewer",
                  kMaxShaderTextures, specs.size());
    }
    for (const frame::TextureSpec& spec : specs) {
      if (given_.contains(spec.name))
        return fail(ErrorCode::BadInput, "the sampler {:?} has two textures; give it one",
                    spec.name);
      given_.emplace(spec.name, RB_TRY(within(fmt::format("texture {:?}", spec.name),
                                              Texture::load(spec, files, bytesLeft_, warnings_))));
    }
    return {};
  }

  /// A texture that the client gives takes the place of a channel's image.
  Result<std::map<std::string, Feed>> feedsOf(const PassSource& pass, const UserProgram& program,
                                              const Files& files) {
    std::map<std::string, Feed> feeds;
    for (const auto& [number, channel] : pass.channels) {
      const std::string sampler = fmt::format("iChannel{}", number);
      const bool read = std::ranges::count(program.uniforms(), sampler, &Variable::name) > 0;
      const bool onlySettings =
          channel.kind == Channel::Kind::Black && channel.warning.empty() && !opaque_;
      if (!program.declares(sampler) || (onlySettings && !given_.contains(sampler))) continue;
      Feed& feed = feeds[sampler] = {nullptr, samplerOf(channel)};
      if (channel.kind == Channel::Kind::Pass) {
        feed.texture = &buffers_.textureOf(channel.pass);
      } else if (channel.target == GL_TEXTURE_2D && given_.contains(sampler)) {
        feed.texture = &given_.at(sampler);
      } else {
        feed.texture = &loaded_.emplace_back(
            RB_TRY(within(pass.file.name, loadChannel(channel, files, bytesLeft_, warnings_))));
        if (read && !channel.warning.empty())
          warnings_.add("{}: {}: {}", pass.file.name, sampler, channel.warning);
      }
    }
    return feeds;
  }

  ShaderBuffers buffers_;
  bool opaque_;
  std::uint64_t bytesLeft_ = kMaxResourceBytes;
  std::map<std::string, Texture> given_;
  std::deque<Texture> loaded_;
  std::vector<ShaderPass> passes_;
};

Result<std::unique_ptr<Content>> loadProject(Result<ShaderProject> read,
                                             const frame::ContentSpec& spec,
                                             const source::Folder& folder) {
  RB_TRY(folder.checkComplete());
  const ShaderProject project = RB_TRY(std::move(read));
  auto content = std::make_unique<ShaderContent>(project);
  RB_TRY(content->load(project, spec, folder.files()));
  return content;
}

}  // namespace

Result<std::unique_ptr<Content>> loadShader(const std::string& name,
                                            std::span<const std::byte> file,
                                            const frame::ContentSpec& spec, Files files) {
  files[name] = file;
  source::Folder folder(files, spec);
  if (lowerCase(name).ends_with(".json"))
    return loadProject(readExport(name, file, folder), spec, folder);

  const MacrosOf macros = [](std::string_view version) -> PredefinedMacros {
    return std::bind_front(askForMacro, GL_FRAGMENT_SHADER,
                           std::string(version.empty() ? GlslFile::newestVersion() : version));
  };
  Result<ShaderProject> project = readGlsl(name, folder, Repeats::Included, macros);
  const auto includes = [](const PassSource& pass) { return pass.file.origins.size() > 1; };
  const bool mayRepeat = project && std::ranges::any_of(project->passes, includes);
  auto content = loadProject(std::move(project), spec, folder);
  if (content || !mayRepeat || frame::needsFiles(content.error())) return content;
  // Some viewers include each file only once, so their shaders have no guards.
  return loadProject(readGlsl(name, folder, Repeats::Skipped, macros), spec, folder);
}

}  // namespace readback::content
