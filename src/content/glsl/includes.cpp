#include "includes.h"

#include <fmt/format.h>

#include <algorithm>

#include "readback/base/text.h"

namespace readback::content {
namespace {

class IncludeExpander {
 public:
  IncludeExpander(const GlslFile& root, source::Folder& folder, Repeats repeats,
                  const PredefinedMacros& predefined)
      : result_{root.name, "", root.version},
        folder_(folder),
        repeats_(repeats),
        conditions_(predefined) {}

  Result<GlslFile> run(const GlslFile& root) {
    RB_TRY(append(root));
    return std::move(result_);
  }

 private:
  Result<> append(const GlslFile& file) {
    int number = 1;
    const auto resume = [&] { result_.origins.push_back({nextLine_, file.name, number}); };
    resume();
    for (std::string_view rest = file.text; !rest.empty();) {
      const std::string_view line = firstLineOf(rest);
      rest.remove_prefix(line.size());
      const std::size_t start = line.find_first_not_of(" \t");
      const bool directive = start != std::string_view::npos && line[start] == '#';
      std::vector<std::string_view> words =
          directive ? wordsOf(line) : std::vector<std::string_view>();
      words.resize(2);
      const int first =
          std::exchange(number, number + static_cast<int>(std::ranges::count(line, '\n')));
      if (words[0] == "include") {
        RB_TRY(include(file.name, first, line));
      } else if (words[0] == "pragma" && words[1] == "once") {
        if (conditions_.active()) once_.insert(file.name);
      } else if (words[0] != "extension" || !words[1].ends_with("include_directive")) {
        if (directive) conditions_.take(line);
        RB_TRY(write(line));
        continue;
      }
      resume();
    }
    return {};
  }

  Result<> write(std::string_view line) {
    result_.text.append(line).append(line.ends_with('\n') ? "" : "\n");
    nextLine_ += static_cast<int>(std::ranges::count(line.substr(0, line.size() - 1), '\n')) + 1;
    if (result_.text.size() <= kMaxShaderBytes) return {};
    return fail(ErrorCode::OverLimit,
                "{}: with its includes it has more than {} MiB; give them #pragma once",
                result_.name, kMaxShaderBytes >> 20);
  }

  Result<> include(const std::string& from, int number, std::string_view line) {
    // The conditions may come out differently in another version of GLSL.
    if (!conditions_.active())
      return write("#error this file cannot be included here; move it out of the condition");
    const std::string place = fmt::format("{}:{}", from, number);
    const std::size_t open = line.find_first_of("\"<");
    const std::size_t close =
        open == std::string_view::npos ? open : line.find_first_of("\">", open + 1);
    if (close == std::string_view::npos)
      return fail(ErrorCode::BadInput, "{}: #include needs a file's name in quotes", place);
    if (const auto again = std::ranges::find(places_, place); again != places_.end()) {
      return fail(ErrorCode::BadInput,
                  "{}: #include goes round in a cycle ({} -> {}); remove one, or add #pragma once",
                  place, fmt::join(again, places_.end(), " -> "), place);
    }
    if (++includes_ > kMaxIncludes || places_.size() == kMaxIncludeDepth) {
      return fail(ErrorCode::OverLimit,
                  "{}: it has over {} includes, or they nest over {} deep; merge some", place,
                  kMaxIncludes, kMaxIncludeDepth);
    }

    const std::string wanted(line.substr(open + 1, close - open - 1));
    for (const std::string& base : {from, result_.name}) {
      const std::string name = source::resolvePath(base, wanted);
      const auto bytes = folder_.find(name);
      if (folder_.awaits(name) || once_.contains(name)) return {};
      if (!bytes) continue;
      if (repeats_ == Repeats::Skipped) once_.insert(name);
      if (!files_.contains(name)) files_[name] = RB_TRY(GlslFile::read(name, *bytes));
      places_.push_back(place);
      RB_TRY(append(files_[name]));
      places_.pop_back();
      return {};
    }
    return fail(ErrorCode::BadInput,
                "{}: the included file {} is missing; put it beside the shader", place,
                quote(wanted));
  }

  GlslFile result_;
  source::Folder& folder_;
  Repeats repeats_;
  std::map<std::string, GlslFile> files_;
  Conditions conditions_;
  std::set<std::string> once_;
  std::vector<std::string> places_;  ///< Of the includes that lead to the current file.
  int nextLine_ = 1;
  int includes_ = 0;
};

}  // namespace

Result<GlslFile> withIncludes(const GlslFile& file, source::Folder& folder, Repeats repeats,
                              const PredefinedMacros& predefined) {
  if (file.text.find("include") == std::string::npos) return file;
  return IncludeExpander(file, folder, repeats, predefined).run(file);
}

}  // namespace readback::content
