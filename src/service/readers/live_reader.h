#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "../capture/program_surface.h"
#include "readback/service/limits/ticker.h"

namespace readback::service {

/// Reads a captured program. A reader of exact frames holds the program at the first one that the
/// client has no room for. Any other takes frames as they come.
class LiveReader final : public Reader {
 public:
  static Result<std::shared_ptr<Reader>> open(std::shared_ptr<ProgramSurface> surface,
                                              const ReaderSpec& spec);

 private:
  LiveReader(std::shared_ptr<ProgramSurface> surface, const ReaderSpec& spec);
  void refill() override;
  void stop() override;

  void fetchEvery();

  void fetch(std::int64_t number, bool exact);
  void arrived(std::int64_t number);

  std::shared_ptr<ProgramSurface> surface_;
  ReaderSpec spec_;
  bool latest_;
  Planner planner_;

  /// Of the first frame not yet fetched or skipped. A reader that begins wherever the program is
  /// learns it from its first frame.
  std::optional<std::int64_t> nextNumber_;
  std::deque<std::shared_ptr<ProgramSurface::Request>> requests_;
  std::optional<ProgramSurface::Hold> hold_;
  Ticker ticker_;
};

}  // namespace readback::service
