// open, close and list: the surfaces that stay on a server.

#include "../commands.h"
#include "../server/session.h"
#include "../source/source.h"
#include "../terminal.h"
#include "readback/output/json.h"
#include "tables.h"

namespace readback::cli {

Result<> openSurface(const Options& options) {
  const Source source = RB_TRY(Source::load(options));
  if (source.exists()) {
    return fail(ErrorCode::BadInput, "'{}' is a surface already; open takes a file",
                options.source.text);
  }
  const frame::SurfaceSpec spec = RB_TRY(source.surfaceFor(options, std::nullopt));
  const Session session = RB_TRY(Session::join(options, "open"));
  RB_TRY(source.open(session.client, spec, bareName(options)));
  return {};
}

Result<> swapSurface(const Options& options) {
  const Session session = RB_TRY(Session::join(options, "swap"));
  return RB_TRY(session.client.openSurface(bareName(options))).swap();
}

Result<> resolveSurface(const Options& options) {
  const Session session = RB_TRY(Session::join(options, "resolve"));
  return RB_TRY(session.client.openSurface(bareName(options))).resolve();
}

Result<> closeSurface(const Options& options) {
  const Session session = RB_TRY(Session::join(options, "close"));
  return session.client.deleteSurface(bareName(options));
}

Result<> listSurfaces(const Options& options) {
  const Session session = RB_TRY(Session::join(options, "list"));
  const std::vector<frame::SurfaceInfo> surfaces = RB_TRY(session.client.listSurfaces());
  return print(options.json ? output::asJson(surfaces) : asTable(surfaces));
}

}  // namespace readback::cli
