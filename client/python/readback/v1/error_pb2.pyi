from google.protobuf import any_pb2 as _any_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
GL_ERROR_INVALID_ENUM: GlError
GL_ERROR_INVALID_FRAMEBUFFER_OPERATION: GlError
GL_ERROR_INVALID_OPERATION: GlError
GL_ERROR_INVALID_VALUE: GlError
GL_ERROR_UNSPECIFIED: GlError

class ErrorDetail(_message.Message):
    __slots__ = ["accepted", "field", "gl_error"]
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    FIELD_FIELD_NUMBER: _ClassVar[int]
    GL_ERROR_FIELD_NUMBER: _ClassVar[int]
    accepted: _containers.RepeatedScalarFieldContainer[str]
    field: str
    gl_error: GlError
    def __init__(self, gl_error: _Optional[_Union[GlError, str]] = ..., field: _Optional[str] = ..., accepted: _Optional[_Iterable[str]] = ...) -> None: ...

class ErrorStatus(_message.Message):
    __slots__ = ["code", "details", "message"]
    CODE_FIELD_NUMBER: _ClassVar[int]
    DETAILS_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: int
    details: _containers.RepeatedCompositeFieldContainer[_any_pb2.Any]
    message: str
    def __init__(self, code: _Optional[int] = ..., message: _Optional[str] = ..., details: _Optional[_Iterable[_Union[_any_pb2.Any, _Mapping]]] = ...) -> None: ...

class GlError(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
