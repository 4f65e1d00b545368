#include "handshake.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <unistd.h>

#include <algorithm>
#include <cassert>
#include <charconv>
#include <memory>

#include "readback/base/bytes.h"
#include "readback/base/descriptor.h"
#include "readback/base/owned.h"

namespace readback::vnc {
namespace {

using Block = std::array<unsigned char, 16>;

constexpr std::string_view kVersion = "RFB 003.008\n";
constexpr std::chrono::minutes kPenaltyMemory{15};

/// DES, with the bits of each byte of the key reversed. OpenSSL's default provider has only triple
/// DES, which with three equal keys is the same.
Result<Block> encrypt(const Block& challenge, std::string password) {
  password.resize(kPasswordBytes);
  std::array<unsigned char, 3 * kPasswordBytes> key{};
  for (std::size_t i = 0; i < key.size(); ++i) {
    for (int bit = 0; bit < 8; ++bit)
      key[i] |= (password[i % kPasswordBytes] >> bit & 1) << (7 - bit);
  }
  const auto cipher = owned<EVP_CIPHER_CTX_free>(EVP_CIPHER_CTX_new());
  Block response{};
  int size = 0;
  if (cipher &&
      EVP_EncryptInit_ex(cipher.get(), EVP_des_ede3_ecb(), nullptr, key.data(), nullptr) == 1 &&
      EVP_EncryptUpdate(cipher.get(), response.data(), &size, challenge.data(), sizeof(Block)) == 1)
    return response;
  return fail(ErrorCode::Unavailable, "OpenSSL offers no DES, which VNC authentication needs");
}

}  // namespace

Bytes Handshake::greeting() {
  Bytes out;
  append(out, std::as_bytes(std::span(kVersion)));
  return out;
}

std::size_t Handshake::needs() const {
  if (step_ == Step::Version) return kVersion.size();
  return step_ == Step::Password ? challenge_.size() : 1;
}

Result<> Handshake::advance(std::span<const std::byte> bytes, Bytes& reply) {
  assert(bytes.size() == needs());
  switch (step_) {
    case Step::Version: return takeVersion(asText(bytes), reply);
    case Step::Security:
      if (bytes[0] == std::byte{security()}) return beginSecurity(reply);
      return refuse("that security type was not offered", reply);
    case Step::Password: return takeResponse(bytes, reply);
    // ClientInit's request for exclusive access is ignored.
    default: step_ = Step::Done; return {};
  }
}

Result<> Handshake::takeVersion(std::string_view text, Bytes& reply) {
  if (!text.starts_with("RFB 003.") || text.back() != '\n' ||
      std::from_chars(&text[8], &text.back(), minor_).ptr != &text.back()) {
    return fail(ErrorCode::BadInput, "it does not speak RFB 3: it began with {:?}", text);
  }
  // Versions that were never published count as 3.3.
  if (minor_ != 7 && minor_ != 8) {
    put<4>(reply, security());
    return beginSecurity(reply);
  }
  put<1>(reply, 1);
  put<1>(reply, security());
  step_ = Step::Security;
  return {};
}

Result<> Handshake::beginSecurity(Bytes& reply) {
  if (password_.empty()) {
    if (minor_ == 8) put<4>(reply, 0);
    step_ = Step::ClientInit;
    return {};
  }
  if (::getentropy(challenge_.data(), challenge_.size()) != 0)
    return systemFailure("make a challenge");
  append(reply, std::as_bytes(std::span(challenge_)));
  step_ = Step::Password;
  return {};
}

Result<> Handshake::takeResponse(std::span<const std::byte> response, Bytes& reply) {
  const Block expected = RB_TRY(encrypt(challenge_, password_));
  if (CRYPTO_memcmp(expected.data(), response.data(), expected.size()) != 0)
    return refuse("the password is wrong", reply);
  put<4>(reply, 0);
  step_ = Step::ClientInit;
  return {};
}

Failure Handshake::refuse(std::string_view reason, Bytes& reply) const {
  put<4>(reply, 1);
  if (minor_ == 8) putText(reply, reason);
  return fail(ErrorCode::BadInput, "{}", reason);
}

std::string PasswordThrottle::keyOf(const std::string& host) const {
  return hosts_.contains(host) || hosts_.size() < limits_.penalizedHosts ? host : "";
}

Limits::Seconds PasswordThrottle::wait(const std::string& host) const {
  const auto found = hosts_.find(keyOf(host));
  if (found == hosts_.end()) return {};
  return found->second.length - (Clock::now() - found->second.since);
}

void PasswordThrottle::record(const std::string& host, bool right) {
  const auto now = Clock::now();
  std::erase_if(hosts_,
                [now](const auto& each) { return now - each.second.since > kPenaltyMemory; });
  if (right) {
    hosts_.erase(host);
    return;
  }
  Penalty& penalty = hosts_[keyOf(host)];
  penalty = {now, std::clamp(2 * penalty.length, limits_.firstPenalty, limits_.lastPenalty)};
}

}  // namespace readback::vnc
