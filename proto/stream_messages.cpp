#include "fields.h"

namespace readback::proto {

FIELDS(frame::Tile, v1::Tile) {
  FIELD(picture, picture);
  FIELD(x, x);
  FIELD(y, y);
}

FIELDS(frame::NodeChange, v1::NodeChange) {
  FIELD(name, name);
  FIELD(index, index);
  FIELD(transform, transform);
  FIELD(inWorld, in_world);
  FIELD(hidden, hidden);
}

FIELDS(frame::FrameTime, v1::FrameTime) {
  FIELD(number, number);
  FIELD(fps, fps);
  FIELD(tile, tile);
  FIELD(camera, camera);
  FIELD(nodes, nodes);
}

FIELDS(frame::Playback, v1::Playback) {
  FIELD(first, first);
  FIELD(count, count);
  FIELD(fps, fps);
  FIELD(delivery, delivery);
  FIELD(tile, tile);
  FIELD(camera, camera);
  FIELD(nodes, nodes);
  FIELD(frames, frames);
}

FIELDS(pixel::Footprint, v1::Footprint) {
  FIELD(size, size);
  FIELD(offset, offset);
  FIELD(stride, stride);
  FIELD(rowBytes, row_bytes);
  FIELD(rows, rows);
  FIELD(firstByteGaps, first_byte_gaps);
  FIELD(lastByteGaps, last_byte_gaps);
}

FIELDS(frame::ReadHeader, v1::ReadHeader) {
  FIELD(frame, frame);
  FIELD(skipped, skipped);
  FIELD(index, index);
  FIELD(size, size);
  FIELD(footprint, footprint);
}

FIELDS(frame::Transport, v1::Transport) {
  FIELD(compression, compression);
  FIELD(changedTiles, changed_tiles);
  FIELD(jpegQuality, jpeg_quality);
}

FIELDS(frame::Patch, v1::Patch) {
  FIELD(offset, offset);
  FIELD(rowBytes, row_bytes);
  FIELD(rows, rows);
}

FIELDS(frame::Jpeg, v1::Jpeg) {
  FIELD(fileSize, file_size);
  FIELD(format, format);
  FIELD(invert, invert);
}

FIELDS(frame::Video, v1::Video) {
  FIELD(frameSizes, frame_sizes);
  FIELD(format, format);
  FIELD(invert, invert);
}

FIELDS(frame::Loan, v1::Loan) {
  FIELD(number, number);
  FIELD(buffer, buffer);
  FIELD(offset, offset);
  FIELD(size, size);
}

FIELDS(frame::Coding, v1::Coding) {
  FIELD(compression, compression);
  FIELD(unchanged, unchanged);
  FIELD(size, size);
  FIELD(patches, patches);
  FIELD(pitch, pitch);
  FIELD(keep, keep);
  FIELD(jpeg, jpeg);
  FIELD(loan, loan);
  FIELD(video, video);
}

static Result<> checkCompression(v1::Compression value) {
  if (v1::Compression_IsValid(value)) return {};
  return fail(ErrorCode::BadInput, "compression {} is unknown to this version; leave it out",
              int{value});
}

/// Comes before the messages are read, since our values take far more memory than they do.
static Result<> checkCounts(const FrameList& frames, std::size_t nodes) {
  for (const v1::FrameTime& each : frames) nodes += each.nodes_size();
  if (std::cmp_less_equal(frames.size(), frame::kMaxListedFrames) &&
      nodes <= frame::kMaxNodeChanges)
    return {};
  return fail(ErrorCode::OverLimit,
              "the request has {} frames and {} changes of nodes; the limits are {} and {}",
              frames.size(), nodes, frame::kMaxListedFrames, frame::kMaxNodeChanges);
}

v1::Camera toProto(const frame::Camera& camera) { return write<v1::Camera>(camera); }

Result<frame::Camera> fromProto(const v1::Camera& message) { return read<frame::Camera>(message); }

v1::FrameTime toProto(const frame::FrameTime& time) { return write<v1::FrameTime>(time); }

Result<frame::FrameTime> timeOf(const v1::FrameTime& message) {
  RB_TRY(checkCounts({}, message.nodes_size()));
  return read<frame::FrameTime>(message);
}

Result<std::vector<frame::FrameTime>> fromProto(const FrameList& messages) {
  RB_TRY(checkCounts(messages, 0));
  return read<std::vector<frame::FrameTime>>(messages);
}

v1::Playback toProto(const frame::Playback& playback) { return write<v1::Playback>(playback); }

Result<frame::Playback> fromProto(const v1::Playback& message) {
  if (!v1::Delivery_IsValid(message.delivery())) {
    return fail(ErrorCode::BadInput, "delivery is {}, but must be EVERY_FRAME or LATEST_FRAME",
                int{message.delivery()});
  }
  RB_TRY(checkCounts(message.frames(), message.nodes_size()));
  return read<frame::Playback>(message);
}

v1::Transport toProto(const frame::Transport& transport) { return write<v1::Transport>(transport); }

Result<frame::Transport> fromProto(const v1::Transport& message) {
  RB_TRY(checkCompression(message.compression()));
  return read<frame::Transport>(message);
}

v1::Coding toProto(const frame::Coding& coding) { return write<v1::Coding>(coding); }

Result<frame::Coding> fromProto(const v1::Coding& message) {
  RB_TRY(checkCompression(message.compression()));
  return read<frame::Coding>(message);
}

v1::ReadHeader toProto(const frame::ReadHeader& header) {
  auto message = write<v1::ReadHeader>(header);
  *message.mutable_statistics() = toProto(header.statistics);
  return message;
}

frame::ReadHeader fromProto(const v1::ReadHeader& message) {
  frame::ReadHeader header = *read<frame::ReadHeader>(message);
  header.statistics = fromProto(message.statistics());
  return header;
}

}  // namespace readback::proto
