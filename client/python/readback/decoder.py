"""From a call's messages to the bytes of its reads, as transport.proto defines it."""

import importlib
import io
import itertools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from . import h264
from .errors import BadInput, Unavailable
from .link import Link
from .v1 import gl_pb2, transport_pb2
from .values import Array, enum_value

T = TypeVar("T")

# Each compression's module, and the package that has it.
_CODECS: dict[int, tuple[str, str]] = {
    transport_pb2.COMPRESSION_LZ4: ("lz4.block", "lz4"),
    transport_pb2.COMPRESSION_ZSTD: ("zstandard", "zstandard"),
    transport_pb2.COMPRESSION_JPEG: ("PIL.Image", "pillow"),
}
LOSSY = (transport_pb2.COMPRESSION_JPEG, transport_pb2.COMPRESSION_H264)
_CHANNELS: dict[int, list[int]] = {
    gl_pb2.FORMAT_RGBA: [0, 1, 2, 3], gl_pb2.FORMAT_BGRA: [2, 1, 0, 3],
    gl_pb2.FORMAT_RGB: [0, 1, 2], gl_pb2.FORMAT_BGR: [2, 1, 0]}


def _codec(compression: int) -> Any:
    if compression == transport_pb2.COMPRESSION_H264:
        return h264.library()
    module, package = _CODECS[compression]
    try:
        return importlib.import_module(module)
    except ImportError:
        raise BadInput(f"this compression needs the package {package}; install it") from None


def transport_of(compress: str | None, changed_tiles: bool) -> transport_pb2.Transport:
    transport = transport_pb2.Transport(changed_tiles=changed_tiles)
    name, _, quality = (compress or "none").partition(":")
    if name != "none":
        transport.compression = enum_value(transport_pb2.Compression, "COMPRESSION_", name)
        _codec(transport.compression)
    if quality:
        if transport.compression not in LOSSY or not quality.isdecimal():
            raise BadInput(f"{compress!r} is not lz4, zstd, jpeg[:QUALITY] or h264[:QUALITY]")
        transport.jpeg_quality = min(int(quality), 1000)
    return transport


def _rows_in(data: Array, offset: int, stride: int, rows: int, row_bytes: int) -> Array:
    """A view of rows that lie `stride` bytes apart. NumPy checks that they are within the data."""
    return np.ndarray((rows, row_bytes), np.uint8, data.data, offset, (stride, 1))


def written_rows(data: Array, footprint: Any) -> Array:
    """A view of the bytes that glReadPixels writes."""
    return _rows_in(data, footprint.offset, footprint.stride, footprint.rows, footprint.row_bytes)


class Decoder:
    """For the responses of one call."""

    def __init__(self, responses: Iterator[Any], link: Link | None) -> None:
        self._responses, self._link = responses, link
        # By the read's index. The next frame may refer to them.
        self._kept: dict[int, Array] = {}
        self._videos: dict[int, h264.Video] = {}

    def reads(self, take: Callable[[Any, Array], T]) -> Iterator[T]:
        """What `take` makes of each read's header and bytes, which last only until it returns."""
        for response in self._responses:
            if not response.HasField("header"):
                raise _broken()
            header, loan = response.header, response.coding.loan
            if self._link and 0 < loan.size == header.footprint.size:
                result = take(header, self._link.borrow(loan))
                self._link.give_back(loan.number)
            else:
                result = take(header, self._assemble(response))
            yield result

    def _assemble(self, response: Any) -> Array:
        index, footprint = response.header.index, response.header.footprint
        if index not in self._kept or len(self._kept[index]) != footprint.size:
            self._kept[index] = np.zeros(footprint.size, np.uint8)
        data = self._kept[index]
        if response.coding.HasField("jpeg") or response.coding.HasField("video"):
            self._decode_picture(response, data)
            return data
        position = self._decode_block(response, data)
        while position < len(data):
            position += self._decode_block(self._next(), data[position:])
        return data

    def _next(self) -> Any:
        response = next(self._responses, None)
        if response is None or response.HasField("header"):
            raise _broken()
        return response

    def _decode_block(self, response: Any, rest: Array) -> int:
        """Returns how many bytes of the read the message stands for."""
        coding, data = response.coding, response.data
        lender = self._link if coding.HasField("loan") else None
        patches = [(patch.offset, patch.rows, patch.row_bytes) for patch in coding.patches]
        size = sum(rows * width for _, rows, width in patches) or coding.size
        if coding.compression == transport_pb2.COMPRESSION_LZ4 and size:
            data = _codec(coding.compression).decompress(data, uncompressed_size=size)
        elif coding.compression == transport_pb2.COMPRESSION_ZSTD and size:
            data = _codec(coding.compression).ZstdDecompressor().decompress(data, size)
        block = lender.borrow(coding.loan) if lender else np.frombuffer(data, np.uint8)
        end: int = coding.unchanged + (coding.size if patches else len(block))
        if end > len(rest):
            raise _broken()
        if not patches:
            rest[coding.unchanged:end] = block
        for offset, rows, width in patches:
            patch, block = block[:rows * width], block[rows * width:]
            _rows_in(rest, coding.unchanged + offset, coding.pitch, rows, width)[:] = (
                patch.reshape(rows, width))
        if lender:
            lender.give_back(coding.loan.number)
        return end

    def _decode_picture(self, response: Any, data: Array) -> None:
        coding, header = response.coding, response.header
        is_video = coding.HasField("video")
        about = coding.video if is_video else coding.jpeg
        ends = list(itertools.accumulate(about.frame_sizes if is_video else [about.file_size]))
        file = bytearray(response.data)
        while len(file) < max(ends, default=0):
            file += self._next().data
        channels = _CHANNELS.get(about.format)
        if is_video:
            if header.index not in self._videos:
                self._videos[header.index] = h264.Video()
            frames = [bytes(file[start:end]) for start, end in itertools.pairwise([0, *ends])]
            pixels = self._videos[header.index].decode(
                frames, header.footprint.row_bytes // len(channels or [0]), header.footprint.rows)
        else:
            picture = _codec(coding.compression).open(io.BytesIO(file), formats=["JPEG"])
            pixels = np.atleast_3d(picture.convert("RGBA" if channels else "L"))
        if pixels is None:
            raise _broken()
        rows = written_rows(data, header.footprint)
        rows[::1 if about.invert else -1] = pixels[..., channels or [0]].reshape(rows.shape)


def _broken() -> Unavailable:
    return Unavailable("the server's chunks do not match their header")
