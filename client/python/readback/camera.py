"""Where a model is seen from."""

from __future__ import annotations

import dataclasses
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .errors import BadInput
from .v1 import camera_pb2
from .values import Array, enum_value, matrix, vector

Convention = Literal["opengl", "opencv"]


def _camera_matrix(value: ArrayLike) -> Array:
    k = np.array(value, np.float64)
    if k.shape == (4,):
        return np.array([[k[0], 0, k[2]], [0, k[1], k[3]], [0, 0, 1]])
    if k.shape == (9,):
        k = k.reshape(3, 3)
    if k.shape in ((3, 3), (4, 4)) and np.allclose([k[1, 0], *k[2, :3]], [0, 0, 0, 1]):
        return k[:3, :3]
    raise BadInput(f"K is {k.tolist()}; give [[fx, 0, cx], [0, fy, cy], [0, 0, 1]], "
                   "or (fx, fy, cx, cy)")


@dataclasses.dataclass(init=False, eq=False)
class Camera:
    """A place, a lens and two planes. What is left out comes from the surface's camera.

    K:            The 3x3 intrinsics in pixels, or (fx, fy, cx, cy).
    pose:         4x4, from the camera to the world, in the model file's own axes.
    convention:   With "opengl" the camera looks along -z, y is up, and the middle of the top left
                  pixel is (0.5, 0.5). With "opencv" it looks along +z, y is down, and that is
                  (0, 0). By default it is that of the surface's camera, or else "opengl".
    size:         The width and height that K is for. It is scaled to the surface's.
    name:         One of the model's cameras, by name or index.
    eye, target, up:      In place of a pose.
    fov, horizontal_fov:  In degrees, in place of K.
    orthographic: True, or the metres that it sees from bottom to top. K then has pixels a metre.
    near, far:    In metres. By default they enclose the model.
    """

    K: Array | None
    pose: Array | None
    convention: Convention | None
    size: tuple[int, int] | None
    name: str | int | None
    eye: Array | None
    target: Array | None
    up: Array | None
    fov: float | None
    horizontal_fov: float | None
    orthographic: bool | float
    near: float | None
    far: float | None

    def __init__(
        self, K: ArrayLike | None = None, pose: ArrayLike | None = None,
        convention: Convention | None = None, *, size: tuple[int, int] | None = None,
        name: str | int | None = None, eye: ArrayLike | None = None,
        target: ArrayLike | None = None, up: ArrayLike | None = None, fov: float | None = None,
        horizontal_fov: float | None = None, orthographic: bool | float = False,
        near: float | None = None, far: float | None = None,
    ) -> None:
        self.K = None if K is None else _camera_matrix(K)
        self.pose = None if pose is None else matrix(pose, "the pose")
        self.eye = None if eye is None else vector(eye, "the eye")
        self.target = None if target is None else vector(target, "the target")
        self.up = None if up is None else vector(up, "the up vector")
        self.convention, self.size, self.name = convention, size, name
        self.fov, self.horizontal_fov, self.orthographic = fov, horizontal_fov, orthographic
        self.near, self.far = near, far

    def __repr__(self) -> str:
        given = (f"{name}={value.tolist() if isinstance(value, np.ndarray) else value!r}"
                 for name, value in vars(self).items() if value is not None and value is not False)
        return f"Camera({', '.join(given)})"

    def converted(self, convention: Convention) -> Camera:
        """The same camera, with K and the pose in that convention."""
        wanted, own = (enum_value(camera_pb2.Convention, "CONVENTION_", name)
                       for name in (convention, self.convention or "opengl"))
        other = dataclasses.replace(self, convention=convention)
        if wanted != own and other.K is not None:
            other.K[:2, 2] += 0.5 if wanted == camera_pb2.CONVENTION_OPENGL else -0.5
        if wanted != own and other.pose is not None:
            other.pose[:3, 1:3] *= -1
        return other

    def to_proto(self) -> camera_pb2.Camera:
        message = camera_pb2.Camera(
            fov=self.fov, horizontal_fov=self.horizontal_fov, near_plane=self.near,
            far_plane=self.far, name=None if self.name is None else str(self.name),
            orthographic=self.orthographic is not False)
        if not isinstance(self.orthographic, bool):
            message.view_height = self.orthographic
        if self.convention is not None:
            message.convention = enum_value(camera_pb2.Convention, "CONVENTION_", self.convention)
        if self.size is not None:
            message.size.width, message.size.height = self.size
        if self.K is not None:
            k = message.intrinsics
            (k.fx, k.skew, k.cx), (_, k.fy, k.cy), _ = self.K.tolist()
        for name in ("pose", "eye", "target", "up"):
            if (value := getattr(self, name)) is not None:
                getattr(message, name).extend(np.ravel(value).tolist())
        return message


def described_camera(message: camera_pb2.Camera) -> Camera:
    """From an answer of DescribeCameras."""
    k = message.intrinsics
    return Camera([k.fx, k.skew, k.cx, 0, k.fy, k.cy, 0, 0, 1], list(message.pose), "opengl",
                  size=(message.size.width, message.size.height), orthographic=message.orthographic,
                  near=message.near_plane or None, far=message.far_plane or None)
