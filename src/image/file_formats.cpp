#include "readback/image/file_formats.h"

#include <algorithm>

#include "readback/base/text.h"

namespace readback::image {
namespace {

bool passes(const FileFormat& format, const FormatFilter& filter) {
  return filter ? filter(format) : format.writable();
}

std::string listWhere(const FormatFilter& filter, const auto& word) {
  std::vector<std::string> words;
  for (const FileFormat* format : kFileFormats) {
    if (passes(*format, filter)) words.emplace_back(word(*format));
  }
  return joinWithOr(words);
}

}  // namespace

constinit const FileFormat kRawFormat{
    .name = "raw", .extensions = {".raw"}, .storage = FileFormat::Storage::Bytes};

const FileFormat& formatOf(std::optional<FileKind> kind) {
  return *kFileFormats.at(std::ranges::find(kFileFormats, kind, &FileFormat::kind) -
                          kFileFormats.begin());
}

const FileFormat* findFormat(std::string_view extension, const FormatFilter& filter) {
  for (const FileFormat* format : kFileFormats) {
    if (!passes(*format, filter)) continue;
    if (!extension.empty() && std::ranges::count(format->extensions, lowerCase(extension)) > 0)
      return format;
  }
  return nullptr;
}

std::string listExtensions(const FormatFilter& filter, std::string_view stem) {
  return listWhere(
      filter, [&](const FileFormat& each) { return std::string(stem).append(each.extensions[0]); });
}

std::string listNames(const FormatFilter& filter) {
  return listWhere(filter, [](const FileFormat& each) { return each.name; });
}

}  // namespace readback::image
