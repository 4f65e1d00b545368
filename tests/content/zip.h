#pragma once

#include <zlib.h>

#include <map>
#include <string>

namespace readback::testing {

/// A ZIP archive whose files are stored as they are.
inline std::string zipOf(const std::map<std::string, std::string>& files) {
  const auto number = [](std::size_t value, int bytes) {
    std::string text;
    for (int i = 0; i < bytes; ++i) text += static_cast<char>(value >> 8 * i);
    return text;
  };
  std::string data;
  std::string directory;
  for (const auto& [name, bytes] : files) {
    const uLong sum = crc32(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
    const std::string fields = number(20, 2) + number(0, 8) + number(sum, 4) +
                               number(bytes.size(), 4) + number(bytes.size(), 4) +
                               number(name.size(), 4);
    directory.append("PK\1\2" + number(20, 2))
        .append(fields)
        .append(10, 0)
        .append(number(data.size(), 4) + name);
    data.append("PK\3\4").append(fields).append(name).append(bytes);
  }
  return data + directory + "PK\5\6" + number(0, 4) + number(files.size(), 2) +
         number(files.size(), 2) + number(directory.size(), 4) + number(data.size(), 4) +
         number(0, 2);
}

/// A 3MF with these parts besides its model.
inline std::string threeMfOf(const std::string& model,
                             std::map<std::string, std::string> parts = {}) {
  parts["_rels/.rels"] =
      R"(<Relationships><Relationship Target="/3D/m.model" Type="x/3dmodel"/></Relationships>)";
  parts["3D/m.model"] = model;
  return zipOf(parts);
}

}  // namespace readback::testing
