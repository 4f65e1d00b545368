from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

CLAMP_READ_COLOR_FALSE: ClampReadColor
CLAMP_READ_COLOR_FIXED_ONLY: ClampReadColor
CLAMP_READ_COLOR_TRUE: ClampReadColor
DESCRIPTOR: _descriptor.FileDescriptor
FORMAT_ALPHA: Format
FORMAT_ALPHA_INTEGER: Format
FORMAT_BGR: Format
FORMAT_BGRA: Format
FORMAT_BGRA_INTEGER: Format
FORMAT_BGR_INTEGER: Format
FORMAT_BLUE: Format
FORMAT_BLUE_INTEGER: Format
FORMAT_COLOR_INDEX: Format
FORMAT_DEPTH_COMPONENT: Format
FORMAT_DEPTH_STENCIL: Format
FORMAT_GREEN: Format
FORMAT_GREEN_INTEGER: Format
FORMAT_LUMINANCE: Format
FORMAT_LUMINANCE_ALPHA: Format
FORMAT_RED: Format
FORMAT_RED_INTEGER: Format
FORMAT_RG: Format
FORMAT_RGB: Format
FORMAT_RGBA: Format
FORMAT_RGBA_INTEGER: Format
FORMAT_RGB_INTEGER: Format
FORMAT_RG_INTEGER: Format
FORMAT_STENCIL_INDEX: Format
FORMAT_UNSPECIFIED: Format
INTERNAL_FORMAT_COLOR_INDEX16: InternalFormat
INTERNAL_FORMAT_COLOR_INDEX8: InternalFormat
INTERNAL_FORMAT_DEPTH24_STENCIL8: InternalFormat
INTERNAL_FORMAT_DEPTH32F_STENCIL8: InternalFormat
INTERNAL_FORMAT_DEPTH_COMPONENT16: InternalFormat
INTERNAL_FORMAT_DEPTH_COMPONENT24: InternalFormat
INTERNAL_FORMAT_DEPTH_COMPONENT32: InternalFormat
INTERNAL_FORMAT_DEPTH_COMPONENT32F: InternalFormat
INTERNAL_FORMAT_R11F_G11F_B10F: InternalFormat
INTERNAL_FORMAT_R16: InternalFormat
INTERNAL_FORMAT_R16F: InternalFormat
INTERNAL_FORMAT_R16I: InternalFormat
INTERNAL_FORMAT_R16UI: InternalFormat
INTERNAL_FORMAT_R16_SNORM: InternalFormat
INTERNAL_FORMAT_R32F: InternalFormat
INTERNAL_FORMAT_R32I: InternalFormat
INTERNAL_FORMAT_R32UI: InternalFormat
INTERNAL_FORMAT_R3_G3_B2: InternalFormat
INTERNAL_FORMAT_R8: InternalFormat
INTERNAL_FORMAT_R8I: InternalFormat
INTERNAL_FORMAT_R8UI: InternalFormat
INTERNAL_FORMAT_R8_SNORM: InternalFormat
INTERNAL_FORMAT_RG16: InternalFormat
INTERNAL_FORMAT_RG16F: InternalFormat
INTERNAL_FORMAT_RG16I: InternalFormat
INTERNAL_FORMAT_RG16UI: InternalFormat
INTERNAL_FORMAT_RG16_SNORM: InternalFormat
INTERNAL_FORMAT_RG32F: InternalFormat
INTERNAL_FORMAT_RG32I: InternalFormat
INTERNAL_FORMAT_RG32UI: InternalFormat
INTERNAL_FORMAT_RG8: InternalFormat
INTERNAL_FORMAT_RG8I: InternalFormat
INTERNAL_FORMAT_RG8UI: InternalFormat
INTERNAL_FORMAT_RG8_SNORM: InternalFormat
INTERNAL_FORMAT_RGB10: InternalFormat
INTERNAL_FORMAT_RGB10_A2: InternalFormat
INTERNAL_FORMAT_RGB10_A2UI: InternalFormat
INTERNAL_FORMAT_RGB12: InternalFormat
INTERNAL_FORMAT_RGB16: InternalFormat
INTERNAL_FORMAT_RGB16F: InternalFormat
INTERNAL_FORMAT_RGB16I: InternalFormat
INTERNAL_FORMAT_RGB16UI: InternalFormat
INTERNAL_FORMAT_RGB16_SNORM: InternalFormat
INTERNAL_FORMAT_RGB32F: InternalFormat
INTERNAL_FORMAT_RGB32I: InternalFormat
INTERNAL_FORMAT_RGB32UI: InternalFormat
INTERNAL_FORMAT_RGB4: InternalFormat
INTERNAL_FORMAT_RGB5: InternalFormat
INTERNAL_FORMAT_RGB565: InternalFormat
INTERNAL_FORMAT_RGB5_A1: InternalFormat
INTERNAL_FORMAT_RGB8: InternalFormat
INTERNAL_FORMAT_RGB8I: InternalFormat
INTERNAL_FORMAT_RGB8UI: InternalFormat
INTERNAL_FORMAT_RGB8_SNORM: InternalFormat
INTERNAL_FORMAT_RGB9_E5: InternalFormat
INTERNAL_FORMAT_RGBA12: InternalFormat
INTERNAL_FORMAT_RGBA16: InternalFormat
INTERNAL_FORMAT_RGBA16F: InternalFormat
INTERNAL_FORMAT_RGBA16I: InternalFormat
INTERNAL_FORMAT_RGBA16UI: InternalFormat
INTERNAL_FORMAT_RGBA16_SNORM: InternalFormat
INTERNAL_FORMAT_RGBA2: InternalFormat
INTERNAL_FORMAT_RGBA32F: InternalFormat
INTERNAL_FORMAT_RGBA32I: InternalFormat
INTERNAL_FORMAT_RGBA32UI: InternalFormat
INTERNAL_FORMAT_RGBA4: InternalFormat
INTERNAL_FORMAT_RGBA8: InternalFormat
INTERNAL_FORMAT_RGBA8I: InternalFormat
INTERNAL_FORMAT_RGBA8UI: InternalFormat
INTERNAL_FORMAT_RGBA8_SNORM: InternalFormat
INTERNAL_FORMAT_SRGB8: InternalFormat
INTERNAL_FORMAT_SRGB8_ALPHA8: InternalFormat
INTERNAL_FORMAT_STENCIL_INDEX8: InternalFormat
INTERNAL_FORMAT_UNSPECIFIED: InternalFormat
READ_BUFFER_BACK: ReadBuffer
READ_BUFFER_BACK_LEFT: ReadBuffer
READ_BUFFER_BACK_RIGHT: ReadBuffer
READ_BUFFER_COLOR_ATTACHMENT0: ReadBuffer
READ_BUFFER_COLOR_ATTACHMENT1: ReadBuffer
READ_BUFFER_COLOR_ATTACHMENT2: ReadBuffer
READ_BUFFER_COLOR_ATTACHMENT3: ReadBuffer
READ_BUFFER_COLOR_ATTACHMENT4: ReadBuffer
READ_BUFFER_COLOR_ATTACHMENT5: ReadBuffer
READ_BUFFER_COLOR_ATTACHMENT6: ReadBuffer
READ_BUFFER_COLOR_ATTACHMENT7: ReadBuffer
READ_BUFFER_FRONT: ReadBuffer
READ_BUFFER_FRONT_AND_BACK: ReadBuffer
READ_BUFFER_FRONT_LEFT: ReadBuffer
READ_BUFFER_FRONT_RIGHT: ReadBuffer
READ_BUFFER_LEFT: ReadBuffer
READ_BUFFER_NONE: ReadBuffer
READ_BUFFER_RIGHT: ReadBuffer
TYPE_BITMAP: Type
TYPE_BYTE: Type
TYPE_FLOAT: Type
TYPE_FLOAT_32_UNSIGNED_INT_24_8_REV: Type
TYPE_HALF_FLOAT: Type
TYPE_HALF_FLOAT_OES: Type
TYPE_INT: Type
TYPE_SHORT: Type
TYPE_UNSIGNED_BYTE: Type
TYPE_UNSIGNED_BYTE_2_3_3_REV: Type
TYPE_UNSIGNED_BYTE_3_3_2: Type
TYPE_UNSIGNED_INT: Type
TYPE_UNSIGNED_INT_10F_11F_11F_REV: Type
TYPE_UNSIGNED_INT_10_10_10_2: Type
TYPE_UNSIGNED_INT_24_8: Type
TYPE_UNSIGNED_INT_2_10_10_10_REV: Type
TYPE_UNSIGNED_INT_5_9_9_9_REV: Type
TYPE_UNSIGNED_INT_8_8_8_8: Type
TYPE_UNSIGNED_INT_8_8_8_8_REV: Type
TYPE_UNSIGNED_SHORT: Type
TYPE_UNSIGNED_SHORT_1_5_5_5_REV: Type
TYPE_UNSIGNED_SHORT_4_4_4_4: Type
TYPE_UNSIGNED_SHORT_4_4_4_4_REV: Type
TYPE_UNSIGNED_SHORT_5_5_5_1: Type
TYPE_UNSIGNED_SHORT_5_6_5: Type
TYPE_UNSIGNED_SHORT_5_6_5_REV: Type
TYPE_UNSPECIFIED: Type

class Encoding(_message.Message):
    __slots__ = ["format", "type"]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    format: Format
    type: Type
    def __init__(self, format: _Optional[_Union[Format, str]] = ..., type: _Optional[_Union[Type, str]] = ...) -> None: ...

class Rect(_message.Message):
    __slots__ = ["height", "width", "x", "y"]
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    height: int
    width: int
    x: int
    y: int
    def __init__(self, x: _Optional[int] = ..., y: _Optional[int] = ..., width: _Optional[int] = ..., height: _Optional[int] = ...) -> None: ...

class Size(_message.Message):
    __slots__ = ["height", "width"]
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    height: int
    width: int
    def __init__(self, width: _Optional[int] = ..., height: _Optional[int] = ...) -> None: ...

class Format(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class Type(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class InternalFormat(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class ReadBuffer(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class ClampReadColor(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
