#include "readback/net/address.h"

#include <arpa/inet.h>
#include <sys/un.h>

#include <charconv>

namespace readback::net {

Result<Address> Address::parse(std::string_view text) {
  const Failure malformed =
      fail(ErrorCode::BadInput,
           "{:?} is not an address; use HOST:PORT, such as 127.0.0.1:50051, or unix:PATH", text);
  if (text.starts_with("unix:")) {
    const std::string_view path = text.substr(text.starts_with("unix:///") ? 7 : 5);
    if (path.empty()) return malformed;
    if (path.size() < sizeof sockaddr_un::sun_path) return Address{.socketPath = std::string(path)};
    return fail(ErrorCode::BadInput, "the socket's path has {} bytes; the limit is {}", path.size(),
                sizeof sockaddr_un::sun_path - 1);
  }

  const std::size_t colon = text.rfind(':');
  if (colon == 0 || colon == std::string_view::npos) return malformed;
  const std::string_view host = text.substr(0, colon);
  const std::string_view digits = text.substr(colon + 1);
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (error != std::errc() || end != digits.end() ||
      host.find_first_of(bracketed ? "/ " : "/ :") != std::string_view::npos) {
    return malformed;
  }
  return Address{.host = std::string(host), .port = port};
}

std::string Address::text() const {
  return socketPath.empty() ? fmt::format("{}:{}", host, port) : "unix:" + socketPath;
}

bool Address::isLocal() const {
  in_addr v4{};
  if (::inet_pton(AF_INET, host.c_str(), &v4) == 1) return ntohl(v4.s_addr) >> 24 == IN_LOOPBACKNET;
  return !socketPath.empty() || host == "localhost" || host == "[::1]";
}

}  // namespace readback::net
