// Reads as the frames of a video, through OpenH264.

#include "readback/encoding/h264.h"

#include <wels/codec_api.h>

#include <numeric>

namespace readback::encoding {
namespace {

constexpr std::int64_t kMaxBlocks = 36864;
constexpr std::int32_t kMaxSide = 8192;

/// H.264's quantiser for a quality from 1 to 100. At 90 it loses about as much as a JPEG does.
constexpr int quantizerFor(int quality) { return 51 - (quality + 1) / 3; }

void silence(auto& coder, auto option) {
  int level = WELS_LOG_QUIET;
  coder.SetOption(option, &level);
}

Failure cannotEncode(pixel::Size size) {
  return fail(ErrorCode::Unavailable, "OpenH264 cannot encode a frame of {}x{}; choose JPEG",
              size.width, size.height);
}

SEncParamExt parametersFor(ISVCEncoder& encoder, pixel::Size size, int quality) {
  SEncParamExt all;
  encoder.GetDefaultParams(&all);
  SSpatialLayerConfig& layer = all.sSpatialLayers[0];
  all.iPicWidth = layer.iVideoWidth = size.width;
  all.iPicHeight = layer.iVideoHeight = size.height;
  all.fMaxFrameRate = layer.fFrameRate = 60;
  // A fixed quantiser spends nothing on what is still, and viewers who share one can share frames.
  all.iRCMode = RC_OFF_MODE;
  layer.iDLayerQp = quantizerFor(quality);
  all.iNumRefFrame = 1;
  all.iMultipleThreadIdc = 1;
  all.iComplexityMode = MEDIUM_COMPLEXITY;
  all.eSpsPpsIdStrategy = CONSTANT_ID;
  // These guess at what a camera's viewer would miss, and smear slow changes.
  all.bEnableFrameSkip = all.bEnableAdaptiveQuant = all.bEnableBackgroundDetection = false;
  all.bEnableSceneChangeDetect = false;
  layer.bVideoSignalTypePresent = layer.bColorDescriptionPresent = true;
  layer.uiVideoFormat = VF_UNDEF;
  layer.bFullRange = false;
  layer.uiColorPrimaries = CP_BT709;
  layer.uiTransferCharacteristics = TRC_BT709;
  layer.uiColorMatrix = CM_BT709;
  return all;
}

Result<> checkH264(const pixel::ReadRequest& read, const pixel::Footprint& footprint) {
  if (fitsH264(RB_TRY(checkPicture("H.264", read, footprint)))) return {};
  return fail(ErrorCode::OverLimit,
              "a read that is sent as H.264 has at most the pixels of 4096x2304, and {} a side; "
              "read a smaller rectangle, or choose JPEG, LZ4 or zstd",
              kMaxSide);
}

}  // namespace

bool fitsH264(pixel::Size picture) {
  const auto blocks = [](std::int64_t side) { return (side + 15) / 16; };
  return std::max(picture.width, picture.height) <= kMaxSide &&
         blocks(picture.width) * blocks(picture.height) <= kMaxBlocks;
}

std::uint64_t H264Encoder::memoryFor(pixel::Size coded) {
  return (1 << 20) + std::uint64_t{16} * coded.width * coded.height;
}

Result<> H264Encoder::configure(pixel::Size size, int quality) {
  std::shared_ptr<ISVCEncoder> encoder = std::exchange(encoder_, nullptr);
  if (encoder && size == size_) {
    SEncParamExt parameters = parametersFor(*encoder, size, quality);
    if (encoder->SetOption(ENCODER_OPTION_SVC_ENCODE_PARAM_EXT, &parameters) != 0)
      return cannotEncode(size);
  } else {
    ISVCEncoder* made = nullptr;
    if (WelsCreateSVCEncoder(&made) != 0) return cannotEncode(size);
    encoder.reset(made, WelsDestroySVCEncoder);
    silence(*encoder, ENCODER_OPTION_TRACE_LEVEL);
    const SEncParamExt parameters = parametersFor(*encoder, size, quality);
    if (encoder->InitializeExt(&parameters) != 0) return cannotEncode(size);
  }
  encoder_ = std::move(encoder);
  size_ = size;
  quality_ = quality;
  return {};
}

Result<H264Frame> H264Encoder::encode(const image::YuvView& picture, int quality, bool key) {
  if (!encoder_ || picture.size != size_ || quality != quality_)
    RB_TRY(configure(picture.size, quality));
  SSourcePicture source{};
  source.iColorFormat = videoFormatI420;
  source.iPicWidth = size_.width;
  source.iPicHeight = size_.height;
  std::ranges::copy(picture.strides, source.iStride);
  std::ranges::transform(picture.planes, source.pData, [](const std::uint8_t* plane) {
    return const_cast<std::uint8_t*>(plane);  // NOLINT(*-const-cast): it only reads them
  });
  if (key) encoder_->ForceIntraFrame(true);
  SFrameBSInfo made{};
  if (encoder_->EncodeFrame(&source, &made) != cmResultSuccess || made.iFrameSizeInBytes == 0) {
    encoder_.reset();
    return cannotEncode(size_);
  }
  H264Frame frame{.key = made.eFrameType == videoFrameTypeIDR};
  for (const SLayerBSInfo& layer : std::span(made.sLayerInfo).first(made.iLayerNum)) {
    const auto* start = reinterpret_cast<const std::byte*>(layer.pBsBuf);
    const int size = std::reduce(layer.pNalLengthInByte, layer.pNalLengthInByte + layer.iNalCount);
    frame.bytes.insert(frame.bytes.end(), start, start + size);
  }
  return frame;
}

std::optional<image::YuvView> H264Decoder::decode(Bytes frame) {
  if (!decoder_) {
    ISVCDecoder* made = nullptr;
    if (WelsCreateDecoder(&made) != 0) throw std::bad_alloc();
    decoder_.reset(made, WelsDestroyDecoder);
    silence(*decoder_, DECODER_OPTION_TRACE_LEVEL);
    SDecodingParam parameters{};
    parameters.eEcActiveIdc = ERROR_CON_DISABLE;
    if (decoder_->Initialize(&parameters) != 0) throw std::bad_alloc();
  }
  std::array<std::uint8_t*, 3> planes{};
  SBufferInfo made{};
  if (frame.empty() || frame.size() > INT32_MAX ||
      decoder_->DecodeFrameNoDelay(reinterpret_cast<const std::uint8_t*>(frame.data()),
                                   static_cast<int>(frame.size()), planes.data(),
                                   &made) != dsErrorFree ||
      made.iBufferStatus != 1) {
    return std::nullopt;
  }
  const SSysMEMBuffer& buffer = made.UsrData.sSystemBuffer;
  return image::YuvView{{buffer.iWidth, buffer.iHeight},
                        {planes[0], planes[1], planes[2]},
                        {buffer.iStride[0], buffer.iStride[1], buffer.iStride[1]}};
}

constinit const Codec kH264Codec{
    .value = frame::Compression::H264, .name = "h264", .check = checkH264};

}  // namespace readback::encoding
