#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "readback/frame/frame.h"
#include "readback/frame/memo.h"
#include "readback/service/budget.h"
#include "readback/service/chunker.h"

namespace readback::service {

/// Lets a server's readers share what they make of frames. Any thread may use it.
class Commons {
 public:
  /// Held by each reader that asks for the same read of the same surface.
  using Interest = std::shared_ptr<const std::string>;

  /// Counts its thread's processor time for as long as it lives, unless another does already.
  class Work {
   public:
    explicit Work(Commons& commons);
    Work(const Work&) = delete;
    Work& operator=(const Work&) = delete;
    ~Work();

   private:
    Commons& commons_;
  };

  explicit Commons(const Budget& budget) : budget_(budget), share_(budget.largest() / 4) {}

  const Budget& budget() const { return budget_; }
  Interest join(const std::string& key);

  /// Runs `maker` once for all who hold `interest`, and keeps its chunk for as long as the frame
  /// lives. Nothing is kept for a lone reader, nor beyond 48 MiB of a frame, nor when memory is
  /// short.
  template <class Make>
  Chunk once(const frame::Frame& frame, const Interest& interest, const std::string& what,
             Make maker) {
    const auto make = [&] {
      const Work work(*this);
      return maker();
    };
    if (interest.use_count() == 1) return make();
    std::optional<Chunk> own;
    const auto kept =
        frame.memo->get(*interest + what, [&] { return keep(frame, own.emplace(make())); });
    if (own) return *std::move(own);
    return *kept ? (*kept)->chunk : make();
  }

  /// The processor time of all conversion and encoding so far.
  std::chrono::duration<double> spent() const { return std::chrono::nanoseconds(spent_); }

 private:
  struct Kept {
    Chunk chunk;
    std::vector<Budget::Reservation> reservations;
  };

  std::optional<Kept> keep(const frame::Frame& frame, const Chunk& chunk) const;

  Budget budget_;
  /// An eighth of the server's, so that what only saves time cannot crowd out frames.
  Budget share_;
  std::atomic<std::int64_t> spent_ = 0;
  std::mutex mutex_;
  std::map<std::string, std::weak_ptr<const std::string>> interests_;
};

}  // namespace readback::service
