#include "readback/service/wire/encoder.h"

#include <algorithm>
#include <cstring>

#include "readback/service/metrics.h"
#include "readback/service/wire/blocks.h"

namespace readback::service {

using frame::Compression;

/// Sending is slower than most conversions, so only a large read gains from more cores.
constexpr std::uint64_t kLargeReadBytes = 32 << 20;
/// Pieces of a frame must not start where its pages do. Behind gRPC's 18 bytes of headers they
/// would land just after the start of the kernel's pages, and Zen 3 makes such a copy 15 times
/// slower.
constexpr std::size_t kBorrowedBytes = kChunkBytes - 64;
/// Bounds what one reader holds.
constexpr std::size_t kMaxPiecesAtOnce = 32;

Result<> checkTransport(const frame::Transport& transport, const ReadOrder& order) {
  if (transport.compression != Compression::Jpeg) return {};
  if (transport.jpegQuality < 1 || transport.jpegQuality > 100) {
    return fail(ErrorCode::BadInput, "jpeg_quality is {}, but must be from 1 to 100",
                transport.jpegQuality);
  }
  for (const pixel::ReadRequest& read : order.reads) RB_TRY(checkJpeg(read));
  return {};
}

Encoder::Encoder(Commons& commons, std::vector<Read> reads, frame::Transport transport,
                 std::shared_ptr<Link> link, std::uint64_t turn)
    : commons_(commons),
      reads_(std::move(reads)),
      transport_(link ? frame::Transport{} : transport),
      link_(std::move(link)),
      turn_(turn) {}

template <class Make>
Chunk Encoder::once(const frame::Frame& frame, const std::string& what, Make make) const {
  // While a window is being resized, one request may have two plans for a frame.
  const pixel::Size size = chunker_->delivery().plans->layout.size;
  return commons_.once(frame, read().interest,
                       fmt::format(" {}x{}{}", size.width, size.height, what), make);
}

template <class Make>
Chunk Encoder::piece(std::uint64_t position, std::size_t most, bool all, Make make) {
  if (ready_.empty()) {
    const std::uint64_t left = chunker_->plan().footprint().size - position;
    const std::uint64_t width = all ? std::min(coreCount(), kMaxPiecesAtOnce) : 1;
    ready_.resize(std::clamp<std::uint64_t>((left + most - 1) / most, 1, width));
    spread(ready_.size(), [&](std::size_t i) {
      ready_[i] = make(position + i * most, std::min<std::uint64_t>(most, left - i * most));
    });
  }
  Chunk chunk = std::move(ready_.front());
  ready_.pop_front();
  return chunk;
}

void Encoder::begin(Delivery delivery) {
  last_ = delivery.last;
  chunker_.emplace(std::move(delivery));
}

bool Encoder::quick() const {
  return !chunker_->beginsRead() && transport_.compression == Compression::None &&
         !transport_.changedTiles;
}

bool Encoder::kept() const {
  if (!transport_.changedTiles) return false;
  std::uint64_t total = 0;
  for (const auto& plan : std::span(chunker_->delivery().plans->reads).first(chunker_->index() + 1))
    total += plan.footprint().size;
  return total <= frame::kMaxKeptBytes;
}

Result<Chunk> Encoder::next() {
  std::optional<frame::ReadHeader> header;
  if (chunker_->beginsRead() && !file_) {
    // The statistics take a pass over the pixels.
    const auto measure = [this] { return Chunk{.header = headerOf(chunker_->plan(), *frame())}; };
    header = chunker_->placed(*once(*frame(), " header", measure).header);
  }
  const bool keep = kept();
  Chunk chunk = RB_TRY(encode());
  chunk.header = std::move(header);
  if (keep) chunk.coding->keep = true;

  if (chunker_->done()) {
    if (transport_.changedTiles) before_ = chunker_->delivery();
    chunker_.reset();
  }
  return chunk;
}

Result<Chunk> Encoder::encode() {
  if (link_) {
    std::optional<Chunk> chunk = lent();
    return chunk ? *std::move(chunk) : plain();
  }
  const pixel::Footprint& footprint = chunker_->plan().footprint();
  if (transport_.compression == Compression::Jpeg && footprint.rows > 0 && footprint.rowBytes > 0) {
    return jpeg();
  }
  return transport_.compression != Compression::None || kept() ? block() : plain();
}

Chunk Encoder::converted(const frame::FramePtr& frame, std::uint64_t position,
                         std::size_t size) const {
  const pixel::ReadPlan& plan = chunker_->plan();
  const auto make = [&] { return convert(plan, frame, position, size); };
  // There is nothing to share in the frame's own bytes, and its memo must not own the frame.
  if (plan.borrow(frame->view(plan.attachment()))) return make();
  return once(*frame, fmt::format(" {}+{}", position, size), make);
}

Chunk Encoder::plain() {
  const pixel::ReadPlan& plan = chunker_->plan();
  const bool borrowed = plan.borrow(frame()->view(plan.attachment())).has_value();
  const bool large = !link_ && !borrowed && plan.footprint().size > kLargeReadBytes;
  Chunk chunk = piece(chunker_->position(), borrowed ? kBorrowedBytes : kChunkBytes, large,
                      [this](auto at, auto size) { return converted(frame(), at, size); });
  chunker_->advance(chunk.bytes.size());
  return chunk;
}

std::optional<Chunk> Encoder::lent() {
  const pixel::ReadPlan& plan = chunker_->plan();
  if (plan.footprint().size < frame::kMinLoanBytes) return std::nullopt;
  const pixel::ImageView source = frame()->view(plan.attachment());
  const std::uint64_t position = chunker_->position();

  std::optional<frame::Loan> loan;
  const auto packed = plan.borrow(source);
  if (packed && position == 0) loan = link_->lend(turn_, frame(), *packed);
  if (!loan) {
    loan = link_->lend(turn_, chunker_->nextSize(), [&](std::span<std::byte> slot) {
      if (!packed && read().interest.use_count() > 1) {
        std::ranges::copy(converted(frame(), position, slot.size()).bytes, slot.begin());
        return;
      }
      const Commons::Work work(commons_);
      const metrics::Stopwatch converting(metrics::Stage::Convert);
      plan.packChunk(source, position, slot);
    });
  }
  if (!loan) return std::nullopt;
  chunker_->advance(loan->size);
  return Chunk{.coding = frame::Coding{.loan = loan}};
}

Chunk Encoder::encoded(std::uint64_t position, std::size_t size) const {
  const Compression compression =
      transport_.compression == Compression::Jpeg ? Compression::None : transport_.compression;
  const std::uint64_t base = hasBase() ? before_.frame->serial : 0;
  if (base == frame()->serial) return {.coding = frame::Coding{.unchanged = size}};

  const auto what =
      fmt::format(" {}+{} by {} from {}", position, size, static_cast<int>(compression), base);
  return once(*frame(), what, [&] {
    const Chunk after = converted(frame(), position, size);
    const Chunk before = base != 0 ? converted(before_.frame, position, size) : Chunk{};
    const metrics::Stopwatch encoding(metrics::Stage::Encode);
    if (base == 0) return encodeWhole(after.bytes, compression);
    return encodeChanges(before.bytes, after.bytes, pitchOf(chunker_->plan().footprint()),
                         compression);
  });
}

Chunk Encoder::block() {
  const pixel::Footprint& footprint = chunker_->plan().footprint();
  const std::size_t most = kChunkBytes - (kept() ? kChunkBytes % pitchOf(footprint) : 0);
  const std::uint64_t start = chunker_->position();
  // Blocks that have not changed take no message of their own.
  for (std::uint64_t position = start;;) {
    const std::size_t size = std::min<std::uint64_t>(most, footprint.size - position);
    Chunk chunk = piece(position, most, true, std::bind_front(&Encoder::encoded, this));
    position += size;
    if (chunk.coding->size == 0 && position < footprint.size) continue;
    chunk.coding->unchanged = position - start - chunk.coding->size;
    chunker_->advance(position - start);
    return chunk;
  }
}

bool Encoder::sameAsBefore() const {
  if (!hasBase()) return false;
  if (before_.frame == frame()) return true;
  const auto compare = [this] {
    const std::uint64_t total = chunker_->plan().footprint().size;
    for (std::uint64_t position = 0; position < total; position += kChunkBytes) {
      const std::size_t size = std::min<std::uint64_t>(kChunkBytes, total - position);
      const Chunk before = converted(before_.frame, position, size);
      const Chunk after = converted(frame(), position, size);
      if (std::memcmp(before.bytes.data(), after.bytes.data(), size) != 0) return Chunk{};
    }
    return Chunk{.coding = frame::Coding{.unchanged = total}};
  };
  const std::string what = fmt::format(" same as {}", before_.frame->serial);
  return once(*frame(), what, compare).coding.has_value();
}

Result<Chunk> Encoder::jpegFile() const {
  const pixel::ReadPlan& plan = chunker_->plan();
  const pixel::ImageView source = frame()->view(plan.attachment());
  const auto encode = [&](std::span<const std::byte> packed) {
    const metrics::Stopwatch encoding(metrics::Stage::Encode);
    return encodeJpeg(packed, read().request, plan.footprint(), transport_.jpegQuality);
  };
  if (const auto packed = plan.borrow(source)) return encode(*packed);
  const std::size_t size = plan.footprint().size;
  const auto reservation = RB_TRY(commons_.budget().reserve(size, "the JPEG's pixels"));
  std::vector<std::byte> packed(size);
  plan.pack(source, packed);
  return encode(packed);
}

Result<Chunk> Encoder::jpeg() {
  const pixel::Footprint footprint = chunker_->plan().footprint();
  if (!file_) {
    RB_TRY(checkJpeg(read().request, footprint));
    if (sameAsBefore()) {
      chunker_->advance(footprint.size);
      return Chunk{.coding = frame::Coding{.unchanged = footprint.size}};
    }
    // A failure is shared as a chunk without a coding. Each reader then tries for itself.
    const std::string what = fmt::format(" JPEG {}", transport_.jpegQuality);
    Chunk file = once(*frame(), what, [this] { return jpegFile().value_or(Chunk{}); });
    file_ = file.coding ? std::move(file) : RB_TRY(jpegFile());
  }
  Chunk chunk = *file_;
  chunk.bytes = chunk.bytes.first(std::min(chunk.bytes.size(), kChunkBytes));
  file_->bytes = file_->bytes.subspan(chunk.bytes.size());
  if (file_->bytes.empty()) {
    file_.reset();
    chunker_->advance(footprint.size);
  }
  return chunk;
}

}  // namespace readback::service
