#include "readback/http/viewer/session.h"

namespace readback::http::viewer {

void startSession(service::Service& service, std::string surface,
                  std::shared_ptr<WebSocket> socket) {
  const auto found = service.find(surface);
  socket->close(found ? "" : found.error().message);
}

}  // namespace readback::http::viewer
