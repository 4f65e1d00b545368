#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "canvas.h"
#include "readback/frame/memory_file.h"
#include "readback/frame/protocol.h"
#include "readback/gpu/context.h"
#include "readback/gpu/pbo_ring.h"

namespace readback::worker {

/// Carries out the server's commands for one surface. The server has validated them.
class Worker {
 public:
  Worker(Descriptor socket, bool sandboxed) : socket_(std::move(socket)), sandboxed_(sandboxed) {}

  /// Returns only when the socket fails or the server closes it.
  Result<> serve();

 private:
  /// A transfer that is in the ring.
  struct Transfer {
    frame::Reply reply;
    /// What is left to do to its pixels once they have come, if anything.
    std::function<void()> complete;
  };

  Result<> handle(const frame::Command& command);
  Result<> reply(frame::Reply reply) const;
  void describeContent();
  Result<> finishTransfer();
  bool commandWaiting() const;

  Result<> run(const frame::command::Start& start);
  Result<> run(const frame::command::AddFile& file);
  Result<> run(const frame::command::Open& open);
  Result<> run(const frame::command::SetContent& set);
  Result<> run(const frame::command::Upload& upload);
  Result<> run(const frame::Clear& clear);
  Result<> run(const frame::command::Render& render);
  Result<> run(const frame::command::Swap& swap);
  Result<> run(const frame::command::UpdateResources& resources);
  Result<> run(const frame::DrawList& list);
  Result<> run(const frame::command::ListLabels& list);
  Result<> run(const frame::command::DescribeModel& describe);
  Result<> run(const frame::command::DescribeCameras& describe);
  Result<> run(const frame::command::Transfer& transfer);
  Result<> run(const frame::command::DropBuffer& drop);
  static Result<> run(const frame::command::Hold& hold);
  static Result<> run(const frame::command::PublishFramebuffer& publish);

  Result<frame::Mapping> mapAttached(frame::Mapping::Access access);
  Result<> show(const std::optional<frame::FrameTime>& time);
  Result<> drain();

  Descriptor socket_;
  bool sandboxed_;
  // In this order, so that GL objects go before the memory that they pin and before their context.
  std::unique_ptr<gpu::Context> context_;
  std::map<std::uint64_t, frame::Mapping> buffers_;
  std::optional<gpu::PboRing> ring_;
  source::Cache cache_;
  std::optional<Canvas> canvas_;

  std::deque<Transfer> transferring_;
  std::map<std::string, frame::Mapping> files_;
  // Of the command that is running.
  Descriptor attached_;
  frame::Reply reply_;
};

}  // namespace readback::worker
