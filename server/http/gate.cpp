#include "readback/http/gate.h"

#include <arpa/inet.h>
#include <boost/algorithm/string/case_conv.hpp>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>

#include "readback/pixel/text.h"

namespace readback::http {
namespace {

using boost::algorithm::to_lower_copy;

constexpr std::string_view kPolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob: data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors";

bool isAddress(const std::string& host) {
  in6_addr address{};
  if (host.starts_with('[') && host.ends_with(']'))
    return ::inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &address) == 1;
  return ::inet_pton(AF_INET, host.c_str(), &address) == 1;
}

/// HOST of HOST[:PORT], which is in lower case; empty if it is malformed.
std::string hostOf(std::string authority) {
  const std::size_t colon = authority.find_last_not_of("0123456789");
  if (colon != std::string::npos && authority[colon] == ':') authority.resize(colon);
  const bool name =
      authority.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_") == std::string::npos;
  return name || isAddress(authority) ? authority : "";
}

std::string machineName() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  ::gethostname(name.data(), HOST_NAME_MAX);
  return name.data();
}

/// As a browser would send it.
Result<std::string> parseOrigin(const std::string& text) {
  std::string origin = to_lower_copy(text);
  if (origin.ends_with('/')) origin.pop_back();
  for (const auto& [scheme, port] :
       {std::pair<std::string_view, std::string_view>{"http://", ":80"}, {"https://", ":443"}}) {
    if (!origin.starts_with(scheme) || hostOf(origin.substr(scheme.size())).empty()) continue;
    if (origin.ends_with(port)) origin.resize(origin.size() - port.size());
    return origin;
  }
  return fail(ErrorCode::BadInput,
              "--http-allow-origin: {} is not an origin, such as https://example.com or "
              "http://localhost:3000",
              pixel::quote(text));
}

bool contains(const std::vector<std::string>& list, const std::string& value) {
  return std::ranges::find(list, value) != list.end();
}

}  // namespace

Result<Gate> Gate::create(const Settings& settings) {
  Gate gate;
  gate.hosts_ = {"localhost", to_lower_copy(machineName()),
                 hostOf(to_lower_copy(settings.address))};
  for (const std::string& text : settings.allowedHosts) {
    if (!gate.hosts_.emplace_back(hostOf(to_lower_copy(text))).empty()) continue;
    return fail(ErrorCode::BadInput,
                "--http-allow-host: {} is not a host's name, such as render.example.com",
                pixel::quote(text));
  }
  for (const std::string& text : settings.allowedOrigins)
    gate.origins_.push_back(RB_TRY(parseOrigin(text)));
  gate.policy_ = gate.origins_.empty()
                     ? fmt::format("{} 'none'", kPolicy)
                     : fmt::format("{} {}", kPolicy, fmt::join(gate.origins_, " "));
  return gate;
}

// Any site can point a name of its own at this server, and its pages are then of the same origin.
// It cannot do that with an address. The port says nothing, and tunnels change it.
Result<> Gate::checkHost(const std::string& authority) const {
  const std::string host = hostOf(authority);
  if (host.empty()) return fail(ErrorCode::Forbidden, "the request needs one valid Host header");
  if (isAddress(host) || contains(hosts_, host)) return {};
  return fail(ErrorCode::Forbidden,
              "this server does not answer to the name {}; use its address, or start it with "
              "--http-allow-host",
              pixel::quote(host));
}

Result<> Gate::admit(const Request& request) const {
  const std::string authority = to_lower_copy(request.header("host"));
  RB_TRY(checkHost(authority));

  if (request.headers.contains("origin")) {
    const std::string origin = request.header("origin");
    if (origin == "http://" + authority || origin == "https://" + authority ||
        contains(origins_, origin)) {
      return {};
    }
    return fail(ErrorCode::Forbidden,
                "pages of {} may not use this server; start it with --http-allow-origin",
                pixel::quote(origin));
  }

  // An <img> or a <script> sends no Origin. A link shows nothing to the page that it was on, and
  // the policy's frame-ancestors decides about frames.
  const std::string site = request.header("sec-fetch-site");
  const std::string use = request.header("sec-fetch-dest");
  if (site.empty() || site == "same-origin" || site == "none" || use == "document" ||
      (use == "iframe" && request.path == "/")) {
    return {};
  }
  return fail(ErrorCode::Forbidden,
              "another site's page may not use this server; start it with --http-allow-origin, and "
              "give the element the crossorigin attribute");
}

Headers Gate::headersFor(const Request& request) const {
  Headers headers{{"Cache-Control", "no-store"},
                  {"Content-Security-Policy", policy_},
                  {"Cross-Origin-Resource-Policy", "same-origin"},
                  {"Referrer-Policy", "no-referrer"},
                  {"X-Content-Type-Options", "nosniff"}};
  if (const std::string origin = request.header("origin"); contains(origins_, origin)) {
    headers.insert(headers.end(), {{"Access-Control-Allow-Origin", origin},
                                   {"Access-Control-Expose-Headers", "*"},
                                   {"Vary", "Origin"}});
  }
  return headers;
}

}  // namespace readback::http
