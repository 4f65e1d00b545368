"""A surface on a server, which is opened again when it is lost."""

import contextlib
import logging
import secrets
import time
import urllib.parse
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from .client import Client, Stream
from .content import Content
from .decoder import LOSSY, Decoder
from .errors import BadInput, Busy, NotFound, ReadbackError, Unavailable
from .link import Link
from .v1 import readback_pb2, surface_pb2
from .values import Array

T = TypeVar("T")

# A frame that takes its worker or server down every time must not be tried for ever.
MAX_LOSSES_OF_FRAME = 3
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0


def route_of(name: str) -> str:
    """The key by which a proxy sends all of a surface's calls to one server."""
    name = name.rpartition("/")[2]  # Its owner calls OWNER/NAME just NAME.
    return urllib.parse.quote(name.encode()[:256], safe="") or f"~{secrets.token_hex(8)}"


class Session:
    """Without content it joins the named surface. Without a name it leases one."""

    def __init__(self, client: Client, content: Content | None, name: str) -> None:
        self.client, self._content, self._name = client, content, name
        self._lease: Stream | None = None
        self._idle_links: list[Link] = []
        self._losses = 0
        self._closed = False
        self.info = self._open()
        if name:
            self._content = None

    def close(self) -> None:
        self._closed = True
        self._release()

    def need_cameras(self) -> None:
        if not self.info.knows_cameras:
            raise BadInput("the server is too old for cameras, for changes of nodes and for lists "
                           "of frames; update it")

    def viewer_url(self) -> str:
        return self.client.viewer_url(self._route)

    def call(self, method: str, request: Any) -> Any:
        def work() -> Any:
            return self.client.call(method, self._about(request), self._route)

        return self.attempt(work)

    def stream(self, method: str, request: Any, timed: bool = True) -> Stream:
        return self.client.stream(method, self._about(request), self._route, timed)

    def reads(self, method: str, request: Any,
              take: Callable[[Any, Array], T]) -> Generator[T, None, None]:
        """Makes a call that sends pixels, and yields what `take` makes of each read."""
        self._about(request).transport.CopyFrom(self.client.transport)
        links, link = self._idle_links, self._take_link()
        if link:
            request.transport.shared_memory.CopyFrom(link.begin_turn())
        try:
            with contextlib.closing(self.stream(method, request, method == "ReadPixels")) as call:
                yield from Decoder(call, link).reads(take)
        finally:
            if link and links is self._idle_links and _returns_all(link):
                links.append(link)
            elif link:
                link.close()

    def attempt(self, work: Callable[[], T]) -> T:
        while True:
            try:
                result = work()
                self.made_progress()
                return result
            except ReadbackError as error:
                self.renew(error)

    def made_progress(self) -> None:
        self._losses = 0

    def renew(self, cause: ReadbackError) -> None:
        """Opens the surface again, or raises the cause if that cannot help."""
        resumable = self.client.reconnect > 0 and not self._closed and not self.info.program
        if not resumable or not self._is_loss(cause):
            raise cause
        self._losses += 1
        if self._losses >= MAX_LOSSES_OF_FRAME:
            self._losses = 0
            raise Unavailable(f"cannot resume after {MAX_LOSSES_OF_FRAME} losses in a row: {cause}")
        logging.getLogger(__package__).warning(
            "reconnecting for up to %g s: %s", self.client.reconnect, cause)
        self._release()  # It may still count towards the server's limits.
        info = self._await_surface()
        if info.failure or (info.spec, info.content) != (self.info.spec, self.info.content):
            raise Unavailable("cannot resume: the surface has failed or changed; open it again")
        self.info = info

    def _is_loss(self, error: ReadbackError) -> bool:
        """If our leased surface is not found, the server has been replaced."""
        return isinstance(error, Unavailable) or (isinstance(error, NotFound) and not self._name)

    def _await_surface(self) -> surface_pb2.Surface:
        end, pause = time.monotonic() + self.client.reconnect, _FIRST_PAUSE
        while True:
            try:
                self.client.connect()
                return self._open()
            except ReadbackError as error:
                if not self._is_loss(error) and not isinstance(error, Busy):
                    raise
                if time.monotonic() >= end:
                    raise Unavailable(
                        f"gave up after {self.client.reconnect:g} s: {error}") from None
            time.sleep(max(0, min(pause, end - time.monotonic())))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _open(self) -> surface_pb2.Surface:
        self._route = route_of(self._name)
        self._link_socket: str | None = None
        client, content = self.client, self._content
        if content is None:
            request = readback_pb2.DescribeSurfaceRequest(surface=self._name)
            response = client.call("DescribeSurface", request, self._route)
        while content is not None:
            message = client.share(content, self._route)
            if self._name:
                response = client.call("CreateSurface", readback_pb2.CreateSurfaceRequest(
                    name=self._name, spec=content.spec, content=message), self._route)
            else:
                self._lease = client.stream("LeaseSurface", readback_pb2.LeaseSurfaceRequest(
                    spec=content.spec, content=message), self._route, timed=False)
                response = next(self._lease)
            if not response.needed_files:
                break
            content.add_needed(response.needed_files)
        info: surface_pb2.Surface = response.surface
        return info

    def _about(self, request: T) -> T:
        if self._closed:
            raise BadInput("the surface is closed; use it within its with block")
        setattr(request, "surface", self.info.name)
        return request

    def _take_link(self) -> Link | None:
        if self._idle_links:
            return self._idle_links.pop()
        lossy = self.client.transport.compression in LOSSY
        if lossy or not self.client.shared_memory:
            return None
        if self._link_socket is None:
            self._link_socket = self.client.info(self._route).link_socket
        link = Link.open(self._link_socket)
        if link is None:
            self._link_socket = ""
        return link

    def _release(self) -> None:
        if self._lease:
            self._lease.close()
        for link in self._idle_links:
            link.close()
        self._lease, self._idle_links = None, []


def _returns_all(link: Link) -> bool:
    try:
        link.give_back()
    except Unavailable:
        return False
    return True
