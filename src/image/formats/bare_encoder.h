#pragma once

#include "readback/image/encode.h"

namespace readback::image {

/// Writes the rows as they are.
class BareEncoder final : public Encoder {
 public:
  explicit BareEncoder(Sink& sink) : sink_(sink) {}

  Result<> writeRow(std::span<const std::byte> row) override { return sink_.write(row); }
  Result<> writeBand(Band band, std::function<void(Band&)> prepare) override {
    if (prepare) prepare(band);
    return sink_.write(band.layers.front());
  }
  Result<> finish() override { return {}; }

 private:
  Sink& sink_;
};

}  // namespace readback::image
