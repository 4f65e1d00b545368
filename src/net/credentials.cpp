#include "readback/net/credentials.h"

#include <boost/algorithm/string/case_conv.hpp>
#include <openssl/err.h>
#include <openssl/pem.h>

#include <algorithm>
#include <map>
#include <optional>
#include <sstream>

#include "readback/base/files.h"
#include "readback/base/owned.h"
#include "readback/base/unicode.h"

namespace readback::net {
namespace {

constexpr std::size_t kMaxFileBytes = 1 << 20;
/// gRPC takes 8 KiB of metadata, and the viewer's WebSocket spells each byte with three.
constexpr std::size_t kMaxTokenBytes = 4096;
constexpr std::size_t kMaxTokens = 4096;
constexpr std::size_t kMaxOwnerBytes = 128;
constexpr std::string_view kOwnerKey = "owner=";

std::optional<Role> roleNamed(std::string_view word) {
  if (word == "read-only") return Role::ReadOnly;
  if (word == "full") return Role::Full;
  return std::nullopt;
}

/// As in "read-only:SECRET", which must not pass for a token with the full role.
bool hasRoleAttached(std::string_view word) {
  constexpr std::string_view kMarks = ":,;=";
  return roleNamed(word.substr(0, word.find_first_of(kMarks))) ||
         roleNamed(word.substr(word.find_last_of(kMarks) + 1));
}

std::optional<Role> roleIn(const std::string& word) {
  return roleNamed(boost::to_lower_copy(word));
}

/// Takes "owner=NAME" out of a line's words. If nothing else there can be the token, that word is.
Result<std::string> takeOwner(std::vector<std::string>& words) {
  const auto word = std::ranges::find_if(words, [](const std::string& each) {
    return boost::to_lower_copy(each).starts_with(kOwnerKey);
  });
  const auto isRole = [](const std::string& each) { return roleIn(each).has_value(); };
  if (word == words.end() || std::ssize(words) - std::ranges::count_if(words, isRole) < 2)
    return "";
  std::string name = word->substr(kOwnerKey.size());
  words.erase(word);
  const auto forbidden = [](unsigned char c) {
    return c < ' ' || c == 0x7F || c == '"' || c == '\'' || c == ',' || c == ';';
  };
  if (!name.empty() && name.size() <= kMaxOwnerBytes && std::ranges::none_of(name, forbidden))
    return name;
  return fail(ErrorCode::BadInput,
              "write owner=NAME, with 1 to {} bytes and no spaces, quotes, commas or semicolons",
              kMaxOwnerBytes);
}

Result<std::optional<Token>> parseTokenLine(const std::string& line) {
  std::vector<std::string> words;
  std::istringstream stream(line);
  for (std::string word; stream >> word && !word.starts_with('#');) words.push_back(word);
  if (words.empty()) return std::nullopt;
  const std::string owner = RB_TRY(takeOwner(words));
  if (!roleNamed(words.back()) && roleIn(words.front())) std::ranges::reverse(words);
  const auto role = words.size() == 1 ? Role::Full : roleIn(words.back());
  if (words.size() > 2 || !role || hasRoleAttached(words.front())) {
    return fail(
        ErrorCode::BadInput,
        "write a token, and after spaces read-only or full and owner=NAME if it needs them");
  }
  RB_TRY(checkToken(words.front()));
  return Token{words.front(), *role, owner};
}

Owned<BIO, BIO_free> bioOver(const std::string& text) {
  return Owned<BIO, BIO_free>(::BIO_new_mem_buf(text.data(), static_cast<int>(text.size())));
}

/// OpenSSL would ask on the terminal.
int noPassphrase(char*, int, int, void*) { return -1; }

Owned<X509, X509_free> nextCertificate(BIO* bio) {
  return Owned<X509, X509_free>(::PEM_read_bio_X509(bio, nullptr, noPassphrase, nullptr));
}

}  // namespace

Result<> checkToken(std::string_view secret) {
  if (secret.size() <= kMaxTokenBytes &&
      std::ranges::all_of(secret, [](char c) { return c > ' ' && c <= '~'; })) {
    return {};
  }
  return fail(
      ErrorCode::BadInput,
      "a token is up to {} ASCII letters, digits and marks; 'openssl rand -hex 32' makes one",
      kMaxTokenBytes);
}

bool looksLikeOwner(std::string_view secret) {
  return boost::to_lower_copy(std::string(secret)).find(kOwnerKey) != std::string::npos;
}

Result<std::vector<Token>> parseTokens(std::string_view text) {
  std::vector<Token> tokens;
  std::map<std::string, Token> earlier;
  bool hasOwners = false;
  int doubtful = 0;
  std::istringstream lines(withPlainSpaces(decodeText(std::as_bytes(std::span(text)))));
  int number = 1;
  for (std::string line; std::getline(lines, line); ++number) {
    const auto refuse = [number](std::string_view why) {
      return fail(ErrorCode::BadInput, "{}: {}", number, why);
    };
    const auto parsed = parseTokenLine(line);
    if (!parsed) return refuse(parsed.error().message);
    const std::optional<Token>& token = *parsed;
    if (!token) continue;
    const Token& first = earlier.emplace(token->secret, *token).first->second;
    if (first.role != token->role || first.owner != token->owner)
      return refuse("an earlier line gives this token another role or owner; keep one");
    hasOwners = hasOwners || !token->owner.empty();
    if (doubtful == 0 && looksLikeOwner(token->secret)) doubtful = number;
    if (tokens.size() == kMaxTokens)
      return refuse(fmt::format("the limit is {} tokens; remove some", kMaxTokens));
    tokens.push_back(*token);
  }
  // Such a token would see everything. A file without owners may be older than they are.
  if (hasOwners && doubtful > 0)
    return fail(ErrorCode::BadInput, "{}: put a token and a space before owner=NAME", doubtful);
  if (!tokens.empty()) return tokens;
  return fail(ErrorCode::BadInput, "1: there is no token; 'openssl rand -hex 32' makes one");
}

Result<std::vector<Token>> readTokens(const std::string& path) {
  // The error leaves out the path, which may be a secret that was given in place of its file.
  auto tokens = parseTokens(RB_TRY(readTextFile(path, kMaxFileBytes, "the token file")));
  if (!tokens) return fail(ErrorCode::BadInput, "{}:{}", path, tokens.error().message);
  return tokens;
}

Result<std::string> readCertificates(const std::string& path) {
  std::string text =
      RB_TRY(readTextFile(path, kMaxFileBytes, fmt::format("the certificate {:?}", path)));
  const auto bio = bioOver(text);
  int count = 0;
  while (nextCertificate(bio.get())) ++count;
  const bool ended = ERR_GET_REASON(::ERR_peek_last_error()) == PEM_R_NO_START_LINE;
  ::ERR_clear_error();
  if (count > 0 && ended) return text;
  return fail(ErrorCode::BadInput,
              "{:?} has no certificate, or a damaged one; it must be PEM, with BEGIN CERTIFICATE",
              path);
}

Result<Identity> readIdentity(const std::string& chainPath, const std::string& keyPath) {
  if (chainPath.empty() || keyPath.empty())
    return withField("tlsKey", fail(ErrorCode::BadInput, "a certificate needs its key; give both"));
  Identity identity;
  identity.chain = RB_TRY(readCertificates(chainPath));
  identity.key = RB_TRY(readTextFile(keyPath, kMaxFileBytes, "the key file"));
  const Owned<EVP_PKEY, EVP_PKEY_free> key(
      ::PEM_read_bio_PrivateKey(bioOver(identity.key).get(), nullptr, noPassphrase, nullptr));
  const auto certificate = nextCertificate(bioOver(identity.chain).get());
  const bool matches = key && ::X509_check_private_key(certificate.get(), key.get()) == 1;
  ::ERR_clear_error();
  if (matches) return identity;
  if (!key)
    return fail(ErrorCode::BadInput, "{:?} has no key; it must be PEM, with no passphrase",
                keyPath);
  return fail(ErrorCode::BadInput, "{:?} is not the key of {:?}; give the pair that was issued",
              keyPath, chainPath);
}

}  // namespace readback::net
