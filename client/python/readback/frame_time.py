"""Which frame to draw."""

import dataclasses
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .camera import Camera
from .v1 import camera_pb2, content_pb2
from .values import matrix

# By a node's name or index.
Transforms = Mapping[Any, ArrayLike]

MAX_NODE_CHANGES = 65536
# Far fewer than a request may list, so that an endless iterable starts soon.
BATCH_FRAMES = 512


@dataclasses.dataclass(frozen=True)
class FrameTime:
    """A frame with its own camera and nodes. It depends on no other frame.

    Nodes are given by name or index. `transforms` replaces their 4x4 matrices, which are relative
    to their parents, and `world_transforms` places them in the world. `hide` leaves them out, with
    all that hangs from them.
    """

    number: int = 0
    camera: Camera | None = None
    transforms: Transforms | None = None
    world_transforms: Transforms | None = None
    hide: Sequence[str | int] = ()
    fps: float = 60

    def to_proto(self) -> content_pb2.FrameTime:
        message = content_pb2.FrameTime(number=operator.index(self.number), fps=self.fps)
        if self.camera is not None:
            message.camera.CopyFrom(self.camera.to_proto())
        for in_world, transforms in ((False, self.transforms), (True, self.world_transforms)):
            for node, transform in (transforms or {}).items():
                numbers = matrix(transform, f"the transform of node {node!r}").ravel().tolist()
                message.nodes.append(_change(node, transform=numbers, in_world=in_world))
        for node in [self.hide] if isinstance(self.hide, str) else self.hide:
            message.nodes.append(_change(node, hidden=True))
        return message


Frames = Iterable[int | Camera | FrameTime]


def _change(node: str | int, **how: Any) -> camera_pb2.NodeChange:
    if isinstance(node, str):
        return camera_pb2.NodeChange(name=node, **how)
    return camera_pb2.NodeChange(index=operator.index(node), **how)


def changes_scene(time: content_pb2.FrameTime) -> bool:
    return bool(time.HasField("camera") or time.nodes)


def times_of(frames: Frames, camera: Camera | None, fps: float) -> Iterator[content_pb2.FrameTime]:
    """The Nth item, if it is a camera, stands for frame N with that camera."""
    for position, item in enumerate(frames):
        if isinstance(item, Camera):
            item = FrameTime(position, item, fps=fps)
        elif not isinstance(item, FrameTime):
            item = FrameTime(item, camera, fps=fps)
        elif item.camera is None:
            item = dataclasses.replace(item, camera=camera)
        yield item.to_proto()


def batches_of(times: Iterable[content_pb2.FrameTime]) -> Iterator[list[content_pb2.FrameTime]]:
    """Each fits one request."""
    batch: list[content_pb2.FrameTime] = []
    changes = 0
    for time in times:
        if batch and (len(batch) == BATCH_FRAMES or changes + len(time.nodes) > MAX_NODE_CHANGES):
            yield batch
            batch, changes = [], 0
        batch.append(time)
        changes += len(time.nodes)
    if batch:
        yield batch
