"""Frames from a Dask cluster, with one warm surface on each worker.

    with readback.dask.open(client, "model.glb", size=(640, 480)) as farm:
        frames = client.gather(farm.map(cameras))

The model's files are sent from here, so the workers need not share a folder. Each worker needs this
package, and readbackd unless a server is named.
"""

from __future__ import annotations

import collections
import contextlib
import secrets
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import distributed

from .camera import Camera
from .content import Content, Source
from .errors import Timeout, Unavailable, warn
from .frame import Frame
from .frame_time import Frames, times_of
from .options import ConnectionOptions, ContentOptions, Options, options_of
from .surface import Surface
from .v1 import content_pb2

if TYPE_CHECKING:
    from typing_extensions import Unpack

# How many tasks `Farm.frames` keeps ahead for each of the cluster's threads.
_AHEAD = 4


def open(client: distributed.Client, source: Source, size: tuple[int, int] | None = None, *,
         server: str | None = None, **options: Unpack[Options]) -> Farm:
    """As readback.open. It waits for one worker to open the source, so that errors come at once."""
    content = Content(source, size, options_of(ContentOptions, options))
    with contextlib.ExitStack() as owned:
        farm = owned.enter_context(Farm(client))
        while True:
            farm._register(_Renderer(content, server, options_of(ConnectionOptions, options)))
            needed, warnings = client.submit(_probe, farm._name, pure=False).result()
            if not needed:
                break
            content.add_needed(needed)
        warn(warnings)
        owned.pop_all()
    return farm


class Farm:
    """A source that every worker of a cluster can draw, those that join later too."""

    def __init__(self, client: distributed.Client) -> None:
        self._client = client
        self._name = f"readback-{secrets.token_hex(8)}"
        self._registered = False

    def map(self, frames: Frames, function: Callable[[Frame], Any] | None = None, *,
            camera: Camera | None = None, fps: float = 60) -> list[distributed.Future]:
        """A future for each item, as Surface.frames takes them. Keep the farm open while they live.

        `function` runs on the worker, and its result takes the frame's place. Let it write files,
        so that no pixels cross the network. It runs again if that worker is lost.
        """
        return list(self._submit(frames, function, camera, fps))

    def frames(self, frames: Frames, *, camera: Camera | None = None,
               fps: float = 60) -> Iterator[Frame]:
        """Yields the frames in order. Only a few are drawn ahead, so any number fit in memory."""
        window = _AHEAD * max(sum(self._client.nthreads().values()), 1)
        ahead: collections.deque[distributed.Future] = collections.deque()
        for future in self._submit(frames, None, camera, fps):
            ahead.append(future)
            if len(ahead) > window:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()

    def close(self) -> None:
        """Ends the workers' surfaces and private servers."""
        if self._registered and self._client.status == "running":
            self._client.unregister_worker_plugin(self._name)
        self._registered = False

    def __enter__(self) -> Farm:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _register(self, renderer: _Renderer) -> None:
        """The scheduler keeps a plugin, so unlike scattered data it outlasts any worker."""
        self.close()
        recent = hasattr(self._client, "register_plugin")
        register = self._client.register_plugin if recent else self._client.register_worker_plugin
        register(renderer, name=self._name)
        self._registered = True

    def _submit(self, frames: Frames, function: Callable[[Frame], Any] | None,
                camera: Camera | None, fps: float) -> Iterator[distributed.Future]:
        for time in times_of(frames, camera, fps):
            yield self._client.submit(_render, self._name, time.SerializeToString(), function,
                                      pure=False)


class _FilesNeeded(Exception):
    pass


class _Renderer(distributed.WorkerPlugin):  # type: ignore[misc]
    """Opens its surface for the worker's first task. The worker's threads take turns with it."""

    def __init__(self, content: Content, server: str | None, options: ConnectionOptions) -> None:
        self._content, self._server, self._options = content, server, options

    def setup(self, worker: object) -> None:
        self._lock = threading.Lock()
        self._surface: Surface | None = None
        # Only the machine that has the source may look for its files.
        self._content.add_needed = _ask_for_files  # type: ignore[assignment]

    def teardown(self, worker: object) -> None:
        if self._surface:
            self._surface.close()
        self._surface = None

    def use(self, work: Callable[[Surface], Any]) -> Any:
        """If the surface or its private server is lost, the work gets one more try."""
        with self._lock:
            try:
                return self._attempt(work)
            except Unavailable:
                return self._attempt(work)

    def _attempt(self, work: Callable[[Surface], Any]) -> Any:
        if self._surface is None:
            self._surface = Surface(self._server, self._options, self._content)
        try:
            return work(self._surface)
        except (Unavailable, Timeout):
            self.teardown(None)
            raise


def _ask_for_files(names: Iterable[str]) -> None:
    raise _FilesNeeded(*names)


def _renderer(name: str) -> _Renderer:
    renderer: _Renderer | None = distributed.get_worker().plugins.get(name)
    if renderer is None:
        raise Unavailable("the farm is closed; gather its futures within its with block")
    return renderer


def _probe(name: str) -> tuple[list[str], list[str]]:
    """The files that are still needed, or else the surface's warnings."""
    try:
        return [], _renderer(name).use(lambda surface: list(surface.info.warnings))
    except _FilesNeeded as needed:
        return list(needed.args), []


def _render(name: str, message: bytes, function: Callable[[Frame], Any] | None) -> Any:
    time = content_pb2.FrameTime.FromString(message)
    frame = _renderer(name).use(lambda surface: surface._render(time))
    return function(frame) if function else frame
