from readback.v1 import camera_pb2 as _camera_pb2
from readback.v1 import content_pb2 as _content_pb2
from readback.v1 import draw_pb2 as _draw_pb2
from readback.v1 import gl_pb2 as _gl_pb2
from readback.v1 import pack_buffer_pb2 as _pack_buffer_pb2
from readback.v1 import read_pb2 as _read_pb2
from readback.v1 import surface_pb2 as _surface_pb2
from readback.v1 import transport_pb2 as _transport_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ClearRequest(_message.Message):
    __slots__ = ["surface", "values"]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    surface: str
    values: _draw_pb2.ClearValues
    def __init__(self, surface: _Optional[str] = ..., values: _Optional[_Union[_draw_pb2.ClearValues, _Mapping]] = ...) -> None: ...

class ClearResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class CreateSurfaceRequest(_message.Message):
    __slots__ = ["content", "name", "spec"]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    content: _content_pb2.Content
    name: str
    spec: _surface_pb2.SurfaceSpec
    def __init__(self, name: _Optional[str] = ..., spec: _Optional[_Union[_surface_pb2.SurfaceSpec, _Mapping]] = ..., content: _Optional[_Union[_content_pb2.Content, _Mapping]] = ...) -> None: ...

class CreateSurfaceResponse(_message.Message):
    __slots__ = ["needed_files", "surface"]
    NEEDED_FILES_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    needed_files: _containers.RepeatedScalarFieldContainer[str]
    surface: _surface_pb2.Surface
    def __init__(self, surface: _Optional[_Union[_surface_pb2.Surface, _Mapping]] = ..., needed_files: _Optional[_Iterable[str]] = ...) -> None: ...

class CreateWatchLinkRequest(_message.Message):
    __slots__ = ["seconds", "surface"]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    seconds: float
    surface: str
    def __init__(self, surface: _Optional[str] = ..., seconds: _Optional[float] = ...) -> None: ...

class CreateWatchLinkResponse(_message.Message):
    __slots__ = ["token"]
    TOKEN_FIELD_NUMBER: _ClassVar[int]
    token: str
    def __init__(self, token: _Optional[str] = ...) -> None: ...

class DeleteSurfaceRequest(_message.Message):
    __slots__ = ["surface"]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    surface: str
    def __init__(self, surface: _Optional[str] = ...) -> None: ...

class DeleteSurfaceResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class DescribeCamerasRequest(_message.Message):
    __slots__ = ["frames", "surface"]
    FRAMES_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    frames: _containers.RepeatedCompositeFieldContainer[_content_pb2.FrameTime]
    surface: str
    def __init__(self, surface: _Optional[str] = ..., frames: _Optional[_Iterable[_Union[_content_pb2.FrameTime, _Mapping]]] = ...) -> None: ...

class DescribeCamerasResponse(_message.Message):
    __slots__ = ["cameras"]
    CAMERAS_FIELD_NUMBER: _ClassVar[int]
    cameras: _containers.RepeatedCompositeFieldContainer[_camera_pb2.Camera]
    def __init__(self, cameras: _Optional[_Iterable[_Union[_camera_pb2.Camera, _Mapping]]] = ...) -> None: ...

class DescribeModelRequest(_message.Message):
    __slots__ = ["surface"]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    surface: str
    def __init__(self, surface: _Optional[str] = ...) -> None: ...

class DescribeModelResponse(_message.Message):
    __slots__ = ["model"]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    model: _content_pb2.ModelInfo
    def __init__(self, model: _Optional[_Union[_content_pb2.ModelInfo, _Mapping]] = ...) -> None: ...

class DescribeSurfaceRequest(_message.Message):
    __slots__ = ["surface"]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    surface: str
    def __init__(self, surface: _Optional[str] = ...) -> None: ...

class DescribeSurfaceResponse(_message.Message):
    __slots__ = ["surface"]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    surface: _surface_pb2.Surface
    def __init__(self, surface: _Optional[_Union[_surface_pb2.Surface, _Mapping]] = ...) -> None: ...

class DrawRequest(_message.Message):
    __slots__ = ["list", "surface"]
    LIST_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    list: _draw_pb2.DrawList
    surface: str
    def __init__(self, surface: _Optional[str] = ..., list: _Optional[_Union[_draw_pb2.DrawList, _Mapping]] = ...) -> None: ...

class DrawResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class FindMissingAssetsRequest(_message.Message):
    __slots__ = ["sha256"]
    SHA256_FIELD_NUMBER: _ClassVar[int]
    sha256: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, sha256: _Optional[_Iterable[str]] = ...) -> None: ...

class FindMissingAssetsResponse(_message.Message):
    __slots__ = ["sha256"]
    SHA256_FIELD_NUMBER: _ClassVar[int]
    sha256: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, sha256: _Optional[_Iterable[str]] = ...) -> None: ...

class GetReadSupportRequest(_message.Message):
    __slots__ = ["profile", "read_buffer", "surface"]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    READ_BUFFER_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    profile: _read_pb2.Profile
    read_buffer: _gl_pb2.ReadBuffer
    surface: str
    def __init__(self, surface: _Optional[str] = ..., profile: _Optional[_Union[_read_pb2.Profile, str]] = ..., read_buffer: _Optional[_Union[_gl_pb2.ReadBuffer, str]] = ...) -> None: ...

class GetReadSupportResponse(_message.Message):
    __slots__ = ["implementation", "pairs"]
    IMPLEMENTATION_FIELD_NUMBER: _ClassVar[int]
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    implementation: _gl_pb2.Encoding
    pairs: _containers.RepeatedCompositeFieldContainer[_gl_pb2.Encoding]
    def __init__(self, implementation: _Optional[_Union[_gl_pb2.Encoding, _Mapping]] = ..., pairs: _Optional[_Iterable[_Union[_gl_pb2.Encoding, _Mapping]]] = ...) -> None: ...

class GetServerInfoRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetServerInfoResponse(_message.Message):
    __slots__ = ["capture_socket", "cores", "device", "devices", "encoding_seconds", "http_address", "link_socket", "owner", "ring_depth", "sandbox", "simd_target", "transfer", "version", "warnings"]
    CAPTURE_SOCKET_FIELD_NUMBER: _ClassVar[int]
    CORES_FIELD_NUMBER: _ClassVar[int]
    DEVICES_FIELD_NUMBER: _ClassVar[int]
    DEVICE_FIELD_NUMBER: _ClassVar[int]
    ENCODING_SECONDS_FIELD_NUMBER: _ClassVar[int]
    HTTP_ADDRESS_FIELD_NUMBER: _ClassVar[int]
    LINK_SOCKET_FIELD_NUMBER: _ClassVar[int]
    OWNER_FIELD_NUMBER: _ClassVar[int]
    RING_DEPTH_FIELD_NUMBER: _ClassVar[int]
    SANDBOX_FIELD_NUMBER: _ClassVar[int]
    SIMD_TARGET_FIELD_NUMBER: _ClassVar[int]
    TRANSFER_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    capture_socket: str
    cores: int
    device: _surface_pb2.Device
    devices: _containers.RepeatedCompositeFieldContainer[ListedDevice]
    encoding_seconds: float
    http_address: str
    link_socket: str
    owner: str
    ring_depth: int
    sandbox: str
    simd_target: str
    transfer: str
    version: str
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, version: _Optional[str] = ..., device: _Optional[_Union[_surface_pb2.Device, _Mapping]] = ..., simd_target: _Optional[str] = ..., transfer: _Optional[str] = ..., ring_depth: _Optional[int] = ..., capture_socket: _Optional[str] = ..., http_address: _Optional[str] = ..., link_socket: _Optional[str] = ..., encoding_seconds: _Optional[float] = ..., devices: _Optional[_Iterable[_Union[ListedDevice, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., sandbox: _Optional[str] = ..., cores: _Optional[int] = ..., owner: _Optional[str] = ...) -> None: ...

class LeaseSurfaceRequest(_message.Message):
    __slots__ = ["content", "spec"]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    content: _content_pb2.Content
    spec: _surface_pb2.SurfaceSpec
    def __init__(self, spec: _Optional[_Union[_surface_pb2.SurfaceSpec, _Mapping]] = ..., content: _Optional[_Union[_content_pb2.Content, _Mapping]] = ...) -> None: ...

class LeaseSurfaceResponse(_message.Message):
    __slots__ = ["needed_files", "surface"]
    NEEDED_FILES_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    needed_files: _containers.RepeatedScalarFieldContainer[str]
    surface: _surface_pb2.Surface
    def __init__(self, surface: _Optional[_Union[_surface_pb2.Surface, _Mapping]] = ..., needed_files: _Optional[_Iterable[str]] = ...) -> None: ...

class ListLabelsRequest(_message.Message):
    __slots__ = ["surface"]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    surface: str
    def __init__(self, surface: _Optional[str] = ...) -> None: ...

class ListLabelsResponse(_message.Message):
    __slots__ = ["names"]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, names: _Optional[_Iterable[str]] = ...) -> None: ...

class ListSurfacesRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class ListSurfacesResponse(_message.Message):
    __slots__ = ["surfaces"]
    SURFACES_FIELD_NUMBER: _ClassVar[int]
    surfaces: _containers.RepeatedCompositeFieldContainer[_surface_pb2.Surface]
    def __init__(self, surfaces: _Optional[_Iterable[_Union[_surface_pb2.Surface, _Mapping]]] = ...) -> None: ...

class ListedDevice(_message.Message):
    __slots__ = ["index", "left_out", "name", "renderer"]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    LEFT_OUT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RENDERER_FIELD_NUMBER: _ClassVar[int]
    index: str
    left_out: str
    name: str
    renderer: str
    def __init__(self, index: _Optional[str] = ..., name: _Optional[str] = ..., renderer: _Optional[str] = ..., left_out: _Optional[str] = ...) -> None: ...

class PutAssetRequest(_message.Message):
    __slots__ = ["data", "size"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    size: int
    def __init__(self, size: _Optional[int] = ..., data: _Optional[bytes] = ...) -> None: ...

class PutAssetResponse(_message.Message):
    __slots__ = ["sha256"]
    SHA256_FIELD_NUMBER: _ClassVar[int]
    sha256: str
    def __init__(self, sha256: _Optional[str] = ...) -> None: ...

class ReadPixelsRequest(_message.Message):
    __slots__ = ["reads", "surface", "time", "transport", "viewing"]
    READS_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    TRANSPORT_FIELD_NUMBER: _ClassVar[int]
    VIEWING_FIELD_NUMBER: _ClassVar[int]
    reads: _containers.RepeatedCompositeFieldContainer[_read_pb2.Read]
    surface: str
    time: _content_pb2.FrameTime
    transport: _transport_pb2.Transport
    viewing: bool
    def __init__(self, surface: _Optional[str] = ..., reads: _Optional[_Iterable[_Union[_read_pb2.Read, _Mapping]]] = ..., time: _Optional[_Union[_content_pb2.FrameTime, _Mapping]] = ..., transport: _Optional[_Union[_transport_pb2.Transport, _Mapping]] = ..., viewing: bool = ...) -> None: ...

class ReadPixelsResponse(_message.Message):
    __slots__ = ["coding", "data", "header"]
    CODING_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    coding: _transport_pb2.Coding
    data: bytes
    header: _read_pb2.ReadHeader
    def __init__(self, header: _Optional[_Union[_read_pb2.ReadHeader, _Mapping]] = ..., data: _Optional[bytes] = ..., coding: _Optional[_Union[_transport_pb2.Coding, _Mapping]] = ...) -> None: ...

class RenderRequest(_message.Message):
    __slots__ = ["surface", "time"]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    surface: str
    time: _content_pb2.FrameTime
    def __init__(self, surface: _Optional[str] = ..., time: _Optional[_Union[_content_pb2.FrameTime, _Mapping]] = ...) -> None: ...

class RenderResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class ResolveRequest(_message.Message):
    __slots__ = ["surface"]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    surface: str
    def __init__(self, surface: _Optional[str] = ...) -> None: ...

class ResolveResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class SetContentRequest(_message.Message):
    __slots__ = ["content", "surface"]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    content: _content_pb2.Content
    surface: str
    def __init__(self, surface: _Optional[str] = ..., content: _Optional[_Union[_content_pb2.Content, _Mapping]] = ...) -> None: ...

class SetContentResponse(_message.Message):
    __slots__ = ["needed_files"]
    NEEDED_FILES_FIELD_NUMBER: _ClassVar[int]
    needed_files: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, needed_files: _Optional[_Iterable[str]] = ...) -> None: ...

class StreamFramesRequest(_message.Message):
    __slots__ = ["playback", "reads", "surface", "transport", "viewing"]
    PLAYBACK_FIELD_NUMBER: _ClassVar[int]
    READS_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    TRANSPORT_FIELD_NUMBER: _ClassVar[int]
    VIEWING_FIELD_NUMBER: _ClassVar[int]
    playback: _read_pb2.Playback
    reads: _containers.RepeatedCompositeFieldContainer[_read_pb2.Read]
    surface: str
    transport: _transport_pb2.Transport
    viewing: bool
    def __init__(self, surface: _Optional[str] = ..., reads: _Optional[_Iterable[_Union[_read_pb2.Read, _Mapping]]] = ..., playback: _Optional[_Union[_read_pb2.Playback, _Mapping]] = ..., transport: _Optional[_Union[_transport_pb2.Transport, _Mapping]] = ..., viewing: bool = ...) -> None: ...

class StreamFramesResponse(_message.Message):
    __slots__ = ["coding", "data", "header"]
    CODING_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    coding: _transport_pb2.Coding
    data: bytes
    header: _read_pb2.ReadHeader
    def __init__(self, header: _Optional[_Union[_read_pb2.ReadHeader, _Mapping]] = ..., data: _Optional[bytes] = ..., coding: _Optional[_Union[_transport_pb2.Coding, _Mapping]] = ...) -> None: ...

class SwapRequest(_message.Message):
    __slots__ = ["surface"]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    surface: str
    def __init__(self, surface: _Optional[str] = ...) -> None: ...

class SwapResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class UpdateResourcesRequest(_message.Message):
    __slots__ = ["files", "surface", "update"]
    FILES_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    UPDATE_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedCompositeFieldContainer[_content_pb2.File]
    surface: str
    update: _draw_pb2.ResourceUpdate
    def __init__(self, surface: _Optional[str] = ..., update: _Optional[_Union[_draw_pb2.ResourceUpdate, _Mapping]] = ..., files: _Optional[_Iterable[_Union[_content_pb2.File, _Mapping]]] = ...) -> None: ...

class UpdateResourcesResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class UploadRequest(_message.Message):
    __slots__ = ["data", "target"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    target: UploadTarget
    def __init__(self, target: _Optional[_Union[UploadTarget, _Mapping]] = ..., data: _Optional[bytes] = ...) -> None: ...

class UploadResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class UploadTarget(_message.Message):
    __slots__ = ["buffer", "format", "rect", "surface", "type"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    RECT_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    buffer: _gl_pb2.ReadBuffer
    format: _gl_pb2.Format
    rect: _gl_pb2.Rect
    surface: str
    type: _gl_pb2.Type
    def __init__(self, surface: _Optional[str] = ..., rect: _Optional[_Union[_gl_pb2.Rect, _Mapping]] = ..., format: _Optional[_Union[_gl_pb2.Format, str]] = ..., type: _Optional[_Union[_gl_pb2.Type, str]] = ..., buffer: _Optional[_Union[_gl_pb2.ReadBuffer, str]] = ...) -> None: ...
