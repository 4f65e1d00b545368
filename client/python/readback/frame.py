"""The pixels of one moment."""

import dataclasses

import numpy as np

from . import png
from .values import Array


def to_linear(srgb: Array) -> Array:
    return np.where(srgb <= 0.04045, srgb / 12.92, ((np.maximum(srgb, 0) + 0.055) / 1.055) ** 2.4)


def _to_srgb(light: Array) -> Array:
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """Its arrays are upright, contiguous and your own."""

    number: int
    passes: dict[str, Array]
    # Whether it is of a model, whose colour is premultiplied, and linear if it is float.
    of_model: bool = False

    @property
    def color(self) -> Array:
        """(height, width, 4), as the buffer holds it: by default uint8 in sRGB."""
        return self._pass("color")

    @property
    def depth(self) -> Array:
        """(height, width) of float32: metres along the view axis, and inf where nothing is hit."""
        return self._pass("depth")

    @property
    def normal(self) -> Array:
        """(height, width, 3) of float32: unit normals in the world, and 0 where nothing is hit."""
        return self._pass("normal")

    @property
    def label(self) -> Array:
        """(height, width) of uint32: keys of Surface.labels, and 0 where nothing is hit."""
        return self._pass("label")

    def picture(self) -> Array:
        """The colour as a PNG has it: uint8 or uint16, in sRGB, with straight alpha."""
        color = self.color
        floats = color.dtype.kind == "f"
        if not floats and not self.of_model:
            return color
        kind = np.dtype(np.uint16) if floats else color.dtype
        values = color.astype(np.float32) / np.float32(1 if floats else np.iinfo(kind).max)
        if self.of_model:
            alpha = values[..., 3:]
            values[..., :3] /= np.where(alpha > 0, alpha, np.float32(np.inf))
        shown = np.nan_to_num(values.clip(0, 1)).astype(np.float64)
        if self.of_model and floats:
            shown[..., :3] = _to_srgb(shown[..., :3])
        picture: Array = np.rint(shown * np.iinfo(kind).max).astype(kind)
        return picture

    def __repr__(self) -> str:
        height, width = next(iter(self.passes.values())).shape[:2]
        return f"<Frame {self.number}, {width}x{height}: {', '.join(self.passes)}>"

    def _repr_png_(self) -> bytes:
        """A notebook shows the passes side by side."""
        return png.encode(np.hstack([self._preview(name) for name in self.passes]))

    def _pass(self, name: str) -> Array:
        if name not in self.passes:
            raise AttributeError(f"the frame has no {name} pass; add it to the passes of open()")
        return self.passes[name]

    def _preview(self, name: str) -> Array:
        values = self.passes[name]
        if name == "color":
            picture = self.picture()
            return (picture >> 8 if picture.dtype == np.uint16 else picture).astype(np.uint8)
        if name == "depth":
            hit = np.isfinite(values)
            nearest, farthest = (values[hit].min(), values[hit].max()) if hit.any() else (0, 0)
            part = (np.where(hit, values, nearest) - nearest) / max(farthest - nearest, 1e-30)
            colors = np.dstack([255 - 200 * part] * 3)
        elif name == "normal":
            hit, colors = values.any(axis=2), (values + 1) * 127.5
        else:
            hit, colors = values > 0, 64 + values[..., None] * np.array([97, 53, 151]) % 192
        return np.dstack([colors * hit[..., None], np.full(hit.shape, 255)]).astype(np.uint8)
