#pragma once

#include "readback/frame/clear.h"
#include "readback/frame/surface.h"
#include "readback/frame/transport.h"
#include "readback/pixel/profiles.h"
#include "readback/pixel/request.h"
#include "readback/v1/readback.pb.h"

// Between the API's messages and the value types that both ends work with. What a message leaves
// out gets its default. Values are carried over unchecked: whoever uses them validates them.

namespace readback::proto {

v1::Read toProto(const pixel::ReadRequest& request);
Result<pixel::ReadRequest> fromProto(const v1::Read& message);

v1::TransferState toProto(const pixel::TransferState& state);
Result<pixel::TransferState> fromProto(const v1::TransferState& message);

v1::Statistics toProto(const pixel::Statistics& statistics);
pixel::Statistics fromProto(const v1::Statistics& message);

v1::GetReadSupportResponse toProto(const pixel::ReadSupport& support);
pixel::ReadSupport fromProto(const v1::GetReadSupportResponse& message);

v1::ReadHeader toProto(const frame::ReadHeader& header);
frame::ReadHeader fromProto(const v1::ReadHeader& message);

/// Without shared memory, which takes a link.
v1::Transport toProto(const frame::Transport& transport);
Result<frame::Transport> fromProto(const v1::Transport& message);

v1::Coding toProto(const frame::Coding& coding);
Result<frame::Coding> fromProto(const v1::Coding& message);

v1::Camera toProto(const frame::Camera& camera);
Result<frame::Camera> fromProto(const v1::Camera& message);

v1::FrameTime toProto(const frame::FrameTime& time);
Result<frame::FrameTime> timeOf(const v1::FrameTime& message);
/// For programs written for version 0.1. It throws if a camera or a node's change is malformed.
inline frame::FrameTime fromProto(const v1::FrameTime& message) { return timeOf(message).value(); }

using FrameList = google::protobuf::RepeatedPtrField<v1::FrameTime>;
Result<std::vector<frame::FrameTime>> fromProto(const FrameList& messages);

v1::Playback toProto(const frame::Playback& playback);
Result<frame::Playback> fromProto(const v1::Playback& message);

v1::SurfaceSpec toProto(const frame::SurfaceSpec& spec);
Result<frame::SurfaceSpec> fromProto(const v1::SurfaceSpec& message);

/// Without files.
v1::Content toProto(const frame::ContentSpec& spec);
Result<frame::ContentSpec> fromProto(const v1::Content& message);

v1::ModelInfo toProto(const frame::ModelInfo& info);
Result<frame::ModelInfo> fromProto(const v1::ModelInfo& message);

v1::Device toProto(const frame::DeviceInfo& device);
frame::DeviceInfo fromProto(const v1::Device& message);
v1::ListedDevice toProto(const frame::ListedDevice& device);
frame::ListedDevice fromProto(const v1::ListedDevice& message);

v1::Surface toProto(const frame::SurfaceInfo& info);
Result<frame::SurfaceInfo> fromProto(const v1::Surface& message);

/// Without the surface's name.
v1::UploadTarget toProto(const frame::UploadTarget& target);
frame::UploadTarget fromProto(const v1::UploadTarget& message);

v1::Uniform toProto(const frame::Uniform& uniform);
frame::Uniform fromProto(const v1::Uniform& message);

v1::ResourceUpdate toProto(const frame::ResourceUpdate& update);
frame::ResourceUpdate fromProto(const v1::ResourceUpdate& message);

v1::ClearValues toProto(const frame::Clear& clear);
Result<frame::Clear> fromProto(const v1::ClearValues& message);

v1::DrawList toProto(const frame::DrawList& list);
Result<frame::DrawList> fromProto(const v1::DrawList& message);

}  // namespace readback::proto
