#include "readback/http/origin_policy.h"

#include <boost/url.hpp>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>

#include "readback/base/text.h"

namespace readback::http {
namespace {

namespace urls = boost::urls;

constexpr std::string_view kPolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob: data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors";

/// HOST of HOST[:PORT], which is in lower case; empty if it is malformed.
std::string hostOf(const std::string& text) {
  const auto authority = urls::parse_authority(text);
  const bool plain =
      text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_:[]") == text.npos;
  return authority && plain ? authority->host() : "";
}

bool isAddress(const std::string& host) {
  const urls::host_type type = urls::authority_view(host).host_type();
  return type == urls::host_type::ipv4 || type == urls::host_type::ipv6;
}

std::string machineName() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  ::gethostname(name.data(), HOST_NAME_MAX);
  return name.data();
}

/// As a browser would send it.
Result<std::string> parseOrigin(const std::string& text) {
  std::string origin = lowerCase(text);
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
              quote(text));
}

bool contains(const std::vector<std::string>& list, const std::string& value) {
  return std::ranges::find(list, value) != list.end();
}

}  // namespace

Result<OriginPolicy> OriginPolicy::create(const Settings& settings) {
  OriginPolicy policy;
  policy.hosts_ = {"localhost", lowerCase(machineName()), hostOf(lowerCase(settings.address))};
  for (const std::string& text : settings.allowedHosts) {
    if (!policy.hosts_.emplace_back(hostOf(lowerCase(text))).empty()) continue;
    return fail(ErrorCode::BadInput,
                "--http-allow-host: {} is not a host's name, such as render.example.com",
                quote(text));
  }
  for (const std::string& text : settings.allowedOrigins)
    policy.origins_.push_back(RB_TRY(parseOrigin(text)));
  policy.policy_ = policy.origins_.empty()
                       ? fmt::format("{} 'none'", kPolicy)
                       : fmt::format("{} {}", kPolicy, fmt::join(policy.origins_, " "));
  return policy;
}

// Any site can point a name of its own at this server, and its pages are then of the same origin.
// It cannot do that with an address. The port says nothing, and tunnels change it.
Result<> OriginPolicy::checkHost(const std::string& authority) const {
  const std::string host = hostOf(authority);
  if (host.empty()) return fail(ErrorCode::Forbidden, "the request needs one valid Host header");
  if (isAddress(host) || contains(hosts_, host)) return {};
  return fail(ErrorCode::Forbidden,
              "this server does not answer to the name {}; use its address, or add the name to "
              "the server's allowed hosts",
              quote(host));
}

Result<> OriginPolicy::admit(const Request& request) const {
  const std::string authority = lowerCase(request.header("host"));
  RB_TRY(checkHost(authority));

  const std::string origin = request.header("origin");
  const std::string site = request.header("sec-fetch-site");
  const bool hasOrigin = request.headers.contains("origin");
  if (hasOrigin ? origin == "http://" + authority || origin == "https://" + authority
                : site.empty() || site == "same-origin" || site == "none") {
    return {};
  }
  // Allowed origins may only read.
  if (request.method == "POST")
    return fail(ErrorCode::Forbidden, "another site's page may not post to this server");
  if (hasOrigin) {
    if (contains(origins_, origin)) return {};
    return fail(ErrorCode::Forbidden,
                "pages of {} may not use this server; add that origin to its allowed origins",
                quote(origin));
  }

  // An <img> or a <script> sends no Origin. A link shows nothing to the page that it was on, and
  // the policy's frame-ancestors decides about frames.
  const std::string use = request.header("sec-fetch-dest");
  if (use == "document" || (use == "iframe" && request.path == "/")) return {};
  return fail(ErrorCode::Forbidden,
              "another site's page may not use this server; add it to the allowed origins, and "
              "give the element the crossorigin attribute");
}

Headers OriginPolicy::headersFor(const Request& request) const {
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
