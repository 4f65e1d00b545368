#include "report.h"

#include <openssl/evp.h>

#include <algorithm>
#include <vector>

#include "readback/image/compare/pictures.h"
#include "readback/image/memory_sink.h"

namespace readback::cli {
namespace {

constexpr std::size_t kMaxIllustrated = 200;
constexpr std::size_t kMaxFigureBytes = std::size_t{32} << 20;
constexpr std::size_t kMaxListed = 2000;
/// A larger image is thinned to this. Its close-up still has every pixel.
constexpr std::int32_t kMaxShownSide = 2048;
constexpr pixel::Size kCloseUp{31, 15};

constexpr std::string_view kStyle =
#include "report.css.inc"
    ;

std::string base64(std::span<const std::byte> bytes) {
  std::string text((bytes.size() + 2) / 3 * 4, '\0');
  ::EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                    reinterpret_cast<const unsigned char*>(bytes.data()),
                    static_cast<int>(bytes.size()));
  return text;
}

Result<std::string> imageElement(const pixel::Image& picture, std::string_view alt) {
  image::MemorySink png;
  RB_TRY(image::writePicture(picture, image::FileKind::Png, png));
  return fmt::format(R"(<img alt="{}" src="data:image/png;base64,{}">)", alt, base64(png.bytes));
}

std::int32_t stepFor(pixel::Size size) {
  return (std::max(size.width, size.height) + kMaxShownSide - 1) / kMaxShownSide;
}

/// The actual image, the golden one and their differences.
Result<std::array<std::string, 3>> drawAll(const pixel::Image& actual, const pixel::Image& golden,
                                           const image::Comparison& comparison, pixel::Rect area) {
  const std::int32_t step = stepFor(area.size());
  std::array<std::string, 3> all;
  all[0] = RB_TRY(imageElement(image::drawPreview(actual, area, step), "Actual"));
  all[1] = RB_TRY(imageElement(image::drawPreview(golden, area, step), "Golden"));
  all[2] =
      RB_TRY(imageElement(image::drawDifference(comparison, golden, area, step), "Differences"));
  return all;
}

/// `layers` lie on top of each other, in a box that scrolls when it is zoomed.
std::string pane(pixel::Size size, std::string_view caption, std::string_view layers) {
  return fmt::format(R"(<figure><figcaption>{}</figcaption><div class="pane" tabindex="0">)"
                     R"(<div class="stage" style="--w:{};--h:{}">{}</div></div></figure>)",
                     caption, size.width, size.height, layers);
}

/// A frame around the differing pixels, which may be too few to see.
std::string outline(const image::Comparison& comparison) {
  const pixel::Rect box = comparison.bounds;
  if (box.empty()) return "";
  const double across = 100.0 / comparison.size.width;
  const double up = 100.0 / comparison.size.height;
  return fmt::format(R"(<i style="left:{:f}%;bottom:{:f}%;width:{:f}%;height:{:f}%"></i>)",
                     box.x * across, box.y * up, box.width * across, box.height * up);
}

Result<std::string> closeUp(const pixel::Image& actual, const pixel::Image& golden,
                            const image::Comparison& comparison) {
  if (!comparison.largest || !comparison.sameSize) return "";
  const image::Deviation& at = *comparison.largest;
  const std::int32_t width = std::min(kCloseUp.width, comparison.size.width);
  const std::int32_t height = std::min(kCloseUp.height, comparison.size.height);
  const pixel::Rect area{std::clamp(at.x - width / 2, 0, comparison.size.width - width),
                         std::clamp(at.y - height / 2, 0, comparison.size.height - height), width,
                         height};
  const auto all = RB_TRY(drawAll(actual, golden, comparison, area));
  return fmt::format(
      R"(<div class="close"><figure><figcaption>Actual, around {},{}</figcaption>{}</figure>)"
      R"(<figure><figcaption>Golden</figcaption>{}</figure>)"
      R"(<figure><figcaption>Differences</figcaption>{}</figure></div>)",
      at.x, at.y, all[0], all[1], all[2]);
}

std::string zoomButtons(std::size_t group) {
  std::string buttons;
  for (const std::string_view zoom : {"Fit", "1", "4", "16"}) {
    buttons +=
        fmt::format(R"(<label><input type="radio" name="zoom{}" value="{}"{}>{}{}</label>)", group,
                    zoom, zoom == "Fit" ? " checked" : "", zoom, zoom == "Fit" ? "" : "×");
  }
  return fmt::format(R"(<div class="zoom" role="radiogroup" aria-label="Zoom">{}</div>)", buttons);
}

std::string entryOf(const Verdict& verdict) {
  const std::string heading =
      fmt::format(R"(<b class="badge {0}">{0}</b> <code>{1}</code> <span>{2}</span>)",
                  nameOf(verdict.status), markup(verdict.name), markup(verdict.message));
  if (verdict.figures.empty())
    return fmt::format("<div class=\"entry\"><p>{}</p></div>\n", heading);
  return fmt::format("<details class=\"entry\" open><summary>{}</summary>{}</details>\n", heading,
                     verdict.figures);
}

}  // namespace

Result<std::string> FigureRenderer::pair(const pixel::Image& actual, const pixel::Image& golden,
                                         const image::Comparison& comparison) {
  if (full()) return "";
  const pixel::Size size = comparison.size;
  const auto all = RB_TRY(drawAll(actual, golden, comparison, pixel::Rect::of(size)));
  const std::string near = RB_TRY(closeUp(actual, golden, comparison));
  return admit(fmt::format(
      R"html(<div class="figures"><input type="range" aria-label="Split between actual and golden" )html"
      R"html(autocomplete="off" oninput="this.parentNode.style.setProperty('--split',this.value+'%')">)html"
      "{}{}{}{}</div>",
      zoomButtons(count_),
      pane(size, "<span>◂ Actual</span><span>Golden ▸</span>", all[1] + all[0] + "<hr>"),
      pane(size,
           R"(Differences <span class="key"><u>differs</u><u>forgiven</u><u>ignored</u></span>)",
           all[2] + outline(comparison)),
      near));
}

Result<std::string> FigureRenderer::single(const pixel::Image& image, std::string_view caption) {
  if (full()) return "";
  const std::string element = RB_TRY(imageElement(
      image::drawPreview(image, pixel::Rect::of(image.size), stepFor(image.size)), caption));
  return admit(fmt::format(R"(<div class="figures">{}{}</div>)", zoomButtons(count_),
                           pane(image.size, caption, element)));
}

bool FigureRenderer::full() const { return count_ >= kMaxIllustrated || bytes_ > kMaxFigureBytes; }

/// The first figure is always accepted, however large.
std::string FigureRenderer::admit(std::string figures) {
  bytes_ += figures.size();
  return ++count_ > 1 && bytes_ > kMaxFigureBytes ? "" : std::move(figures);
}

std::string reportOf(const CompareOptions& options, std::span<const Verdict> verdicts) {
  std::vector<const Verdict*> sorted;
  for (const Verdict& verdict : verdicts) sorted.push_back(&verdict);
  std::ranges::stable_sort(sorted, {}, &Verdict::status);

  std::string entries;
  bool unillustrated = false;
  for (const Verdict* each : std::span(sorted).first(std::min(sorted.size(), kMaxListed))) {
    entries += entryOf(*each);
    unillustrated |=
        each->status != Status::Error && isFailure(each->status) && each->figures.empty();
  }
  std::string notes;
  if (unillustrated) notes += "<p>To keep this page small, not every failure has pictures.</p>";
  if (sorted.size() > kMaxListed) {
    notes +=
        fmt::format("<p>The first {} are listed. --json and --junit list all.</p>", kMaxListed);
  }

  const bool failed = isFailure(sorted.front()->status);
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{0} · readback</title><style>{1}</style></head>
<body><header><h1><b class="badge {2}">{3}</b> {0}</h1>
<p><code>{4}</code> against <code>{5}</code> · {6} · positions count from the lower left</p>{7}</header>
<main>
{8}</main></body></html>
)",
                     summaryOf(verdicts), kStyle, failed ? "different" : "passed",
                     failed ? "failed" : "passed", markup(options.actual), markup(options.golden),
                     describe(options.rules), notes, entries);
}

}  // namespace readback::cli
