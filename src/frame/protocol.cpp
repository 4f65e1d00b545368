// Messages are plain aggregates, written field by field in the machine's byte order. Both ends come
// from one build, so there are no tags and no versions.

#include "readback/frame/protocol.h"

#include <boost/mp11/algorithm.hpp>
#include <boost/pfr/core.hpp>

#include <cstring>
#include <type_traits>

#include "readback/frame/capture.h"

namespace readback::frame {
namespace {

template <class T, template <class...> class Template>
constexpr bool kIsA = false;
template <template <class...> class Template, class... Args>
constexpr bool kIsA<Template<Args...>, Template> = true;

template <class T>
concept Scalar = std::is_arithmetic_v<T> || std::is_enum_v<T>;
template <class T>
concept Sequence = kIsA<T, std::vector> || kIsA<T, std::basic_string>;
template <class T>
concept Array = requires { std::tuple_size<T>::value; };

class Writer {
 public:
  template <class T>
  void put(const T& value) {
    if constexpr (Scalar<T>) {
      bytes.resize(bytes.size() + sizeof value);
      std::memcpy(&bytes[bytes.size() - sizeof value], &value, sizeof value);
    } else if constexpr (Sequence<T> || Array<T>) {
      if constexpr (Sequence<T>) put(static_cast<std::uint32_t>(value.size()));
      for (const auto& element : value) put(element);
    } else if constexpr (kIsA<T, std::optional>) {
      put(value.has_value());
      if (value) put(*value);
    } else if constexpr (kIsA<T, std::variant>) {
      put(static_cast<std::uint8_t>(value.index()));
      std::visit([this](const auto& alternative) { this->put(alternative); }, value);
    } else {
      boost::pfr::for_each_field(value, [this](const auto& field) { this->put(field); });
    }
  }

  std::vector<std::byte> bytes;
};

class Reader {
 public:
  explicit Reader(std::span<const std::byte> bytes) : rest_(bytes) {}

  bool tookAll() const { return good_ && rest_.empty(); }

  template <class T>
  void get(T& value) {
    if constexpr (std::is_same_v<T, bool>) {
      value = take<std::uint8_t>() != 0;
    } else if constexpr (Scalar<T>) {
      value = take<T>();
    } else if constexpr (Sequence<T>) {
      // Grows one element at a time, so that a false count cannot allocate much memory.
      for (auto count = take<std::uint32_t>(); count > 0 && good_; --count) {
        value.push_back({});
        get(value.back());
      }
    } else if constexpr (Array<T>) {
      for (auto& element : value) get(element);
    } else if constexpr (kIsA<T, std::optional>) {
      if (take<std::uint8_t>() != 0) get(value.emplace());
    } else if constexpr (kIsA<T, std::variant>) {
      const auto index = take<std::uint8_t>();
      good_ = good_ && index < std::variant_size_v<T>;
      if (!good_) return;
      boost::mp11::mp_with_index<std::variant_size_v<T>>(
          index, [&](auto i) { this->get(value.template emplace<i>()); });
    } else {
      boost::pfr::for_each_field(value, [this](auto& field) { this->get(field); });
    }
  }

 private:
  template <Scalar T>
  T take() {
    T value{};
    good_ = good_ && rest_.size() >= sizeof value;
    if (!good_) return value;
    std::memcpy(&value, rest_.data(), sizeof value);
    rest_ = rest_.subspan(sizeof value);
    return value;
  }

  std::span<const std::byte> rest_;
  bool good_ = true;
};

template <class Message>
std::vector<std::byte> write(const Message& message) {
  Writer writer;
  writer.put(message);
  return std::move(writer.bytes);
}

template <class Message>
Result<Message> read(std::span<const std::byte> bytes) {
  Reader reader(bytes);
  Message message;
  reader.get(message);
  if (reader.tookAll()) return message;
  return fail(ErrorCode::Unavailable,
              "malformed message between the server and a producer of frames");
}

}  // namespace

std::vector<std::byte> encode(const Command& command) { return write(command); }
std::vector<std::byte> encode(const Reply& reply) { return write(reply); }
std::vector<std::byte> encode(const CaptureRequest& request) { return write(request); }
std::vector<std::byte> encode(const RunStatus& status) { return write(status); }

Result<Command> decodeCommand(std::span<const std::byte> bytes) { return read<Command>(bytes); }
Result<Reply> decodeReply(std::span<const std::byte> bytes) { return read<Reply>(bytes); }
Result<CaptureRequest> decodeCaptureRequest(std::span<const std::byte> bytes) {
  return read<CaptureRequest>(bytes);
}
Result<RunStatus> decodeRunStatus(std::span<const std::byte> bytes) {
  return read<RunStatus>(bytes);
}

}  // namespace readback::frame
