from readback.v1 import gl_pb2 as _gl_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

BLEND_EQUATION_FUNC_ADD: BlendEquation
BLEND_EQUATION_FUNC_REVERSE_SUBTRACT: BlendEquation
BLEND_EQUATION_FUNC_SUBTRACT: BlendEquation
BLEND_EQUATION_MAX: BlendEquation
BLEND_EQUATION_MIN: BlendEquation
BLEND_EQUATION_UNSPECIFIED: BlendEquation
BLEND_FACTOR_CONSTANT_ALPHA: BlendFactor
BLEND_FACTOR_CONSTANT_COLOR: BlendFactor
BLEND_FACTOR_DST_ALPHA: BlendFactor
BLEND_FACTOR_DST_COLOR: BlendFactor
BLEND_FACTOR_ONE: BlendFactor
BLEND_FACTOR_ONE_MINUS_CONSTANT_ALPHA: BlendFactor
BLEND_FACTOR_ONE_MINUS_CONSTANT_COLOR: BlendFactor
BLEND_FACTOR_ONE_MINUS_DST_ALPHA: BlendFactor
BLEND_FACTOR_ONE_MINUS_DST_COLOR: BlendFactor
BLEND_FACTOR_ONE_MINUS_SRC_ALPHA: BlendFactor
BLEND_FACTOR_ONE_MINUS_SRC_COLOR: BlendFactor
BLEND_FACTOR_SRC_ALPHA: BlendFactor
BLEND_FACTOR_SRC_ALPHA_SATURATE: BlendFactor
BLEND_FACTOR_SRC_COLOR: BlendFactor
BLEND_FACTOR_ZERO: BlendFactor
COMPARISON_ALWAYS: Comparison
COMPARISON_EQUAL: Comparison
COMPARISON_GEQUAL: Comparison
COMPARISON_GREATER: Comparison
COMPARISON_LEQUAL: Comparison
COMPARISON_LESS: Comparison
COMPARISON_NEVER: Comparison
COMPARISON_NOTEQUAL: Comparison
COMPARISON_UNSPECIFIED: Comparison
CULL_BACK: Cull
CULL_FRONT: Cull
CULL_NONE: Cull
DESCRIPTOR: _descriptor.FileDescriptor
FILTER_LINEAR: Filter
FILTER_LINEAR_MIPMAP_LINEAR: Filter
FILTER_NEAREST: Filter
FILTER_UNSPECIFIED: Filter
PRIMITIVE_LINES: Primitive
PRIMITIVE_LINE_LOOP: Primitive
PRIMITIVE_LINE_STRIP: Primitive
PRIMITIVE_POINTS: Primitive
PRIMITIVE_TRIANGLES: Primitive
PRIMITIVE_TRIANGLE_FAN: Primitive
PRIMITIVE_TRIANGLE_STRIP: Primitive
STENCIL_OP_DECR: StencilOp
STENCIL_OP_DECR_WRAP: StencilOp
STENCIL_OP_INCR: StencilOp
STENCIL_OP_INCR_WRAP: StencilOp
STENCIL_OP_INVERT: StencilOp
STENCIL_OP_KEEP: StencilOp
STENCIL_OP_REPLACE: StencilOp
STENCIL_OP_ZERO: StencilOp
WRAP_CLAMP_TO_EDGE: Wrap
WRAP_MIRRORED_REPEAT: Wrap
WRAP_REPEAT: Wrap
WRAP_UNSPECIFIED: Wrap

class Attribute(_message.Message):
    __slots__ = ["buffer", "components", "divisor", "name", "normalized", "offset", "stride", "type"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    COMPONENTS_FIELD_NUMBER: _ClassVar[int]
    DIVISOR_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NORMALIZED_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    STRIDE_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    buffer: str
    components: int
    divisor: int
    name: str
    normalized: bool
    offset: int
    stride: int
    type: _gl_pb2.Type
    def __init__(self, name: _Optional[str] = ..., buffer: _Optional[str] = ..., components: _Optional[int] = ..., type: _Optional[_Union[_gl_pb2.Type, str]] = ..., normalized: bool = ..., stride: _Optional[int] = ..., offset: _Optional[int] = ..., divisor: _Optional[int] = ...) -> None: ...

class Blend(_message.Message):
    __slots__ = ["alpha", "color", "constant"]
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    COLOR_FIELD_NUMBER: _ClassVar[int]
    CONSTANT_FIELD_NUMBER: _ClassVar[int]
    alpha: BlendFunction
    color: BlendFunction
    constant: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, color: _Optional[_Union[BlendFunction, _Mapping]] = ..., alpha: _Optional[_Union[BlendFunction, _Mapping]] = ..., constant: _Optional[_Iterable[float]] = ...) -> None: ...

class BlendFunction(_message.Message):
    __slots__ = ["destination", "equation", "source"]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    EQUATION_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    destination: BlendFactor
    equation: BlendEquation
    source: BlendFactor
    def __init__(self, source: _Optional[_Union[BlendFactor, str]] = ..., destination: _Optional[_Union[BlendFactor, str]] = ..., equation: _Optional[_Union[BlendEquation, str]] = ...) -> None: ...

class Buffer(_message.Message):
    __slots__ = ["file", "name"]
    FILE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    file: str
    name: str
    def __init__(self, name: _Optional[str] = ..., file: _Optional[str] = ...) -> None: ...

class ClearValues(_message.Message):
    __slots__ = ["buffer", "color", "depth", "rect", "stencil"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    COLOR_FIELD_NUMBER: _ClassVar[int]
    DEPTH_FIELD_NUMBER: _ClassVar[int]
    RECT_FIELD_NUMBER: _ClassVar[int]
    STENCIL_FIELD_NUMBER: _ClassVar[int]
    buffer: _gl_pb2.ReadBuffer
    color: _containers.RepeatedScalarFieldContainer[float]
    depth: float
    rect: _gl_pb2.Rect
    stencil: int
    def __init__(self, color: _Optional[_Iterable[float]] = ..., depth: _Optional[float] = ..., stencil: _Optional[int] = ..., rect: _Optional[_Union[_gl_pb2.Rect, _Mapping]] = ..., buffer: _Optional[_Union[_gl_pb2.ReadBuffer, str]] = ...) -> None: ...

class DepthTest(_message.Message):
    __slots__ = ["func", "write"]
    FUNC_FIELD_NUMBER: _ClassVar[int]
    WRITE_FIELD_NUMBER: _ClassVar[int]
    func: Comparison
    write: bool
    def __init__(self, func: _Optional[_Union[Comparison, str]] = ..., write: bool = ...) -> None: ...

class DrawCall(_message.Message):
    __slots__ = ["attributes", "blend", "count", "cull", "depth", "first", "indices", "instances", "mode", "program", "scissor", "stencil", "targets", "textures", "uniforms", "viewport"]
    ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    BLEND_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    CULL_FIELD_NUMBER: _ClassVar[int]
    DEPTH_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    INDICES_FIELD_NUMBER: _ClassVar[int]
    INSTANCES_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    PROGRAM_FIELD_NUMBER: _ClassVar[int]
    SCISSOR_FIELD_NUMBER: _ClassVar[int]
    STENCIL_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    TEXTURES_FIELD_NUMBER: _ClassVar[int]
    UNIFORMS_FIELD_NUMBER: _ClassVar[int]
    VIEWPORT_FIELD_NUMBER: _ClassVar[int]
    attributes: _containers.RepeatedCompositeFieldContainer[Attribute]
    blend: Blend
    count: int
    cull: Cull
    depth: DepthTest
    first: int
    indices: Indices
    instances: int
    mode: Primitive
    program: str
    scissor: _gl_pb2.Rect
    stencil: StencilTest
    targets: _containers.RepeatedScalarFieldContainer[_gl_pb2.ReadBuffer]
    textures: _containers.RepeatedCompositeFieldContainer[TextureBinding]
    uniforms: _containers.RepeatedCompositeFieldContainer[Uniform]
    viewport: _gl_pb2.Rect
    def __init__(self, program: _Optional[str] = ..., mode: _Optional[_Union[Primitive, str]] = ..., first: _Optional[int] = ..., count: _Optional[int] = ..., instances: _Optional[int] = ..., attributes: _Optional[_Iterable[_Union[Attribute, _Mapping]]] = ..., indices: _Optional[_Union[Indices, _Mapping]] = ..., uniforms: _Optional[_Iterable[_Union[Uniform, _Mapping]]] = ..., textures: _Optional[_Iterable[_Union[TextureBinding, _Mapping]]] = ..., viewport: _Optional[_Union[_gl_pb2.Rect, _Mapping]] = ..., scissor: _Optional[_Union[_gl_pb2.Rect, _Mapping]] = ..., cull: _Optional[_Union[Cull, str]] = ..., depth: _Optional[_Union[DepthTest, _Mapping]] = ..., stencil: _Optional[_Union[StencilTest, _Mapping]] = ..., blend: _Optional[_Union[Blend, _Mapping]] = ..., targets: _Optional[_Iterable[_Union[_gl_pb2.ReadBuffer, str]]] = ...) -> None: ...

class DrawList(_message.Message):
    __slots__ = ["clear", "draws"]
    CLEAR_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    clear: ClearValues
    draws: _containers.RepeatedCompositeFieldContainer[DrawCall]
    def __init__(self, clear: _Optional[_Union[ClearValues, _Mapping]] = ..., draws: _Optional[_Iterable[_Union[DrawCall, _Mapping]]] = ...) -> None: ...

class Indices(_message.Message):
    __slots__ = ["buffer", "offset", "type"]
    BUFFER_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    buffer: str
    offset: int
    type: _gl_pb2.Type
    def __init__(self, buffer: _Optional[str] = ..., type: _Optional[_Union[_gl_pb2.Type, str]] = ..., offset: _Optional[int] = ...) -> None: ...

class Program(_message.Message):
    __slots__ = ["fragment_file", "name", "vertex_file"]
    FRAGMENT_FILE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    VERTEX_FILE_FIELD_NUMBER: _ClassVar[int]
    fragment_file: str
    name: str
    vertex_file: str
    def __init__(self, name: _Optional[str] = ..., vertex_file: _Optional[str] = ..., fragment_file: _Optional[str] = ...) -> None: ...

class RawLayout(_message.Message):
    __slots__ = ["encoding", "size"]
    ENCODING_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    encoding: _gl_pb2.Encoding
    size: _gl_pb2.Size
    def __init__(self, size: _Optional[_Union[_gl_pb2.Size, _Mapping]] = ..., encoding: _Optional[_Union[_gl_pb2.Encoding, _Mapping]] = ...) -> None: ...

class ResourceUpdate(_message.Message):
    __slots__ = ["buffers", "drop", "programs", "textures"]
    BUFFERS_FIELD_NUMBER: _ClassVar[int]
    DROP_FIELD_NUMBER: _ClassVar[int]
    PROGRAMS_FIELD_NUMBER: _ClassVar[int]
    TEXTURES_FIELD_NUMBER: _ClassVar[int]
    buffers: _containers.RepeatedCompositeFieldContainer[Buffer]
    drop: _containers.RepeatedScalarFieldContainer[str]
    programs: _containers.RepeatedCompositeFieldContainer[Program]
    textures: _containers.RepeatedCompositeFieldContainer[Texture]
    def __init__(self, buffers: _Optional[_Iterable[_Union[Buffer, _Mapping]]] = ..., textures: _Optional[_Iterable[_Union[Texture, _Mapping]]] = ..., programs: _Optional[_Iterable[_Union[Program, _Mapping]]] = ..., drop: _Optional[_Iterable[str]] = ...) -> None: ...

class StencilTest(_message.Message):
    __slots__ = ["depth_fail", "depth_pass", "fail", "func", "read_mask", "reference", "write_mask"]
    DEPTH_FAIL_FIELD_NUMBER: _ClassVar[int]
    DEPTH_PASS_FIELD_NUMBER: _ClassVar[int]
    FAIL_FIELD_NUMBER: _ClassVar[int]
    FUNC_FIELD_NUMBER: _ClassVar[int]
    READ_MASK_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_FIELD_NUMBER: _ClassVar[int]
    WRITE_MASK_FIELD_NUMBER: _ClassVar[int]
    depth_fail: StencilOp
    depth_pass: StencilOp
    fail: StencilOp
    func: Comparison
    read_mask: int
    reference: int
    write_mask: int
    def __init__(self, func: _Optional[_Union[Comparison, str]] = ..., reference: _Optional[int] = ..., read_mask: _Optional[int] = ..., write_mask: _Optional[int] = ..., fail: _Optional[_Union[StencilOp, str]] = ..., depth_fail: _Optional[_Union[StencilOp, str]] = ..., depth_pass: _Optional[_Union[StencilOp, str]] = ...) -> None: ...

class Texture(_message.Message):
    __slots__ = ["file", "filter", "format", "name", "raw", "wrap"]
    FILE_FIELD_NUMBER: _ClassVar[int]
    FILTER_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RAW_FIELD_NUMBER: _ClassVar[int]
    WRAP_FIELD_NUMBER: _ClassVar[int]
    file: str
    filter: Filter
    format: _gl_pb2.InternalFormat
    name: str
    raw: RawLayout
    wrap: Wrap
    def __init__(self, name: _Optional[str] = ..., file: _Optional[str] = ..., raw: _Optional[_Union[RawLayout, _Mapping]] = ..., format: _Optional[_Union[_gl_pb2.InternalFormat, str]] = ..., filter: _Optional[_Union[Filter, str]] = ..., wrap: _Optional[_Union[Wrap, str]] = ...) -> None: ...

class TextureBinding(_message.Message):
    __slots__ = ["sampler", "texture"]
    SAMPLER_FIELD_NUMBER: _ClassVar[int]
    TEXTURE_FIELD_NUMBER: _ClassVar[int]
    sampler: str
    texture: str
    def __init__(self, sampler: _Optional[str] = ..., texture: _Optional[str] = ...) -> None: ...

class Uniform(_message.Message):
    __slots__ = ["name", "values"]
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    name: str
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Filter(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Wrap(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Primitive(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Comparison(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class StencilOp(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class BlendFactor(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class BlendEquation(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Cull(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
