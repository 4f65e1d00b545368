#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "readback/service/capture/program_surface.h"
#include "readback/service/pace.h"

namespace readback::service {

/// Reads a captured program. An order of exact frames holds the program at the first one that the
/// client has no room for; any other takes frames as they come.
class LiveReader final : public Reader {
 public:
  static Result<std::shared_ptr<Reader>> open(std::shared_ptr<ProgramSurface> surface,
                                              const ReadOrder& order);

 private:
  LiveReader(std::shared_ptr<ProgramSurface> surface, const ReadOrder& order);
  void refill() override;
  void stop() override;

  void fetchEvery();

  void fetch(std::int64_t number, bool exact);
  void arrived(std::int64_t number);

  std::shared_ptr<ProgramSurface> surface_;
  ReadOrder order_;
  bool latest_;
  Planner planner_;

  /// Of the first frame not yet fetched or skipped. A reader that begins wherever the program is
  /// learns it from its first frame.
  std::optional<std::int64_t> nextNumber_;
  std::deque<std::shared_ptr<ProgramSurface::Request>> requests_;
  std::optional<ProgramSurface::Hold> hold_;
  Pace pace_;
};

}  // namespace readback::service
