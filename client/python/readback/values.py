"""From users' values to those of the API."""

import difflib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import BadInput, InvalidEnum, ReadbackError

Array = NDArray[Any]


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    known = list(known)
    near = difflib.get_close_matches(str(name), known, 1)
    advice = f"did you mean {near[0]!r}?" if near else f"use one of {', '.join(known)}"
    return f"unknown {what} {name!r}; {advice}"


def enum_value(enum: Any, prefix: str, value: str | int,
               error: type[ReadbackError] = BadInput) -> Any:
    """Takes a number, or a name in any letter case, with or without GL_."""
    if not isinstance(value, str):
        return int(value)
    names = [name.removeprefix(prefix) for name in enum.keys() if "UNSPECIFIED" not in name]
    name = value.upper().removeprefix("GL_").replace("COLOUR", "COLOR")
    if name in names:
        return enum.Value(prefix + name)
    what = prefix.rstrip("_").lower()
    if value.islower():
        names = [name.lower() for name in names]
    raise error(unknown(what.replace("_", " "), value, names), what, names)


def gl_value(enum: Any, prefix: str, value: str | int) -> Any:
    return enum_value(enum, prefix, value, InvalidEnum)


def vector(value: ArrayLike, what: str) -> Array:
    numbers = np.array(value, np.float64).ravel()
    if numbers.size != 3:
        raise BadInput(f"{what} has {numbers.size} numbers; give x, y and z")
    return numbers


def matrix(value: ArrayLike, what: str) -> Array:
    """A 4x4 matrix, of which the last row may be left out."""
    numbers = np.array(value, np.float64)
    if numbers.shape in ((3, 4), (12,)):
        numbers = np.append(numbers, (0, 0, 0, 1))
    if numbers.shape not in ((4, 4), (16,)):
        raise BadInput(f"{what} has the shape {numbers.shape}; give a 4x4 matrix")
    return numbers.reshape(4, 4)
