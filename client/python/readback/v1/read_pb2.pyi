from readback.v1 import camera_pb2 as _camera_pb2
from readback.v1 import content_pb2 as _content_pb2
from readback.v1 import gl_pb2 as _gl_pb2
from readback.v1 import transfer_pb2 as _transfer_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

ARRAY_TYPE_FLOAT32: ArrayType
ARRAY_TYPE_INT16: ArrayType
ARRAY_TYPE_INT32: ArrayType
ARRAY_TYPE_INT8: ArrayType
ARRAY_TYPE_UINT16: ArrayType
ARRAY_TYPE_UINT32: ArrayType
ARRAY_TYPE_UINT8: ArrayType
ARRAY_TYPE_UINT8_CLAMPED: ArrayType
ARRAY_TYPE_UNSPECIFIED: ArrayType
DELIVERY_EVERY_FRAME: Delivery
DELIVERY_LATEST_FRAME: Delivery
DELIVERY_UNSPECIFIED: Delivery
DESCRIPTOR: _descriptor.FileDescriptor
PROFILE_GL2: Profile
PROFILE_GL3: Profile
PROFILE_GL4: Profile
PROFILE_GLES3: Profile
PROFILE_UNSPECIFIED: Profile
PROFILE_WEBGL1: Profile
PROFILE_WEBGL2: Profile

class Footprint(_message.Message):
    __slots__ = ["first_byte_gaps", "last_byte_gaps", "offset", "row_bytes", "rows", "size", "stride"]
    FIRST_BYTE_GAPS_FIELD_NUMBER: _ClassVar[int]
    LAST_BYTE_GAPS_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    ROW_BYTES_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    STRIDE_FIELD_NUMBER: _ClassVar[int]
    first_byte_gaps: int
    last_byte_gaps: int
    offset: int
    row_bytes: int
    rows: int
    size: int
    stride: int
    def __init__(self, size: _Optional[int] = ..., offset: _Optional[int] = ..., stride: _Optional[int] = ..., row_bytes: _Optional[int] = ..., rows: _Optional[int] = ..., first_byte_gaps: _Optional[int] = ..., last_byte_gaps: _Optional[int] = ...) -> None: ...

class PackState(_message.Message):
    __slots__ = ["alignment", "invert", "lsb_first", "row_length", "skip_pixels", "skip_rows", "swap_bytes"]
    ALIGNMENT_FIELD_NUMBER: _ClassVar[int]
    INVERT_FIELD_NUMBER: _ClassVar[int]
    LSB_FIRST_FIELD_NUMBER: _ClassVar[int]
    ROW_LENGTH_FIELD_NUMBER: _ClassVar[int]
    SKIP_PIXELS_FIELD_NUMBER: _ClassVar[int]
    SKIP_ROWS_FIELD_NUMBER: _ClassVar[int]
    SWAP_BYTES_FIELD_NUMBER: _ClassVar[int]
    alignment: int
    invert: bool
    lsb_first: bool
    row_length: int
    skip_pixels: int
    skip_rows: int
    swap_bytes: bool
    def __init__(self, alignment: _Optional[int] = ..., row_length: _Optional[int] = ..., skip_rows: _Optional[int] = ..., skip_pixels: _Optional[int] = ..., swap_bytes: bool = ..., invert: bool = ..., lsb_first: bool = ...) -> None: ...

class Playback(_message.Message):
    __slots__ = ["camera", "count", "delivery", "first", "fps", "frames", "nodes", "tile"]
    CAMERA_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    DELIVERY_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    FPS_FIELD_NUMBER: _ClassVar[int]
    FRAMES_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    TILE_FIELD_NUMBER: _ClassVar[int]
    camera: _camera_pb2.Camera
    count: int
    delivery: Delivery
    first: int
    fps: float
    frames: _containers.RepeatedCompositeFieldContainer[_content_pb2.FrameTime]
    nodes: _containers.RepeatedCompositeFieldContainer[_camera_pb2.NodeChange]
    tile: _content_pb2.Tile
    def __init__(self, first: _Optional[int] = ..., count: _Optional[int] = ..., fps: _Optional[float] = ..., delivery: _Optional[_Union[Delivery, str]] = ..., tile: _Optional[_Union[_content_pb2.Tile, _Mapping]] = ..., camera: _Optional[_Union[_camera_pb2.Camera, _Mapping]] = ..., nodes: _Optional[_Iterable[_Union[_camera_pb2.NodeChange, _Mapping]]] = ..., frames: _Optional[_Iterable[_Union[_content_pb2.FrameTime, _Mapping]]] = ...) -> None: ...

class Read(_message.Message):
    __slots__ = ["array_type", "buf_size", "clamp_read_color", "dst_offset", "format", "pack", "profile", "read_buffer", "rect", "resolve", "transfer", "type"]
    ARRAY_TYPE_FIELD_NUMBER: _ClassVar[int]
    BUF_SIZE_FIELD_NUMBER: _ClassVar[int]
    CLAMP_READ_COLOR_FIELD_NUMBER: _ClassVar[int]
    DST_OFFSET_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    PACK_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    READ_BUFFER_FIELD_NUMBER: _ClassVar[int]
    RECT_FIELD_NUMBER: _ClassVar[int]
    RESOLVE_FIELD_NUMBER: _ClassVar[int]
    TRANSFER_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    array_type: ArrayType
    buf_size: int
    clamp_read_color: _gl_pb2.ClampReadColor
    dst_offset: int
    format: _gl_pb2.Format
    pack: PackState
    profile: Profile
    read_buffer: _gl_pb2.ReadBuffer
    rect: _gl_pb2.Rect
    resolve: bool
    transfer: _transfer_pb2.TransferState
    type: _gl_pb2.Type
    def __init__(self, rect: _Optional[_Union[_gl_pb2.Rect, _Mapping]] = ..., format: _Optional[_Union[_gl_pb2.Format, str]] = ..., type: _Optional[_Union[_gl_pb2.Type, str]] = ..., pack: _Optional[_Union[PackState, _Mapping]] = ..., read_buffer: _Optional[_Union[_gl_pb2.ReadBuffer, str]] = ..., clamp_read_color: _Optional[_Union[_gl_pb2.ClampReadColor, str]] = ..., profile: _Optional[_Union[Profile, str]] = ..., buf_size: _Optional[int] = ..., transfer: _Optional[_Union[_transfer_pb2.TransferState, _Mapping]] = ..., array_type: _Optional[_Union[ArrayType, str]] = ..., dst_offset: _Optional[int] = ..., resolve: bool = ...) -> None: ...

class ReadHeader(_message.Message):
    __slots__ = ["footprint", "frame", "index", "size", "skipped", "statistics"]
    FOOTPRINT_FIELD_NUMBER: _ClassVar[int]
    FRAME_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    STATISTICS_FIELD_NUMBER: _ClassVar[int]
    footprint: Footprint
    frame: int
    index: int
    size: _gl_pb2.Size
    skipped: int
    statistics: _transfer_pb2.Statistics
    def __init__(self, frame: _Optional[int] = ..., skipped: _Optional[int] = ..., index: _Optional[int] = ..., size: _Optional[_Union[_gl_pb2.Size, _Mapping]] = ..., footprint: _Optional[_Union[Footprint, _Mapping]] = ..., statistics: _Optional[_Union[_transfer_pb2.Statistics, _Mapping]] = ...) -> None: ...

class ArrayType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Profile(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Delivery(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
