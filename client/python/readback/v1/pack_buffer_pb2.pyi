from readback.v1 import content_pb2 as _content_pb2
from readback.v1 import read_pb2 as _read_pb2
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CreatePackBufferRequest(_message.Message):
    __slots__ = ["size", "surface"]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    size: int
    surface: str
    def __init__(self, surface: _Optional[str] = ..., size: _Optional[int] = ...) -> None: ...

class CreatePackBufferResponse(_message.Message):
    __slots__ = ["buffer"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    buffer: PackBufferName
    def __init__(self, buffer: _Optional[_Union[PackBufferName, _Mapping]] = ...) -> None: ...

class DeletePackBufferRequest(_message.Message):
    __slots__ = ["buffer"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    buffer: PackBufferName
    def __init__(self, buffer: _Optional[_Union[PackBufferName, _Mapping]] = ...) -> None: ...

class DeletePackBufferResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class MapPackBufferRequest(_message.Message):
    __slots__ = ["buffer", "length", "offset"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    LENGTH_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    buffer: PackBufferName
    length: int
    offset: int
    def __init__(self, buffer: _Optional[_Union[PackBufferName, _Mapping]] = ..., offset: _Optional[int] = ..., length: _Optional[int] = ...) -> None: ...

class MapPackBufferResponse(_message.Message):
    __slots__ = ["data"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    def __init__(self, data: _Optional[bytes] = ...) -> None: ...

class PackBufferName(_message.Message):
    __slots__ = ["id", "surface"]
    ID_FIELD_NUMBER: _ClassVar[int]
    SURFACE_FIELD_NUMBER: _ClassVar[int]
    id: int
    surface: str
    def __init__(self, surface: _Optional[str] = ..., id: _Optional[int] = ...) -> None: ...

class ReadIntoPackBufferRequest(_message.Message):
    __slots__ = ["buffer", "offset", "read", "time"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    READ_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    buffer: PackBufferName
    offset: int
    read: _read_pb2.Read
    time: _content_pb2.FrameTime
    def __init__(self, buffer: _Optional[_Union[PackBufferName, _Mapping]] = ..., offset: _Optional[int] = ..., read: _Optional[_Union[_read_pb2.Read, _Mapping]] = ..., time: _Optional[_Union[_content_pb2.FrameTime, _Mapping]] = ...) -> None: ...

class ReadIntoPackBufferResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class UnmapPackBufferRequest(_message.Message):
    __slots__ = ["buffer"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    buffer: PackBufferName
    def __init__(self, buffer: _Optional[_Union[PackBufferName, _Mapping]] = ...) -> None: ...

class UnmapPackBufferResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class WaitPackBufferRequest(_message.Message):
    __slots__ = ["buffer", "timeout_seconds"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    TIMEOUT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    buffer: PackBufferName
    timeout_seconds: float
    def __init__(self, buffer: _Optional[_Union[PackBufferName, _Mapping]] = ..., timeout_seconds: _Optional[float] = ...) -> None: ...

class WaitPackBufferResponse(_message.Message):
    __slots__ = ["finished"]
    FINISHED_FIELD_NUMBER: _ClassVar[int]
    finished: _read_pb2.ReadHeader
    def __init__(self, finished: _Optional[_Union[_read_pb2.ReadHeader, _Mapping]] = ...) -> None: ...
