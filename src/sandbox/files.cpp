#include <fcntl.h>
#include <linux/landlock.h>
#include <pwd.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <optional>

#include "readback/base/descriptor.h"
#include "readback/base/paths.h"
#include "readback/sandbox/sandbox.h"

namespace readback::sandbox {
namespace {

namespace fs = std::filesystem;
using Access = std::uint64_t;

/// LANDLOCK_ACCESS_FS_TRUNCATE, which Debian 12's headers lack.
constexpr Access kTruncate = Access{1} << 14;
constexpr Access kOfFirstVersion = (LANDLOCK_ACCESS_FS_MAKE_SYM << 1) - 1;
constexpr Access kOfFiles = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_WRITE_FILE |
                            LANDLOCK_ACCESS_FS_EXECUTE | kTruncate;

constexpr Access kRead = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR;
constexpr Access kUse = kRead | LANDLOCK_ACCESS_FS_WRITE_FILE;
constexpr Access kOwn = kUse | kTruncate | LANDLOCK_ACCESS_FS_MAKE_DIR |
                        LANDLOCK_ACCESS_FS_MAKE_REG | LANDLOCK_ACCESS_FS_REMOVE_DIR |
                        LANDLOCK_ACCESS_FS_REMOVE_FILE;

// Patterns. /proc is safe: Landlock keeps other processes' memory, environment and descriptors out
// of reach whatever the rules say.
constexpr const char* kReadable[] = {
    "/lib*",       "/usr/lib*",    "/usr/share", "/usr/local/lib*", "/usr/local/share",
    "/opt/amd*",   "/sys",         "/proc",      "/proc/self/exe",  "/usr/local/nvidia",
    "/etc/ld.so*", "/etc/glvnd",   "/etc/egl",   "/etc/vulkan",     "/etc/nvidia",
    "/etc/drirc",  "/dev/urandom", "/nix/store"};
constexpr const char* kDevices[] = {"/dev/dri",   "/dev/nvidia*", "/dev/nvgpu", "/dev/nvhost*",
                                    "/dev/nvmap", "/dev/dxg",     "/dev/null",  "/dev/zero"};
/// Lists of paths that lead to drivers elsewhere.
constexpr const char* kDriverVariables[] = {
    "LD_LIBRARY_PATH",           "LIBGL_DRIVERS_PATH",
    "__EGL_VENDOR_LIBRARY_DIRS", "__EGL_VENDOR_LIBRARY_FILENAMES",
    "VK_DRIVER_FILES",           "VK_ICD_FILENAMES"};
/// What drivers that have a prefix of their own keep beside its lib folder.
constexpr const char* kDataOfPrefix[] = {"/../share/drirc.d", "/../share/glvnd", "/../share/libdrm",
                                         "/../share/vulkan"};
/// Folders that drivers take for their shader caches, in place of one in XDG_CACHE_HOME.
constexpr const char* kCacheVariables[] = {"MESA_SHADER_CACHE_DIR", "MESA_GLSL_CACHE_DIR",
                                           "__GL_SHADER_DISK_CACHE_PATH"};

class Rules {
 public:
  explicit Rules(Access handled) : handled_(handled) {
    const landlock_ruleset_attr attributes{.handled_access_fs = handled};
    set_ = Descriptor(static_cast<int>(
        ::syscall(SYS_landlock_create_ruleset, &attributes, sizeof attributes, 0)));
  }

  /// A path that does not exist needs no rule.
  void allow(const char* path, Access access) {
    const Descriptor place(::open(path, O_PATH | O_CLOEXEC));
    struct stat status{};
    if (::fstat(place.get(), &status) != 0) return;
    const landlock_path_beneath_attr rule{
        .allowed_access = access & handled_ & (S_ISDIR(status.st_mode) ? ~Access{0} : kOfFiles),
        .parent_fd = place.get()};
    ::syscall(SYS_landlock_add_rule, set_.get(), LANDLOCK_RULE_PATH_BENEATH, &rule, 0);
  }

  void allowMatches(const char* pattern, Access access) {
    for (const std::string& path : pathsMatching(pattern)) allow(path.c_str(), access);
  }

  bool enforce() const { return ::syscall(SYS_landlock_restrict_self, set_.get(), 0) == 0; }

 private:
  Access handled_;
  Descriptor set_;
};

std::optional<fs::path> usersCache() {
  if (const char* cache = std::getenv("XDG_CACHE_HOME"); cache != nullptr && *cache == '/')
    return cache;
  const passwd* user = ::getpwuid(::getuid());
  return user != nullptr ? std::optional(fs::path(user->pw_dir) / ".cache") : std::nullopt;
}

/// Drivers cache machine code, so workers get a cache that none of the user's other programs loads
/// from.
void allowShaderCache(Rules& rules) {
  const auto own = [&rules](const fs::path& folder) {
    std::error_code unwritable;  // The driver then works without a cache.
    fs::create_directories(folder, unwritable);
    rules.allow(folder.c_str(), kOwn);
  };
  if (const auto cache = usersCache()) {
    own(*cache / "readback");
    ::setenv("XDG_CACHE_HOME", (*cache / "readback").c_str(), 1);
  }
  for (const char* name : kCacheVariables) {
    if (const char* folder = std::getenv(name)) own(folder);
  }
}

}  // namespace

void useShaderCache(const std::string& name) {
  const auto move = [&name](const char* variable, const fs::path& usual) {
    const fs::path folder = usual / "owners" / name;
    std::error_code unwritable;
    fs::create_directories(folder, unwritable);
    ::setenv(variable, folder.c_str(), 1);
  };
  if (const auto cache = usersCache()) move("XDG_CACHE_HOME", *cache / "readback");
  for (const char* variable : kCacheVariables) {
    if (const char* folder = std::getenv(variable)) move(variable, folder);
  }
}

Result<bool> confineFiles(const std::string& scratch) {
  // A Mesa that was built without memfd_create crashes unless it can create a file in the first.
  for (const char* name : {"XDG_RUNTIME_DIR", "TMPDIR"}) {
    if (!scratch.empty()) ::setenv(name, scratch.c_str(), 1);
  }
  const long version =
      ::syscall(SYS_landlock_create_ruleset, nullptr, 0, LANDLOCK_CREATE_RULESET_VERSION);
  if (version < 1) return false;

  Rules rules(kOfFirstVersion | (version >= 3 ? kTruncate : 0));
  for (const char* pattern : kReadable) rules.allowMatches(pattern, kRead);
  for (const char* pattern : kDevices) rules.allowMatches(pattern, kUse);
  for (const char* name : kDriverVariables) {
    for (const std::string& path : pathsInVariable(name)) {
      rules.allow(path.c_str(), kRead);
      for (const char* data : kDataOfPrefix) rules.allow((path + data).c_str(), kRead);
    }
  }
  rules.allow(scratch.c_str(), kOwn);
  allowShaderCache(rules);
  if (!rules.enforce()) return systemFailure("confine the worker to the drivers' files");
  return true;
}

}  // namespace readback::sandbox
