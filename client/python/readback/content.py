"""What a surface is to show: a source, its options and its files."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from . import png
from .errors import BadInput, OverLimit
from .mesh import Mesh, glb_of
from .options import ContentOptions, FileName
from .v1 import content_pb2, gl_pb2, surface_pb2
from .values import enum_value

Source = FileName | Mesh | Sequence[Mesh]

KINDS = {
    content_pb2.CONTENT_KIND_MODEL: ".glb .gltf .obj .stl .dae .fbx .ply .off .3mf".split(),
    content_pb2.CONTENT_KIND_SHADER: ".frag .glsl .json".split(),
    content_pb2.CONTENT_KIND_IMAGE: ".png .jpg .jpeg .exr .webp .tif .tiff .hdr".split(),
}
MAX_FILE_BYTES = 2 << 30
MAX_ROUNDS_OF_FILES = 64

_STUDIO_SAMPLES = 4
_BACKGROUNDS = {"transparent": "#00000000", "black": "#000000", "white": "#ffffff"}
_PLAIN = ("turntable", "point_size", "once", "exposure", "shadows", "anisotropy")
_ENUMS = {"up": (content_pb2.UpAxis, "UP_AXIS_"), "lighting": (content_pb2.Lighting, "LIGHTING_"),
          "tone_map": (content_pb2.ToneMap, "TONE_MAP_")}


class Content:
    """It holds the bytes of its files, so it can be sent again, and pickled."""

    def __init__(self, source: Source, size: tuple[int, int] | None,
                 options: ContentOptions) -> None:
        self.message = content_pb2.Content(ask_for_files=True)
        self.files: dict[str, bytes] = {}
        self._folder: Path | None = None
        self._allow_outside_files = options.get("allow_outside_files", False)
        self._rounds = 0
        self._add_source(source)
        self._add_scene(dict(options))
        self._add_inputs(options)
        self.spec = _spec_of(size, options)

    def add_needed(self, names: Iterable[str]) -> None:
        """Reads the files that the server has asked for, or notes that they are not there."""
        self._rounds += 1
        if self._rounds > MAX_ROUNDS_OF_FILES:
            raise OverLimit(f"{self.message.main_file}: its files refer to each other more than "
                            f"{MAX_ROUNDS_OF_FILES} deep; merge some of them")
        for name in names:
            if path := self._find(name):
                self.files[name] = _read(path)
            else:
                self.message.unavailable_files.append(name)

    def _find(self, name: str) -> Path | None:
        if self._folder is None or "\0" in name:
            return None
        relative = Path(name.replace("\\", "/"))
        path = self._folder
        for part in relative.parts:
            # Files from Windows refer to each other in any letter case.
            missing = os.path.isdir(path) and not os.path.exists(path / part)
            others = os.listdir(path) if missing else []
            path /= next((other for other in others if other.lower() == part.lower()), part)
        if not os.path.isfile(path):
            return None
        inside = path.resolve().is_relative_to(self._folder.resolve())
        if (inside and not relative.is_absolute()) or self._allow_outside_files:
            return path
        raise BadInput(f"{self.message.main_file} refers to {name!r}, outside its folder; move the "
                       "file there, or give allow_outside_files=True", "allowOutsideFiles")

    def _add_source(self, source: Source) -> None:
        if isinstance(source, (str, os.PathLike)):
            path = Path(source)
            name, data, self._folder = _text(path.name), _read(path), path.absolute().parent
        else:
            meshes: Sequence[Any] = source if isinstance(source, Sequence) else [source]
            if not meshes or not all(isinstance(mesh, Mesh) for mesh in meshes):
                raise TypeError("the source must be a file's name, a Mesh or a list of them")
            name, data = "meshes.glb", glb_of(meshes)
        kinds = [kind for kind, endings in KINDS.items() if name.lower().endswith(tuple(endings))]
        if not kinds:
            raise BadInput(f"cannot tell what {name!r} holds from its extension; use one of "
                           + ", ".join(sum(KINDS.values(), [])), "extension")
        self.message.kind, self.message.main_file = kinds[0], name
        self.files[name] = data

    def _add_scene(self, options: dict[str, Any]) -> None:
        scene = self.message.scene
        for name, value in options.items():
            if name in _PLAIN:
                setattr(scene, name, value)
            elif name in _ENUMS:
                setattr(scene, name, enum_value(*_ENUMS[name], value))
            elif name in ("variant", "animation"):
                setattr(scene, name, str(value))
            elif name == "passes":
                names = value.split(",") if isinstance(value, str) else value
                scene.passes.extend([enum_value(content_pb2.Pass, "PASS_", each) for each in names])
            elif name == "camera":
                scene.view.CopyFrom(value.to_proto())
            elif name == "environment":
                built_in = isinstance(value, str) and value == "studio"
                scene.environment = value if built_in else self._add_image("--environment", value)
            elif name == "background" and isinstance(value, str) and value == "environment":
                scene.environment_as_background = True
            elif name == "background":
                scene.background.extend(_color_of(value))

    def _add_inputs(self, options: ContentOptions) -> None:
        for name, values in options.get("uniforms", {}).items():
            self.message.uniforms.add(name=name, values=np.ravel(values).astype(float).tolist())
        for channel, image in options.get("channels", {}).items():
            sampler = channel if isinstance(channel, str) else f"iChannel{channel}"
            self.message.textures.add(name=sampler, file=self._add_image(sampler, image))

    def _add_image(self, folder: str, image: Any) -> str:
        is_file = isinstance(image, (str, os.PathLike))
        name = f"{folder}/{_text(Path(image).name) if is_file else 'array.png'}"
        self.files[name] = _read(Path(image)) if is_file else png.encode(np.asarray(image))
        return name


def _text(file_name: str) -> str:
    return file_name.encode(errors="replace").decode()


def _read(path: Path) -> bytes:
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise OverLimit(f"{path} has {size} bytes; a file may have at most 2 GiB")
    if not path.is_file():
        raise BadInput(f"cannot read {path}: it is not a regular file")
    return path.read_bytes()


def _color_of(value: str | Sequence[float]) -> list[float]:
    if isinstance(value, str):
        digits = _BACKGROUNDS.get(value.lower(), value)
        if not re.fullmatch(r"#([0-9a-fA-F]{2}){3,4}", digits):
            raise BadInput(f"the background {value!r} is not transparent, black, white, "
                           "environment or #rrggbb[aa]")
        value = [byte / 255 for byte in bytes.fromhex(digits[1:])]
    return [*map(float, value), 1.0] if len(value) == 3 else [*map(float, value)]


def _spec_of(size: tuple[int, int] | None, options: ContentOptions) -> surface_pb2.SurfaceSpec:
    studio = options.get("lighting", "").lower() == "studio"
    spec = surface_pb2.SurfaceSpec(samples=options.get("samples", _STUDIO_SAMPLES if studio else 0))
    if size is None and "camera" in options:
        size = options["camera"].size
    if size is not None:
        spec.size.width, spec.size.height = size
    if "buffer" in options:
        spec.colors.append(enum_value(gl_pb2.InternalFormat, "INTERNAL_FORMAT_", options["buffer"]))
    return spec
