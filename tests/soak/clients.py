"""The soak's clients. Each kind of visit checks every byte that it receives."""

import contextlib
import http.client
import json
import os
import re
import signal
import socket
import subprocess
import time
import urllib.parse

import grpc
import numpy as np

from oracle import Read, Scene
from readback.v1 import (content_pb2, gl_pb2, pack_buffer_pb2, read_pb2, readback_pb2,
                         readback_pb2_grpc, surface_pb2)

# A call that takes longer has hung.
TIMEOUT = 120
SIZES = [(1, 1), (33, 17), (64, 64), (160, 120), (255, 129), (400, 300)]
TOKENS = {owner: f"{owner}-0123456789abcdef" for owner in ("", "ada", "bo")}
# Each owner has the same names for other pictures.
SHARED = {owner: {f"shared{n}": Scene(*size, seed=n + 16 * place) for n, size in enumerate(SIZES)}
          for place, owner in enumerate(TOKENS)}
SQUARE = "v -9 -9 0\nv 9 -9 0\nv 9 9 0\nv -9 9 0\nf 1 2 3 4\n"
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13",
           "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA=="}
BINARY_MESSAGE = 0x82
# All that a killed worker may cause: its own error, or a surface that is being replaced.
KILLED = re.compile(r"was killed \(SIGKILL\)")
LINK_ENDED = "the link has ended with its surface"
REPLACED = re.compile(r'no surface named "shared|"shared\d" is still opening|has no pack buffer'
                      r"|cannot resume at frame \d+: the surface (has failed|.* is gone)|"
                      + LINK_ENDED)


class WrongBytes(Exception):
    pass


class Refused(Exception):
    """The server's reason."""


def bearer(token):
    return [("authorization", f"Bearer {token}")]


def spec_of(scene):
    return surface_pb2.SurfaceSpec(size=gl_pb2.Size(width=scene.width, height=scene.height))


def content_of(scene):
    file = content_pb2.File(name="a.frag", data=scene.shader().encode())
    return content_pb2.Content(kind=content_pb2.CONTENT_KIND_SHADER, files=[file])


def message_of(read):
    return read_pb2.Read(
        rect=gl_pb2.Rect(**dict(zip(("x", "y", "width", "height"), read.rect))),
        format="FORMAT_" + read.format, type="TYPE_" + read.type,
        pack=read_pb2.PackState(alignment=read.alignment, invert=read.invert))


class Client:
    """Has a connection of its own. `site` tells where the server and the programs are."""

    def __init__(self, site, rng, owner=None):
        self.owner = rng.choice(list(TOKENS)) if owner is None else owner
        self.shared = SHARED[self.owner]
        self.token = TOKENS[self.owner]
        self.site = site
        self.rng = rng
        self.checked = 0
        self.channel = grpc.insecure_channel(site.grpc, options=[
            ("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)])
        self.stub = readback_pb2_grpc.ReadbackServiceStub(self.channel)
        # With many threads, gRPC 1.51 can fail its first connect with "No such file or directory".
        self.stub.GetServerInfo(readback_pb2.GetServerInfoRequest(), timeout=TIMEOUT,
                                wait_for_ready=True, metadata=bearer(self.token))

    def call(self, method, request):
        return getattr(self.stub, method)(request, timeout=TIMEOUT, metadata=bearer(self.token))

    def check(self, received, expected, what):
        if received != expected:
            raise WrongBytes(f"{len(received)} bytes for {len(expected)}, of {what}")
        self.checked += len(received)

    def check_all(self, pieces, expected, what):
        """Piece by piece, so that what comes before an error is checked too."""
        position = 0
        for piece in pieces:
            self.check(piece, expected[position:position + len(piece)], (what, position))
            position += len(piece)
        self.check(b"", expected[position:], (what, "the end"))

    def choose(self):
        name = self.rng.choice(list(self.shared))
        scene = self.shared[name]
        return name, scene, Read.random(self.rng, scene), self.rng.randrange(10000)

    def open_shared(self, name):
        self.call("CreateSurface", readback_pb2.CreateSurfaceRequest(
            name=name, spec=spec_of(self.shared[name]), content=content_of(self.shared[name])))

    def plain_read(self):
        name, scene, read, frame = self.choose()
        reads = [read] + [Read.random(self.rng, scene) for _ in range(self.rng.randrange(3))]
        responses = self.call("ReadPixels", readback_pb2.ReadPixelsRequest(
            surface=name, reads=map(message_of, reads), time=content_pb2.FrameTime(number=frame)))
        expected = b"".join(each.of(scene.frame(frame)) for each in reads)
        self.check_all((each.data for each in responses), expected, (name, frame, reads))

    def stream(self, pause=0.0, leave_after=None):
        name, scene, read, first = self.choose()
        count = self.rng.randint(2, 8)
        responses = self.call("StreamFrames", readback_pb2.StreamFramesRequest(
            surface=name, reads=[message_of(read)],
            playback=read_pb2.Playback(first=first, count=count if leave_after is None else None)))
        frame, rest = first - 1, b""
        for response in responses:
            if response.HasField("header"):
                frame += 1
                if rest or response.header.frame != frame:
                    raise WrongBytes(f"frame {response.header.frame} came in place of {frame}")
                rest = read.of(scene.frame(frame))
            self.check(response.data, rest[:len(response.data)], (name, frame, read))
            rest = rest[len(response.data):]
            time.sleep(pause if frame == first else 0)
            if frame - first == leave_after:
                responses.cancel()
                return
        if rest or frame != first + count - 1:
            raise WrongBytes(f"a stream of {count} from {first} ended at {frame}")

    def stall(self):
        self.stream(pause=self.rng.uniform(0.2, 1), leave_after=3)

    def disconnect(self):
        """Drops its connection under a stream that it has stopped reading."""
        other = Client(self.site, self.rng, self.owner)
        with other.channel:
            name, scene, read, first = self.choose()
            responses = other.call("StreamFrames", readback_pb2.StreamFramesRequest(
                surface=name, reads=[message_of(read)], playback=read_pb2.Playback(first=first)))
            data = next(responses).data
            self.check(data, read.of(scene.frame(first))[:len(data)], (name, first, read))

    def pack_buffer(self):
        name, scene, read, frame = self.choose()
        offset = 4 * self.rng.randrange(100)
        expected = bytes(offset) + read.of(scene.frame(frame)) + bytes(7)
        created = self.call("CreatePackBuffer", pack_buffer_pb2.CreatePackBufferRequest(
            surface=name, size=len(expected)))
        try:
            self.call("ReadIntoPackBuffer", pack_buffer_pb2.ReadIntoPackBufferRequest(
                buffer=created.buffer, offset=offset, read=message_of(read),
                time=content_pb2.FrameTime(number=frame)))
            responses = self.call("MapPackBuffer", pack_buffer_pb2.MapPackBufferRequest(
                buffer=created.buffer, length=len(expected)))
            self.check_all((each.data for each in responses), expected, (name, frame, read))
        finally:
            with contextlib.suppress(grpc.RpcError):  # It has ended with its surface.
                self.call("DeletePackBuffer",
                          pack_buffer_pb2.DeletePackBufferRequest(buffer=created.buffer))

    def own_scene(self):
        return Scene(self.rng.randint(1, 400), self.rng.randint(1, 300), self.rng.randrange(256))

    def upload(self):
        scene = self.own_scene()
        lease = self.call("LeaseSurface", readback_pb2.LeaseSurfaceRequest(spec=spec_of(scene)))
        try:
            name = next(lease).surface.name
            # Reused memory must show nothing of other clients.
            image = np.zeros((scene.height, scene.width, 4), np.uint8)
            for _ in range(8):
                read = Read.random(self.rng, scene)
                responses = self.call("ReadPixels", readback_pb2.ReadPixelsRequest(
                    surface=name, reads=[message_of(read)]))
                self.check_all((each.data for each in responses), read.of(image), (scene, read))
                data = self.rng.randbytes(image.size)
                image = np.frombuffer(data, np.uint8).reshape(image.shape)
                cut = self.rng.randrange(len(data))
                self.call("Upload", iter([
                    readback_pb2.UploadRequest(target=readback_pb2.UploadTarget(surface=name),
                                               data=data[:cut]),
                    readback_pb2.UploadRequest(data=data[cut:])]))
        except grpc.RpcError as error:
            # The surface ends with its worker, and then it is the lease that tells why.
            if error.code() == grpc.StatusCode.NOT_FOUND:
                next(lease)
            raise
        finally:
            lease.cancel()

    def http(self):
        name, scene, read, frame = self.choose()
        query = urllib.parse.urlencode([*read.parameters(), ("frame", frame)])
        expected = read.of(scene.frame(frame))
        with contextlib.closing(http.client.HTTPConnection(self.site.http, timeout=TIMEOUT)) as web:
            web.request("GET", f"/v1/surfaces/{name}/pixels.raw?{query}",
                        headers=dict(bearer(self.token)))
            response = web.getresponse()
            if response.status != 200:
                raise Refused(response.read().decode().replace('\\"', '"'))
            wanted = self.rng.choice([len(expected), len(expected), len(expected) // 2])
            self.check(response.read(wanted), expected[:wanted], (name, frame, read))

    def watch_link(self):
        """Reads whichever frame is shown, and then watches it as video."""
        name, scene, read, _ = self.choose()
        link = self.call("CreateWatchLink",
                         readback_pb2.CreateWatchLinkRequest(surface=name, seconds=TIMEOUT))
        headers = dict(bearer(link.token))
        with contextlib.closing(http.client.HTTPConnection(self.site.http, timeout=TIMEOUT)) as web:
            def get(path, status, **more):
                web.request("GET", f"/v1/surfaces/{name}/{path}", headers=headers | more)
                response = web.getresponse()
                if response.status in (401, 403):
                    raise Refused(LINK_ENDED)
                if response.status != status:
                    raise Refused(response.read().decode().replace('\\"', '"'))
                return response

            response = get("pixels.raw?" + urllib.parse.urlencode(read.parameters()), 200)
            frame = int(response.headers["Readback-Frame"])
            self.check(response.read(), read.of(scene.frame(frame)), (name, frame, read))
            try:
                self.watch(get("live", 101, **UPGRADE).fp, web.sock)
            except ConnectionError:
                # Only the end of the link may cut it off, and then this is refused.
                web.close()
                get("pixels.raw", 200)
                raise

    @staticmethod
    def watch(incoming, outgoing):
        """Until an update has come. Other clients' reads may pause the playback."""
        for text in (b"video", b"look 0 -1 0", b"ack 0"):
            outgoing.sendall(bytes([0x81, 0x80 | len(text), 0, 0, 0, 0]) + text)

        def take(count):
            if len(data := incoming.read(count)) < count:
                raise ConnectionError("the viewer was cut off")
            return data

        told = []
        while "update" not in told:
            kind, length = take(2)
            if kind != BINARY_MESSAGE:
                raise WrongBytes(f"a frame of kind {kind:#x} came after {told}, and no update")
            if length >= 126:
                length = int.from_bytes(take(2 if length == 126 else 8), "big")
            head, _, rest = take(length).partition(b"\n")
            told.append(json.loads(head)["type"])
            if "error" in told:
                raise Refused(rest.decode())

    def stranger(self):
        """Leaves connections that say nothing, and tries a wrong token."""
        with contextlib.ExitStack() as stack:
            for address in (self.site.grpc, self.site.http) * 4:
                stack.enter_context(socket.create_connection(address.split(":")))
            web = stack.enter_context(contextlib.closing(
                http.client.HTTPConnection(self.site.http, timeout=TIMEOUT)))
            web.request("GET", "/v1/surfaces", headers=dict(bearer("wrong")))
            if (status := web.getresponse().status) not in (401, 429):
                raise WrongBytes(f"a wrong token got {status}")

    def readback(self):
        return [self.site.bin / "readback", "--server", self.site.grpc,
                "--token-file", self.site.folder / f"{self.owner}.token"]

    def output_of(self, *line):
        done = subprocess.run(line, capture_output=True, timeout=TIMEOUT)
        if done.returncode != 0:
            raise Refused(done.stderr.decode().strip().rpartition("\n")[2])
        return done.stdout

    def model(self):
        """A wall that fills the picture is equally deep everywhere."""
        path = self.site.folder / f"{id(self)}.obj"
        path.write_text(SQUARE)
        distance = self.rng.randint(1, 5)
        depths = np.frombuffer(self.output_of(
            *self.readback(), "stream", path, "--size=64x48", "--frames=2", "--pass=depth",
            f"--eye=0,0,{distance}", "--target=0,0,0", "-o", "-"), np.float32)
        self.check(depths.round(3).tobytes(), np.full(2 * 64 * 48, distance, np.float32).tobytes(),
                   ("a wall", distance))

    def film(self):
        name, scene, _, first = self.choose()
        path = self.site.folder / f"{id(self)}.mkv"
        self.output_of(*self.readback(), "stream", "@" + name, f"--frames={first}-{first + 2}",
                       "-o", path)
        frames = self.output_of("ffmpeg", "-nostdin", "-i", path, "-f", "rawvideo", "-pix_fmt",
                                "rgb24", "-")
        self.check(frames, b"".join(scene.frame(first + n)[::-1, :, :3].tobytes()
                                    for n in range(3)), (name, first, "a film"))

    def command(self, *flags, source=None, scene=None):
        """`readback stream` into a pipe. One in five is killed on the way."""
        name, shared, _, first = self.choose()
        scene = scene or shared
        read = Read.random(self.rng, scene)
        count = self.rng.randint(4, 24)
        killed_at = self.rng.randrange(count) if self.rng.random() < 0.2 else None
        line = [*self.readback(), "stream",
                source or "@" + name, "--frames", f"{first}-{first + count - 1}", "-o", "-", *flags,
                *(f"--{key}={value}" for key, value in read.parameters())]
        with subprocess.Popen(["timeout", str(TIMEOUT), *line], stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE, process_group=0) as process:
            try:
                complete = True
                for n in range(count):
                    expected = read.of(scene.frame(first + n))
                    received = process.stdout.read(len(expected))
                    self.check(received, expected[:len(received)], (line, n))
                    complete = complete and len(received) == len(expected)
                    if n == killed_at:
                        return
                self.check(process.stdout.read(), b"", (line, "the end"))
                errors = process.stderr.read().decode()
                if process.wait() != 0:
                    raise Refused(errors.strip().rpartition("\n")[2])
                if not complete:
                    raise WrongBytes(f"{line} succeeded with too few bytes")
            finally:
                if process.returncode is None:
                    os.killpg(process.pid, signal.SIGKILL)

    def shared_memory(self):
        self.command()

    def compression(self):
        self.command("--no-shared-memory", "--compress", self.rng.choice(["lz4", "zstd"]))

    def changed_tiles(self):
        self.command("--no-shared-memory", "--changed-tiles",
                     "--compress", self.rng.choice(["none", "lz4", "zstd"]))

    def own_file(self):
        """Has a worker of its own, and resumes if that is killed."""
        scene = self.own_scene()
        path = self.site.folder / f"{id(self)}.frag"
        path.write_text(scene.shader())
        self.command("--size", f"{scene.width}x{scene.height}",
                     *self.rng.choice([[], ["--no-shared-memory"], ["--tile", "128x128"]]),
                     source=path, scene=scene)


# How many clients there are of each kind.
MIX = {Client.plain_read: 13, Client.stream: 8, Client.pack_buffer: 6, Client.http: 6,
       Client.stall: 4, Client.disconnect: 4, Client.upload: 3, Client.shared_memory: 4,
       Client.compression: 3, Client.changed_tiles: 3, Client.own_file: 3,
       Client.watch_link: 3, Client.stranger: 2, Client.model: 1, Client.film: 1}
