#include "readback/cli/arguments.h"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "readback/cli/commands.h"
#include "readback/cli/compare/command.h"
#include "readback/cli/scene_flags.h"
#include "readback/cli/terminal.h"
#include "readback/cli/values.h"
#include "readback/pixel/names.h"
#include "readback/pixel/settings.h"
#include "readback/pixel/text.h"

namespace readback::cli {
namespace {

using Apply = std::function<Result<>(std::string_view)>;

template <class Target, class Value>
Apply into(Target& target, Result<Value> (*parse)(std::string_view)) {
  return [&target, parse](std::string_view text) {
    return parse(text).map([&](const Value& value) { target = value; });
  };
}

Apply into(std::string& target) {
  return [&target](std::string_view text) -> Result<> {
    if (text.empty()) return fail(ErrorCode::BadInput, "the value is empty");
    target = text;
    return {};
  };
}

/// Declares the flags of one command, and where their values go.
class Flags {
 public:
  Flags(CLI::App& app, Options& options) : app_(app), options_(options) {}

  void grab() {
    source();
    read();
    output("FILE", "A .png, .jpg, .exr, .npy or .raw file, or - for standard output");
    add("--frame", "N", "Draw this frame, counted from 0", into(options_.frame, parseFrame));
    rendering();
    flag("--swap", "Swap a double-buffered window after drawing, before the read", options_.swap);
    add("--expect", "FILE", "Compare the frame with this golden .png, .jpg or .exr",
        into(options_.compare.golden), "Comparison");
    comparison();
  }

  void stream() {
    source();
    read();
    output("PATTERN", "Files such as out.####.png or out.%04d.exr, or - for standard output");
    add("--frames", "N|A-B", "N frames from 0, or frames A to B inclusive",
        std::bind_front(applyFrames, std::ref(options_)))
        ->required();
    rendering();
    flag("--resume", "Draw only the frames whose files are missing", options_.resume);
    const auto latest = [&playback = options_.playback] {
      playback.delivery = frame::Delivery::LatestFrame;
    };
    app_.add_flag_callback("--latest", latest, "Follow the clock, and skip frames when behind");
  }

  void open() {
    source();
    add("--name", "NAME", "Later commands say @NAME", into(options_.name))->required();
  }

  void name() { operand("NAME", "As given to open", options_.name); }

  void list() { json(); }

  void formats() {
    profile("Options");
    add("--buffer", "FORMAT", "Only what this sized format allows, such as RGBA16F",
        into(options_.buffer, pixel::parse<pixel::InternalFormat>));
    json();
  }

  void convert() {
    operand("FILE", "A PNG, JPEG or EXR, or raw pixels; - is standard input", options_.source.text);
    buffers();
    read();
    output("FILE", "A .png, .jpg, .exr, .npy or .raw file, or - for standard output");
  }

  void compare() {
    operand("A", "A PNG, JPEG or EXR, or a folder of them", options_.compare.actual);
    operand("B", "The golden image or folder", options_.compare.golden);
    comparison();
  }

  void none() {}

  void global() {
    add("--server", "ADDR", "HOST:PORT or unix:PATH [$READBACK_SERVER, else a private server]",
        into(options_.server));
  }

 private:
  /// A flag may be repeated: `apply` gets each of its values in turn.
  CLI::Option* add(const std::string& name, const std::string& value, const std::string& help,
                   const Apply& apply, const std::string& group = "Options") {
    const CLI::callback_t callback = [name, apply](const CLI::results_t& texts) {
      for (const std::string& text : texts) {
        if (const auto done = apply(text); !done)
          throw CLI::ValidationError(name, done.error().message);
      }
      return true;
    };
    return app_.add_option(name, callback, help)->type_name(value)->group(group)->take_all();
  }

  void operand(const std::string& name, const std::string& help, std::string& target) {
    add(name, "", help, into(target))->required();
  }

  void flag(const std::string& name, const std::string& help, bool& target,
            const std::string& group = "Options") {
    const auto set = [&target] { target = true; };
    app_.add_flag_callback(name, set, help)->group(group);
  }

  void comparison() {
    for (const CompareFlag& each : compareFlags()) {
      add(each.name, each.value, each.help,
          std::bind_front(&CompareFlag::apply, each, std::ref(options_.compare)), "Comparison");
    }
    flag("--update", "Replace or create the golden images", options_.compare.update, "Comparison");
  }

  void json() { flag("--json", "Print JSON", options_.json); }

  void output(const std::string& value, const std::string& help) {
    add("-o,--output", value, help, into(options_.output));
    add("--stats", "FILE", "Where HISTOGRAM and MINMAX go, as JSON lines [standard output]",
        into(options_.statistics));
    add("--quality", "N", "Of a JPEG, from 1 to 100 [92]", into(options_.quality, parseQuality));
    flag("--top-down", "Exact bytes start with the top row", options_.read.request.pack.invert);
  }

  void profile(const std::string& group) {
    add("--profile", "P", "Whose rules apply: gl4, gl3, gl2, gles3, webgl2 or webgl1 [gl4]",
        into(options_.read.request.profile, pixel::parse<pixel::Profile>), group);
  }

  void rendering() {
    add("--fps", "R", "Frame N shows time N/R [60]", into(options_.playback.fps, parseFps));
    add("--tile", "WxH", "Draw in tiles of at most this size [only if the picture is too large]",
        into(options_.tile, pixel::parseSize));
    add("--labels", "FILE", "Where the names of the labels go, as JSON [beside the label pass]",
        into(options_.labels));
  }

  void source() {
    SourceOptions& source = options_.source;
    operand("SOURCE", "A .glb, .gltf, .frag, .glsl, .png, .jpg or .exr file, raw pixels, or @NAME",
            source.text);
    add("--size", "WxH", "In pixels [an image's own]", into(source.size, pixel::parseSize),
        "Surface");
    add("--samples", "N", "Samples per pixel", into(source.samples, parseSamples), "Surface");
    buffers();
    flag("--double-buffered", "A window with FRONT and BACK", source.doubleBuffered, "Surface");
    flag("--stereo", "A window with LEFT and RIGHT", source.stereo, "Surface");
    flag("--allow-outside-files", "Let a model that you trust use files outside its folder",
         source.allowOutsideFiles, "Surface");
    for (const SceneFlag& flag : sceneFlags())
      add(flag.name, flag.value, flag.help, std::bind_front(flag.apply, std::ref(source)),
          flag.group);
  }

  void buffers() {
    add("--buffer", "FORMAT",
        "A sized format such as RGBA16F or DEPTH24_STENCIL8, or NONE; may repeat",
        std::bind_front(applyBuffer, std::ref(options_.source)), "Surface");
    add("--kind", "K", "window or framebuffer [window, unless another flag needs a framebuffer]",
        into(options_.source.kind, parseKind), "Surface");
    add("--raw", "WxH:FORMAT:TYPE", "The input is tightly packed pixels, bottom row first",
        into(options_.source.raw, parseRaw), "Surface");
  }

  void read() {
    using pixel::parse;
    ReadOptions& read = options_.read;
    pixel::ReadRequest& request = read.request;
    add("--rect", "X,Y,W,H", "From the lower left corner [everything]",
        into(request.rect, pixel::parseRect), "Read");
    add("--format", "F", "Such as RGB, BGRA or DEPTH_COMPONENT [RGBA, or to suit the file]",
        into(read.format, parse<pixel::Format>), "Read");
    add("--type", "T", "Such as FLOAT or UNSIGNED_SHORT_5_6_5 [UNSIGNED_BYTE, or to suit the file]",
        into(read.type, parse<pixel::Type>), "Read");
    profile("Read");
    add("--read-buffer", "B", "Such as BACK or COLOR_ATTACHMENT1",
        into(request.readBuffer, parse<pixel::ReadBuffer>), "Read");
    add("--buf-size", "N", "Fail as glReadnPixels does if the read needs more bytes",
        into(request.bufSize, parseInteger), "Read");
    add("--array-type", "A", "WebGL's typed array, such as Uint8Array, which must match the type",
        into(request.arrayType, parse<pixel::ArrayType>), "Read");
    add("--dst-offset", "N", "WebGL 2's dstOffset: start after so many elements",
        into(request.dstOffset, parseInteger), "Read");
    flag("--resolve", "Read a multisampled framebuffer through a resolved copy", request.resolve,
         "Read");
    constexpr std::size_t kHelpWidth = 72;
    add("--set", "NAME=VALUE...", "GL state:\n" + wrapped(pixel::settingNames(), kHelpWidth),
        std::bind_front(pixel::applySetting, std::ref(request)), "Read");
  }

  CLI::App& app_;
  Options& options_;
};

struct CommandEntry {
  const char* name;
  Command run;
  void (Flags::*declare)();
  const char* summary;
  const char* examples;
};

constexpr std::array<CommandEntry, 11> kCommands{{
    {"grab", grab, &Flags::grab, "Read one frame",
     "  readback grab model.glb --size 1920x1080 -o model.png\n"
     "  readback grab model.glb --format DEPTH_COMPONENT --type FLOAT -o depth.npy\n"
     "  readback grab model.glb --pass color,depth,normal,label -o passes.exr\n"
     "  readback grab model.glb --set MINMAX=1\n"
     "  readback grab photo.png --rect 0,0,3,2 --format BGR --set PACK_ALIGNMENT=1 -o - | xxd"},
    {"stream", stream, &Flags::stream, "Read frame after frame",
     "  readback stream waves.frag --frames 100-199 --fps 24 -o waves.####.png\n"
     "  readback stream model.glb --turntable --frames 600 --resume -o turn.####.exr\n"
     "  readback stream model.glb --frames 300 --format RGB --type UNSIGNED_SHORT_5_6_5 -o - | wc "
     "-c"},
    {"open", openSurface, &Flags::open, "Create a named surface, which stays on the server",
     "  readback --server 127.0.0.1:50051 open model.glb --size 1280x720 --name model\n"
     "  readback --server 127.0.0.1:50051 grab @model -o model.png"},
    {"swap", swapSurface, &Flags::name, "Swap a named window's front and back buffers",
     "  readback --server 127.0.0.1:50051 swap model"},
    {"resolve", resolveSurface, &Flags::name, "Make a named multisampled framebuffer readable",
     "  readback --server 127.0.0.1:50051 resolve model"},
    {"close", closeSurface, &Flags::name, "Delete a named surface",
     "  readback --server 127.0.0.1:50051 close model"},
    {"list", listSurfaces, &Flags::list, "Show a server's surfaces",
     "  readback --server 127.0.0.1:50051 list --json"},
    {"convert", convert, &Flags::convert, "Read from an image file, without a server or GL",
     "  readback convert photo.png --format RGB --type UNSIGNED_SHORT_5_6_5 -o photo.raw\n"
     "  readback convert dump.bin --raw 640x480:BGRA:UNSIGNED_BYTE -o dump.png"},
    {"compare", compare, &Flags::compare, "Compare images, or folders of them, with golden ones",
     "  readback compare frame.png golden.png --diff diff.png\n"
     "  readback compare out golden --perceptual --junit results.xml --report report.html"},
    {"formats", formats, &Flags::formats, "Show the formats and types that a profile allows",
     "  readback formats --profile webgl1\n"
     "  readback formats --profile gles3 --buffer RGB10_A2 --json"},
    {"doctor", doctor, &Flags::none, "Check that rendering works, and show what does it",
     "  readback doctor\n"
     "  readback --server 127.0.0.1:50051 doctor"},
}};

constexpr const char* kFooter = R"(Examples:
  readback grab model.glb --size 1920x1080 -o model.png
  readback stream waves.frag --frames 120 -o waves.####.png
  readback grab --help

GL's names work in any letter case, with or without GL_, or as numbers.
Exit codes: 0 done, 1 images differ, 2 usage or bad input, 3 GL error,
4 server unreachable, refused or failed.)";

bool isAssignment(std::string_view text) {
  const std::string_view name = text.substr(0, text.find('='));
  return !name.empty() && name.size() < text.size() &&
         std::ranges::all_of(name,
                             [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; });
}

/// Turns `--set A=1 B=2` into two flags, since a flag that took any number of values would take a
/// SOURCE after it too. For the same reason a bare --turntable gets its value here. CLI11 wants the
/// last argument first.
std::vector<std::string> prepare(const std::vector<std::string>& arguments) {
  std::vector<std::string> prepared;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string& argument = arguments[i];
    if (prepared.size() >= 2 && prepared.end()[-2] == "--set" && isAssignment(argument)) {
      prepared.emplace_back("--set");
    }
    prepared.push_back(argument);
    if (argument == "--turntable" &&
        (i + 1 == arguments.size() || !pixel::parseNumbers(arguments[i + 1]))) {
      prepared.emplace_back(kDefaultTurntable);
    }
  }
  std::ranges::reverse(prepared);
  return prepared;
}

Action printing(std::string text) {
  return [text = std::move(text)] { return print(text); };
}

/// CLI11 looks for what is missing first, but a misspelt word is the likelier cause of that.
Failure usageError(const CLI::App& app, std::string_view cause) {
  const auto chosen = app.get_subcommands();
  const std::vector<std::string> extra = app.remaining(true);
  if (chosen.empty()) {
    std::array<std::string_view, kCommands.size()> names;
    std::ranges::transform(kCommands, names.begin(), &CommandEntry::name);
    return fail(ErrorCode::BadInput, "{}; the commands are {}; see 'readback --help'",
                extra.empty() ? cause : fmt::format("'{}' is not a command", extra.front()),
                fmt::join(names, ", "));
  }
  return fail(ErrorCode::BadInput, "{}; see 'readback {} --help'",
              extra.empty() ? cause : fmt::format("unexpected '{}'", extra.front()),
              chosen.front()->get_name());
}

}  // namespace

Result<Action> parseArguments(const std::vector<std::string>& arguments) {
  Options options;
  if (const char* server = std::getenv("READBACK_SERVER")) options.server = server;

  CLI::App app("glReadPixels as a network service", "readback");
  app.set_version_flag("--version", "readback " READBACK_VERSION);
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(27);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.get_formatter()->label("REQUIRED", "(required)");
  app.get_formatter()->label("Positionals", "Arguments");
  app.footer(kFooter);
  Flags(app, options).global();
  for (const CommandEntry& command : kCommands) {
    CLI::App& subcommand = *app.add_subcommand(command.name, command.summary);
    subcommand.group("Commands")->footer(std::string("Examples:\n") + command.examples);
    Flags flags(subcommand, options);
    (flags.*command.declare)();
    flags.global();
  }

  try {
    app.parse(prepare(withDefaultDistance(arguments)));
  } catch (const CLI::CallForHelp&) {
    return printing(app.help());
  } catch (const CLI::CallForVersion& version) {
    return printing(version.what() + std::string("\n"));
  } catch (const CLI::ValidationError& error) {
    return fail(ErrorCode::BadInput, "{}", error.what());
  } catch (const CLI::ParseError& error) {
    return usageError(app, error.what());
  }

  for (const CommandEntry& command : kCommands) {
    if (app.got_subcommand(command.name)) return Action(std::bind_front(command.run, options));
  }
  return usageError(app, "no command was given");
}

}  // namespace readback::cli
