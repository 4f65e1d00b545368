"""PNG with zlib and NumPy alone. Unlike Pillow, it keeps all 16 bits of a colour."""

import struct
import zlib

import numpy as np

from .errors import BadInput
from .values import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_CHANNELS = {0: 1, 4: 2, 2: 3, 6: 4}  # By colour type.
_PALETTE = 3


def encode(pixels: Array) -> bytes:
    """Of an upright array of uint8 or uint16, with up to four channels."""
    pixels = np.atleast_3d(pixels)
    height, width, channels = pixels.shape[:3]
    if pixels.dtype not in (np.uint8, np.uint16) or pixels.ndim > 3 or channels > 4:
        raise BadInput(f"a PNG cannot hold {pixels.dtype} of the shape {pixels.shape}; "
                       "give uint8 or uint16 with up to 4 channels, or use .npy")
    rows = pixels.astype(f">u{pixels.itemsize}", order="C").reshape(height, -1).view(np.uint8)
    filtered = np.full((height, 1 + rows.shape[1]), 2, np.uint8)  # Each row is less the one above.
    filtered[:, 1:] = rows
    filtered[1:, 1:] -= rows[:-1]
    header = struct.pack(">IIBB3x", width, height, 8 * pixels.itemsize,
                         list(_CHANNELS)[channels - 1])
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(filtered.tobytes(), 3), b"IEND")
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks)


def decode(file: bytes) -> Array:
    """Gives an upright array of the shape (height, width, channels)."""
    chunks: dict[bytes, bytearray] = {}
    try:
        at = len(_SIGNATURE)
        while file.startswith(_SIGNATURE) and at < len(file) and b"IEND" not in chunks:
            size, kind = struct.unpack_from(">I4s", file, at)
            chunks.setdefault(kind, bytearray()).extend(file[at + 8:at + 8 + size])
            at += size + 12
        width, height, bits, color_type, interlaced = struct.unpack(">IIBB2xB", chunks[b"IHDR"])
        data = np.frombuffer(zlib.decompress(chunks[b"IDAT"]), np.uint8).reshape(height, -1)
    except (KeyError, ValueError, struct.error, zlib.error):
        raise BadInput("it is not a whole PNG without interlacing; save it again") from None
    if interlaced or bits < 8 or (b"tRNS" in chunks and color_type != _PALETTE):
        raise BadInput("it is interlaced, or has under 8 bits or a colour key; save it again")
    stored = _unfiltered(data[:, 1:].reshape(height, width, -1), data[:, 0])
    if color_type != _PALETTE:
        return stored.view(f">u{bits // 8}").astype(f"u{bits // 8}")
    colors = np.frombuffer(chunks[b"PLTE"], np.uint8).reshape(-1, 3)
    alphas = np.frombuffer(chunks.get(b"tRNS", bytearray()).ljust(len(colors), b"\xff"), np.uint8)
    pixels: Array = np.column_stack([colors, alphas])[stored[..., 0]]
    return pixels


def _unfiltered(residues: Array, filters: Array) -> Array:
    """A pixel needs those to its left and above it, so each diagonal can be done at once."""
    height, width, size = residues.shape
    known = np.zeros((height + 1, width + 1, size), np.int16)
    for diagonal in range(height + width - 1):
        y = np.arange(max(0, diagonal - width + 1), min(height, diagonal + 1))
        x = diagonal - y
        left, above, corner = known[y + 1, x], known[y, x + 1], known[y, x]
        to_left, to_above = abs(above - corner), abs(left - corner)
        to_corner = abs(left + above - 2 * corner)
        paeth = np.where((to_left <= to_above) & (to_left <= to_corner), left,
                         np.where(to_above <= to_corner, above, corner))
        guess = np.choose(filters[y, None], (0 * left, left, above, (left + above) // 2, paeth))
        known[y + 1, x + 1] = (residues[y, x] + guess) % 256
    return known[1:, 1:].astype(np.uint8)
