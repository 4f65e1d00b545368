"""Golden images for pytest."""

import io
import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from . import png
from .errors import BadInput
from .frame import Frame
from .options import FileName
from .values import Array


def assert_matches(actual: Frame | ArrayLike, golden: FileName | Frame | ArrayLike, *,
                   tolerance: float = 0, max_diff: float = 0, update: bool | None = None) -> None:
    """Compares an array, or a frame's colour, with a golden .png or .npy, or with another.

    tolerance: How far a value may be off. Against a PNG it is in steps of 255, at any depth.
    max_diff:  The share of the pixels that may still differ, such as 0.005.
    update:    Whether to write the golden file instead. By default, whether READBACK_UPDATE is 1.

    If they differ, NAME.actual and NAME.diff.png are written beside the golden file.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line.
    path = Path(golden) if isinstance(golden, (str, os.PathLike)) else None
    is_png = path is not None and path.suffix.lower() == ".png"
    if path and not is_png and path.suffix != ".npy":
        raise BadInput(f"{path} is neither a .png nor an .npy; use one of those")
    ours = _array_of(actual, is_png)
    if path and (os.environ.get("READBACK_UPDATE") == "1" if update is None else update):
        _save(path, ours)
        return
    if path and not path.exists():
        raise AssertionError(f"there is no {path} yet; run with READBACK_UPDATE=1 to create it")
    theirs = _load(path) if path else _array_of(golden, False)

    a, b = (_rgba(each) if is_png else np.atleast_3d(each).astype(float) for each in (ours, theirs))
    if a.shape != b.shape:
        verdict, differs = f"the shape is {ours.shape}, and the golden one {theirs.shape}", None
    else:
        verdict, differs = _compare(a, b, tolerance)
    matches = differs is not None and differs.mean() <= max_diff
    if path:
        kept = path.with_suffix(f".actual{path.suffix}"), path.with_suffix(".diff.png")
        for stale in kept:
            if stale.exists():
                stale.unlink()
        if not matches:
            verdict = f"{path}: {verdict}{_keep(kept, ours, differs)}"
    if not matches:
        raise AssertionError(verdict)


def _array_of(value: object, as_picture: bool) -> Array:
    if isinstance(value, Frame):
        return value.picture() if as_picture else value.color
    return np.asarray(value)


def _rgba(pixels: Array) -> Array:
    """In steps of 255."""
    if pixels.dtype not in (np.uint8, np.uint16):
        raise BadInput(f"a PNG cannot hold {pixels.dtype}; compare it with an .npy")
    values = np.atleast_3d(pixels) / (1 if pixels.dtype == np.uint8 else 257)
    if values.shape[2] % 2:
        values = np.dstack([values, np.full(values.shape[:2], 255)])
    return values if values.shape[2] == 4 else values[..., [0, 0, 0, 1]]


def _compare(a: Array, b: Array, tolerance: float) -> tuple[str, Array]:
    """NaN equals only NaN, and an infinity only itself."""
    same = (a == b) | (np.isnan(a) & np.isnan(b))
    with np.errstate(invalid="ignore"):
        error = np.where(same, 0, np.nan_to_num(abs(a - b), nan=np.inf, posinf=np.inf))
    differs = (error > tolerance).any(axis=2)
    place = np.unravel_index(error.argmax(), error.shape)
    return (f"{differs.sum()} of {differs.size} pixels differ ({differs.mean():.2%}); the largest "
            f"difference is {error[place]:g} at {[int(index) for index in place]} "
            f"({a[place]:g}, golden {b[place]:g})"), differs


def _keep(paths: tuple[Path, Path], actual: Array, differs: Array | None) -> str:
    """A folder that cannot be written must not hide the verdict."""
    try:
        _save(paths[0], actual)
        if differs is not None:
            _save(paths[1], np.where(differs[..., None], (255, 0, 0), 230).astype(np.uint8))
    except OSError:
        return ""
    return f"; see {paths[0].name}" + ("" if differs is None else f" and {paths[1].name}")


def _load(path: Path) -> Array:
    try:
        pixels: Array = np.load(path) if path.suffix == ".npy" else png.decode(path.read_bytes())
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None
    return pixels


def _save(path: Path, pixels: Array) -> None:
    """The file appears whole or not at all."""
    data = io.BytesIO()
    if path.suffix == ".npy":
        np.save(data, pixels)
    else:
        data.write(png.encode(pixels))
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(data.getvalue())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
