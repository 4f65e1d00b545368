"""Meshes as arrays, which travel as a GLB."""

import dataclasses
import json
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import png
from .errors import BadInput
from .frame import to_linear
from .values import Array, matrix

_FLOAT, _UNSIGNED_INT, _POINTS, _TRIANGLES = 0x1406, 0x1405, 0, 4


@dataclasses.dataclass(frozen=True, eq=False)
class Mesh:
    """One node of a model. Colours are sRGB: integers up to 255, or floats up to 1.

    vertices:  (N, 3).
    faces:     (M, 3) indices of vertices, or (M, 4) for quads. Without them it is a point cloud.
    normals:   (N, 3). Without them each face is flat.
    colors:    RGB or RGBA: one for all, or one for each vertex.
    uv:        (N, 2), from the lower left corner of the texture, as in OBJ and trimesh.
    texture:   An upright image of uint8.
    name:      For labels, and for the transforms of frames.
    transform: 4x4, from the mesh to the world.
    """

    vertices: ArrayLike
    faces: ArrayLike | None = None
    normals: ArrayLike | None = None
    colors: ArrayLike | None = None
    uv: ArrayLike | None = None
    texture: ArrayLike | None = None
    name: str = ""
    transform: ArrayLike | None = None


def glb_of(meshes: Sequence[Mesh]) -> bytes:
    writer = _Writer()
    for index, mesh in enumerate(meshes):
        try:
            writer.add_mesh(mesh)
        except ValueError as error:
            raise BadInput(f"mesh {mesh.name or index!r}: {error}") from None
    return writer.finish()


def _table(value: ArrayLike, what: str, columns: Sequence[int], rows: int | None = None) -> Array:
    table = np.asarray(value)
    fits = table.ndim == 2 and table.shape[1] in columns and rows in (None, len(table))
    if not fits or not table.size:
        shapes = " or ".join(f"({rows or 'N'}, {count})" for count in columns)
        raise BadInput(f"{what} have the shape {table.shape}; give {shapes}")
    return table


def _linear_rgba(colors: Array) -> Array:
    values = colors / (255 if colors.dtype.kind in "iu" else 1)
    if not (0 <= values.min() and values.max() <= 1):
        raise BadInput("the colors are out of range; give integers to 255, or floats to 1")
    alpha = values[:, 3] if values.shape[1] == 4 else np.ones(len(values))
    return np.column_stack([to_linear(values[:, :3]), alpha])


def _triangles(value: ArrayLike, vertices: int) -> Array:
    faces = _table(value, "the faces", (3, 4))
    if faces.dtype.kind not in "iu" or faces.min() < 0 or faces.max() >= vertices:
        raise BadInput(f"the faces must be integers from 0 to {vertices - 1}")
    return faces if faces.shape[1] == 3 else faces[:, [0, 1, 2, 0, 2, 3]]


class _Writer:
    def __init__(self) -> None:
        self._document: dict[str, Any] = {"asset": {"version": "2.0"}}
        self._binary = bytearray()

    def add_mesh(self, mesh: Mesh) -> None:
        vertices = _table(mesh.vertices, "the vertices", (3,))
        attributes = {"POSITION": self._accessor(vertices)}
        if mesh.normals is not None:
            normals = _table(mesh.normals, "the normals", (3,), len(vertices))
            attributes["NORMAL"] = self._accessor(normals)
        if mesh.uv is not None:
            uv = _table(mesh.uv, "the uv", (2,), len(vertices))
            attributes["TEXCOORD_0"] = self._accessor(uv * (1, -1) + (0, 1))
        primitive = {"attributes": attributes, "mode": _POINTS,
                     "material": self._material(mesh, len(vertices), attributes)}
        if mesh.faces is not None:
            indices = _triangles(mesh.faces, len(vertices)).reshape(-1, 1)
            primitive.update(mode=_TRIANGLES, indices=self._accessor(indices, _UNSIGNED_INT))
        node = {"name": mesh.name, "mesh": self._add("meshes", {"primitives": [primitive]})}
        if mesh.transform is not None:
            node["matrix"] = matrix(mesh.transform, "the transform").T.ravel().tolist()
        self._add("nodes", node)

    def finish(self) -> bytes:
        self._add("buffers", {"byteLength": len(self._binary)})
        text = json.dumps(self._document).encode()
        text += b" " * (-len(text) % 4)
        return b"".join([
            struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(self._binary), len(text),
                        b"JSON"),
            text, struct.pack("<I4s", len(self._binary), b"BIN\0"), self._binary])

    def _material(self, mesh: Mesh, vertices: int, attributes: dict[str, int]) -> int:
        """Without colours it is the light grey plastic that mesh files get."""
        grey = 0.5 if mesh.colors is None and mesh.texture is None else 1
        surface: dict[str, Any] = {"baseColorFactor": [grey, grey, grey, 1], "metallicFactor": 0,
                                   "roughnessFactor": 0.55}
        material = {"pbrMetallicRoughness": surface, "doubleSided": True}
        if mesh.colors is not None:
            rows = vertices if np.ndim(mesh.colors) == 2 else 1
            colors = _linear_rgba(_table(np.atleast_2d(mesh.colors), "the colors", (3, 4), rows))
            if rows == 1:
                surface["baseColorFactor"] = colors[0].tolist()
            else:
                attributes["COLOR_0"] = self._accessor(colors)
            if colors[:, 3].min() < 1:
                material["alphaMode"] = "BLEND"
        if mesh.texture is not None:
            if mesh.uv is None:
                raise BadInput("it has a texture; give it uv too")
            texels = np.atleast_3d(np.asarray(mesh.texture))
            image = self._add("images", {"bufferView": self._view(png.encode(texels)),
                                         "mimeType": "image/png"})
            surface["baseColorTexture"] = {"index": self._add("textures", {"source": image})}
            if texels.shape[2] % 2 == 0 and texels[..., -1].min() < np.iinfo(texels.dtype).max:
                material["alphaMode"] = "BLEND"
        return self._add("materials", material)

    def _add(self, kind: str, entry: dict[str, Any]) -> int:
        self._document.setdefault(kind, []).append(entry)
        return len(self._document[kind]) - 1

    def _view(self, data: bytes) -> int:
        view = {"buffer": 0, "byteOffset": len(self._binary), "byteLength": len(data)}
        self._binary += data + bytes(-len(data) % 4)
        return self._add("bufferViews", view)

    def _accessor(self, table: Array, component: int = _FLOAT) -> int:
        count, columns = table.shape
        data = table.astype("<f4" if component == _FLOAT else "<u4").tobytes()
        return self._add("accessors", {
            "bufferView": self._view(data), "componentType": component, "count": count,
            "type": f"VEC{columns}" if columns > 1 else "SCALAR"})
