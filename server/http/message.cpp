#include "readback/http/message.h"

#include <nlohmann/json.hpp>

#include "readback/base/unicode.h"

namespace readback::http {
namespace {

std::pair<const char*, Status> describe(ErrorCode code) {
  switch (code) {
    case ErrorCode::BadInput: return {"BAD_INPUT", Status::BadRequest};
    case ErrorCode::NotFound: return {"NOT_FOUND", Status::NotFound};
    case ErrorCode::AlreadyExists: return {"ALREADY_EXISTS", Status::Conflict};
    case ErrorCode::OverLimit: return {"OVER_LIMIT", Status::BadRequest};
    case ErrorCode::Busy: return {"BUSY", Status::Unavailable};
    case ErrorCode::Timeout: return {"TIMEOUT", Status::Timeout};
    case ErrorCode::Cancelled: return {"CANCELLED", Status::Unavailable};
    case ErrorCode::Unauthenticated: return {"UNAUTHENTICATED", Status::Unauthorized};
    case ErrorCode::Forbidden: return {"FORBIDDEN", Status::Forbidden};
    case ErrorCode::InvalidEnum: return {"INVALID_ENUM", Status::BadRequest};
    case ErrorCode::InvalidValue: return {"INVALID_VALUE", Status::BadRequest};
    case ErrorCode::InvalidOperation: return {"INVALID_OPERATION", Status::BadRequest};
    case ErrorCode::InvalidFramebufferOperation:
      return {"INVALID_FRAMEBUFFER_OPERATION", Status::BadRequest};
    default: return {"UNAVAILABLE", Status::Unavailable};
  }
}

}  // namespace

std::string Request::header(const std::string& name) const {
  const auto found = headers.find(name);
  return found == headers.end() ? std::string() : found->second;
}

bool isPreflight(const Request& request) {
  return request.method == "OPTIONS" && request.headers.contains("access-control-request-method");
}

Piece textPiece(std::string text) {
  const auto owner = std::make_shared<const std::string>(std::move(text));
  return {std::as_bytes(std::span(*owner)), owner};
}

Response textResponse(std::string contentType, std::string body) {
  return {.headers = {{"Content-Type", std::move(contentType)}},
          .first = textPiece(std::move(body))};
}

Response errorResponse(const Error& error, std::optional<Status> status, const Headers& advice) {
  using Json = nlohmann::ordered_json;
  const auto [code, fitting] = describe(error.code);
  const Json json{{"code", code},
                  {"message", error.message},
                  {"field", error.field},
                  {"accepted", error.accepted}};
  Response response = textResponse(
      "application/json",
      json.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace) + '\n');
  response.headers.insert(response.headers.end(), advice.begin(), advice.end());
  response.status = status.value_or(fitting);
  response.refusal = error.message;
  return response;
}

Response inPlainText(Response response) {
  constexpr std::size_t kMaxBytes = 8000;  // Drake shows nothing of 8 KiB or more.
  if (response.refusal.empty()) return response;
  response.headers.front().second = "text/plain; charset=utf-8";
  response.first = textPiece(asUtf8(response.refusal, kMaxBytes) + '\n');
  return response;
}

}  // namespace readback::http
