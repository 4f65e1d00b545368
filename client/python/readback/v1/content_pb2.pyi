from readback.v1 import camera_pb2 as _camera_pb2
from readback.v1 import draw_pb2 as _draw_pb2
from readback.v1 import gl_pb2 as _gl_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

CONTENT_KIND_IMAGE: ContentKind
CONTENT_KIND_MODEL: ContentKind
CONTENT_KIND_SHADER: ContentKind
CONTENT_KIND_UNSPECIFIED: ContentKind
DESCRIPTOR: _descriptor.FileDescriptor
LIGHTING_FLAT: Lighting
LIGHTING_PLAIN: Lighting
LIGHTING_STUDIO: Lighting
LIGHTING_UNSPECIFIED: Lighting
PASS_COLOR: Pass
PASS_DEPTH: Pass
PASS_LABEL: Pass
PASS_NORMAL: Pass
PASS_UNSPECIFIED: Pass
TONE_MAP_NEUTRAL: ToneMap
TONE_MAP_NONE: ToneMap
TONE_MAP_UNSPECIFIED: ToneMap
UP_AXIS_UNSPECIFIED: UpAxis
UP_AXIS_Y: UpAxis
UP_AXIS_Z: UpAxis

class Content(_message.Message):
    __slots__ = ["ask_for_files", "files", "kind", "main_file", "scene", "textures", "unavailable_files", "uniforms"]
    ASK_FOR_FILES_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    MAIN_FILE_FIELD_NUMBER: _ClassVar[int]
    SCENE_FIELD_NUMBER: _ClassVar[int]
    TEXTURES_FIELD_NUMBER: _ClassVar[int]
    UNAVAILABLE_FILES_FIELD_NUMBER: _ClassVar[int]
    UNIFORMS_FIELD_NUMBER: _ClassVar[int]
    ask_for_files: bool
    files: _containers.RepeatedCompositeFieldContainer[File]
    kind: ContentKind
    main_file: str
    scene: SceneOptions
    textures: _containers.RepeatedCompositeFieldContainer[_draw_pb2.Texture]
    unavailable_files: _containers.RepeatedScalarFieldContainer[str]
    uniforms: _containers.RepeatedCompositeFieldContainer[_draw_pb2.Uniform]
    def __init__(self, kind: _Optional[_Union[ContentKind, str]] = ..., files: _Optional[_Iterable[_Union[File, _Mapping]]] = ..., main_file: _Optional[str] = ..., scene: _Optional[_Union[SceneOptions, _Mapping]] = ..., uniforms: _Optional[_Iterable[_Union[_draw_pb2.Uniform, _Mapping]]] = ..., textures: _Optional[_Iterable[_Union[_draw_pb2.Texture, _Mapping]]] = ..., ask_for_files: bool = ..., unavailable_files: _Optional[_Iterable[str]] = ...) -> None: ...

class File(_message.Message):
    __slots__ = ["data", "name", "sha256"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SHA256_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    name: str
    sha256: str
    def __init__(self, name: _Optional[str] = ..., data: _Optional[bytes] = ..., sha256: _Optional[str] = ...) -> None: ...

class FrameTime(_message.Message):
    __slots__ = ["camera", "fps", "nodes", "number", "tile"]
    CAMERA_FIELD_NUMBER: _ClassVar[int]
    FPS_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    TILE_FIELD_NUMBER: _ClassVar[int]
    camera: _camera_pb2.Camera
    fps: float
    nodes: _containers.RepeatedCompositeFieldContainer[_camera_pb2.NodeChange]
    number: int
    tile: Tile
    def __init__(self, number: _Optional[int] = ..., fps: _Optional[float] = ..., tile: _Optional[_Union[Tile, _Mapping]] = ..., camera: _Optional[_Union[_camera_pb2.Camera, _Mapping]] = ..., nodes: _Optional[_Iterable[_Union[_camera_pb2.NodeChange, _Mapping]]] = ...) -> None: ...

class ModelInfo(_message.Message):
    __slots__ = ["cameras", "clips", "high", "lines", "low", "nodes", "points", "triangles", "variants"]
    class Camera(_message.Message):
        __slots__ = ["index", "name", "orthographic"]
        INDEX_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        ORTHOGRAPHIC_FIELD_NUMBER: _ClassVar[int]
        index: int
        name: str
        orthographic: bool
        def __init__(self, index: _Optional[int] = ..., name: _Optional[str] = ..., orthographic: bool = ...) -> None: ...
    class Clip(_message.Message):
        __slots__ = ["name", "seconds"]
        NAME_FIELD_NUMBER: _ClassVar[int]
        SECONDS_FIELD_NUMBER: _ClassVar[int]
        name: str
        seconds: float
        def __init__(self, name: _Optional[str] = ..., seconds: _Optional[float] = ...) -> None: ...
    CAMERAS_FIELD_NUMBER: _ClassVar[int]
    CLIPS_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    LINES_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    TRIANGLES_FIELD_NUMBER: _ClassVar[int]
    VARIANTS_FIELD_NUMBER: _ClassVar[int]
    cameras: _containers.RepeatedCompositeFieldContainer[ModelInfo.Camera]
    clips: _containers.RepeatedCompositeFieldContainer[ModelInfo.Clip]
    high: _containers.RepeatedScalarFieldContainer[float]
    lines: int
    low: _containers.RepeatedScalarFieldContainer[float]
    nodes: _containers.RepeatedScalarFieldContainer[str]
    points: int
    triangles: int
    variants: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, cameras: _Optional[_Iterable[_Union[ModelInfo.Camera, _Mapping]]] = ..., clips: _Optional[_Iterable[_Union[ModelInfo.Clip, _Mapping]]] = ..., variants: _Optional[_Iterable[str]] = ..., low: _Optional[_Iterable[float]] = ..., high: _Optional[_Iterable[float]] = ..., triangles: _Optional[int] = ..., lines: _Optional[int] = ..., points: _Optional[int] = ..., nodes: _Optional[_Iterable[str]] = ...) -> None: ...

class SceneOptions(_message.Message):
    __slots__ = ["animation", "anisotropy", "background", "camera", "environment", "environment_as_background", "exposure", "eye", "far_plane", "fov", "lighting", "near_plane", "once", "passes", "point_size", "shadows", "target", "tone_map", "turntable", "up", "variant", "view"]
    ANIMATION_FIELD_NUMBER: _ClassVar[int]
    ANISOTROPY_FIELD_NUMBER: _ClassVar[int]
    BACKGROUND_FIELD_NUMBER: _ClassVar[int]
    CAMERA_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENT_AS_BACKGROUND_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENT_FIELD_NUMBER: _ClassVar[int]
    EXPOSURE_FIELD_NUMBER: _ClassVar[int]
    EYE_FIELD_NUMBER: _ClassVar[int]
    FAR_PLANE_FIELD_NUMBER: _ClassVar[int]
    FOV_FIELD_NUMBER: _ClassVar[int]
    LIGHTING_FIELD_NUMBER: _ClassVar[int]
    NEAR_PLANE_FIELD_NUMBER: _ClassVar[int]
    ONCE_FIELD_NUMBER: _ClassVar[int]
    PASSES_FIELD_NUMBER: _ClassVar[int]
    POINT_SIZE_FIELD_NUMBER: _ClassVar[int]
    SHADOWS_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    TONE_MAP_FIELD_NUMBER: _ClassVar[int]
    TURNTABLE_FIELD_NUMBER: _ClassVar[int]
    UP_FIELD_NUMBER: _ClassVar[int]
    VARIANT_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    animation: str
    anisotropy: float
    background: _containers.RepeatedScalarFieldContainer[float]
    camera: str
    environment: str
    environment_as_background: bool
    exposure: float
    eye: _containers.RepeatedScalarFieldContainer[float]
    far_plane: float
    fov: float
    lighting: Lighting
    near_plane: float
    once: bool
    passes: _containers.RepeatedScalarFieldContainer[Pass]
    point_size: float
    shadows: bool
    target: _containers.RepeatedScalarFieldContainer[float]
    tone_map: ToneMap
    turntable: float
    up: UpAxis
    variant: str
    view: _camera_pb2.Camera
    def __init__(self, camera: _Optional[str] = ..., eye: _Optional[_Iterable[float]] = ..., target: _Optional[_Iterable[float]] = ..., fov: _Optional[float] = ..., near_plane: _Optional[float] = ..., far_plane: _Optional[float] = ..., turntable: _Optional[float] = ..., background: _Optional[_Iterable[float]] = ..., passes: _Optional[_Iterable[_Union[Pass, str]]] = ..., up: _Optional[_Union[UpAxis, str]] = ..., point_size: _Optional[float] = ..., variant: _Optional[str] = ..., animation: _Optional[str] = ..., once: bool = ..., lighting: _Optional[_Union[Lighting, str]] = ..., environment: _Optional[str] = ..., environment_as_background: bool = ..., exposure: _Optional[float] = ..., tone_map: _Optional[_Union[ToneMap, str]] = ..., shadows: bool = ..., anisotropy: _Optional[float] = ..., view: _Optional[_Union[_camera_pb2.Camera, _Mapping]] = ...) -> None: ...

class Tile(_message.Message):
    __slots__ = ["picture", "x", "y"]
    PICTURE_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    picture: _gl_pb2.Size
    x: int
    y: int
    def __init__(self, picture: _Optional[_Union[_gl_pb2.Size, _Mapping]] = ..., x: _Optional[int] = ..., y: _Optional[int] = ...) -> None: ...

class ContentKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Pass(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class UpAxis(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Lighting(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class ToneMap(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
