from readback.v1 import content_pb2 as _content_pb2
from readback.v1 import gl_pb2 as _gl_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

ALPHA_IGNORED: Alpha
ALPHA_OPACITY: Alpha
ALPHA_UNKNOWN: Alpha
ALPHA_UNSPECIFIED: Alpha
DESCRIPTOR: _descriptor.FileDescriptor
SURFACE_KIND_FRAMEBUFFER: SurfaceKind
SURFACE_KIND_UNSPECIFIED: SurfaceKind
SURFACE_KIND_WINDOW: SurfaceKind

class Device(_message.Message):
    __slots__ = ["max_samples", "max_side", "name", "renderer", "software", "version"]
    MAX_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    MAX_SIDE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RENDERER_FIELD_NUMBER: _ClassVar[int]
    SOFTWARE_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    max_samples: int
    max_side: int
    name: str
    renderer: str
    software: bool
    version: str
    def __init__(self, name: _Optional[str] = ..., renderer: _Optional[str] = ..., version: _Optional[str] = ..., software: bool = ..., max_side: _Optional[int] = ..., max_samples: _Optional[int] = ...) -> None: ...

class ProgramFramebuffer(_message.Message):
    __slots__ = ["label", "number", "spec"]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    label: str
    number: int
    spec: SurfaceSpec
    def __init__(self, number: _Optional[int] = ..., label: _Optional[str] = ..., spec: _Optional[_Union[SurfaceSpec, _Mapping]] = ...) -> None: ...

class Surface(_message.Message):
    __slots__ = ["alpha", "content", "device", "failure", "frame", "framebuffers", "knows_cameras", "linear", "name", "named", "program", "spec", "warnings"]
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    DEVICE_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    FRAMEBUFFERS_FIELD_NUMBER: _ClassVar[int]
    FRAME_FIELD_NUMBER: _ClassVar[int]
    KNOWS_CAMERAS_FIELD_NUMBER: _ClassVar[int]
    LINEAR_FIELD_NUMBER: _ClassVar[int]
    NAMED_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PROGRAM_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    alpha: Alpha
    content: _content_pb2.Content
    device: Device
    failure: str
    frame: int
    framebuffers: _containers.RepeatedCompositeFieldContainer[ProgramFramebuffer]
    knows_cameras: bool
    linear: bool
    name: str
    named: bool
    program: str
    spec: SurfaceSpec
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., named: bool = ..., spec: _Optional[_Union[SurfaceSpec, _Mapping]] = ..., content: _Optional[_Union[_content_pb2.Content, _Mapping]] = ..., frame: _Optional[int] = ..., failure: _Optional[str] = ..., device: _Optional[_Union[Device, _Mapping]] = ..., program: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ..., alpha: _Optional[_Union[Alpha, str]] = ..., linear: bool = ..., framebuffers: _Optional[_Iterable[_Union[ProgramFramebuffer, _Mapping]]] = ..., knows_cameras: bool = ...) -> None: ...

class SurfaceSpec(_message.Message):
    __slots__ = ["colors", "depth_stencil", "double_buffered", "kind", "samples", "size", "stereo"]
    COLORS_FIELD_NUMBER: _ClassVar[int]
    DEPTH_STENCIL_FIELD_NUMBER: _ClassVar[int]
    DOUBLE_BUFFERED_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    STEREO_FIELD_NUMBER: _ClassVar[int]
    colors: _containers.RepeatedScalarFieldContainer[_gl_pb2.InternalFormat]
    depth_stencil: _gl_pb2.InternalFormat
    double_buffered: bool
    kind: SurfaceKind
    samples: int
    size: _gl_pb2.Size
    stereo: bool
    def __init__(self, size: _Optional[_Union[_gl_pb2.Size, _Mapping]] = ..., kind: _Optional[_Union[SurfaceKind, str]] = ..., colors: _Optional[_Iterable[_Union[_gl_pb2.InternalFormat, str]]] = ..., depth_stencil: _Optional[_Union[_gl_pb2.InternalFormat, str]] = ..., samples: _Optional[int] = ..., double_buffered: bool = ..., stereo: bool = ...) -> None: ...

class SurfaceKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Alpha(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
