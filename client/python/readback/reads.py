"""Between reads and arrays."""

import re
from typing import Any

import numpy as np

from .decoder import written_rows
from .errors import BadInput
from .v1 import content_pb2, gl_pb2, read_pb2, surface_pb2
from .values import Array

_ELEMENTS = {"UNSIGNED_BYTE": "u1", "UNSIGNED_SHORT": "u2", "UNSIGNED_INT": "u4", "BYTE": "i1",
             "SHORT": "i2", "INT": "i4", "FLOAT_32": "u4", "FLOAT": "f4", "HALF_FLOAT": "f2",
             "BITMAP": "u1"}
# By the names of colour buffers. The first that matches counts.
_COLOR_ENCODINGS = (("UI$", "RGBA_INTEGER", "UNSIGNED_INT"), (r"\dI$", "RGBA_INTEGER", "INT"),
                    ("16F$", "RGBA", "HALF_FLOAT"), ("F$|E5$|SNORM$", "RGBA", "FLOAT"),
                    ("1[026]", "RGBA", "UNSIGNED_SHORT"), ("", "RGBA", "UNSIGNED_BYTE"))
_PASS_ENCODINGS = {"depth": ("RED", "FLOAT"), "normal": ("RGB", "FLOAT"),
                   "label": ("RED_INTEGER", "UNSIGNED_INT")}


def reads_of_passes(surface: surface_pb2.Surface) -> dict[str, read_pb2.Read]:
    """A read for each pass, bottom row first: the server can lend those rows as they lie."""
    reads = {}
    for attachment, number in enumerate(surface.content.scene.passes or [content_pb2.PASS_COLOR]):
        name = content_pb2.Pass.Name(number).removeprefix("PASS_").lower()
        colors = surface.spec.colors[attachment:]
        buffer = gl_pb2.InternalFormat.Name(colors[0]) if colors else ""
        format, type = _PASS_ENCODINGS.get(name) or next(
            row[1:] for row in _COLOR_ENCODINGS if re.search(row[0], buffer))
        read = read_pb2.Read(format=f"FORMAT_{format}", type=f"TYPE_{type}", resolve=True)
        reads[name] = read
        if surface.spec.kind == surface_pb2.SURFACE_KIND_FRAMEBUFFER:
            read.read_buffer = gl_pb2.ReadBuffer.Value(f"READ_BUFFER_COLOR_ATTACHMENT{attachment}")
    return reads


def element_of(read: read_pb2.Read) -> str:
    """A component of the read's type, or the word of a packed type, as NumPy names it."""
    name = gl_pb2.Type.Name(read.type).removeprefix("TYPE_")
    return next(element for start, element in _ELEMENTS.items() if name.startswith(start))


def pixels_in(header: Any, data: Array, element: str) -> Array:
    """A view of a tightly packed read, with an axis for components if it has several."""
    width, height = header.size.width, header.size.height
    values = data.view(element)
    if values.size < width * height:  # A BITMAP has eight pixels in each byte.
        return values.reshape(height, -1)
    return values.reshape((height, width) if values.size == width * height else (height, width, -1))


def bytes_of(out: Any) -> Array:
    """The memory of an array, or of any other buffer."""
    memory = memoryview(out)
    if memory.readonly or not memory.c_contiguous:
        raise BadInput("out must be writable and C-contiguous")
    return np.frombuffer(memory, np.uint8) if memory.nbytes else np.empty(0, np.uint8)


def scatter(footprint: Any, data: Array, destination: Array) -> None:
    """Copies only the bytes and bits that glReadPixels writes."""
    if not footprint.rows or not footprint.row_bytes:
        return
    source, target = written_rows(data, footprint), written_rows(destination, footprint)
    if not footprint.first_byte_gaps and not footprint.last_byte_gaps:
        target[:] = source
        return
    gaps = np.zeros(footprint.row_bytes, np.uint8)
    gaps[0] |= footprint.first_byte_gaps
    gaps[-1] |= footprint.last_byte_gaps
    for row, written in zip(target, source):  # In turn, since rows may share a byte.
        row[:] = row & gaps | written & ~gaps
