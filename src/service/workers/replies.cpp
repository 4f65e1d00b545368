#include "replies.h"

#include <algorithm>

#include "readback/base/warnings.h"
#include "readback/frame/capture.h"
#include "readback/service/settings.h"

namespace readback::service {
namespace {

namespace command = frame::command;

/// Room for a compiler's whole log.
constexpr std::size_t kMaxMessageBytes = 64 << 10;
constexpr std::size_t kMaxWordBytes = 256;
constexpr std::size_t kMaxWords = 256;
/// Their names fit one message. The next round asks for the rest.
constexpr std::size_t kMaxNeededFiles = 2048;
constexpr std::size_t kMaxModelEntries = 1024;
constexpr double kMaxSeconds = 1e6;

void sanitize(std::string& text, std::size_t maxBytes = kMaxWordBytes) {
  text.resize(std::min(text.size(), maxBytes));
  const auto control = [](unsigned char c) { return (c < ' ' && c != '\n') || c == 0x7F; };
  std::ranges::replace_if(text, control, ' ');
}

void sanitize(std::vector<std::string>& words, std::size_t maxWords = kMaxWords,
              std::size_t maxBytes = kMaxWordBytes) {
  words.resize(std::min(words.size(), maxWords));
  for (std::string& word : words) sanitize(word, maxBytes);
}

template <class Named>
void sanitizeNames(std::vector<Named>& entries) {
  entries.resize(std::min(entries.size(), kMaxModelEntries));
  for (Named& entry : entries) sanitize(entry.name);
}

bool isProducerError(ErrorCode code) {
  using enum ErrorCode;
  constexpr ErrorCode kCodes[] = {BadInput,     NotFound,         OverLimit,
                                  Busy,         Unavailable,      InvalidEnum,
                                  InvalidValue, InvalidOperation, InvalidFramebufferOperation};
  return std::ranges::count(kCodes, code) > 0;
}

bool isValid(const std::optional<double>& seconds) {
  return !seconds || (*seconds >= 0 && *seconds <= kMaxSeconds);
}

bool isValid(const frame::Reply& reply) {
  const auto hasLayout = [](const auto& each) { return checkLayout(each.layout).has_value(); };
  return reply.frame >= 0 && reply.frame <= 2 * kMaxFrameNumber && isValid(reply.renderSeconds) &&
         isValid(reply.transferSeconds) && (!reply.error || isProducerError(reply.error->code)) &&
         (!reply.layout || checkLayout(*reply.layout)) &&
         (!reply.framebuffers || std::ranges::all_of(*reply.framebuffers, hasLayout)) &&
         reply.colorTraits.alpha <= frame::Alpha::Unknown &&
         (!reply.driver || reply.driver->transfer <= frame::TransferMode::Copy);
}

}  // namespace

std::optional<frame::Reply> validateReply(std::span<const std::byte> bytes) {
  Result<frame::Reply> reply = frame::decodeReply(bytes);
  if (!reply || !isValid(*reply)) return std::nullopt;
  if (auto& error = reply->error) {
    sanitize(error->message, kMaxMessageBytes);
    sanitize(error->field);
    if (frame::needsFiles(*error)) {
      sanitize(error->accepted, kMaxNeededFiles, kMaxFileNameBytes);
    } else {
      sanitize(error->accepted);
    }
  }
  if (auto& driver = reply->driver) {
    sanitize(driver->device.name);
    sanitize(driver->device.renderer);
    sanitize(driver->device.version);
    sanitize(driver->gpus);
    frame::DeviceChoice& choice = driver->choice;
    sanitize(choice.index);
    sanitize(choice.obstacle, kMaxWarningBytes);
    choice.devices.resize(std::min(choice.devices.size(), kMaxWords));
    for (auto& [index, name, renderer, leftOut] : choice.devices) {
      for (std::string* text : {&index, &name, &renderer, &leftOut}) sanitize(*text);
    }
  }
  if (auto& model = reply->model) {
    sanitizeNames(model->cameras);
    sanitizeNames(model->clips);
    sanitize(model->variants, kMaxModelEntries);
    sanitize(model->nodes, kMaxModelEntries);
  }
  for (frame::Camera& camera : reply->cameras) camera.name.clear();
  if (auto& list = reply->framebuffers) {
    list->resize(std::min(list->size(), frame::kMaxListedFramebuffers));
    for (frame::ProgramFramebuffer& each : *list) sanitize(each.label);
  }
  if (reply->warnings) sanitize(*reply->warnings, kMaxWarnings, kMaxWarningBytes);
  return std::move(*reply);
}

bool isReplyTo(const frame::Reply& reply, const frame::Command& command) {
  if (reply.progress) return !reply.error;
  if (reply.error) return true;
  if (std::holds_alternative<command::DescribeModel>(command)) return reply.model.has_value();
  if (std::holds_alternative<command::Start>(command)) return reply.driver.has_value();
  if (const auto* describe = std::get_if<command::DescribeCameras>(&command))
    return reply.cameras.size() == describe->frames.size();
  if (const auto* open = std::get_if<command::Open>(&command)) {
    if (!reply.layout || !reply.driver) return false;
    const pixel::Size size = reply.layout->size;
    return size == open->spec.size.value_or(size) &&
           std::int64_t{size.width} * size.height <= open->maxPixels;
  }
  if (const auto* transfer = std::get_if<command::Transfer>(&command))
    return !transfer->time || transfer->time->number == reply.frame;
  return true;
}

}  // namespace readback::service
