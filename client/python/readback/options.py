"""The keywords of `open` and of `Client`. Each means what its flag of the command line does."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from .camera import Camera
from .values import unknown

FileName = str | os.PathLike[str]
Pass = Literal["color", "depth", "normal", "label"]


class ConnectionOptions(TypedDict, total=False):
    # By default these come from the variables READBACK_CLIENT_TOKEN_FILE, _TLS, _TLS_CA and so on.
    token: str
    token_file: FileName
    tls: bool
    tls_ca: FileName
    tls_cert: FileName
    tls_key: FileName
    # "lz4", "zstd", "jpeg" or "h264"; the last two also as in "jpeg:QUALITY".
    compress: str
    changed_tiles: bool
    # On by default. It is used if the server is on this machine.
    shared_memory: bool
    # The seconds to wait for a lost server, 60 by default, and for an answer, 600.
    reconnect: float
    timeout: float


class ContentOptions(TypedDict, total=False):
    samples: int
    # The colour buffer's format, such as "RGBA32F".
    buffer: str
    allow_outside_files: bool
    # For models.
    passes: Sequence[Pass]
    camera: Camera
    turntable: float
    # "transparent", "black", "white", "environment", "#rrggbb[aa]", or numbers from 0 to 1.
    background: str | Sequence[float]
    up: Literal["y", "z"]
    point_size: float
    variant: str | int
    animation: str | int
    once: bool
    lighting: Literal["plain", "studio", "flat"]
    environment: FileName
    exposure: float
    tone_map: Literal["none", "neutral"]
    shadows: bool
    anisotropy: float
    # For shaders. A channel is a number or a sampler's name, and gets a file or an upright image.
    uniforms: Mapping[str, ArrayLike]
    channels: Mapping[Any, FileName | ArrayLike]


class Options(ConnectionOptions, ContentOptions, total=False):
    pass


def options_of(kind: Any, given: Mapping[str, object], known: Any = Options) -> Any:
    """Those of one kind, without any that are None."""
    for name in given.keys() - known.__annotations__.keys():
        raise TypeError(unknown("keyword", name, known.__annotations__))
    return {name: value for name, value in given.items()
            if name in kind.__annotations__ and value is not None}
