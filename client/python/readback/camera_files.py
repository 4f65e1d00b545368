"""The files in which datasets keep their cameras, read as the command line reads them."""

import json
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .camera import Camera
from .errors import BadInput, warn

_ONE_FOCAL_LENGTH = {"SIMPLE_PINHOLE", "SIMPLE_RADIAL", "RADIAL", "SIMPLE_DIVISION",
                     "SIMPLE_FISHEYE", "SIMPLE_RADIAL_FISHEYE", "RADIAL_FISHEYE"}
_TWO_FOCAL_LENGTHS = {"PINHOLE", "OPENCV", "FULL_OPENCV", "FOV", "DIVISION", "EUCM", "FISHEYE",
                      "OPENCV_FISHEYE", "THIN_PRISM_FISHEYE", "RAD_TAN_THIN_PRISM_FISHEYE"}
_DISTORTION = ("k1", "k2", "k3", "k4", "p1", "p2", "distortion_params")
_PLACES_IN_DATASET = ["transforms.json"] + [
    f"{folder}images.{kind}" for kind in ("txt", "bin")
    for folder in ("", "sparse/", "sparse/0/", "0/")]

# A camera, and whether its lens is more than a pinhole.
_Entry = tuple[Camera, bool]


def load_cameras(path: str | os.PathLike[str], size: tuple[int, int] | None = None) -> list[Camera]:
    """Reads a NeRF or nerfstudio transforms.json, or a COLMAP text model, by file or folder.

    COLMAP's cameras come in the order of their images' names. `size` is that of the pictures, for
    a transforms.json that does not tell it.
    """
    path = Path(path)
    if path.is_dir():
        found = [path / name for name in _PLACES_IN_DATASET if (path / name).is_file()]
        if not found:
            raise BadInput(f"{path} has no transforms.json and no COLMAP model; name the file with "
                           "the cameras")
        path = found[0]
    try:
        entries = list(_colmap(path.parent) if path.suffix in (".txt", ".bin")
                       else _transforms(json.loads(path.read_bytes()), size))
    except KeyError as error:
        raise BadInput(f"{path}: {error} is missing; add it") from None
    except json.JSONDecodeError as error:
        raise BadInput(f"{path} is not JSON: {error}") from None
    except (TypeError, AttributeError) as error:
        raise BadInput(f"{path}: a value is of the wrong kind, such as a number in quotes "
                       f"({error})") from None
    except (ValueError, IndexError, ZeroDivisionError) as error:
        raise BadInput(f"{path}: {error}") from None
    if not entries:
        raise BadInput(f"{path} has no cameras; export it again")
    if any(distorted for _, distorted in entries):
        warn([f"{path}: lens distortion is not applied, so the pictures will not match the photos "
              "towards their edges; undistort the dataset first"])
    return [camera for camera, _ in entries]


def _transforms(top: dict[str, Any], size: tuple[int, int] | None) -> Iterator[_Entry]:
    for own in top["frames"]:
        entry = {**top, **own}
        model = entry.get("camera_model") or ""
        if model.startswith(("EQUIRECT", "OMNI", "VR180")):
            raise BadInput(f"the lens {model} cannot be drawn; cut the dataset into pinholes")
        camera = Camera(
            None, own["transform_matrix"], "opengl", orthographic=model == "ORTHOPHOTO",
            size=(round(entry["w"]), round(entry["h"])) if "w" in entry else size,
            near=entry.get("near_plane"), far=entry.get("far_plane"))
        _add_lens(camera, entry, own)
        yield camera, bool("FISHEYE" in model or entry.get("is_fisheye")
                           or any(np.any(entry.get(key, 0)) for key in _DISTORTION))


def _add_lens(camera: Camera, entry: dict[str, Any], own: dict[str, Any]) -> None:
    def focal_length(axis: str, side: int) -> Any:
        length, angle = f"fl_{axis}", f"camera_angle_{axis}"
        if angle not in entry or (length in entry and (length in own or angle not in own)):
            return entry.get(length)
        if not 0 < entry[angle] < math.pi:
            raise BadInput(f"{angle} is {entry[angle]}; give it in radians")
        return side / 2 / math.tan(entry[angle] / 2)

    width, height = camera.size or (2, 2)
    fx, fy = focal_length("x", width), focal_length("y", height)
    if fx is None:
        raise BadInput("a frame has no lens; add fl_x or camera_angle_x")
    if not entry.keys() & {"fl_x", "fl_y", "cx", "cy"} and not (fy and camera.size):
        camera.horizontal_fov = math.degrees(entry["camera_angle_x"])
    elif camera.size:
        camera.K = Camera((fx, fy or fx, entry.get("cx", width / 2), entry.get("cy", height / 2))).K
    else:
        raise BadInput("its lens is in pixels, of no known size; add w and h, or give a size")


def _rows(path: Path) -> Iterator[list[str]]:
    """The first words of each line that is neither empty nor a comment."""
    if not path.exists() and path.with_suffix(".bin").exists():
        raise BadInput("it is a binary COLMAP model; write it as text with "
                       "'colmap model_converter --output_type TXT'")
    with path.open(encoding="utf-8-sig", errors="replace") as lines:
        for line in lines:
            if (words := line.split(maxsplit=24)) and not words[0].startswith("#"):
                yield words


def _colmap(folder: Path) -> Iterator[_Entry]:
    lenses = {int(words[0]): words[1:] for words in _rows(folder / "cameras.txt")}
    images = []
    for words in _rows(folder / "images.txt"):
        # A line of an image's points has numbers alone, three for each point.
        start = words[:12]
        if len(start) % 3 or not all(re.fullmatch(r"[-+.\de]+", word) for word in start):
            images.append(words)

    def natural_order(words: list[str]) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(24), " ".join(words[9:]))

    for words in sorted(images, key=natural_order):
        if int(words[8]) not in lenses:
            raise BadInput(f"cameras.txt has no camera {words[8]}")
        model, width, height, *texts = lenses[int(words[8])]
        if model not in _ONE_FOCAL_LENGTH | _TWO_FOCAL_LENGTHS:
            raise BadInput(f"the lens {model} cannot be drawn; undistort the dataset to PINHOLE")
        lens = [float(text) for text in texts[:model in _ONE_FOCAL_LENGTH] + texts]
        w, x, y, z, *shift = map(float, words[1:8])
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        turn = np.eye(3) + 2 / (w * w + x * x + y * y + z * z) * (w * cross + cross @ cross)
        # COLMAP goes from the world to a camera with OpenCV's axes, but its pixels are as OpenGL's.
        pose = np.column_stack([turn.T * (1, -1, -1), -turn.T @ shift])
        yield (Camera(lens[:4], pose, "opengl", size=(int(width), int(height))),
               "FISHEYE" in model or any(lens[4:]))
