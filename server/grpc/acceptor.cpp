#include "acceptor.h"

#include <fcntl.h>

namespace readback::server {

GrpcAcceptor::GrpcAcceptor(service::Loop& loop, Guard guard, grpc::ServerBuilder& builder)
    : loop_(loop), guard_(std::move(guard)) {
  const auto entrance = [&](Admission admission) {
    return builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
        credentialsFor(guard_, admission));
  };
  regular_ = entrance(Admission::Admit);
  refusing_ = entrance(Admission::TooManyConnections);
}

GrpcAcceptor::~GrpcAcceptor() {
  loop_.runAndWait([this] {
    acceptors_.clear();
    guard_.connections->stop();
  });
}

void GrpcAcceptor::open(std::vector<access::Port> ports) {
  ports_ = std::move(ports);
  loop_.runAndWait([this] {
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
  const bool hasPlace = guard_.connections->add(socket);
  grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
  connection.fd = socket.release();
  (hasPlace ? regular_ : refusing_)->HandleNewConnection(&connection);
}

}  // namespace readback::server
