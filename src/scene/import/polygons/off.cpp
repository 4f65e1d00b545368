#include "polygons.h"
#include "readback/base/unicode.h"

namespace readback::scene {
namespace polygons {
namespace {

/// The numbers of the next line.
std::vector<double> numbersOf(Words& file) {
  std::vector<double> numbers;
  Words line = file.line();
  while (const std::optional<double> number = line.number()) numbers.push_back(*number);
  return numbers;
}

}  // namespace
}  // namespace polygons

/// Letters before "OFF" tell what else the vertices have: N for normals and C for colours.
Result<Model> importOff(const ModelFile& file, Warnings& warnings) {
  using polygons::Builder;
  const std::string text = decodeText(file.bytes);
  polygons::Words words(text);
  const std::string_view first = polygons::Words(text).word();
  const std::size_t mark = first.find("OFF");
  const std::string_view letters = first.substr(0, mark == std::string_view::npos ? 0 : mark);
  // The counts may follow without a space.
  if (mark != std::string_view::npos)
    words = polygons::Words(std::string_view(text).substr(first.data() - text.data() + mark + 3));
  if (letters.find_first_not_of("STCN") != std::string_view::npos ||
      polygons::Words(words).word() == "BINARY")
    return broken(
        "it is a binary OFF, or not in three dimensions; export it as a plain OFF, or as PLY");
  polygons::Words header = words.line();
  const std::size_t vertices = RB_TRY(Builder::checkCount(header.number(), text.size()));
  const std::size_t faces = RB_TRY(Builder::checkCount(header.number(), text.size()));

  Builder builder(warnings);
  const bool normals = letters.find('N') != std::string_view::npos;
  const bool colors = letters.find('C') != std::string_view::npos;
  const std::size_t color = normals ? 6 : 3;
  for (std::size_t i = 0; i < vertices; ++i) {
    const std::vector<double> v = polygons::numbersOf(words);
    if (v.size() < color + (colors ? 3 : 0))
      return broken("vertex {} has too few numbers; copy or export it again", i);
    builder.addPosition({v[0], v[1], v[2]});
    if (normals) builder.add(kNormal, {v[3], v[4], v[5]});
    if (colors) builder.add(kColor, {v[color], v[color + 1], v[color + 2]});
  }
  for (std::size_t i = 0; i < faces; ++i) {
    const std::vector<double> numbers = polygons::numbersOf(words);
    if (numbers.empty() || !(numbers[0] >= 0 && numbers[0] < static_cast<double>(numbers.size())))
      return broken("face {} has too few numbers; copy or export it again", i);
    const auto end = numbers.begin() + 1 + static_cast<std::ptrdiff_t>(numbers[0]);
    polygons::Face face{{numbers.begin() + 1, end}};
    if (numbers.end() - end >= 3)
      face.color = glm::clamp(glm::dvec3(end[0], end[1], end[2]), 0.0, 255.0);
    RB_TRY(builder.addFace(face));
  }
  return builder.finish(file);
}

}  // namespace readback::scene
