#include "acceptor.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "guard.h"

namespace readback::server {
namespace {

/// How long a connection over the limit stays open, so that its client can make a call and get the
/// reason.
constexpr std::chrono::seconds kSurplusTime{2};

/// 0 for what is not a socket.
ino_t inodeOf(int descriptor) {
  struct stat status{};
  return ::fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

}  // namespace

GrpcAcceptor::GrpcAcceptor(service::Loop& loop, std::shared_ptr<access::Policy> policy,
                           grpc::ServerBuilder& builder)
    : loop_(loop), policy_(std::move(policy)) {
  const auto entrance = [&](Admission admission) {
    return builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
        credentialsFor(policy_, admission));
  };
  regular_ = entrance(Admission::Admit);
  refusing_ = entrance(Admission::TooManyConnections);
}

GrpcAcceptor::~GrpcAcceptor() {
  access::runAndWait(loop_, [this] {
    acceptors_.clear();
    dismissal_.reset();
  });
}

void GrpcAcceptor::open(std::vector<access::Port> ports) {
  ports_ = std::move(ports);
  access::runAndWait(loop_, [this] {
    dismissal_.emplace(loop_);
    for (access::Port& port : ports_) {
      for (Descriptor* socket : {&port.socket, &port.ipv6}) {
        if (!*socket) continue;
        acceptors_.emplace_back(loop_, std::move(*socket),
                                std::bind_front(&GrpcAcceptor::admit, this));
      }
    }
  });
}

void GrpcAcceptor::admit(Descriptor socket) {
  ::fcntl(socket.get(), F_SETFL, O_NONBLOCK);
  access::sendAtOnce(socket);
  const bool over = full();
  if (over) {
    Descriptor copy(::fcntl(socket.get(), F_DUPFD_CLOEXEC, 0));
    if (!copy || surplus_.size() == access::kMaxSurplus) return;
    surplus_.emplace_back(std::move(copy), std::chrono::steady_clock::now() + kSurplusTime);
    dismissSurplus();
  } else {
    given_[socket.get()] = inodeOf(socket.get());
  }
  grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
  connection.fd = socket.release();
  (over ? refusing_ : regular_)->HandleNewConnection(&connection);
}

bool GrpcAcceptor::full() {
  const std::size_t limit = policy_->settings().maxConnections;
  if (given_.size() < limit) return false;
  std::erase_if(given_, [](const auto& each) { return inodeOf(each.first) != each.second; });
  return given_.size() >= limit;
}

void GrpcAcceptor::dismissSurplus() {
  const auto now = std::chrono::steady_clock::now();
  for (; !surplus_.empty() && surplus_.front().second <= now; surplus_.pop_front())
    ::shutdown(surplus_.front().first.get(), SHUT_RDWR);
  if (!surplus_.empty())
    dismissal_->after(surplus_.front().second - now, [this] { dismissSurplus(); });
}

}  // namespace readback::server
