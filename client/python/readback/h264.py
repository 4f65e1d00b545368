"""Frames of H.264 as RGB, through the system's OpenH264."""

import ctypes
import ctypes.util
import functools
import glob
import sys
import weakref
from typing import Any

import numpy as np

from .errors import BadInput
from .values import Array

# From Y, Cb and Cr around their zeros to RGB: BT.709, with limited range.
_TO_RGB = np.array([[1, 0, 1.5748], [1, -0.187324, -0.468124], [1, 1.8556, 0]], np.float32) * (
    np.array([255 / 219, 255 / 224, 255 / 224], np.float32))
# Places in the decoder's table of methods.
_INITIALIZE, _DECODE_FRAME_NO_DELAY = 0, 3


class _BufferInfo(ctypes.Structure):
    _fields_ = [("status", ctypes.c_int), ("times", ctypes.c_ulonglong * 2),
                ("width", ctypes.c_int), ("height", ctypes.c_int), ("format", ctypes.c_int),
                ("strides", ctypes.c_int * 2), ("planes", ctypes.c_void_p * 3)]


@functools.cache
def library() -> ctypes.CDLL:
    names = glob.glob(glob.escape(sys.prefix) + "/lib/libopenh264.*")
    for name in filter(None, [*names, ctypes.util.find_library("openh264")]):
        try:
            return ctypes.CDLL(name)
        except OSError:
            continue
    raise BadInput("h264 needs the library OpenH264; install libopenh264, or conda's openh264")


class Video:
    """For the frames of one read, in order."""

    def __init__(self) -> None:
        self._decoder = ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p))()
        if library().WelsCreateDecoder(ctypes.byref(self._decoder)):
            raise MemoryError
        weakref.finalize(self, library().WelsDestroyDecoder, self._decoder)
        # Zeros are the defaults, and hide no errors.
        self._call(_INITIALIZE, ctypes.create_string_buffer(256))

    def decode(self, frames: list[bytes], width: int, height: int) -> Array | None:
        """The last frame's upper left part as RGBA. None if the frames do not hold that."""
        planes, made = (ctypes.c_void_p * 3)(), _BufferInfo()
        for frame in frames:
            made = _BufferInfo()
            if self._call(_DECODE_FRAME_NO_DELAY, frame, len(frame), planes, ctypes.byref(made)):
                return None
        if made.status != 1 or not all(planes) or made.width < width or made.height < height:
            return None

        def plane(index: int, step: int) -> Array:
            stride, rows = made.strides[min(index, 1)], -(-height // step)
            data = np.frombuffer(ctypes.string_at(planes[index] or 0, stride * rows), np.uint8)
            return data.reshape(rows, stride)[:, :-(-width // step)].astype(np.float32)

        luma = (plane(0, 1) - 16) * _TO_RGB[0, 0] + 0.5
        blue, red = plane(1, 2) - 128, plane(2, 2) - 128
        pixels = np.full((height, width, 4), 255, np.uint8)
        for channel, (_, of_blue, of_red) in enumerate(_TO_RGB):
            color = (blue * of_blue + red * of_red).repeat(2, 0).repeat(2, 1)
            pixels[..., channel] = (luma + color[:height, :width]).clip(0, 255)
        return pixels

    def _call(self, method: int, *arguments: Any) -> int:
        function = ctypes.CFUNCTYPE(ctypes.c_int)(self._decoder[0][method])
        return int(function(self._decoder, *arguments))
