#include "body.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <filesystem>

#include "readback/base/files.h"
#include "readback/output/json.h"
#include "readback/service/readers/chunker.h"

namespace readback::http {
namespace {

using Bytes = std::vector<std::byte>;
using service::kChunkBytes;

Piece pieceOf(Bytes bytes, bool last) {
  const auto owner = std::make_shared<const Bytes>(std::move(bytes));
  return {*owner, owner, last};
}

/// A frame with the plan of only one of its reads.
service::Chunker chunkerOf(const service::ReadyFrame& ready, std::size_t read) {
  const service::ReadPlans alone{{ready.plans->reads[read]}};
  return service::Chunker({ready.frame, std::make_shared<const service::ReadPlans>(alone)});
}

class ExactBody final : public Body {
 public:
  ExactBody(const service::ReadyFrame& ready, std::uint64_t most)
      : chunker_(ready), length_(std::min(ready.plans->reads.front().footprint().size, most)) {}

  Result<std::optional<Piece>> advance() override {
    service::Chunk chunk = chunker_.next();
    const auto bytes = chunk.bytes.first(std::min(chunk.bytes.size(), length_ - sent_));
    sent_ += bytes.size();
    return Piece{bytes, std::move(chunk.owner), sent_ == length_};
  }
  std::optional<std::uint64_t> length() const override { return length_; }

 private:
  service::Chunker chunker_;
  std::uint64_t length_;
  std::uint64_t sent_ = 0;
};

class StatisticsBody final : public Body {
 public:
  explicit StatisticsBody(service::ReadyFrame ready) : readyFrame_(std::move(ready)) {}

  Result<std::optional<Piece>> advance() override {
    const auto header = service::headerOf(readyFrame_.plans->reads.front(), *readyFrame_.frame);
    return textPiece(output::asJson(header));
  }
  std::optional<std::uint64_t> length() const override { return std::nullopt; }

 private:
  service::ReadyFrame readyFrame_;
};

/// Holds what an encoder has written until it is sent.
class Spool : public image::Sink {
 public:
  /// The next piece, if one is ready. `complete` says that the encoder has finished.
  virtual Result<std::optional<Piece>> take(bool complete) = 0;
  virtual std::optional<std::uint64_t> length() const = 0;
};

class MemorySpool final : public Spool {
 public:
  Result<> write(std::span<const std::byte> bytes) override {
    bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
    return {};
  }
  Result<> seek(std::uint64_t) override {
    return fail(ErrorCode::Unavailable, "the encoder went back in a response");
  }
  Result<std::optional<Piece>> take(bool complete) override {
    if (!complete && bytes_.size() < kChunkBytes) return std::nullopt;
    return pieceOf(std::exchange(bytes_, {}), complete);
  }
  std::optional<std::uint64_t> length() const override { return std::nullopt; }

 private:
  Bytes bytes_;
};

/// For an encoder that goes back in its file, of which nothing can be sent before the end.
class FileSpool final : public Spool {
 public:
  explicit FileSpool(std::uint64_t limit) : limit_(limit) {}
  FileSpool(const FileSpool&) = delete;
  FileSpool& operator=(const FileSpool&) = delete;
  ~FileSpool() override { bytesInAll -= size_; }

  Result<> write(std::span<const std::byte> bytes) override {
    if (!file_) RB_TRY(open());
    RB_TRY(growTo(written_ + bytes.size()));
    while (!bytes.empty()) {
      const ssize_t count =
          ::pwrite(file_.get(), bytes.data(), bytes.size(), static_cast<off_t>(written_));
      if (count < 0) return systemFailure("write to the server's temporary folder");
      bytes = bytes.subspan(count);
      written_ += count;
    }
    return {};
  }

  Result<> seek(std::uint64_t position) override {
    written_ = position;
    return {};
  }

  Result<std::optional<Piece>> take(bool complete) override {
    if (!complete) return std::nullopt;
    Bytes bytes(std::min<std::uint64_t>(kChunkBytes, size_ - taken_));
    if (::pread(file_.get(), bytes.data(), bytes.size(), static_cast<off_t>(taken_)) !=
        std::ssize(bytes)) {
      return systemFailure("read from the server's temporary folder");
    }
    taken_ += bytes.size();
    return pieceOf(std::move(bytes), taken_ == size_);
  }

  std::optional<std::uint64_t> length() const override { return size_; }

 private:
  static inline std::atomic<std::uint64_t> bytesInAll = 0;

  Result<> growTo(std::uint64_t size) {
    if (size <= size_) return {};
    if (size > limit_) {
      return fail(ErrorCode::OverLimit,
                  "the file is over the limit of {} MiB; ask for pixels.npy or a smaller rectangle",
                  limit_ >> 20);
    }
    bytesInAll += size - std::exchange(size_, size);
    if (bytesInAll <= limit_) return {};
    return fail(ErrorCode::Busy,
                "the EXR files under way take {} MiB, which is the limit; try again shortly",
                limit_ >> 20);
  }

  Result<> open() {
    std::string path = temporaryFolder() / "readback-XXXXXX";
    file_ = Descriptor(::mkostemp(path.data(), O_CLOEXEC));
    if (!file_) return systemFailure("create a file in the server's $TMPDIR");
    ::unlink(path.c_str());
    return {};
  }

  std::uint64_t limit_;
  Descriptor file_;
  std::uint64_t size_ = 0;
  std::uint64_t written_ = 0;
  std::uint64_t taken_ = 0;
};

class PictureBody final : public Body {
 public:
  PictureBody(image::Picture picture, std::optional<std::int32_t> maxSide,
              const service::ReadyFrame& ready, std::unique_ptr<Spool> spool)
      : picture_(std::move(picture)), maxSide_(maxSide), spool_(std::move(spool)) {
    const std::vector<pixel::ReadPlan>& reads = ready.plans->reads;
    for (std::size_t i = 0; i < reads.size(); ++i)
      layers_.push_back({chunkerOf(ready, i), static_cast<double>(reads[i].footprint().size)});
  }

  Result<std::optional<Piece>> advance() override {
    if (!layers_.empty()) RB_TRY(encodeChunk());
    return spool_->take(layers_.empty());
  }
  std::optional<std::uint64_t> length() const override { return spool_->length(); }

 private:
  struct Layer {
    service::Chunker chunker;
    double bytes = 0;
    double bytesDone = 0;

    double progress() const { return chunker.done() ? 1 : bytesDone / std::max(bytes, 1.0); }
  };

  Result<> encodeChunk() {
    if (!writer_) {
      writer_ = RB_TRY(maxSide_ ? image::PictureWriter::thumbnail(picture_, *maxSide_, *spool_)
                                : image::PictureWriter::create(picture_, *spool_));
    }
    // Rows wait in memory for the layer that is furthest behind.
    const auto layer = std::ranges::min_element(layers_, {}, &Layer::progress);
    if (layer->chunker.done()) {
      layers_.clear();
      return writer_->finish();
    }
    const service::Chunk chunk = layer->chunker.next();
    layer->bytesDone += static_cast<double>(chunk.bytes.size());
    return writer_->write(chunk.bytes, layer - layers_.begin());
  }

  image::Picture picture_;
  std::optional<std::int32_t> maxSide_;
  std::unique_ptr<Spool> spool_;
  std::optional<image::PictureWriter> writer_;
  /// Empty once the file is complete, which lets the frame go.
  std::vector<Layer> layers_;
};

/// Looks through the pixels before the first piece, since their warnings go into the headers.
class CheckedBody final : public Body {
 public:
  CheckedBody(std::unique_ptr<Body> body, const output::OutputPlan& plan,
              const service::ReadyFrame& ready)
      : body_(std::move(body)), frame_(ready.frame->number), warnings_(plan.warnings) {
    for (std::size_t i = 0; i < plan.reads.size(); ++i)
      checks_.push_back({{plan.layouts[i], plan.pixelWarnings[i]}, chunkerOf(ready, i)});
  }

  Result<std::optional<Piece>> advance() override {
    for (; !checks_.empty(); checks_.pop_back()) {
      auto& [check, chunker] = checks_.back();
      if (check.undecided() && !chunker.done()) {
        check.take(chunker.next().bytes);
        return std::nullopt;
      }
      std::ranges::move(check.verdict(frame_), std::back_inserter(warnings_));
    }
    return body_->advance();
  }
  std::optional<std::uint64_t> length() const override { return body_->length(); }
  std::vector<std::string> warnings() const override { return warnings_; }

 private:
  std::unique_ptr<Body> body_;
  std::int64_t frame_;
  std::vector<std::pair<output::PixelCheck, service::Chunker>> checks_;
  std::vector<std::string> warnings_;
};

std::unique_ptr<Body> pixelsBody(const Query& query, const output::OutputPlan& plan,
                                 const service::ReadyFrame& ready, std::uint64_t spoolBytes) {
  if (!query.wanted.kind)
    return std::make_unique<ExactBody>(ready, query.head.value_or(UINT64_MAX));
  std::unique_ptr<Spool> spool = std::make_unique<MemorySpool>();
  if (query.wanted.format().seeks) spool = std::make_unique<FileSpool>(spoolBytes);
  return std::make_unique<PictureBody>(plan.pictures.front(), query.maxSide, ready,
                                       std::move(spool));
}

}  // namespace

std::unique_ptr<Body> Body::create(const Query& query, const output::OutputPlan& plan,
                                   const service::ReadyFrame& ready, std::uint64_t spoolBytes) {
  if (query.wanted.files == 0) return std::make_unique<StatisticsBody>(ready);
  return std::make_unique<CheckedBody>(pixelsBody(query, plan, ready, spoolBytes), plan, ready);
}

}  // namespace readback::http
