#include "readback/output/plan.h"

#include <algorithm>
#include <limits>

#include "readback/output/json.h"
#include "readback/pixel/conversion.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"

namespace readback::output {
namespace {

using codec::FileKind;
using codec::Meaning;
using frame::Pass;
using pixel::Format;
using pixel::Type;

std::string_view nameOf(Pass pass) { return frame::kPassNames.at(static_cast<std::size_t>(pass)); }

/// The format of the buffer that a read will take. If there is none, GL will have an error for it.
pixel::InternalFormat bufferFor(const pixel::FramebufferLayout& layout, const ReadOptions& read) {
  const auto attachment =
      pixel::selectAttachment(layout, read.format.value_or(Format::RGBA), read.request.readBuffer);
  if (attachment) return *pixel::formatOf(layout, *attachment);
  if (!layout.colors.empty()) return layout.colors.front();
  return layout.depthStencil.value_or(pixel::InternalFormat::RGBA8);
}

/// Only the server knows whether a multisampled surface has been resolved, so that is left to it.
Result<pixel::ReadPlan> rehearse(const pixel::FramebufferLayout& layout,
                                 pixel::ReadRequest request) {
  request.resolve = true;
  return pixel::ReadPlan::create(layout, request);
}

/// The user's request, in the best encoding for the file that GL allows.
pixel::ReadRequest requestFor(FileKind kind, const pixel::FramebufferLayout& layout,
                              const ReadOptions& read) {
  const auto encodings = codec::encodingsFor(kind, bufferFor(layout, read), read.format, read.type);
  const auto in = [&](pixel::Encoding encoding) {
    pixel::ReadRequest request = read.request;
    request.format = encoding.format;
    request.type = encoding.type;
    return request;
  };
  for (const pixel::Encoding encoding : encodings) {
    pixel::ReadRequest trial = in(encoding);
    trial.bufSize.reset();  // Too small a buffer is an error to report, not a reason to read less.
    if (rehearse(layout, trial)) return in(encoding);
  }
  return in(encodings.front());
}

/// Only a model's colours are known to follow a convention.
Meaning meaningOf(const Subject& subject, pixel::Attachment attachment) {
  if (subject.passes.empty() || attachment == pixel::Attachment::DepthStencil)
    return Meaning::Values;
  const bool window = subject.layout.kind == pixel::FramebufferKind::Window;
  const std::size_t index = window ? 0 : static_cast<std::size_t>(attachment);
  if (index >= subject.passes.size() || subject.passes[index] != Pass::Color)
    return Meaning::Values;
  return pixel::numericOf(subject.layout.colors.at(index)) == pixel::Numeric::Float
             ? Meaning::LinearRender
             : Meaning::SrgbRender;
}

/// Points a read at the attachment that holds a pass.
Result<> aim(pixel::ReadRequest& request, Pass pass, const Subject& subject) {
  if (request.readBuffer)
    return fail(ErrorCode::BadInput, "--pass and --read-buffer both choose the buffer; give one");
  if (subject.passes.empty() && pass == Pass::Color) return {};
  const auto found = std::ranges::find(subject.passes, pass);
  if (found == subject.passes.end()) {
    return fail(ErrorCode::BadInput, "the surface has no {0} pass; open a model with --pass {0}",
                nameOf(pass));
  }
  if (subject.layout.kind == pixel::FramebufferKind::Object) {
    request.readBuffer = static_cast<pixel::ReadBuffer>(
        static_cast<std::int64_t>(pixel::ReadBuffer::COLOR_ATTACHMENT0) +
        (found - subject.passes.begin()));
  }
  return {};
}

/// How a pass other than colour goes into a kind of file. `type` is --type.
Result<codec::Layer> layerFor(Pass pass, std::optional<FileKind> kind, std::optional<Type> type,
                              std::size_t labels) {
  const bool shown = isDisplayed(kind);
  if (pass == Pass::Normal) {
    if (!shown) return codec::Layer{{Format::RGB, Type::FLOAT}, {}, {}, {"N.X", "N.Y", "N.Z"}};
    const Type precision = type == Type::UNSIGNED_SHORT ? *type : Type::UNSIGNED_BYTE;
    return codec::Layer{{Format::RGBA, Type::FLOAT}, Meaning::Direction, precision};
  }
  if (pass == Pass::Depth) {
    if (!shown) return codec::Layer{{Format::RED, Type::FLOAT}, {}, {}, {"Z"}};
    return fail(ErrorCode::BadInput,
                "PNG and JPEG cannot hold the depth pass's metres; write .exr or .npy, or look at "
                "--format DEPTH_COMPONENT instead");
  }
  if (!shown) return codec::Layer{{Format::RED_INTEGER, Type::UNSIGNED_INT}, {}, {}, {"label"}};
  if (kind == FileKind::Png && labels <= std::numeric_limits<std::uint16_t>::max())
    return codec::Layer{{Format::RED_INTEGER, Type::UNSIGNED_SHORT}};
  return fail(ErrorCode::BadInput,
              "this kind of file cannot keep {} labels exact; write .exr or .npy", labels);
}

/// One read, and how a picture takes it.
struct Part {
  pixel::ReadRequest request;
  codec::Layer layer;
  std::string warning;
  PixelWarnings pixelWarnings;
};

/// The read before the kind of file has had its say on layout.
Result<Part> partFor(std::optional<Pass> pass, const Wanted& wanted, const Subject& subject) {
  ReadOptions read = wanted.read;
  if (pass) RB_TRY(aim(read.request, *pass, subject));
  // The user asked for passes, not for a framebuffer object that has to be resolved.
  if (std::ranges::count(subject.passes, Pass::Color) < std::ssize(subject.passes))
    read.request.resolve = true;

  codec::Layer layer;
  if (pass && pass != Pass::Color) {
    layer = RB_TRY(layerFor(*pass, wanted.kind, read.type, subject.labels.size()));
    const bool alone = wanted.passes.size() == 1;
    if (!alone) read.request.transfer = {};
    if (!alone || (wanted.kind && wanted.kind != FileKind::Npy)) {
      read.format.reset();
      read.type.reset();
    }
    read.format = read.format.value_or(layer.encoding.format);
    read.type = read.type.value_or(layer.encoding.type);
  }
  pixel::ReadRequest request =
      wanted.kind ? requestFor(*wanted.kind, subject.layout, read) : read.request;
  request.format = read.format.value_or(request.format);
  request.type = read.type.value_or(request.type);
  if (wanted.files == 0) {
    // The last of the two, as the pixels must reach it.
    pixel::TransferState& transfer = request.transfer;
    (transfer.minmax ? transfer.minmax->sink : transfer.histogram->sink) = true;
  }
  return Part{request, layer};
}

/// Makes a valid read of colours give an alpha of 1, by a table that comes after all else.
Result<> makeOpaque(pixel::ReadRequest& request) {
  using enum pixel::Profile;
  if (request.transfer.postColorMatrixColorTable || !pixel::takesImaging(request)) {
    return fail(ErrorCode::BadInput,
                "--opaque cannot change integers, or follow a POST_COLOR_MATRIX_COLOR_TABLE; read "
                "without alpha instead");
  }
  request.transfer.postColorMatrixColorTable = {pixel::TableFormat::ALPHA, {1}};
  // These have no tables, and gl4 has all that they allow.
  if (request.profile == Gles3 || request.profile == WebGl1 || request.profile == WebGl2) {
    request.profile = Gl4;
    request.clamp = pixel::ClampReadColor::Off;
    if (request.type == Type::HALF_FLOAT_OES) request.type = Type::HALF_FLOAT;
  }
  return {};
}

/// Decides what becomes of a valid read's alpha. A format that the user names says that it is
/// meant.
Result<> settleAlpha(Part& part, const Wanted& wanted, const Subject& subject) {
  pixel::ReadRequest& request = part.request;
  if (part.layer.meaning == Meaning::Direction || !pixel::infoOf(request.format).has('A'))
    return {};
  if (wanted.read.opaque) return makeOpaque(request);
  const bool seen = wanted.kind == FileKind::Png || wanted.kind == FileKind::Exr;
  const frame::Alpha alpha = subject.colorTraits.alpha;
  if (!seen || wanted.read.format || !pixel::takesImaging(request) ||
      alpha == frame::Alpha::Opacity)
    return {};
  if (alpha == frame::Alpha::Ignored && makeOpaque(request)) return {};
  part.pixelWarnings.seeThrough = fmt::format(
      "the picture is see-through where {}; add --opaque, or --format RGBA if that is meant",
      subject.captured ? "the window's alpha is under 1, which shows only with a compositor"
                       : "the shader's alpha is under 1, which Shadertoy ignores");
  return {};
}

/// Makes a valid read deliver what a picture takes: tight rows, the top one first.
Result<> shapeForPicture(Part& part, const Wanted& wanted, const Subject& subject,
                         pixel::Attachment attachment) {
  pixel::ReadRequest& request = part.request;
  Meaning& meaning = part.layer.meaning;
  request.pack = {.alignment = 1, .invert = true};
  request.bufSize.reset();
  request.dstOffset = 0;
  if (meaning == Meaning::Values) meaning = meaningOf(subject, attachment);

  const bool colors = isDisplayed(wanted.kind) && pixel::takesImaging(request);
  const bool linear = subject.colorTraits.linear;
  if (wanted.read.toSrgb && isDisplayed(wanted.kind) && !colors && wanted.passes.size() < 2) {
    return fail(ErrorCode::BadInput, "--to-srgb is for colours, not {}; leave it out",
                pixel::nameOf(request.format));
  }
  if (colors && wanted.read.toSrgb && meaning == Meaning::Values) {
    meaning = linear ? Meaning::LinearRender : Meaning::LinearValues;
  } else if (colors && linear) {
    part.warning =
        "the image's linear light is not encoded for a PNG or JPEG, so it comes out dark; add "
        "--to-srgb, or write an .exr";
  }
  const bool mayClip = colors && meaning != Meaning::Direction &&
                       numericOf(*formatOf(subject.layout, attachment)) == pixel::Numeric::Float;

  // Rounding before a change of colour space would lose the dark tones, and hide what is clipped.
  const bool recoded = wanted.kind == FileKind::Exr
                           ? meaning == Meaning::SrgbRender
                           : meaning == Meaning::LinearRender || meaning == Meaning::LinearValues;
  const bool plain = request.type == Type::UNSIGNED_BYTE || request.type == Type::UNSIGNED_SHORT;
  if (wanted.kind != FileKind::Npy && (recoded || (mayClip && plain && !wanted.onlyBytes))) {
    part.layer.precision = std::exchange(request.type, Type::FLOAT);
    if (!rehearse(subject.layout, request)) request.type = *part.layer.precision;
  }
  if (mayClip) {
    part.pixelWarnings.clipped =
        "the picture has colours outside 0 to 1, which a PNG or JPEG clips; write an .exr, or add "
        "--set CLAMP_READ_COLOR=TRUE if that is meant";
  }
  part.layer.encoding = {request.format, request.type};
  return {};
}

/// For a whole frame of a captured program that has the same value everywhere.
std::string_view blankWarningFor(Format format) {
  const pixel::FormatInfo& info = pixel::infoOf(format);
  if (info.has('D')) {
    return "has one depth everywhere, as when a program draws in framebuffers of its own, or has "
           "not drawn yet; try a later frame, or a program that draws into its window";
  }
  if (!info.has('L') && !(info.has('R') && info.has('G') && info.has('B'))) return {};
  return "is all one colour, as when a program swaps before it draws; take a later one with "
         "--frame";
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

Subject Subject::of(const frame::SurfaceInfo& surface) {
  Subject subject{.layout = surface.layout,
                  .colorTraits = surface.colorTraits,
                  .captured = !surface.program.empty()};
  if (surface.content && surface.content->kind == frame::ContentKind::Model) {
    subject.passes = surface.content->scene.passes;
    if (subject.passes.empty()) subject.passes = {Pass::Color};
  }
  return subject;
}

bool Subject::has(Pass pass) const { return std::ranges::count(passes, pass) > 0; }

bool Subject::needsLabels(const std::vector<Pass>& wanted) const {
  return has(Pass::Label) && std::ranges::count(wanted, Pass::Label) > 0;
}

Result<OutputPlan> OutputPlan::create(const Wanted& wanted, const Subject& subject) {
  std::vector<std::optional<Pass>> passes(wanted.passes.begin(), wanted.passes.end());
  if (passes.empty()) passes.emplace_back();

  OutputPlan plan;
  std::vector<codec::Layer> layers;
  codec::FileOptions file;
  file.quality = wanted.quality.value_or(file.quality);
  const pixel::TransferState& transfer = wanted.read.request.transfer;
  std::optional<pixel::Size> size;
  for (const std::optional<Pass> pass : passes) {
    Part part = RB_TRY(partFor(pass, wanted, subject));
    // A picture has its own layout, but GL's errors are those of the request as the user made it.
    const pixel::ReadPlan rehearsal = RB_TRY(rehearse(subject.layout, part.request));
    if ((transfer.histogram || transfer.minmax) && !pixel::takesImaging(part.request)) {
      return fail(ErrorCode::BadInput,
                  "HISTOGRAM and MINMAX measure colours, not {}; use a format such as RGBA",
                  pixel::nameOf(part.request.format));
    }
    if (std::exchange(size, rehearsal.size()).value_or(rehearsal.size()) != rehearsal.size()) {
      return fail(ErrorCode::BadInput,
                  "the convolution makes the colour pass smaller than the others; use another "
                  "border mode");
    }
    RB_TRY(settleAlpha(part, wanted, subject));
    if (wanted.kind) RB_TRY(shapeForPicture(part, wanted, subject, rehearsal.attachment()));
    if (subject.captured && rehearsal.sourceRect().size() == subject.layout.size)
      part.pixelWarnings.blankFrame = blankWarningFor(part.request.format);
    if (!part.warning.empty()) plan.warnings.push_back(part.warning);
    plan.layouts.push_back(layoutOf(part.request, RB_TRY(rehearse(subject.layout, part.request))));
    plan.pixelWarnings.push_back(std::move(part.pixelWarnings));
    plan.reads.push_back(std::move(part.request));
    layers.push_back(std::move(part.layer));
    if (pass == Pass::Label) file.attributes["labels"] = labelTable(subject.labels);
  }
  plan.size = *size;
  if (!wanted.kind) return plan;

  const std::size_t each = layers.size() / wanted.files;
  for (std::size_t first = 0; first < layers.size(); first += each) {
    plan.pictures.push_back(RB_TRY(
        codec::Picture::create(*wanted.kind, std::span(layers).subspan(first, each), *size, file)));
  }
  return plan;
}

}  // namespace readback::output
