"""Exceptions and warnings, and how they come from gRPC."""

import inspect
import warnings
from collections.abc import Iterable, Sequence

import grpc

from .v1 import error_pb2


class ReadbackWarning(UserWarning):
    """Something was ignored, replaced or guessed."""


class ReadbackError(Exception):
    """`field` is the parameter at fault, and `accepted` has values for it that would work."""

    def __init__(self, message: str, field: str = "", accepted: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.field = field
        self.accepted = list(accepted)


class BadInput(ReadbackError, ValueError):
    """A file, a name or a value is malformed."""


class NotFound(ReadbackError):
    """There is no such surface."""


class OverLimit(ReadbackError):
    """Something is too large, so trying again will not help."""


class Busy(ReadbackError):
    """The server is full; trying again may help."""


class Timeout(ReadbackError):
    """The server's render timeout has passed, or the client's own."""


class Unavailable(ReadbackError):
    """The server cannot be reached, or it or a worker has failed."""


class Unauthenticated(ReadbackError):
    """The token is missing or unknown."""


class Forbidden(ReadbackError):
    """The token may only read."""


class GLError(ReadbackError):
    """What glGetError would give; `code` is its number."""

    code = 0


class InvalidEnum(GLError):
    code = 0x0500


class InvalidValue(GLError):
    code = 0x0501


class InvalidOperation(GLError):
    code = 0x0502


class InvalidFramebufferOperation(GLError):
    code = 0x0506


_BY_GL_ERROR: dict[int, type[ReadbackError]] = {
    kind.code: kind for kind in GLError.__subclasses__()}
_BY_STATUS: dict[str, type[ReadbackError]] = {
    "INVALID_ARGUMENT": BadInput, "ALREADY_EXISTS": BadInput, "NOT_FOUND": NotFound,
    "OUT_OF_RANGE": OverLimit, "RESOURCE_EXHAUSTED": Busy, "DEADLINE_EXCEEDED": Timeout,
    "UNAUTHENTICATED": Unauthenticated, "PERMISSION_DENIED": Forbidden,
}


def error_of(failure: grpc.RpcError, address: str) -> ReadbackError:
    status, message = failure.code().name, failure.details()
    kind = _BY_STATUS.get(status, Unavailable)
    for key, value in failure.trailing_metadata() or ():
        if key == "grpc-status-details-bin":
            for packed in error_pb2.ErrorStatus.FromString(value).details:
                detail = error_pb2.ErrorDetail.FromString(packed.value)
                kind = _BY_GL_ERROR.get(detail.gl_error, kind)
                return kind(message, detail.field, detail.accepted)
    if status == "UNIMPLEMENTED":
        return BadInput(f"the server at {address} is too old for this, or is not readbackd")
    if kind is Unavailable:
        return kind(f"lost the server at {address} ({message}); check that it is still running")
    return kind(message)


def warn(messages: Iterable[str]) -> None:
    """The warnings point at the first caller outside this package."""
    level, caller = 1, inspect.currentframe()
    while caller and caller.f_globals.get("__package__") == __package__:
        level, caller = level + 1, caller.f_back
    for message in messages:
        warnings.warn(message, ReadbackWarning, stacklevel=level)
