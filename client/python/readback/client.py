"""A connection to a server."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import grpc

from .content import Content
from .credentials import Credentials
from .decoder import transport_of
from .errors import ReadbackError, Timeout, Unavailable, error_of
from .options import ConnectionOptions, options_of
from .private_server import PrivateServer
from .v1 import content_pb2, readback_pb2, readback_pb2_grpc, surface_pb2

if TYPE_CHECKING:
    from typing_extensions import Unpack

CONNECT_SECONDS = 5
# A server that neither speaks nor answers a ping for twice this long is gone.
_KEEPALIVE_MS = 20_000
# Small files travel in the request that uses them, which saves two round trips.
_MAX_INLINE_FILE_BYTES = 64 << 10
_MAX_INLINE_BYTES = 1 << 20
_UPLOAD_PIECE_BYTES = 512 << 10


class Client:
    """Connects to `server`, which is HOST:PORT or unix:PATH, and by default $READBACK_SERVER.

    With neither, it starts a private server that lasts as long as it does. Any thread may use it.
    Give it to `open` as the server, so that several surfaces share it.
    """

    def __init__(self, server: str | None = None, **options: Unpack[ConnectionOptions]) -> None:
        options = options_of(ConnectionOptions, options, ConnectionOptions)
        self.transport = transport_of(options.get("compress"), options.get("changed_tiles", False))
        self.shared_memory = options.get("shared_memory", True)
        self.timeout = options.get("timeout", 600)
        server = server or os.environ.get("READBACK_SERVER")
        self._credentials = Credentials(options if server else None)
        self._private = None if server else PrivateServer()
        self.address = self._private.address if self._private else str(server)
        # Nothing restarts a private server.
        self.reconnect = options.get("reconnect", 60) if server else 0
        try:
            self.connect()
        except Unavailable:
            # gRPC 1.51 now and then fails a first connection to a server that is there.
            self.connect()

    def connect(self) -> None:
        """Makes a new channel, since gRPC waits ever longer to retry one that has failed."""
        local = self.address.startswith(("unix:", "127.", "localhost:", "[::1]:"))
        settings = [
            ("grpc.use_local_subchannel_pool", 1), ("grpc.enable_retries", 0),
            ("grpc.keepalive_time_ms", _KEEPALIVE_MS), ("grpc.keepalive_timeout_ms", _KEEPALIVE_MS),
            ("grpc.http2.max_pings_without_data", 0), ("grpc.enable_http_proxy", int(not local)),
            ("grpc.max_receive_message_length", 64 << 20),
            # Otherwise a second thread hands over each message of a stream.
            ("SingleThreadedUnaryStream", 1)]
        tls = self._credentials.tls
        channel = (grpc.secure_channel(self.address, tls, settings) if tls
                   else grpc.insecure_channel(self.address, settings))
        stub = readback_pb2_grpc.ReadbackServiceStub(channel)
        try:
            stub.GetServerInfo(readback_pb2.GetServerInfoRequest(), timeout=CONNECT_SECONDS,
                               metadata=self._credentials.metadata)
        except grpc.RpcError as failure:
            error = error_of(failure, self.address)
            channel.close()
            if not isinstance(error, (Unavailable, Timeout)):
                raise error from None
            advice = (" with a certificate for that name, from an authority that you trust, and "
                      "that it trusts yours" if tls else "; if it uses TLS, so must the client")
            raise Unavailable(f"cannot reach a server at {self.address}; check the address, and "
                              f"that readbackd is running there{advice}", "address") from None
        # Other surfaces may still use the channel before this one, which ends with them.
        self._channel, self._stub = channel, stub

    def info(self, route: str = "") -> readback_pb2.GetServerInfoResponse:
        info: readback_pb2.GetServerInfoResponse = self.call(
            "GetServerInfo", readback_pb2.GetServerInfoRequest(), route)
        return info

    def viewer_url(self, route: str = "") -> str:
        """Where the server's viewer is, as this machine would reach it."""
        host, _, port = self.info(route).http_address.rpartition(":")
        if host in ("0.0.0.0", "[::]"):
            local = self.address.startswith("unix:")
            host = "127.0.0.1" if local else self.address.rpartition(":")[0]
        return f"{'https' if self._credentials.tls else 'http'}://{host}:{port}"

    def surfaces(self) -> list[surface_pb2.Surface]:
        return list(self.call("ListSurfaces", readback_pb2.ListSurfacesRequest()).surfaces)

    def close(self) -> None:
        self._channel.close()
        if self._private:
            self._private.stop()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def call(self, method: str, request: Any, route: str = "") -> Any:
        """Makes any call of readback.v1 that has one response. A proxy goes by the route."""
        try:
            return getattr(self._stub, method)(request, timeout=self.timeout,
                                               metadata=self._metadata(route))
        except grpc.RpcError as failure:
            raise error_of(failure, self.address) from None

    def stream(self, method: str, request: Any, route: str = "", timed: bool = True) -> Stream:
        """Makes any call that has a stream of responses. Unless `timed`, it may last for ever."""
        return Stream(getattr(self._stub, method)(request, timeout=self.timeout if timed else None,
                                                  metadata=self._metadata(route)), self.address)

    def share(self, content: Content, route: str) -> content_pb2.Content:
        """Sends the files that the server's cache lacks, and gives the message that names all."""
        message = content_pb2.Content()
        message.CopyFrom(content.message)
        by_hash = {}
        room = _MAX_INLINE_BYTES
        for name, data in content.files.items():
            if len(data) <= min(_MAX_INLINE_FILE_BYTES, room):
                room -= len(data)
                message.files.add(name=name, data=data)
            else:
                file = message.files.add(name=name, sha256=hashlib.sha256(data).hexdigest())
                by_hash[file.sha256] = data
        if by_hash:
            question = readback_pb2.FindMissingAssetsRequest(sha256=list(by_hash))
            for missing in self.call("FindMissingAssets", question, route).sha256:
                self.call("PutAsset", _pieces_of(by_hash[missing]), route)
        return message

    def _metadata(self, route: str) -> list[tuple[str, str]]:
        return self._credentials.metadata + ([("readback-surface", route)] if route else [])


def _pieces_of(data: bytes) -> Iterator[readback_pb2.PutAssetRequest]:
    for start in range(0, max(len(data), 1), _UPLOAD_PIECE_BYTES):
        yield readback_pb2.PutAssetRequest(size=len(data),
                                           data=data[start:start + _UPLOAD_PIECE_BYTES])


class Stream:
    """A call's responses, with our own exceptions."""

    def __init__(self, call: Any, address: str) -> None:
        self._call, self._address = call, address

    def __iter__(self) -> Stream:
        return self

    def __next__(self) -> Any:
        try:
            return next(self._call)
        except grpc.RpcError as failure:
            error: ReadbackError = error_of(failure, self._address)
        raise error

    def close(self) -> None:
        self._call.cancel()
