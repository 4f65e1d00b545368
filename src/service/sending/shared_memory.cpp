#include "readback/service/sending/shared_memory.h"

#include <fcntl.h>
#include <sys/random.h>
#include <sys/socket.h>

#include <algorithm>

#include "readback/frame/packet_socket.h"

namespace readback::service {
namespace {

/// The most loans that one link can have out.
constexpr std::size_t kMaxLoans = 2 * SharedMemorySender::kSlots;
constexpr frame::LinkPacket kEverything{UINT64_MAX, UINT64_MAX};

/// The mappings that exist stay writable. Whoever gets the file from now on can only read it.
bool admitNoMoreWriters(const frame::MemoryFile& file) {
  return ::fcntl(file.descriptor().get(), F_ADD_SEALS, F_SEAL_FUTURE_WRITE) == 0;
}

}  // namespace

void SharedMemorySender::open(frame::LinkPacket ticket, Task closed) {
  closed_ = std::move(closed);
  if (!send(ticket)) socket_.shutDown();
  awaitReturns();
}

void SharedMemorySender::awaitReturns() {
  socket_.whenReadable([this] {
    // A client that never stops sending must not keep the loop to itself.
    for (std::size_t n = 0; n < kMaxLoans; ++n) {
      const auto packet = frame::receivePacket(socket_.get());
      if (packet && !*packet) break;
      const auto upTo = packet ? frame::LinkPacket::of((*packet)->bytes) : std::nullopt;
      if (!upTo) {
        close();
        return std::exchange(closed_, {})();
      }
      takeBack(*upTo);
    }
    awaitReturns();
  });
}

void SharedMemorySender::close() {
  {
    const std::lock_guard lock(mutex_);
    socket_.close();
  }
  takeBack(kEverything);
}

void SharedMemorySender::takeBack(frame::LinkPacket upTo) {
  {
    const std::lock_guard lock(mutex_);
    returned_ = std::max(returned_, upTo);
    loans_.erase(loans_.begin(), loans_.upper_bound(returned_));
  }
  for (auto& [turn, waiter] : std::exchange(waiters_, {})) {
    whenAtMost(turn, waiter.loans, std::move(waiter.task));
  }
}

bool SharedMemorySender::beginTurn(std::uint64_t turn,
                                   const std::shared_ptr<const std::string>& surface) {
  const std::lock_guard lock(mutex_);
  if (turn <= newest_.first) return false;
  newest_ = {turn, 0};
  surface_ = *surface;
  borrower_->surface = surface;
  return true;
}

std::size_t SharedMemorySender::loansOf(std::uint64_t turn) {
  const std::lock_guard lock(mutex_);
  return std::distance(loans_.lower_bound({turn, 0}), loans_.upper_bound({turn, UINT64_MAX}));
}

void SharedMemorySender::whenAtMost(std::uint64_t turn, std::size_t loans, Task task) {
  if (loansOf(turn) <= loans) return task();
  waiters_[turn] = {loans, std::move(task)};
}

void SharedMemorySender::interrupt(std::uint64_t turn) {
  if (const auto waiter = waiters_.extract(turn)) waiter.mapped().task();
}

std::optional<frame::Loan> SharedMemorySender::lend(std::uint64_t turn,
                                                    const frame::FramePtr& frame,
                                                    std::span<const std::byte> bytes) {
  std::unique_lock lock(mutex_);
  if (turn != newest_.first) return std::nullopt;
  const File file = lendFile(*frame, bytes.size(), borrower_, surface_);
  lock.unlock();
  if (!file) return std::nullopt;
  const std::uint64_t offset = bytes.data() - frame->memory.data();
  return record(turn, file, {.offset = offset, .size = bytes.size()}, frame);
}

std::optional<frame::Loan> SharedMemorySender::lend(std::uint64_t turn, std::size_t size,
                                                    const Fill& fill) {
  std::unique_lock lock(mutex_);
  if (!slots_) {
    Result<Slots> created = createSlots();
    if (!created) return std::nullopt;
    slots_ = std::move(*created);
  }
  auto* const free = std::ranges::find_if(slots_->tokens, &std::weak_ptr<const void>::expired);
  if (free == slots_->tokens.end()) return std::nullopt;
  const auto token = std::make_shared<const char>();
  *free = token;
  lock.unlock();

  const std::size_t offset = (free - slots_->tokens.begin()) * frame::kMaxBlockBytes;
  fill(slots_->mapping.bytes().subspan(offset, size));
  return record(turn, slots_->file, {.offset = offset, .size = size}, token);
}

Result<SharedMemorySender::Slots> SharedMemorySender::createSlots() const {
  constexpr std::size_t kBytes = kSlots * frame::kMaxBlockBytes;
  MemoryBudget::Reservation reservation = RB_TRY(budget_.reserve(kBytes, "shared memory"));
  auto file = std::make_shared<const frame::MemoryFile>(RB_TRY(frame::MemoryFile::create(kBytes)));
  frame::Mapping mapping = RB_TRY(frame::Mapping::create(*file, frame::Mapping::Access::Write));
  return Slots{std::move(file), std::move(mapping), std::move(reservation)};
}

std::optional<frame::Loan> SharedMemorySender::record(std::uint64_t turn, const File& file,
                                                      frame::Loan loan,
                                                      std::shared_ptr<const void> owner) {
  const std::lock_guard lock(mutex_);
  const frame::LinkPacket key{turn, newest_.second + 1};
  if (turn != newest_.first || key <= returned_ || loans_.size() == kMaxLoans) return std::nullopt;
  const auto buffer = introduce(file);
  if (!buffer) return std::nullopt;
  newest_ = key;
  loans_.emplace(key, std::move(owner));
  loan.number = key.second;
  loan.buffer = *buffer;
  return loan;
}

/// The client's number for the file, which it is sent if it lacks it.
std::optional<std::uint64_t> SharedMemorySender::introduce(const File& file) {
  std::erase_if(buffers_, [this](const auto& each) {
    return each.second.expired() && send({each.first, 0});
  });
  for (const auto& [number, known] : buffers_) {
    if (known.lock() == file) return number;
  }
  if (buffers_.size() == frame::kMaxLinkBuffers || !admitNoMoreWriters(*file) ||
      !send({lastBuffer_ + 1, 1}, &file->descriptor())) {
    return std::nullopt;
  }
  buffers_.emplace(++lastBuffer_, file);
  return lastBuffer_;
}

bool SharedMemorySender::send(frame::LinkPacket packet, const Descriptor* attached) const {
  return socket_ && frame::sendPacket(socket_.get(), packet.bytes(), attached).value_or(false);
}

SharedMemoryListener::SharedMemoryListener(Loop& loop, Descriptor socket, MemoryBudget budget)
    : loop_(loop),
      budget_(std::move(budget)),
      acceptor_(loop, std::move(socket), std::bind_front(&SharedMemoryListener::admit, this)) {}

SharedMemoryListener::~SharedMemoryListener() {
  for (const auto& [ticket, link] : links_) link->close();
}

std::shared_ptr<SharedMemorySender> SharedMemoryListener::find(frame::LinkPacket ticket) const {
  const auto found = links_.find(ticket);
  return found == links_.end() ? nullptr : found->second;
}

void SharedMemoryListener::admit(Descriptor socket) {
  frame::LinkPacket ticket;
  if (!frame::peerIsOwner(socket.get()) || links_.size() == kMaxLinks ||
      ::getentropy(&ticket, sizeof ticket) != 0) {
    return;
  }
  const auto link = links_[ticket] =
      std::make_shared<SharedMemorySender>(loop_, std::move(socket), budget_);
  link->open(ticket, [this, ticket] { links_.erase(ticket); });
}

}  // namespace readback::service
