#include "readback/access/connections.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <algorithm>
#include <climits>
#include <vector>

#include "readback/access/port.h"
#include "readback/service/metrics.h"

namespace readback::access {
namespace {

/// For a connection that is about to be closed to learn why.
constexpr std::chrono::seconds kLastWords{2};
constexpr std::chrono::milliseconds kSweepInterval{100};
/// Strangers, or connections over the limit: this many, or a quarter of the limit if that is more.
constexpr std::size_t kLeastStrangers = 256;

/// 0 for what is not a socket.
ino_t inodeOf(int descriptor) {
  struct stat status{};
  return ::fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

}  // namespace

Connections::Connections(service::Loop& loop, std::shared_ptr<Policy> policy)
    : loop_(loop), policy_(std::move(policy)), sweep_(std::in_place, loop) {}

void Connections::stop() { sweep_.reset(); }

bool Connections::add(const Descriptor& socket) {
  const Settings& settings = policy_->settings();
  const net::Address peer = peerOf(socket);
  // Calls over a unix socket cannot be told apart. Its file's permissions keep strangers away.
  const bool mustProve = settings.controlled() && peer.port != 0;

  std::unique_lock lock(mutex_);
  forget(socket.get());
  const bool surplus = !mustProve && isFull();
  std::optional<Clock::time_point> deadline;
  if (mustProve || surplus) {
    const service::Seconds time = surplus ? kLastWords : settings.accessTimeout;
    deadline = Clock::now() + std::chrono::ceil<Clock::duration>(time);
    if (strangerCount_ >= std::max(kLeastStrangers, settings.maxConnections / 4)) {
      const auto sizeOf = [](const auto& ofHost) { return ofHost.second.size(); };
      close(std::ranges::max_element(strangers_, {}, sizeOf)->second.begin()->second);
    }
  }
  const Entry entry{inodeOf(socket.get()), peer.host, peer.port, deadline};
  count(*entries_.emplace(socket.get(), entry).first, true);
  lock.unlock();
  if (deadline && !sweeping_) closeOverdue();
  return !surplus;
}

Result<> Connections::prove(const net::Address& peer, const Caller& caller, const Grant& grant) {
  if (!policy_->settings().controlled() || peer.port == 0) return {};
  // A server without tokens ignores any that is sent, and must not keep a proof for each.
  const bool counts = grant.link || !policy_->settings().tokenFile.empty();
  const std::string token = counts ? caller.token.sha256 : "";
  std::vector<Socket> unproved;
  std::unique_lock lock(mutex_);
  const auto last = byPeer_.upper_bound({peer.host, peer.port, INT_MAX});
  for (auto each = byPeer_.lower_bound({peer.host, peer.port, 0}); each != last; ++each) {
    const Entry& entry = entries_.at(std::get<2>(*each));
    if (!entry.proofs.contains(token)) unproved.push_back({std::get<2>(*each), entry.inode});
  }

  for (const Socket& socket : unproved) {
    const auto* stranger = find(socket);
    if (stranger != nullptr && stranger->second.deadline) RB_TRY(checkRoom(grant.owner));
    auto* entry = find(socket);  // Making room forgets those that have closed.
    if (entry == nullptr) continue;
    if (entry->second.deadline) setStanding(*entry, std::nullopt, grant.owner);
    entry->second.proofs.try_emplace(token);

    lock.unlock();  // The watch may call back at once.
    auto watch = policy_->watch(caller, {Role::ReadOnly, grant.owner},
                                [weak = weak_from_this(), socket, token](const Error&) {
                                  if (const auto self = weak.lock()) self->revoke(socket, token);
                                });
    lock.lock();
    entry = find(socket);
    if (entry != nullptr && entry->second.proofs.contains(token))
      entry->second.proofs[token] = std::move(watch);
  }
  return {};
}

/// A proxy's connection may carry several clients' calls, so it stays while any of them may call.
void Connections::revoke(Socket socket, const std::string& token) {
  const std::lock_guard lock(mutex_);
  auto* found = find(socket);
  if (found == nullptr) return;
  found->second.proofs.erase(token);
  if (!found->second.proofs.empty()) return;
  setStanding(*found, Clock::now() + kLastWords);
  loop_.post([self = shared_from_this()] { self->closeOverdue(); });
}

Error Connections::tooMany() const {
  metrics::refused(metrics::Refusal::Connections);
  return {ErrorCode::Busy,
          fmt::format("the server has {} connections, which is its limit; try again shortly, or "
                      "raise its --max-connections",
                      policy_->settings().maxConnections)};
}

Connections::Entries::value_type* Connections::find(Socket socket) {
  const auto found = entries_.find(socket.descriptor);
  return found != entries_.end() && found->second.inode == socket.inode ? &*found : nullptr;
}

bool Connections::isFull() {
  const std::size_t limit = policy_->settings().maxConnections;
  if (entries_.size() - strangerCount_ >= limit) forgetClosed();
  return entries_.size() - strangerCount_ >= limit;
}

Result<> Connections::checkRoom(const std::string& owner) {
  if (isFull()) return Failure(tooMany());
  const std::size_t part = service::ownersPartOf(policy_->settings().maxConnections);
  if (owner.empty()) return {};
  if (countByOwner_[owner] >= part) forgetClosed();
  if (countByOwner_[owner] < part) return {};
  metrics::refused(metrics::Refusal::Connections);
  return fail(
      ErrorCode::Busy,
      "this owner has {} connections, which is its limit; close some, or raise the server's "
      "--max-connections",
      part);
}

/// Enters it in the indexes and the counts, or takes it out of them.
void Connections::count(const Entries::value_type& entry, bool present) {
  const auto& [descriptor, about] = entry;
  if (present) {
    byPeer_.emplace(about.host, about.port, descriptor);
    if (about.deadline) strangers_[about.host].emplace(*about.deadline, descriptor);
    ++(about.deadline ? strangerCount_ : countByOwner_[about.owner]);
    return;
  }
  byPeer_.erase({about.host, about.port, descriptor});
  --(about.deadline ? strangerCount_ : countByOwner_[about.owner]);
  if (!about.deadline) return;
  strangers_[about.host].erase({*about.deadline, descriptor});
  if (strangers_[about.host].empty()) strangers_.erase(about.host);
}

void Connections::setStanding(Entries::value_type& entry, std::optional<Clock::time_point> deadline,
                              std::string owner) {
  count(entry, false);
  entry.second.deadline = deadline;
  entry.second.owner = std::move(owner);
  count(entry, true);
}

void Connections::forget(int descriptor) {
  const auto found = entries_.find(descriptor);
  if (found == entries_.end()) return;
  count(*found, false);
  entries_.erase(found);
}

void Connections::close(int descriptor) {
  // Only a copy cannot become another file between the check and the shutdown.
  const Descriptor copy(::fcntl(descriptor, F_DUPFD_CLOEXEC, 0));
  if (inodeOf(copy.get()) == entries_.at(descriptor).inode) ::shutdown(copy.get(), SHUT_RDWR);
  forget(descriptor);
}

// It looks at every socket, so it takes at most a tenth of the time of a server that stays full.
void Connections::forgetClosed() {
  const Clock::time_point start = Clock::now();
  if (start < nextSearch_) return;
  for (auto each = entries_.begin(); each != entries_.end();) {
    const auto& [descriptor, entry] = *each++;
    if (inodeOf(descriptor) != entry.inode) forget(descriptor);
  }
  nextSearch_ = start + 10 * (Clock::now() - start);
}

void Connections::closeOverdue() {
  const std::lock_guard lock(mutex_);
  std::vector<int> overdue;
  const Clock::time_point now = Clock::now();
  for (const auto& [host, ofHost] : strangers_) {
    for (auto each = ofHost.begin(); each != ofHost.end() && each->first <= now; ++each)
      overdue.push_back(each->second);
  }
  for (const int descriptor : overdue) close(descriptor);
  sweeping_ = sweep_ && strangerCount_ > 0;
  if (sweeping_) sweep_->after(kSweepInterval, [this] { closeOverdue(); });
}

}  // namespace readback::access
