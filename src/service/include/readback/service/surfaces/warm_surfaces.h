#pragma once

#include <list>
#include <memory>
#include <string>

#include "readback/service/surfaces/worker_surface.h"

namespace readback::service {

class Owner;

/// For clients that send a whole scene for each picture. Each keeps its surface between requests,
/// and so its worker and all that this has decoded. No list shows these surfaces.
class WarmSurfaces {
 public:
  static constexpr Seconds kIdleTime{300};
  static constexpr std::size_t kMaxIdle = 16;

  /// The surface's name. It is the caller's alone until this goes, which must be on the loop.
  using Loan = std::shared_ptr<const std::string>;

  WarmSurfaces(Owner& owner, Loop& loop) : owner_(owner), sweep_(loop) {}

  /// A client with several requests under way has a surface for each.
  void open(const std::string& client, const frame::SurfaceSpec& spec, const Content& content,
            const Callback<Loan>& done);

  /// Closes the one that has waited longest, if any waits, and says whether it did.
  bool dropOldest();
  void stop() { sweep_.cancel(); }

 private:
  struct Idle {
    std::string client;
    std::weak_ptr<WorkerSurface> surface;
  };

  void take(const std::string& client, const Callback<std::shared_ptr<WorkerSurface>>& done);
  void giveBack(const Idle& idle);
  void dropUnused();

  Owner& owner_;
  std::list<Idle> oldestFirst_;
  Timer sweep_;
};

}  // namespace readback::service
