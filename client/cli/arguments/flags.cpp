#include "flags.h"

#include "../output/film_formats.h"
#include "../terminal.h"
#include "readback/encoding/codecs.h"
#include "readback/image/file_formats.h"
#include "readback/output/camera_parameters.h"
#include "readback/pixel/names.h"
#include "readback/pixel/settings.h"
#include "readback/source/formats.h"
#include "scene_flags.h"
#include "shard.h"
#include "values.h"

namespace readback::cli {
namespace {

using output::into, output::parseFps, output::parseFrame, output::parseQuality;

constexpr auto kReadable = &image::FileFormat::decode;

Flag::Apply into(std::string& target) {
  return [&target](std::string_view text) -> Result<> {
    if (text.empty()) return fail(ErrorCode::BadInput, "the value is empty");
    target = text;
    return {};
  };
}

}  // namespace

void Flags::grab() {
  source();
  read();
  output("FILE", "A " + image::listExtensions() + " file, or - for standard output");
  add("--frame", "N", "Draw this frame, counted from 0", into(options_.frame, parseFrame));
  rendering();
  flag("--swap", "Swap a double-buffered window after drawing, before the read", options_.swap);
  transport();
  expectation();
}

void Flags::stream() {
  source();
  read();
  output("PATTERN", "Files such as out.####.png or out.%04d.exr, a film (" + listFilmExtensions() +
                        "), or - for standard output");
  film();
  add("--frames", "N|A-B", "N frames from 0, or frames A to B inclusive [all of --cameras]",
      std::bind_front(applyFrames, std::ref(options_)));
  add("--shard", "[I/N]", "Take part I of N, from 0 [as Slurm says; auto/N on Kubernetes]",
      into(options_.shard, parseShard));
  add("--shard-by", "frame|block", "A part is every Nth frame, or one block of frames [frame]",
      into(options_.shardsAreBlocks, parseShardBy));
  rendering();
  flag("--resume", "Draw only the frames whose files are missing", options_.resume);
  add("--reconnect", "SECONDS",
      "How long to wait for a lost --server, then carry on; 0 is off [60]",
      into(options_.reconnect, parseSecondsOrZero));
  flag("--latest", "Follow the clock, and skip frames when behind", options_.playback.delivery,
       "Options", frame::Delivery::LatestFrame);
  transport();
  flag("--changed-tiles", "Send only what differs from the frame before",
       options_.transport.changedTiles, "Transport");
}

void Flags::run() {
  RunOptions& run = options_.run;
  // What follows -- never reaches the parser.
  add("PROGRAM", "", "After --, an OpenGL program and its arguments",
      [](std::string_view text) -> Result<> {
        return fail(ErrorCode::BadInput, "put -- before it, as in 'readback run -o out.png -- {}'",
                    text);
      });
  add("--name", "NAME", "Other commands say @NAME [one that the server makes up]",
      into(options_.name));
  add("--window", "N",
      "Which of the program's windows, from 1, in the order of their first frames [1]",
      into(run.window, parseWindow));
  add("--frame-at", "WHAT",
      "What ends a frame: swap, read (glReadPixels) or flush (glFlush and glFinish) [swap, or "
      "flush in a single-buffered window]",
      into(run.frameAt, parseFrameAt));
  framebuffer();
  flag("--fast-reads", "Convert the program's own reads with our engine; needs no server",
       run.fastReads);
  flag("--keep-frames", "Copy every frame, so that the last can always be read", run.keepFrames);
  add("--fixed-clock", "FPS", "The program's clocks advance by 1/FPS with each frame",
      into(run.fixedClock, parseFps));
  add("--timeout", "SECONDS", "End the program and fail after this time",
      into(run.timeout, parseSeconds));
  flag("--allow-input", "Viewers' mice and keys reach the program", run.allowInput);

  const std::size_t general = flags_.size();
  add("--frame", "N|last",
      "Take this frame, counted from 0, then end the program; or the last before it ends [0]",
      std::bind_front(applyProgramFrame, std::ref(options_)));
  add("--settle", "SECONDS", "Take the last frame before the program draws nothing new for so long",
      into(run.settle, parseSeconds));
  flag("--list-framebuffers", "Print the program's framebuffers at that frame",
       run.listFramebuffers);
  add("--frames", "N|A-B", "Take N frames from 0, or frames A to B inclusive",
      std::bind_front(applyFrames, std::ref(options_)));
  read();
  output("FILE|PATTERN", "A " + image::listExtensions() + " file, out.####.png, a film (" +
                             listFilmExtensions() + "), or -");
  film();
  add("--fps", "R",
      "Of a film; the program keeps its own clocks [--fixed-clock, which for a film is 60]",
      into(run.fps, parseFps));
  expectation();
  for (Flag& each : std::span(flags_).subspan(general)) {
    each.apply = [&run, apply = each.apply](std::string_view text) {
      run.takesFrames = true;
      return apply(text);
    };
  }
}

void Flags::open() {
  source();
  add("--name", "NAME", "Later commands say @NAME", into(options_.name)).kind =
      Flag::Kind::Required;
}

void Flags::view() {
  source();
  add("--name", "NAME", "What the viewer calls a file's surface [the file's name]",
      into(options_.name));
  add("--http", "ADDR", "Where a private server listens [a free port on 127.0.0.1]",
      into(options_.http));
  flag("--insecure", "Let --http be an address that other machines can reach", options_.insecure);
  add("--expires", "SECONDS",
      "The link needs no token, shows only this surface, and ends after so long",
      into(options_.expires, parseSeconds));
}

void Flags::info() {
  operand("SOURCE", "A " + source::listExtensions() + " file, or @NAME", options_.source.text);
  json();
  scene();
}

void Flags::name() { operand("NAME", "As given to open", options_.name); }

void Flags::formats() {
  add("--profile", "P", output::kProfileHelp,
      into(options_.read.request.profile, pixel::parse<pixel::Profile>));
  add("--buffer", "FORMAT", "Only what this sized format allows, such as RGBA16F",
      into(options_.buffer, pixel::parse<pixel::InternalFormat>));
  json();
}

void Flags::convert() {
  operand("FILE", "A " + listNames(kReadable) + ", or raw pixels; - is standard input",
          options_.source.text);
  buffers();
  read();
  output("FILE", "A " + image::listExtensions() + " file, or - for standard output");
}

void Flags::compare() {
  operand("A", "A " + listNames(kReadable) + ", or a folder of them", options_.compare.actual);
  operand("B", "The golden image or folder", options_.compare.golden);
  comparison();
}

void Flags::global() {
  add("--server", "ADDR", "HOST:PORT or unix:PATH [$READBACK_SERVER, else a private server]",
      into(options_.server));
  flag("--strict", "Stop at any warning, with exit code 2, before a file is written",
       options_.strict);
  client::Credentials& credentials = options_.credentials;
  const std::string group = "Access to the server";
  add("--token-file", "FILE", "Holds the token [$READBACK_CLIENT_TOKEN_FILE]",
      into(credentials.tokenFile), group);
  flag("--tls", "Use TLS, and trust the system's authorities [$READBACK_CLIENT_TLS=1]",
       credentials.tls, group);
  add("--tls-ca", "FILE", "Use TLS, and trust these authorities [$READBACK_CLIENT_TLS_CA]",
      into(credentials.tlsCa), group);
  add("--tls-cert", "FILE", "Your own certificate [$READBACK_CLIENT_TLS_CERT]",
      into(credentials.tlsCert), group);
  add("--tls-key", "FILE", "Its key [$READBACK_CLIENT_TLS_KEY]", into(credentials.tlsKey), group);
}

void Flags::expectation() {
  add("--expect", "FILE", "Compare the frame with this golden " + listExtensions(kReadable),
      into(options_.compare.golden), "Comparison");
  comparison();
}

void Flags::comparison() {
  for (const CompareFlag& each : compareFlags()) {
    add(each.name, each.value, each.help,
        std::bind_front(&CompareFlag::apply, each, std::ref(options_.compare)), "Comparison");
  }
  flag("--update", "Replace or create the golden images", options_.compare.update, "Comparison");
}

void Flags::json() { flag("--json", "Print JSON", options_.json); }

void Flags::doctor() {
  flag("--check", "Also compare the driver's uploads, reads and PBOs, for a bug report",
       options_.check);
}

void Flags::output(const std::string& value, const std::string& help) {
  add("-o,--output", value, help, into(options_.output));
  add("--stats", "FILE", "Where HISTOGRAM and MINMAX go, as JSON lines [standard output]",
      into(options_.statistics));
  add("--quality", "N",
      "Of a " + listNames(&image::FileFormat::lossy) + " or a film, from 1 to 100 [92]",
      into(options_.quality, parseQuality));
  add("--compression", "HOW",
      "Of a " + listNames(&image::FileFormat::deflated) + ": fast, or small and slower [fast]",
      into(options_.effort, output::parseEffort));
  flag("--top-down", "Exact bytes start with the top row", options_.read.request.pack.invert);
}

void Flags::film() {
  add("--codec", "NAME",
      "Of a film: h264, hevc, vp9, av1, prores, ffv1, or any of ffmpeg's encoders [by its "
      "extension]",
      into(options_.codec));
}

void Flags::rendering() {
  add("--fps", "R", "Frame N shows time N/R [60]", into(options_.playback.fps, parseFps));
  add("--tile", "WxH", "Draw in tiles of at most this size [only if the picture is too large]",
      into(options_.tile, pixel::parseSize));
  add("--labels", "FILE", "Where the names of the labels go, as JSON [beside the label pass]",
      into(options_.labels));
  add("--cameras", "FILE", "Frame N has camera N of a transforms.json, or a COLMAP text model",
      into(options_.camerasFile), "Camera");
  add("--write-cameras", "FILE", "Write each frame's camera as a transforms.json",
      into(options_.writtenCameras), "Camera");
  parameters(output::nodeParameters(), options_.playback.nodes, "Model");
}

void Flags::framebuffer() {
  add("--framebuffer", "N|LABEL", "Read this framebuffer of the captured program, not its window",
      into(options_.source.framebuffer));
}

void Flags::transport() {
  framebuffer();
  flag("--viewing", "Take what the viewers of @NAME see, paused or playing", options_.viewing);
  add("--compress", "METHOD", encoding::listNames() + " [none]",
      std::bind_front(applyCompression, std::ref(options_.transport)), "Transport");
  flag("--no-shared-memory", "Use the socket even if the server is on this machine",
       options_.transport.sharedMemory, "Transport", false);
}

void Flags::source() {
  SourceOptions& source = options_.source;
  operand("SOURCE", "A " + source::listExtensions() + " file, raw pixels, or @NAME", source.text);
  add("--size", "WxH", "In pixels [an image's own]", into(source.size, pixel::parseSize),
      "Surface");
  add("--samples", "N", "Samples per pixel", into(source.samples, parseSamples), "Surface");
  buffers();
  flag("--double-buffered", "A window with FRONT and BACK", source.doubleBuffered, "Surface");
  flag("--stereo", "A window with LEFT and RIGHT", source.stereo, "Surface");
  scene();
}

void Flags::scene() {
  SourceOptions& source = options_.source;
  flag("--allow-outside-files", "Let a source that you trust use files outside its folder",
       source.allowOutsideFiles, "Surface");
  parameters(output::cameraParameters(), source.camera, "Camera");
  for (const SceneFlag& flag : sceneFlags()) {
    add(flag.name, flag.value, flag.help, std::bind_front(flag.apply, std::ref(source)), flag.group)
        .kind = *flag.value == 0 ? Flag::Kind::Switch : Flag::Kind::Optional;
  }
}

void Flags::buffers() {
  add("--buffer", "FORMAT",
      "A sized format such as RGBA16F or DEPTH24_STENCIL8, or NONE; may repeat",
      std::bind_front(applyBuffer, std::ref(options_.source)), "Surface");
  add("--kind", "K", "window or framebuffer [window, unless another flag needs a framebuffer]",
      into(options_.source.kind, parseKind), "Surface");
  add("--raw", "WxH:FORMAT:TYPE", "The input is tightly packed pixels, bottom row first",
      into(options_.source.raw, parseRaw), "Surface");
}

void Flags::read() {
  parameters(output::readParameters(), options_.read, "Read");
  constexpr std::size_t kHelpWidth = 72;
  add("--set", "NAME=VALUE...", "GL state:\n" + wrapped(pixel::settingNames(), kHelpWidth),
      std::bind_front(pixel::applySetting, std::ref(options_.read.request)), "Read");
}

Flag& Flags::add(const std::string& name, const std::string& value, const std::string& help,
                 const Flag::Apply& apply, const std::string& group) {
  return flags_.emplace_back(Flag{name, value, help, apply, group});
}

template <class Target>
void Flags::parameters(std::span<const output::Parameter<Target>> list, Target& target,
                       const std::string& group) {
  for (const output::Parameter<Target>& each : list) {
    add(std::string("--") + each.name, std::string(each.value), each.help,
        std::bind_front(each.apply, std::ref(target)), group)
        .kind = each.value.empty() ? Flag::Kind::Switch : Flag::Kind::Optional;
  }
}

void Flags::operand(const std::string& name, const std::string& help, std::string& target) {
  add(name, "", help, into(target)).kind = Flag::Kind::Required;
}

template <class T>
void Flags::flag(const std::string& name, const std::string& help, T& target,
                 const std::string& group, T value) {
  const auto set = [&target, value](std::string_view) {
    target = value;
    return Result<>();
  };
  add(name, "", help, set, group).kind = Flag::Kind::Switch;
}

}  // namespace readback::cli
