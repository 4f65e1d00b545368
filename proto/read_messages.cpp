#include "readback/proto/fields.h"
#include "readback/proto/messages.h"

namespace readback::proto {
namespace {

v1::PackState toProto(const pixel::PackState& pack) {
  v1::PackState message;
  message.set_alignment(pack.alignment);
  message.set_row_length(pack.rowLength);
  message.set_skip_rows(pack.skipRows);
  message.set_skip_pixels(pack.skipPixels);
  message.set_swap_bytes(pack.swapBytes);
  message.set_invert(pack.invert);
  message.set_lsb_first(pack.lsbFirst);
  return message;
}

pixel::PackState fromProto(const v1::PackState& message) {
  pixel::PackState pack{.rowLength = message.row_length(),
                        .skipRows = message.skip_rows(),
                        .skipPixels = message.skip_pixels(),
                        .swapBytes = message.swap_bytes(),
                        .invert = message.invert(),
                        .lsbFirst = message.lsb_first()};
  if (message.has_alignment()) pack.alignment = message.alignment();
  return pack;
}

v1::Tile toProto(const frame::Tile& tile) {
  v1::Tile message;
  *message.mutable_picture() = proto::toProto(tile.picture);
  message.set_x(tile.x);
  message.set_y(tile.y);
  return message;
}

Result<frame::Compression> compressionOf(v1::Compression value) {
  if (v1::Compression_IsValid(value)) return static_cast<frame::Compression>(value);
  return fail(ErrorCode::BadInput, "compression is {}, but must be LZ4, ZSTD, JPEG or left out",
              int{value});
}

template <class Message>
std::optional<frame::Tile> tileOf(const Message& message) {
  const v1::Tile& tile = message.tile();
  return when(message.has_tile(),
              frame::Tile{proto::fromProto(tile.picture()), tile.x(), tile.y()});
}

}  // namespace

v1::Read toProto(const pixel::ReadRequest& read) {
  v1::Read message;
  if (read.rect) *message.mutable_rect() = toProto(*read.rect);
  setEncoding(message, {read.format, read.type});
  *message.mutable_pack() = toProto(read.pack);
  if (read.readBuffer) message.set_read_buffer(same<v1::ReadBuffer>(*read.readBuffer));
  message.set_clamp_read_color(same<v1::ClampReadColor>(read.clamp));
  message.set_profile(listed<v1::Profile>(read.profile));
  if (read.bufSize) message.set_buf_size(*read.bufSize);
  *message.mutable_transfer() = toProto(read.transfer);
  if (read.arrayType) message.set_array_type(listed<v1::ArrayType>(*read.arrayType));
  message.set_dst_offset(read.dstOffset);
  message.set_resolve(read.resolve);
  return message;
}

Result<pixel::ReadRequest> fromProto(const v1::Read& message) {
  const auto [format, type] = encodingOf(message);
  pixel::ReadRequest read{
      .rect = when(message.has_rect(), fromProto(message.rect())),
      .format = format,
      .type = type,
      .pack = fromProto(message.pack()),
      .readBuffer = when(message.has_read_buffer(), same<pixel::ReadBuffer>(message.read_buffer())),
      .profile = unlisted<pixel::Profile>(message.profile()),
      .bufSize = when(message.has_buf_size(), message.buf_size()),
      .arrayType = when(message.array_type() != v1::ARRAY_TYPE_UNSPECIFIED,
                        unlisted<pixel::ArrayType>(message.array_type())),
      .dstOffset = message.dst_offset(),
      .resolve = message.resolve()};
  read.transfer = RB_TRY(fromProto(message.transfer()));
  if (message.has_clamp_read_color()) {
    read.clamp = same<pixel::ClampReadColor>(message.clamp_read_color());
  }
  return read;
}

v1::ReadHeader toProto(const frame::ReadHeader& header) {
  v1::ReadHeader message;
  message.set_frame(header.frame);
  message.set_skipped(header.skipped);
  message.set_index(header.index);
  *message.mutable_size() = toProto(header.size);
  v1::Footprint& footprint = *message.mutable_footprint();
  footprint.set_size(header.footprint.size);
  footprint.set_offset(header.footprint.offset);
  footprint.set_stride(header.footprint.stride);
  footprint.set_row_bytes(header.footprint.rowBytes);
  footprint.set_rows(header.footprint.rows);
  footprint.set_first_byte_gaps(header.footprint.firstByteGaps);
  footprint.set_last_byte_gaps(header.footprint.lastByteGaps);
  *message.mutable_statistics() = toProto(header.statistics);
  return message;
}

frame::ReadHeader fromProto(const v1::ReadHeader& message) {
  const v1::Footprint& footprint = message.footprint();
  return {.frame = message.frame(),
          .skipped = message.skipped(),
          .index = message.index(),
          .size = fromProto(message.size()),
          .footprint = {.size = footprint.size(),
                        .offset = footprint.offset(),
                        .stride = footprint.stride(),
                        .rowBytes = footprint.row_bytes(),
                        .rows = footprint.rows(),
                        .firstByteGaps = static_cast<std::uint8_t>(footprint.first_byte_gaps()),
                        .lastByteGaps = static_cast<std::uint8_t>(footprint.last_byte_gaps())},
          .statistics = fromProto(message.statistics())};
}

v1::Transport toProto(const frame::Transport& transport) {
  v1::Transport message;
  message.set_compression(static_cast<v1::Compression>(transport.compression));
  message.set_changed_tiles(transport.changedTiles);
  message.set_jpeg_quality(transport.jpegQuality);
  return message;
}

Result<frame::Transport> fromProto(const v1::Transport& message) {
  frame::Transport transport{RB_TRY(compressionOf(message.compression())), message.changed_tiles()};
  take(transport.jpegQuality, message.has_jpeg_quality(), message.jpeg_quality());
  return transport;
}

v1::Coding toProto(const frame::Coding& coding) {
  v1::Coding message;
  message.set_compression(static_cast<v1::Compression>(coding.compression));
  message.set_unchanged(coding.unchanged);
  message.set_size(coding.size);
  for (const frame::Patch& patch : coding.patches) {
    v1::Patch& added = *message.add_patches();
    added.set_offset(patch.offset);
    added.set_row_bytes(patch.rowBytes);
    added.set_rows(patch.rows);
  }
  message.set_pitch(coding.pitch);
  message.set_keep(coding.keep);
  if (coding.jpeg) {
    v1::Jpeg& jpeg = *message.mutable_jpeg();
    jpeg.set_file_size(coding.jpeg->fileSize);
    jpeg.set_format(same<v1::Format>(coding.jpeg->format));
    jpeg.set_invert(coding.jpeg->invert);
  }
  if (coding.loan) {
    v1::Loan& loan = *message.mutable_loan();
    loan.set_number(coding.loan->number);
    loan.set_buffer(coding.loan->buffer);
    loan.set_offset(coding.loan->offset);
    loan.set_size(coding.loan->size);
  }
  return message;
}

Result<frame::Coding> fromProto(const v1::Coding& message) {
  const frame::Compression compression = RB_TRY(compressionOf(message.compression()));
  const v1::Jpeg& jpeg = message.jpeg();
  const v1::Loan& loan = message.loan();
  frame::Coding coding{
      .compression = compression,
      .unchanged = message.unchanged(),
      .size = message.size(),
      .pitch = message.pitch(),
      .keep = message.keep(),
      .jpeg =
          when(message.has_jpeg(),
               frame::Jpeg{jpeg.file_size(), same<pixel::Format>(jpeg.format()), jpeg.invert()}),
      .loan = when(message.has_loan(),
                   frame::Loan{loan.number(), loan.buffer(), loan.offset(), loan.size()})};
  for (const v1::Patch& patch : message.patches()) {
    coding.patches.push_back({patch.offset(), patch.row_bytes(), patch.rows()});
  }
  return coding;
}

v1::GetReadSupportResponse toProto(const pixel::ReadSupport& support) {
  v1::GetReadSupportResponse message;
  if (support.implementation)
    setEncoding(*message.mutable_implementation(), *support.implementation);
  for (const pixel::Encoding pair : support.pairs) setEncoding(*message.add_pairs(), pair);
  return message;
}

pixel::ReadSupport fromProto(const v1::GetReadSupportResponse& message) {
  pixel::ReadSupport support{
      when(message.has_implementation(), encodingOf(message.implementation()))};
  for (const v1::Encoding& pair : message.pairs()) support.pairs.push_back(encodingOf(pair));
  return support;
}

v1::FrameTime toProto(frame::FrameTime time) {
  v1::FrameTime message;
  message.set_number(time.number);
  message.set_fps(time.fps);
  if (time.tile) *message.mutable_tile() = toProto(*time.tile);
  return message;
}

frame::FrameTime fromProto(const v1::FrameTime& message) {
  frame::FrameTime time{.number = message.number(), .tile = tileOf(message)};
  if (message.has_fps()) time.fps = message.fps();
  return time;
}

v1::Playback toProto(const frame::Playback& playback) {
  v1::Playback message;
  message.set_first(playback.first);
  if (playback.count) message.set_count(*playback.count);
  message.set_fps(playback.fps);
  if (playback.tile) *message.mutable_tile() = toProto(*playback.tile);
  message.set_delivery(listed<v1::Delivery>(playback.delivery));
  return message;
}

Result<frame::Playback> fromProto(const v1::Playback& message) {
  if (!v1::Delivery_IsValid(message.delivery())) {
    return fail(ErrorCode::BadInput, "delivery is {}, but must be EVERY_FRAME or LATEST_FRAME",
                int{message.delivery()});
  }
  frame::Playback playback{.first = message.first(),
                           .count = when(message.has_count(), message.count()),
                           .delivery = unlisted<frame::Delivery>(message.delivery()),
                           .tile = tileOf(message)};
  if (message.has_fps()) playback.fps = message.fps();
  return playback;
}

}  // namespace readback::proto
