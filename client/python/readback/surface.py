"""Opening a surface, drawing its frames and reading its pixels."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import numpy as np

from .camera import Camera, Convention, described_camera
from .client import Client
from .content import Content, Source
from .errors import BadInput, ReadbackError, warn
from .frame import Frame
from .frame_time import Frames, FrameTime, Transforms, batches_of, changes_scene, times_of
from .options import ConnectionOptions, ContentOptions, Options, options_of
from .reads import bytes_of, element_of, pixels_in, reads_of_passes, scatter
from .session import Session, route_of
from .v1 import content_pb2, gl_pb2, read_pb2, readback_pb2, surface_pb2, transfer_pb2
from .values import Array, enum_value, gl_value

if TYPE_CHECKING:
    from typing_extensions import Unpack


def open(source: Source, size: tuple[int, int] | None = None, *,
         server: str | Client | None = None, name: str = "", **options: Unpack[Options]) -> Surface:
    """Shows a model's, shader's or image's file, or meshes. "@NAME" joins a surface that exists.

    `size` is the width and height. `server` is as for Client, or is one. With a `name`, the surface
    stays on the server until it is deleted. readback.options lists the other keywords.
    """
    connection = options_of(ConnectionOptions, options)
    described = options_of(ContentOptions, options)
    content = None
    if isinstance(source, str) and source.startswith("@"):
        if size or name or described:
            raise BadInput(f"{source} exists already, so its size and options do not apply")
        name = source[1:]
    else:
        content = Content(source, size, described)
    if isinstance(server, Client) and connection:
        raise TypeError(f"{', '.join(connection)} must be given to the Client")
    surface = Surface(server, connection, content, name)
    try:
        warn(surface.info.warnings)
    except Warning:
        surface.delete() if content else surface.close()
        raise
    return surface


class Surface:
    """A framebuffer on a server, from `open`. One thread uses it at a time."""

    def __init__(self, server: str | Client | None, connection: ConnectionOptions,
                 content: Content | None, name: str = "") -> None:
        with contextlib.ExitStack() as owned:
            if not isinstance(server, Client):
                server = owned.enter_context(Client(server, **connection))
            session = owned.enter_context(contextlib.closing(Session(server, content, name)))
            if content and content.message.scene.HasField("view"):
                session.need_cameras()
            self._session, self._owned = session, owned.pop_all()
        self._reads = reads_of_passes(session.info)
        self._elements = [element_of(read) for read in self._reads.values()]
        # Of the last frame that the caller was given.
        self._time: content_pb2.FrameTime | None = None

    @property
    def info(self) -> surface_pb2.Surface:
        """As it was when it was opened, with its name, buffers, device and warnings."""
        return self._session.info

    @property
    def size(self) -> tuple[int, int]:
        return self.info.spec.size.width, self.info.spec.size.height

    @property
    def model(self) -> content_pb2.ModelInfo:
        """The model's nodes, cameras, clips, variants and bounds."""
        model: content_pb2.ModelInfo = self._session.call(
            "DescribeModel", readback_pb2.DescribeModelRequest()).model
        return model

    @property
    def labels(self) -> dict[int, str]:
        """The name of the node that each value of the label pass stands for."""
        parts = self._session.attempt(
            lambda: list(self._session.stream("ListLabels", readback_pb2.ListLabelsRequest())))
        return dict(enumerate((name for part in parts for name in part.names), 1))

    def render(self, frame: int | None = None, *, camera: Camera | None = None,
               transforms: Transforms | None = None, world_transforms: Transforms | None = None,
               hide: Sequence[str | int] = (), fps: float = 60) -> Frame:
        """Draws a frame, by default the first, and reads its passes. FrameTime tells the rest.

        Without any argument, a surface that has a name is read as it is.
        """
        time = FrameTime(frame or 0, camera, transforms, world_transforms, hide, fps).to_proto()
        shared = self.info.named or self.info.program
        return self._render(None if shared and frame is None and not changes_scene(time) else time)

    def frames(self, frames: Frames | None = None, *, camera: Camera | None = None,
               fps: float = 60, latest: bool = False, reuse: bool = False) -> Iterator[Frame]:
        """Yields frame after frame, and draws the next meanwhile. Without `frames` it never ends.

        Each item is a number, a FrameTime, or a Camera: the Nth is that of frame N. Items are taken
        some hundreds ahead, so use `render` if one depends on the frame before. With `latest`,
        frames follow the clock, and those that you have no time for are skipped. With `reuse`, each
        frame overwrites the arrays of the one before, which is faster.
        """
        kept: dict[int, Array] | None = {} if reuse else None
        if frames is None or (isinstance(frames, range) and frames.step == 1):
            playback = read_pb2.Playback(
                first=frames.start if frames else 0, count=None if frames is None else len(frames),
                fps=fps, camera=camera.to_proto() if camera else None,
                delivery=read_pb2.DELIVERY_LATEST_FRAME if latest else None)
            yield from self._play(playback, kept)
        elif latest:
            raise BadInput("latest follows the clock; give it a plain range, or no frames")
        else:
            for batch in batches_of(times_of(frames, camera, fps)):
                yield from self._play(read_pb2.Playback(frames=batch, count=len(batch)), kept)

    def cameras(self, frames: Frames = (0,), *, convention: Convention = "opengl",
                fps: float = 60) -> list[Camera]:
        """The K and pose that each of these frames has, as on a turntable. Nothing is drawn."""
        return [described_camera(camera).converted(convention)
                for batch in batches_of(times_of(frames, None, fps))
                for camera in self._session.call(
                    "DescribeCameras", readback_pb2.DescribeCamerasRequest(frames=batch)).cameras]

    def read_pixels(
        self, x: int, y: int, width: int, height: int, format: str | int = "RGBA",
        type: str | int = "UNSIGNED_BYTE", out: Any = None, *, alignment: int | None = None,
        row_length: int = 0, skip_rows: int = 0, skip_pixels: int = 0, swap_bytes: bool = False,
        lsb_first: bool = False, invert: bool = False, read_buffer: str | int | None = None,
        clamp: str | int | None = None, profile: str = "gl4",
        transfer: transfer_pb2.TransferState | None = None,
    ) -> Any:
        """glReadPixels, of the last frame that you were given. The bottom row comes first.

        `out` is any writable buffer, and is returned. Its size is the bufSize, and its skipped and
        padding bytes stay as they were. Without it, the result is a new array without padding.
        """
        if out is None and (alignment is not None or row_length or skip_rows or skip_pixels):
            raise BadInput("an alignment, a row length and skips place pixels in memory; give out")
        destination = None if out is None else bytes_of(out)
        read = read_pb2.Read(
            rect=gl_pb2.Rect(x=x, y=y, width=width, height=height),
            format=gl_value(gl_pb2.Format, "FORMAT_", format),
            type=gl_value(gl_pb2.Type, "TYPE_", type),
            pack=read_pb2.PackState(
                alignment=1 if out is None else alignment, row_length=row_length,
                skip_rows=skip_rows, skip_pixels=skip_pixels, swap_bytes=swap_bytes,
                lsb_first=lsb_first, invert=invert),
            profile=enum_value(read_pb2.Profile, "PROFILE_", profile),
            buf_size=None if destination is None else len(destination), transfer=transfer,
            resolve=True)
        if read_buffer is not None:
            read.read_buffer = gl_value(gl_pb2.ReadBuffer, "READ_BUFFER_", read_buffer)
        if clamp is not None:
            read.clamp_read_color = gl_value(gl_pb2.ClampReadColor, "CLAMP_READ_COLOR_", clamp)

        def take(header: Any, data: Array) -> Any:
            if destination is None:
                return pixels_in(header, data, element_of(read)).copy()
            scatter(header.footprint, data, destination)
            return out

        time = None if self.info.program else self._time  # A program cannot go back to a frame.
        request = readback_pb2.ReadPixelsRequest(reads=[read], time=time)
        [pixels] = self._session.attempt(
            lambda: list(self._session.reads("ReadPixels", request, take)))
        return pixels

    def watch_link(self, seconds: float) -> str:
        """A URL at which anyone can watch this surface in a browser, for so long."""
        request = readback_pb2.CreateWatchLinkRequest(seconds=seconds)
        token = self._session.call("CreateWatchLink", request).token
        return f"{self._session.viewer_url()}/#{quote(self.info.name, safe='')}?link={token}"

    def delete(self) -> None:
        """Removes a named surface from its server, and closes this."""
        request = readback_pb2.DeleteSurfaceRequest(surface=self.info.name)
        if self.info.named:
            self._session.client.call("DeleteSurface", request, route_of(self.info.name))
        self.close()

    def close(self) -> None:
        self._owned.close()

    def __enter__(self) -> Surface:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        shown = self.info.program or self.info.content.main_file
        return f"<Surface of {shown!r}, {self.size[0]}x{self.size[1]}: {', '.join(self._reads)}>"

    def _render(self, time: content_pb2.FrameTime | None) -> Frame:
        if time and changes_scene(time):
            self._session.need_cameras()
        request = readback_pb2.ReadPixelsRequest(reads=self._reads.values(), time=time)
        [frame] = self._session.attempt(lambda: list(self._frames_of("ReadPixels", request)))
        self._time = time
        return frame

    def _frames_of(self, method: str, request: Any,
                   kept: dict[int, Array] | None = None) -> Iterator[Frame]:
        def take(header: Any, data: Array) -> tuple[int, Array]:
            upright = pixels_in(header, data, self._elements[header.index])[::-1]
            if kept is None:
                return header.frame, upright.copy()
            array = kept.get(header.index)
            if array is None or array.shape != upright.shape:
                array = kept[header.index] = np.empty(upright.shape, upright.dtype)
            array[...] = upright
            return header.frame, array

        of_model = self.info.content.kind == content_pb2.CONTENT_KIND_MODEL
        arrays = []
        for number, array in self._session.reads(method, request, take):
            arrays.append(array)
            if len(arrays) == len(self._reads):
                yield Frame(number, dict(zip(self._reads, arrays)), of_model)
                arrays.clear()

    def _play(self, rest: read_pb2.Playback, kept: dict[int, Array] | None) -> Iterator[Frame]:
        """Keeps `rest` to the frames that are still to come, so that it can resume."""
        if rest.frames or rest.HasField("camera"):
            self._session.need_cameras()
        counted = rest.HasField("count")
        while not counted or rest.count > 0:
            request = readback_pb2.StreamFramesRequest(reads=self._reads.values(), playback=rest)
            shown = content_pb2.FrameTime(fps=rest.fps, camera=rest.camera)
            try:
                for frame in self._frames_of("StreamFrames", request, kept):
                    if rest.frames:
                        shown.CopyFrom(rest.frames[0])
                        del rest.frames[0]
                    shown.number = frame.number
                    rest.first = frame.number + 1
                    if counted:
                        rest.count -= 1
                    self._time = shown
                    self._session.made_progress()
                    yield frame
                return
            except ReadbackError as error:
                if not counted or rest.count > 0:
                    self._session.renew(error)
