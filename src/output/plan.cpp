#include "readback/output/plan.h"

#include <algorithm>
#include <limits>

#include "readback/output/json.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "readback/pixel/tables.h"

namespace readback::output {
namespace {

using frame::Pass;
using image::FileFormat;
using image::FileKind;
using image::Meaning;
using pixel::Format;
using pixel::Type;

/// The format of the buffer that a read will take. If there is none, GL will have an error for it.
pixel::InternalFormat bufferFor(const pixel::FramebufferLayout& layout, const ReadOptions& read) {
  const auto attachment =
      pixel::selectAttachment(layout, read.format.value_or(Format::RGBA), read.request.readBuffer);
  if (attachment) return *pixel::formatOf(layout, *attachment);
  if (!layout.colors.empty()) return layout.colors.front();
  return layout.depthStencil.value_or(pixel::InternalFormat::RGBA8);
}

/// Only the server knows whether a multisampled surface has been resolved, so that is left to it.
Result<pixel::ReadPlan> planResolved(const pixel::FramebufferLayout& layout,
                                     pixel::ReadRequest request) {
  request.resolve = true;
  return pixel::ReadPlan::create(layout, request);
}

/// The user's request, in the best encoding for the file that GL allows.
pixel::ReadRequest requestFor(FileKind kind, const pixel::FramebufferLayout& layout,
                              const ReadOptions& read) {
  const auto encodings = image::encodingsFor(kind, bufferFor(layout, read), read.format, read.type);
  const auto in = [&](pixel::Encoding encoding) {
    pixel::ReadRequest request = read.request;
    request.format = encoding.format;
    request.type = encoding.type;
    return request;
  };
  for (const pixel::Encoding encoding : encodings) {
    pixel::ReadRequest trial = in(encoding);
    trial.bufSize.reset();  // Too small a buffer is an error to report, not a reason to read less.
    if (planResolved(layout, trial)) return in(encoding);
  }
  return in(encodings.front());
}

/// Only a model's colours are known to follow a convention.
Meaning meaningOf(const SurfaceTraits& traits, pixel::Attachment attachment) {
  if (traits.passes.empty() || attachment == pixel::Attachment::DepthStencil)
    return Meaning::Values;
  const bool window = traits.layout.kind == pixel::FramebufferKind::Window;
  const std::size_t index = window ? 0 : static_cast<std::size_t>(attachment);
  if (index >= traits.passes.size() || traits.passes[index] != Pass::Color) return Meaning::Values;
  return pixel::numericOf(traits.layout.colors.at(index)) == pixel::Numeric::Float
             ? Meaning::LinearRender
             : Meaning::SrgbRender;
}

/// Points a read at the attachment that holds a pass.
Result<> selectPass(pixel::ReadRequest& request, Pass pass, const SurfaceTraits& traits,
                    Syntax syntax) {
  if (request.readBuffer) {
    return fail(ErrorCode::BadInput, "{} and {} both choose the buffer; give one",
                spell(syntax, "pass"), spell(syntax, "read-buffer"));
  }
  if (traits.passes.empty() && pass == Pass::Color) return {};
  const auto found = std::ranges::find(traits.passes, pass);
  if (found == traits.passes.end()) {
    return fail(ErrorCode::BadInput, "the surface has no {} pass; open a model with that pass",
                nameOf(pass));
  }
  if (traits.layout.kind == pixel::FramebufferKind::Object) {
    request.readBuffer = static_cast<pixel::ReadBuffer>(
        static_cast<std::int64_t>(pixel::ReadBuffer::COLOR_ATTACHMENT0) +
        (found - traits.passes.begin()));
  }
  return {};
}

/// How a pass other than colour goes into a kind of file.
Result<image::Layer> layerFor(Pass pass, const OutputRequest& wanted, std::size_t labels) {
  const FileFormat& file = wanted.format();
  const bool shown = file.displayed();
  if (pass == Pass::Normal) {
    if (!shown) return image::Layer{{Format::RGB, Type::FLOAT}, {}, {}, {"N.X", "N.Y", "N.Z"}};
    const Type precision =
        wanted.read.type == Type::UNSIGNED_SHORT ? Type::UNSIGNED_SHORT : Type::UNSIGNED_BYTE;
    return image::Layer{{Format::RGBA, Type::FLOAT}, Meaning::Direction, precision};
  }
  if (pass == Pass::Depth) {
    if (!shown || wanted.read.depthScale)
      return image::Layer{{Format::RED, Type::FLOAT}, {}, {}, {"Z"}, wanted.read.depthScale};
    return fail(ErrorCode::BadInput,
                "a {} cannot hold the depth pass's metres; write {}, or look at {} instead, or add "
                "{} for millimetres in a PNG",
                file.name, listExtensions(&FileFormat::numeric),
                spell(wanted.syntax, "format", "DEPTH_COMPONENT"),
                spell(wanted.syntax, "depth-scale", "1000"));
  }
  if (!shown) return image::Layer{{Format::RED_INTEGER, Type::UNSIGNED_INT}, {}, {}, {"label"}};
  if (file.deep && !file.lossy && labels <= std::numeric_limits<std::uint16_t>::max())
    return image::Layer{{Format::RED_INTEGER, Type::UNSIGNED_SHORT}};
  return fail(ErrorCode::BadInput, "this kind of file cannot keep {} labels exact; write {}",
              labels, listExtensions(&FileFormat::numeric));
}

Result<> checkDepthScale(const OutputRequest& wanted) {
  if (!wanted.read.depthScale) return {};
  const std::string name = spell(wanted.syntax, "depth-scale");
  if (std::ranges::count(wanted.passes, Pass::Depth) == 0) {
    return fail(ErrorCode::BadInput, "{} is for the depth pass; add {}", name,
                spell(wanted.syntax, "pass", "depth"));
  }
  const auto takesSteps = [](const FileFormat& file) {
    return file.array() || (file.displayed() && file.deep);
  };
  if (takesSteps(wanted.format())) return {};
  return fail(ErrorCode::BadInput, "{} is for {} files; write one, or leave it out", name,
              image::listExtensions(takesSteps));
}

PixelWarnings warningsFor(const image::DepthScale& scale, Syntax syntax) {
  return {.lostDepth = fmt::format(
              "has depths outside {:g} to {:g} m, which 16 bits cannot hold, so they count as "
              "nothing hit; change {}, or keep floats",
              0.5 / scale.stepsPerMetre, (scale.kSteps - 1) / scale.stepsPerMetre,
              spell(syntax, "depth-scale")),
          .depthScale = scale};
}

/// One read, and how a picture takes it.
struct Part {
  pixel::ReadRequest request;
  image::Layer layer;
  std::string warning;
  PixelWarnings pixelWarnings;
};

/// The read for one pass, with its format and type but not yet the layout that a picture needs.
Result<Part> partFor(std::optional<Pass> pass, const OutputRequest& wanted,
                     const SurfaceTraits& traits) {
  ReadOptions read = wanted.read;
  if (pass) RB_TRY(selectPass(read.request, *pass, traits, wanted.syntax));
  // The user asked for passes, not for a framebuffer object that has to be resolved.
  if (std::ranges::count(traits.passes, Pass::Color) < std::ssize(traits.passes))
    read.request.resolve = true;

  image::Layer layer;
  if (pass && pass != Pass::Color) {
    layer = RB_TRY(layerFor(*pass, wanted, traits.labels.size()));
    const bool alone = wanted.passes.size() == 1;
    if (!alone) read.request.transfer = {};
    if (!alone || layer.depthScale || (wanted.kind && !wanted.format().array())) {
      read.format.reset();
      read.type.reset();
    }
    read.format = read.format.value_or(layer.encoding.format);
    read.type = read.type.value_or(layer.encoding.type);
  }
  pixel::ReadRequest request =
      wanted.kind ? requestFor(*wanted.kind, traits.layout, read) : read.request;
  request.format = read.format.value_or(request.format);
  request.type = read.type.value_or(request.type);
  if (wanted.files == 0) {
    // Only statistics are wanted, so the later of histogram and minmax discards the pixels.
    pixel::TransferState& transfer = request.transfer;
    (transfer.minmax ? transfer.minmax->sink : transfer.histogram->sink) = true;
  }
  if (!layer.depthScale) return Part{request, layer};
  return Part{request, layer, {}, warningsFor(*layer.depthScale, wanted.syntax)};
}

/// Makes a valid read of colours give an alpha of 1, by a table that comes after all else.
Result<> makeOpaque(pixel::ReadRequest& request, Syntax syntax) {
  using enum pixel::Profile;
  if (request.transfer.postColorMatrixColorTable || !pixel::takesImaging(request)) {
    return fail(ErrorCode::BadInput,
                "{} cannot change integers, or follow a POST_COLOR_MATRIX_COLOR_TABLE; read "
                "without alpha instead",
                spell(syntax, "opaque"));
  }
  request.transfer.postColorMatrixColorTable = {pixel::TableFormat::ALPHA, {1}};
  // ES and WebGL have no colour tables. The read is already valid, so it can run as gl4.
  if (request.profile == Gles3 || request.profile == WebGl1 || request.profile == WebGl2) {
    request.profile = Gl4;
    request.clamp = pixel::ClampReadColor::Off;
    if (request.type == Type::HALF_FLOAT_OES) request.type = Type::HALF_FLOAT;
  }
  return {};
}

/// Decides what becomes of a valid read's alpha. A format that the user names says that it is
/// meant.
Result<> chooseAlpha(Part& part, const OutputRequest& wanted, const SurfaceTraits& traits) {
  pixel::ReadRequest& request = part.request;
  if (part.layer.meaning == Meaning::Direction || !pixel::infoOf(request.format).has('A'))
    return {};
  if (wanted.read.opaque) return makeOpaque(request, wanted.syntax);
  const bool seen =
      wanted.format().alpha && (wanted.format().displayed() || wanted.format().linear());
  const frame::Alpha alpha = traits.colorTraits.alpha;
  if (!seen || wanted.read.format || !pixel::takesImaging(request) ||
      alpha == frame::Alpha::Opacity)
    return {};
  if (alpha == frame::Alpha::Ignored && makeOpaque(request, wanted.syntax)) return {};
  part.pixelWarnings.seeThrough =
      fmt::format("the picture is see-through where {}; add {}, or {} if that is meant",
                  traits.captured ? "the program's alpha is under 1, which it may never show"
                                  : "the shader's alpha is under 1, which Shadertoy ignores",
                  spell(wanted.syntax, "opaque"), spell(wanted.syntax, "format", "RGBA"));
  return {};
}

/// Makes a valid read deliver what a picture takes: tight rows, the top one first.
Result<> shapeForPicture(Part& part, const OutputRequest& wanted, const SurfaceTraits& traits,
                         pixel::Attachment attachment) {
  pixel::ReadRequest& request = part.request;
  Meaning& meaning = part.layer.meaning;
  const FileFormat& file = wanted.format();
  request.pack = {.alignment = 1, .invert = true};
  request.bufSize.reset();
  request.dstOffset = 0;
  if (part.layer.depthScale) return {};
  if (meaning == Meaning::Values) meaning = meaningOf(traits, attachment);

  const bool colors = file.displayed() && pixel::takesImaging(request);
  const bool linear = traits.colorTraits.linear;
  if (wanted.read.toSrgb && file.displayed() && !colors && wanted.passes.size() < 2) {
    return fail(ErrorCode::BadInput, "{} is for colours, not {}; leave it out",
                spell(wanted.syntax, "to-srgb"), pixel::nameOf(request.format));
  }
  if (colors && wanted.read.toSrgb && meaning == Meaning::Values) {
    meaning = linear ? Meaning::LinearRender : Meaning::LinearValues;
  } else if (colors && linear) {
    part.warning = fmt::format(
        "the image's linear light is not encoded for a {}, so it comes out dark; add {}, or write "
        "an {}",
        listNames(&FileFormat::displayed), spell(wanted.syntax, "to-srgb"),
        listExtensions(&FileFormat::linear));
  }
  const bool mayClip = colors && meaning != Meaning::Direction &&
                       numericOf(*formatOf(traits.layout, attachment)) == pixel::Numeric::Float;

  // Rounding before a change of colour space would lose the dark tones, and hide what is clipped.
  const bool recoded = file.linear()
                           ? meaning == Meaning::SrgbRender
                           : meaning == Meaning::LinearRender || meaning == Meaning::LinearValues;
  const bool plain = request.type == Type::UNSIGNED_BYTE || request.type == Type::UNSIGNED_SHORT;
  if (!file.array() && (recoded || (mayClip && plain && !wanted.onlyBytes))) {
    part.layer.precision = std::exchange(request.type, Type::FLOAT);
    if (!planResolved(traits.layout, request)) request.type = *part.layer.precision;
  }
  if (mayClip) {
    part.pixelWarnings.clipped = fmt::format(
        "the picture has colours outside 0 to 1, which a {} clips; write an {}, or add {} if that "
        "is meant",
        listNames(&FileFormat::displayed), listExtensions(&FileFormat::linear),
        spell(wanted.syntax, "set", "CLAMP_READ_COLOR=TRUE"));
  }
  part.layer.encoding = {request.format, request.type};
  return {};
}

/// For a whole frame of a captured program that has the same value everywhere.
std::string blankWarningFor(Format format, const SurfaceTraits& traits, Syntax syntax) {
  const pixel::FormatInfo& info = pixel::infoOf(format);
  if (info.has('D')) {
    std::string start =
        "has one depth everywhere, as when a program draws into another framebuffer, or has not "
        "drawn yet; take a later frame";
    if (traits.withDepth.empty()) return start;
    return fmt::format("{}, or with {}, {}", start,
                       syntax == Syntax::Flags ? "--framebuffer" : "the surface NAME:NUMBER",
                       describeChoices(traits.withDepth));
  }
  if (!info.has('L') && !(info.has('R') && info.has('G') && info.has('B'))) return {};
  return "is all one colour, as when a program swaps before it draws; take a later one with " +
         spell(syntax, "frame");
}

ReadLayout layoutOf(const pixel::ReadRequest& request, const pixel::ReadPlan& plan) {
  pixel::Rect area = pixel::Rect::of(plan.size());
  if (request.rect && !request.transfer.convolution && !plan.sourceRect().empty()) {
    area = plan.sourceRect();
    area.x -= request.rect->x;
    area.y -= request.rect->y;
    if (request.pack.invert) area.y = plan.size().height - area.y - area.height;
  }
  return {{request.format, request.type}, plan.footprint(), area};
}

}  // namespace

SurfaceTraits SurfaceTraits::of(const frame::SurfaceInfo& surface) {
  std::vector<frame::ProgramFramebuffer> withDepth = surface.framebuffers;
  std::erase_if(withDepth, [&](const frame::ProgramFramebuffer& each) {
    return each.layout.size != surface.layout.size || !each.layout.depthStencil;
  });
  return {.layout = surface.layout,
          .passes = surface.passes(),
          .colorTraits = surface.colorTraits,
          .captured = !surface.program.empty(),
          .withDepth = std::move(withDepth)};
}

bool SurfaceTraits::has(Pass pass) const { return std::ranges::count(passes, pass) > 0; }

bool SurfaceTraits::needsLabels(const std::vector<Pass>& wanted) const {
  return has(Pass::Label) && std::ranges::count(wanted, Pass::Label) > 0;
}

Result<OutputPlan> OutputPlan::create(const OutputRequest& wanted, const SurfaceTraits& traits) {
  RB_TRY(checkDepthScale(wanted));
  std::vector<std::optional<Pass>> passes(wanted.passes.begin(), wanted.passes.end());
  if (passes.empty()) passes.emplace_back();

  OutputPlan plan;
  std::vector<image::Layer> layers;
  image::FileOptions file;
  file.quality = wanted.quality.value_or(file.quality);
  file.effort = wanted.effort.value_or(file.effort);
  const pixel::TransferState& transfer = wanted.read.request.transfer;
  std::optional<pixel::Size> size;
  for (const std::optional<Pass> pass : passes) {
    Part part = RB_TRY(partFor(pass, wanted, traits));
    // A picture has its own layout, but GL's errors are those of the request as the user made it.
    const pixel::ReadPlan readPlan = RB_TRY(planResolved(traits.layout, part.request));
    if ((transfer.histogram || transfer.minmax) && !pixel::takesImaging(part.request)) {
      return fail(ErrorCode::BadInput,
                  "HISTOGRAM and MINMAX measure colours, not {}; use a format such as RGBA",
                  pixel::nameOf(part.request.format));
    }
    if (std::exchange(size, readPlan.size()).value_or(readPlan.size()) != readPlan.size()) {
      return fail(ErrorCode::BadInput,
                  "the convolution makes the colour pass smaller than the others; use another "
                  "border mode");
    }
    RB_TRY(chooseAlpha(part, wanted, traits));
    if (wanted.kind) RB_TRY(shapeForPicture(part, wanted, traits, readPlan.attachment()));
    if (traits.captured && readPlan.sourceRect().size() == traits.layout.size)
      part.pixelWarnings.blankFrame = blankWarningFor(part.request.format, traits, wanted.syntax);
    if (!part.warning.empty()) plan.warnings.push_back(part.warning);
    plan.layouts.push_back(
        layoutOf(part.request, RB_TRY(planResolved(traits.layout, part.request))));
    plan.pixelWarnings.push_back(std::move(part.pixelWarnings));
    plan.reads.push_back(std::move(part.request));
    layers.push_back(std::move(part.layer));
    if (pass == Pass::Label) file.attributes["labels"] = labelTable(traits.labels);
  }
  plan.size = *size;
  if (!wanted.kind) return plan;

  const std::size_t each = layers.size() / wanted.files;
  for (std::size_t first = 0; first < layers.size(); first += each) {
    plan.pictures.push_back(RB_TRY(
        image::Picture::create(*wanted.kind, std::span(layers).subspan(first, each), *size, file)));
  }
  return plan;
}

}  // namespace readback::output
