#include <epoxy/gl.h>

#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/profiles.h"
#include "readback/pixel/read.h"
#include "readback/pixel/tables.h"
#include "scene.h"
#include "suite.h"
#include "tests/support/results.h"

namespace readback::bench {
namespace {

using testing::must;

/// With a lead of this much in a single round, more rounds would change nothing.
constexpr double kClearLead = 2;

/// Mesa 22.3 does not return from a BITMAP read, and has no colour indices.
bool mesaCanBeAsked(pixel::Encoding pair) {
  return pair.type != pixel::Type::BITMAP && pair.format != pixel::Format::COLOR_INDEX;
}

pixel::Size sweepSize() { return unlessQuick<pixel::Size>({512, 512}, {32, 8}); }

/// With `hooked`, ours is glReadPixels under `readback run --fast-reads`, and not the engine alone.
void sweepSource(pixel::InternalFormat format, bool hooked, std::vector<Case>& cases) {
  const pixel::Image image = pictureIn(format, sweepSize());
  InDriver driver(image);
  Bytes ours;
  Bytes mesas;
  for (const pixel::Encoding pair : allowedPairs(pixel::Profile::Gl4, format)) {
    if (!mesaCanBeAsked(pair)) continue;
    Read read{pair.format, pair.type};
    if (hooked) read.clamp = pixel::ClampReadColor::Off;  // as InDriver has it
    ours.resize(bytesPerPixel(pair) * sweepSize().width * sweepSize().height);
    mesas.resize(ours.size());
    driver.prepare(read);
    // Many hooked reads are the driver's own, and where a buffer lies would be all that differs.
    const Peer mesa{"mesa", [&] { driver.readPastHooks(hooked ? ours : mesas); }};
    const Work engine = [&, request = read.request()] {
      hooked ? driver.readInto(ours) : must(readPixels(image.view(), request, ours));
    };
    Case result = measure(caseName(format, read), engine, {mesa}, 0, 1);
    if (glGetError() != GL_NO_ERROR) continue;  // Mesa cannot read it
    if (result.baselines[0].second < kClearLead * result.ms)
      result = measure(result.name, engine, {mesa}, 0.01);
    if (hooked) {
      driver.readPastHooks(mesas);
      engine();
    }
    if (!hooked || ours != mesas) expectReference(image, read, ours);
    cases.push_back(std::move(result));
  }
}

std::vector<Case> sweep(bool hooked) {
  const auto context = must(gpu::Context::create());
  std::vector<Case> cases;
  for (const auto& buffer : tableOf(pixel::InternalFormat{})) {
    // Some formats are stored as others, and those are there already.
    const pixel::InternalFormat format = buffer.value;
    if (checkComplete(layoutOf(format, sweepSize())) && !isIndexed(format) &&
        allocationOf(format) == format) {
      sweepSource(format, hooked, cases);
    }
  }
  return cases;
}

}  // namespace

std::vector<Case> sweepSuite() { return sweep(false); }

std::vector<Case> readsSweepSuite() {
  restartWithFastReads();
  return sweep(true);
}

}  // namespace readback::bench
