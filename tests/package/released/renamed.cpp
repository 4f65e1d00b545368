// Calls functions of release 0.1 that have since been renamed, moved or replaced by a table.

#include <cstdio>

#include "readback/client/model_files.h"
#include "readback/codec/compress.h"
#include "readback/codec/formats.h"
#include "readback/codec/memory_sink.h"
#include "readback/codec/text.h"
#include "readback/codec/tone.h"
#include "readback/frame/memo.h"
#include "readback/proto/address.h"
#include "readback/proto/text.h"

using namespace readback;

int main() {
  const std::vector<std::byte> grey(1000, std::byte{7});
  for (const auto method : {codec::Lossless::Lz4, codec::Lossless::Zstd}) {
    std::vector<std::byte> again(grey.size());
    const bool read = codec::decompress(method, codec::compress(method, grey), again).has_value();
    std::printf("%d ", read && again == grey);
  }

  codec::MemorySink file;
  const auto png = codec::createPngEncoder({.size = {1000, 1}, .channels = {"Y"}}, file).value();
  if (!png->writeRow(grey) || !png->finish()) return 1;
  std::printf("%d ", codec::decodePng(file.bytes).value().size.width);
  std::printf("%d ", needsSeek(*codec::fileKindOf(".EXR")));

  std::array normal{0.0F};
  develop(codec::Meaning::Direction, codec::FileKind::Png, "Y", normal);
  std::printf("%g ", normal[0]);

  const std::string model = R"({"buffers": [{"uri": "a%20b.bin"}]})";
  frame::Memo memo;
  memo.get("key", [] { return 1; });
  std::printf("%s %s %s %d %d\n",
              client::externalFilesOf(std::as_bytes(std::span(model)))->begin()->c_str(),
              codec::percentDecoded("%41%+").c_str(), proto::asUtf8("a\xFF").c_str(),
              proto::Address::parse("host:80")->port, *memo.get("key", [] { return 2; }));
}
