from readback.v1 import gl_pb2 as _gl_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

CONVENTION_OPENCV: Convention
CONVENTION_OPENGL: Convention
CONVENTION_UNSPECIFIED: Convention
DESCRIPTOR: _descriptor.FileDescriptor

class Camera(_message.Message):
    __slots__ = ["convention", "eye", "far_plane", "fov", "horizontal_fov", "intrinsics", "name", "near_plane", "orthographic", "pose", "size", "target", "up", "view_height"]
    CONVENTION_FIELD_NUMBER: _ClassVar[int]
    EYE_FIELD_NUMBER: _ClassVar[int]
    FAR_PLANE_FIELD_NUMBER: _ClassVar[int]
    FOV_FIELD_NUMBER: _ClassVar[int]
    HORIZONTAL_FOV_FIELD_NUMBER: _ClassVar[int]
    INTRINSICS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NEAR_PLANE_FIELD_NUMBER: _ClassVar[int]
    ORTHOGRAPHIC_FIELD_NUMBER: _ClassVar[int]
    POSE_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    UP_FIELD_NUMBER: _ClassVar[int]
    VIEW_HEIGHT_FIELD_NUMBER: _ClassVar[int]
    convention: Convention
    eye: _containers.RepeatedScalarFieldContainer[float]
    far_plane: float
    fov: float
    horizontal_fov: float
    intrinsics: Intrinsics
    name: str
    near_plane: float
    orthographic: bool
    pose: _containers.RepeatedScalarFieldContainer[float]
    size: _gl_pb2.Size
    target: _containers.RepeatedScalarFieldContainer[float]
    up: _containers.RepeatedScalarFieldContainer[float]
    view_height: float
    def __init__(self, intrinsics: _Optional[_Union[Intrinsics, _Mapping]] = ..., pose: _Optional[_Iterable[float]] = ..., convention: _Optional[_Union[Convention, str]] = ..., size: _Optional[_Union[_gl_pb2.Size, _Mapping]] = ..., name: _Optional[str] = ..., eye: _Optional[_Iterable[float]] = ..., target: _Optional[_Iterable[float]] = ..., up: _Optional[_Iterable[float]] = ..., fov: _Optional[float] = ..., horizontal_fov: _Optional[float] = ..., orthographic: bool = ..., view_height: _Optional[float] = ..., near_plane: _Optional[float] = ..., far_plane: _Optional[float] = ...) -> None: ...

class Intrinsics(_message.Message):
    __slots__ = ["cx", "cy", "fx", "fy", "skew"]
    CX_FIELD_NUMBER: _ClassVar[int]
    CY_FIELD_NUMBER: _ClassVar[int]
    FX_FIELD_NUMBER: _ClassVar[int]
    FY_FIELD_NUMBER: _ClassVar[int]
    SKEW_FIELD_NUMBER: _ClassVar[int]
    cx: float
    cy: float
    fx: float
    fy: float
    skew: float
    def __init__(self, fx: _Optional[float] = ..., fy: _Optional[float] = ..., cx: _Optional[float] = ..., cy: _Optional[float] = ..., skew: _Optional[float] = ...) -> None: ...

class NodeChange(_message.Message):
    __slots__ = ["hidden", "in_world", "index", "name", "transform"]
    HIDDEN_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    IN_WORLD_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    TRANSFORM_FIELD_NUMBER: _ClassVar[int]
    hidden: bool
    in_world: bool
    index: int
    name: str
    transform: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., index: _Optional[int] = ..., transform: _Optional[_Iterable[float]] = ..., in_world: bool = ..., hidden: bool = ...) -> None: ...

class Convention(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
