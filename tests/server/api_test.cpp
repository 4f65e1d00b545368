// The API as a program with nothing but generated stubs sees it.

#include <grpcpp/create_channel.h>

#include "client/library/call.h"
#include "fixture.h"
#include "readback/pixel/names.h"
#include "readback/v1/error.pb.h"

using namespace readback;
using namespace readback::testing;

namespace {

struct Stock : Connected {
  std::shared_ptr<grpc::Channel> channel =
      grpc::CreateChannel(server.address(), grpc::InsecureChannelCredentials());
  std::unique_ptr<client::Stub> stub = v1::ReadbackService::NewStub(channel);

  /// The first response of any method, for services whose stubs are not installed.
  std::string callRaw(const std::string& method, const std::string& request) const {
    grpc::ClientContext context;
    grpc::GenericStub generic(channel);
    const grpc::Slice slice(request);
    const grpc::ByteBuffer in(&slice, 1);
    grpc::ByteBuffer out;
    std::promise<grpc::Status> status;
    generic.UnaryCall(&context, method, {}, &in, &out,
                      [&](const grpc::Status& s) { status.set_value(s); });
    REQUIRE(status.get_future().get().ok());
    grpc::Slice joined;
    REQUIRE(out.DumpToSingleSlice(&joined).ok());
    return {joined.begin(), joined.end()};
  }

  std::vector<std::string> missing(const std::vector<std::string>& hashes) const {
    grpc::ClientContext context;
    v1::FindMissingAssetsRequest request;
    v1::FindMissingAssetsResponse response;
    request.mutable_sha256()->Add(hashes.begin(), hashes.end());
    REQUIRE(stub->FindMissingAssets(&context, request, &response).ok());
    return {response.sha256().begin(), response.sha256().end()};
  }
};

/// Every value of one of the API's enums is called what the engine calls that number.
template <class Ours>
void checkNames(const google::protobuf::EnumDescriptor& descriptor, const std::string& prefix) {
  for (int i = 0; i < descriptor.value_count(); ++i) {
    const auto& value = *descriptor.value(i);
    if (value.name() == prefix + "UNSPECIFIED") continue;
    CHECK(value.name() == prefix + pixel::nameOf(static_cast<Ours>(value.number())));
  }
}

}  // namespace

TEST_CASE("the API's enums carry GL's values") {
  checkNames<pixel::Format>(*v1::Format_descriptor(), "FORMAT_");
  checkNames<pixel::Type>(*v1::Type_descriptor(), "TYPE_");
  checkNames<pixel::InternalFormat>(*v1::InternalFormat_descriptor(), "INTERNAL_FORMAT_");
  checkNames<pixel::ReadBuffer>(*v1::ReadBuffer_descriptor(), "READ_BUFFER_");
  checkNames<pixel::ClampReadColor>(*v1::ClampReadColor_descriptor(), "CLAMP_READ_COLOR_");
}

TEST_CASE_METHOD(Stock,
                 "joined chunks are the buffer with zeros in its gaps, under default options") {
  auto surface = blank({1500, 1000});
  must(surface.clear({.color = {{1, 1, 1, 1}}}));
  v1::ReadPixelsRequest request;
  request.set_surface(surface.info().name);
  request.add_reads()->mutable_pack()->set_row_length(1501);

  grpc::ClientContext context;
  const auto reader = stub->ReadPixels(&context, request);
  std::string joined;
  int headers = 0;
  for (v1::ReadPixelsResponse chunk; reader->Read(&chunk);) {
    headers += chunk.has_header();
    joined += chunk.data();
  }
  CHECK(reader->Finish().ok());
  CHECK(headers == 1);

  std::string expected(6000, '\xFF');
  for (int row = 1; row < 1000; ++row) expected += std::string(4, '\0') + std::string(6000, '\xFF');
  CHECK((joined == expected));
}

TEST_CASE_METHOD(Stock, "a GL error is a status with a typed detail") {
  const auto surface = blank({1, 1});
  v1::ReadPixelsRequest request;
  request.set_surface(surface.info().name);
  request.add_reads()->mutable_pack()->set_alignment(3);
  grpc::ClientContext context;
  const grpc::Status status = stub->ReadPixels(&context, request)->Finish();
  CHECK(status.error_code() == grpc::INVALID_ARGUMENT);

  v1::ErrorStatus details;
  v1::ErrorDetail detail;
  REQUIRE(details.ParseFromString(status.error_details()));
  REQUIRE(details.details(0).UnpackTo(&detail));
  CHECK(detail.gl_error() == 0x0501);
  CHECK(detail.field() == "PACK_ALIGNMENT");
  CHECK(std::vector(detail.accepted().begin(), detail.accepted().end()) ==
        std::vector<std::string>{"1", "2", "4", "8"});
}

TEST_CASE_METHOD(Stock, "health and reflection answer") {
  const std::string name = "readback.v1.ReadbackService";
  const std::string serving = "\x08\x01";
  CHECK(callRaw("/grpc.health.v1.Health/Check", "") == serving);
  CHECK(callRaw("/grpc.health.v1.Health/Check", "\x0A\x1B" + name) == serving);
  const std::string listServices = "\x3A\x01*";
  CHECK_THAT(
      callRaw("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", listServices),
      Contains(name));
}

TEST_CASE_METHOD(Stock, "an asset is cached under its SHA-256, and only when it is whole") {
  const std::string abc =
      "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";  // FIPS 180
  const auto put = [&](std::uint64_t size) {
    grpc::ClientContext context;
    v1::PutAssetResponse response;
    const auto writer = stub->PutAsset(&context, &response);
    v1::PutAssetRequest piece;
    piece.set_size(size);
    for (const char* data : {"a", "bc"}) {
      piece.set_data(data);
      writer->Write(piece);
    }
    writer->WritesDone();
    return writer->Finish().error_code();
  };
  CHECK(put(4) == grpc::INVALID_ARGUMENT);
  CHECK(put(1ULL << 60) == grpc::OUT_OF_RANGE);
  CHECK(missing({abc}) == std::vector{abc});
  CHECK(put(3) == grpc::OK);
  CHECK(missing({abc, "other"}) == std::vector<std::string>{"other"});
}

TEST_CASE("the asset cache drops old files, and the client sends them again") {
  Connected c({"--max-memory", "4MiB"});
  for (const int value : {1, 2, 3, 4, 5, 6, 1}) {
    const auto shader = client::shaderContent(
        fmt::format("void mainImage(out vec4 c, vec2 p) {{ c = vec4({}. / 255.); }}\n//{}", value,
                    std::string(900'000, 'x')));
    auto surface = must(c.client.createSurface({.size = pixel::Size{1, 1}}, &shader));
    CHECK(readAll(surface) == Bytes(4, value));
  }
}
