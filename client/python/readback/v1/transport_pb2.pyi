from readback.v1 import gl_pb2 as _gl_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

COMPRESSION_H264: Compression
COMPRESSION_JPEG: Compression
COMPRESSION_LZ4: Compression
COMPRESSION_UNSPECIFIED: Compression
COMPRESSION_ZSTD: Compression
DESCRIPTOR: _descriptor.FileDescriptor

class Coding(_message.Message):
    __slots__ = ["compression", "jpeg", "keep", "loan", "patches", "pitch", "size", "unchanged", "video"]
    COMPRESSION_FIELD_NUMBER: _ClassVar[int]
    JPEG_FIELD_NUMBER: _ClassVar[int]
    KEEP_FIELD_NUMBER: _ClassVar[int]
    LOAN_FIELD_NUMBER: _ClassVar[int]
    PATCHES_FIELD_NUMBER: _ClassVar[int]
    PITCH_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    UNCHANGED_FIELD_NUMBER: _ClassVar[int]
    VIDEO_FIELD_NUMBER: _ClassVar[int]
    compression: Compression
    jpeg: Jpeg
    keep: bool
    loan: Loan
    patches: _containers.RepeatedCompositeFieldContainer[Patch]
    pitch: int
    size: int
    unchanged: int
    video: Video
    def __init__(self, compression: _Optional[_Union[Compression, str]] = ..., unchanged: _Optional[int] = ..., size: _Optional[int] = ..., patches: _Optional[_Iterable[_Union[Patch, _Mapping]]] = ..., pitch: _Optional[int] = ..., keep: bool = ..., jpeg: _Optional[_Union[Jpeg, _Mapping]] = ..., loan: _Optional[_Union[Loan, _Mapping]] = ..., video: _Optional[_Union[Video, _Mapping]] = ...) -> None: ...

class Jpeg(_message.Message):
    __slots__ = ["file_size", "format", "invert"]
    FILE_SIZE_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    INVERT_FIELD_NUMBER: _ClassVar[int]
    file_size: int
    format: _gl_pb2.Format
    invert: bool
    def __init__(self, file_size: _Optional[int] = ..., format: _Optional[_Union[_gl_pb2.Format, str]] = ..., invert: bool = ...) -> None: ...

class Loan(_message.Message):
    __slots__ = ["buffer", "number", "offset", "size"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    buffer: int
    number: int
    offset: int
    size: int
    def __init__(self, number: _Optional[int] = ..., buffer: _Optional[int] = ..., offset: _Optional[int] = ..., size: _Optional[int] = ...) -> None: ...

class Patch(_message.Message):
    __slots__ = ["offset", "row_bytes", "rows"]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    ROW_BYTES_FIELD_NUMBER: _ClassVar[int]
    offset: int
    row_bytes: int
    rows: int
    def __init__(self, offset: _Optional[int] = ..., row_bytes: _Optional[int] = ..., rows: _Optional[int] = ...) -> None: ...

class SharedMemory(_message.Message):
    __slots__ = ["ticket", "turn"]
    TICKET_FIELD_NUMBER: _ClassVar[int]
    TURN_FIELD_NUMBER: _ClassVar[int]
    ticket: bytes
    turn: int
    def __init__(self, ticket: _Optional[bytes] = ..., turn: _Optional[int] = ...) -> None: ...

class Transport(_message.Message):
    __slots__ = ["changed_tiles", "compression", "jpeg_quality", "shared_memory"]
    CHANGED_TILES_FIELD_NUMBER: _ClassVar[int]
    COMPRESSION_FIELD_NUMBER: _ClassVar[int]
    JPEG_QUALITY_FIELD_NUMBER: _ClassVar[int]
    SHARED_MEMORY_FIELD_NUMBER: _ClassVar[int]
    changed_tiles: bool
    compression: Compression
    jpeg_quality: int
    shared_memory: SharedMemory
    def __init__(self, compression: _Optional[_Union[Compression, str]] = ..., changed_tiles: bool = ..., jpeg_quality: _Optional[int] = ..., shared_memory: _Optional[_Union[SharedMemory, _Mapping]] = ...) -> None: ...

class Video(_message.Message):
    __slots__ = ["format", "frame_sizes", "invert"]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    FRAME_SIZES_FIELD_NUMBER: _ClassVar[int]
    INVERT_FIELD_NUMBER: _ClassVar[int]
    format: _gl_pb2.Format
    frame_sizes: _containers.RepeatedScalarFieldContainer[int]
    invert: bool
    def __init__(self, frame_sizes: _Optional[_Iterable[int]] = ..., format: _Optional[_Union[_gl_pb2.Format, str]] = ..., invert: bool = ...) -> None: ...

class Compression(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
