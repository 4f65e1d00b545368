#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "readback/access/caller.h"
#include "readback/base/result.h"
#include "readback/http/websocket.h"
#include "readback/net/address.h"

// Requests and responses, without Beast's types.

namespace readback::http {

struct Request {
  std::string method;
  /// These two are still percent-encoded.
  std::string path;
  std::string query;
  /// By names in lower case. The values of a repeated one are joined with commas.
  std::map<std::string, std::string> headers;
  /// Whether it asks for a WebSocket.
  bool upgrade = false;
  /// Whether the client has given up waiting for the response. On the loop.
  std::function<bool()> abandoned;
  net::Address peer;
  /// Null if the client has sent none.
  std::shared_ptr<const access::ClientCertificate> certificate;
  /// Null unless the route takes one.
  std::shared_ptr<const std::string> body;

  /// Empty if there is none.
  std::string header(const std::string& name) const;
};

/// Whether a browser asks if another site's page may send its request.
bool isPreflight(const Request& request);

/// Part of a body.
struct Piece {
  std::span<const std::byte> bytes;
  /// Keeps `bytes` alive and unchanged.
  std::shared_ptr<const void> owner;
  bool last = true;
};

using Headers = std::vector<std::pair<std::string, std::string>>;

enum class Status : std::uint16_t {
  Ok = 200,
  BadRequest = 400,
  Unauthorized = 401,
  Forbidden = 403,
  NotFound = 404,
  MethodNotAllowed = 405,
  Conflict = 409,
  LengthRequired = 411,
  ContentTooLarge = 413,
  UpgradeRequired = 426,
  TooManyRequests = 429,
  HeadersTooLarge = 431,
  Unavailable = 503,
  Timeout = 504,
};

struct Response {
  Status status = Status::Ok;
  Headers headers;
  Piece first;
  /// Gives the next piece, once the one before it has been sent. An error cuts the connection.
  std::function<void(service::Callback<Piece>)> more;
  /// Of a body in several pieces, if it is known.
  std::optional<std::uint64_t> length;
  /// If this is set, the connection becomes a WebSocket, and nothing else here applies.
  std::function<void(std::shared_ptr<WebSocket>)> upgraded;
  /// The message of an error.
  std::string refusal;
};

/// Takes a request's response, exactly once, on the loop.
using Respond = std::function<void(Response)>;

Piece textPiece(std::string text);
Response textResponse(std::string contentType, std::string body);

/// An error's response with only its message, as plain text. Any other stays as it is.
Response inPlainText(Response response);

/// The error as JSON. By default, the status is the one that fits its code.
Response errorResponse(const Error& error, std::optional<Status> status = {},
                       const Headers& advice = {});

}  // namespace readback::http
