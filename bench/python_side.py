"""The python suite's contenders. It answers each line of words, with tabs between, with 1 or 0.

    python_side.py SERVER

    open KEY MODEL WxH SAMPLES           opens a surface; a MODEL of @NAME needs no more
    pyrender KEY MODEL WxH               the same in pyrender, which always takes 4 samples
    stream KEY COUNT new|reuse           takes so many frames of a stream
    render KEY COUNT                     takes colour and depth for so many poses, one by one
    poses KEY COUNT                      the same as a stream
    agree KEY KEY                        whether the last depths of two show the same
"""

import itertools
import math
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import readback
from readback.values import Array


def orbit(low: Array, high: Array, count: int) -> Iterator[Array]:
    """Poses around a box, in OpenGL's convention."""
    for turn in np.linspace(0, math.tau, count, endpoint=False):
        back = np.array([0.94 * math.sin(turn), 0.34, 0.94 * math.cos(turn)])
        back /= np.linalg.norm(back)
        right = np.array([math.cos(turn), 0, -math.sin(turn)])
        pose = np.eye(4)
        pose[:3] = np.column_stack([right, np.cross(back, right), back,
                                    (low + high) / 2 + back * np.linalg.norm(high - low)])
        yield pose


def lens_of(width: int, height: int) -> tuple[float, float, float, float]:
    return 0.82 * width, 0.82 * width, width / 2, height / 2


def pyrender_of(model: str, width: int, height: int) -> Callable[[Array], Array]:
    os.environ["PYOPENGL_PLATFORM"] = "egl"  # It is read when pyrender is imported.
    import pyrender
    import trimesh

    meshes = trimesh.load(model, force="scene")
    scene = pyrender.Scene.from_trimesh_scene(meshes, [0.19, 0.19, 0.19, 1.0], [0.3, 0.3, 0.3])
    camera = scene.add(pyrender.IntrinsicsCamera(*lens_of(width, height)))
    light = scene.add(pyrender.DirectionalLight(intensity=3))
    renderer = pyrender.OffscreenRenderer(width, height)

    def render(pose: Array) -> Any:
        scene.set_pose(camera, pose)
        scene.set_pose(light, pose)
        return renderer.render(scene)[1]

    return render


class Contenders:
    def __init__(self, server: str) -> None:
        self._client = readback.Client(server)
        self._surfaces: dict[str, readback.Surface] = {}
        self._peers: dict[str, Callable[[Array], Array]] = {}
        self._depths: dict[str, Array] = {}
        self._poses: list[Array] = []

    def open(self, key: str, model: str, *rest: str) -> bool:
        if not rest:
            self._surfaces[key] = readback.open(model, server=self._client)
            return True
        width, height = map(int, rest[0].split("x"))
        self._surfaces[key] = surface = readback.open(
            model, (width, height), passes=["color", "depth"], samples=int(rest[1]),
            animation="none", server=self._client)
        self._poses = list(orbit(np.array(surface.model.low), np.array(surface.model.high), 20))
        return True

    def pyrender(self, key: str, model: str, size: str) -> bool:
        try:
            self._peers[key] = pyrender_of(model, *map(int, size.split("x")))
        except ImportError:
            return False
        return True

    def stream(self, key: str, count: str, arrays: str) -> bool:
        frames = self._surfaces[key].frames(range(int(count)), reuse=arrays == "reuse")
        return sum(1 for _ in frames) == int(count)

    def render(self, key: str, count: str) -> bool:
        if key in self._peers:
            for pose in self._poses[:int(count)]:
                self._depths[key] = self._peers[key](pose)
        else:
            for camera in self._cameras(key, count):
                self._depths[key] = self._surfaces[key].render(camera=camera).depth
        return True

    def poses(self, key: str, count: str) -> bool:
        for frame in self._surfaces[key].frames(self._cameras(key, count)):
            self._depths[key] = frame.depth
        return True

    def agree(self, ours: str, theirs: str) -> bool:
        """pyrender has 0 where nothing is hit, and takes its depth beside the pixel's middle."""
        depth = np.nan_to_num(self._depths[ours], posinf=0)
        return bool(depth.any() and np.isclose(depth, self._depths[theirs], 0.02).mean() > 0.97)

    def _cameras(self, key: str, count: str) -> Iterator[readback.Camera]:
        lens = lens_of(*self._surfaces[key].size)
        return (readback.Camera(lens, pose) for pose in itertools.islice(self._poses, int(count)))


def main(server: str) -> None:
    contenders = Contenders(server)
    for line in sys.stdin:
        work, *words = line.rstrip("\n").split("\t")
        print(int(getattr(contenders, work)(*words)), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
