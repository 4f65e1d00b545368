// view: a link to a surface in the browser.

#include <unistd.h>

#include <filesystem>

#include "../commands.h"
#include "../server/session.h"
#include "../signals.h"
#include "../source/source.h"
#include "../terminal.h"
#include "readback/base/unicode.h"
#include "readback/base/url.h"
#include "readback/net/address.h"

namespace readback::cli {
namespace {

/// How many files with the same name can be viewed on one server.
constexpr int kMaxNamesakes = 1000;
/// Leaves room for a number within the server's limit.
constexpr std::size_t kMaxNameBytes = 100;
constexpr timespec kCheckInterval{.tv_sec = 1};

/// The origin of the server's viewer, as this machine would reach it.
Result<std::string> viewerAddress(const Session& session, const Options& options) {
  const std::string told = RB_TRY(session.client.info()).httpAddress;
  if (told.empty()) {
    return fail(ErrorCode::Unavailable,
                "the server at {} has no viewer; start it with --http 127.0.0.1:8080",
                options.server);
  }
  net::Address viewer = RB_TRY(net::Address::parse(told));
  const net::Address server =
      net::Address::parse(options.server).value_or(net::Address{.host = "127.0.0.1"});
  if (viewer.host == "0.0.0.0" || viewer.host == "[::]") {
    viewer.host = server.host.empty() ? "127.0.0.1" : server.host;
  } else if (viewer.isLocal() && !server.isLocal()) {
    note(fmt::format("the link works only on {0}, or after: ssh -L {1}:{2} {0}", server.host,
                     viewer.port, told));
  }
  const bool tls = !session.server && options.credentials.usesTls();
  return (tls ? "https://" : "http://") + viewer.text();
}

Result<> printLink(const Session& session, const Options& options, const std::string& address,
                   const std::string& name) {
  std::string link = fmt::format("{}/#{}", address, percentEncoded(name));
  if (options.expires) {
    const std::chrono::duration<double> time(*options.expires);
    link += "?link=" + RB_TRY(session.client.createWatchLink(name, time));
  }
  return print(link + '\n');
}

/// The file's name, as far as a surface can have it.
std::string nameFor(const std::string& path) {
  std::string name = std::filesystem::path(path).filename();
  std::erase_if(name, [](unsigned char c) { return c < ' ' || c == 0x7F; });
  name.erase(0, name.find_first_not_of("~@-"));
  return name.empty() ? "view" : asUtf8(name, kMaxNameBytes);
}

/// The surface needs a name, because only named surfaces play by themselves.
Result<std::string> openNamed(const client::Client& client, const Source& source,
                              const Options& options) {
  const frame::SurfaceSpec spec = RB_TRY(source.surfaceFor(options, std::nullopt));
  const bool chosen = !options.name.empty();
  const std::string stem = chosen ? bareName(options) : nameFor(options.source.text);
  for (int count = 1;; ++count) {
    std::string name = count == 1 ? stem : fmt::format("{}-{}", stem, count);
    const auto opened = source.open(client, spec, name);
    if (opened) return name;
    if (chosen || count == kMaxNamesakes || opened.error().code != ErrorCode::AlreadyExists)
      return Failure(opened.error());
  }
}

/// Until we are interrupted, or the surface is closed or fails.
Result<> stay(const client::Client& client, const std::string& name,
              const DeferredSignals& signals) {
  while (!DeferredSignals::ends(::sigtimedwait(&signals.deferred(), nullptr, &kCheckInterval))) {
    const std::string failure = RB_TRY(client.openSurface(name)).info().failure;
    if (!failure.empty()) return fail(ErrorCode::Unavailable, "{}", failure);
  }
  return {};
}

}  // namespace

Result<> view(const Options& options) {
  const Source source = RB_TRY(Source::load(options));
  if (!options.http.empty() && !options.server.empty()) {
    return fail(ErrorCode::BadInput,
                "--http is for a private server; give it to readbackd, or leave out --server");
  }
  if (options.expires && options.server.empty()) {
    return fail(ErrorCode::BadInput,
                "--expires needs a server with tokens or client certificates; add --server ADDR");
  }
  if (!options.http.empty()) RB_TRY(net::Address::parse(options.http));
  if (source.exists()) {
    if (!options.name.empty())
      return fail(ErrorCode::BadInput, "'{}' has a name; leave out --name", options.source.text);
    const Session session = RB_TRY(Session::join(options, options.source.text));
    const std::string address = RB_TRY(viewerAddress(session, options));
    return printLink(session, options, address,
                     RB_TRY(source.open(session.client, {})).info().name);
  }

  const DeferredSignals signals;
  const Session session =
      RB_TRY(Session::start(options, "off", options.http.empty() ? "127.0.0.1:0" : options.http));
  const std::string address = RB_TRY(viewerAddress(session, options));
  const Result<std::string> name = openNamed(session.client, source, options);
  if (!name) return session.explain(Failure(name.error()));
  const Result<> outcome = printLink(session, options, address, *name).and_then([&] {
    if (::isatty(STDERR_FILENO) != 0) note("open the link in a browser; Ctrl-C ends the view");
    return stay(session.client, *name, signals);
  });
  // A surface that is already gone needs no deleting.
  std::ignore = session.client.deleteSurface(*name);
  return session.explain(outcome);
}

}  // namespace readback::cli
