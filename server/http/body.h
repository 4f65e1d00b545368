#pragma once

#include <memory>
#include <optional>

#include "query.h"
#include "readback/http/message.h"
#include "readback/service/readers/reader.h"

namespace readback::http {

/// Makes the bytes of a response from a frame, a little at a time, so that a read of any size takes
/// the same small amount of memory. It runs off the loop, on one thread at a time.
class Body {
 public:
  /// `plan` is that of the query, for this ready's layout.
  static std::unique_ptr<Body> create(const Query& query, const output::OutputPlan& plan,
                                      const service::ReadyFrame& ready, std::uint64_t spoolBytes);
  virtual ~Body() = default;

  /// Does a short stretch of work, which may or may not complete a piece.
  virtual Result<std::optional<Piece>> advance() = 0;

  /// If it is known, once the first piece is there.
  virtual std::optional<std::uint64_t> length() const = 0;
  /// Those of the read and its pixels, once there has been a piece.
  virtual std::vector<std::string> warnings() const { return {}; }
};

}  // namespace readback::http
