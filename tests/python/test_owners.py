"""Owners and their links, through stock gRPC stubs and plain HTTP."""

import contextlib
import hashlib
import http.client
import json
import os
import signal
import subprocess
import time
import urllib.parse
from pathlib import Path

import grpc
import pytest
from support import BIN_DIR, ORRERY, Server, cli, eventually, write
from test_drake import ONE, post

import readback
from readback.v1 import pack_buffer_pb2 as buffers
from readback.v1 import readback_pb2 as api
from readback.v1 import readback_pb2_grpc

TOKENS = {name: f"{name}-0123456789abcdef" for name in ("ada", "bo", "wall", "root")}
TOKEN_FILE = ("{ada} owner=ada\n{bo} full owner=bo\nowner=ada {wall} read-only\n{root}\n"
              .format(**TOKENS))
SERVICE = api.DESCRIPTOR.services_by_name["ReadbackService"]
SIZE = {"size": {"width": 4, "height": 4}}
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13",
           "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA=="}


def flat(red):
    return f"void mainImage(out vec4 c, vec2 p) {{ c = vec4({red}. / 255., 0, 0, 1); }}"


def start(*flags):
    return Server("--http", "127.0.0.1:0", "--token-file", write("tokens", TOKEN_FILE), *flags)


@pytest.fixture
def shared():
    with start() as server:
        yield server


class User:
    def __init__(self, server, name=None, token=None):
        self.server, self.token = server, token or TOKENS[name]
        self.stub = readback_pb2_grpc.ReadbackServiceStub(grpc.insecure_channel(
            server.address, [("grpc.enable_http_proxy", 0)]))
        self.flags = ["--server", server.address, "--token-file", write(f"{name}.t", self.token)]

    def call(self, method, request):
        """The response, or the first of a stream, or else the code and the words of the refusal."""
        described = SERVICE.methods_by_name[method]
        streams = described.name in ("Upload", "PutAsset")
        try:
            response = getattr(self.stub, method)(
                iter([request]) if streams else request, timeout=60,
                metadata=[("authorization", f"Bearer {self.token}")])
            if not isinstance(response, grpc.Call):
                return response
            first = next(response, None)
            response.cancel()
            return first
        except grpc.RpcError as error:
            return error.code(), error.details()

    def get(self, path, headers=None):
        """The status and the body, or a WebSocket's first message."""
        host = urllib.parse.urlsplit(self.server.http).netloc
        with contextlib.closing(http.client.HTTPConnection(host, timeout=60)) as web:
            web.request("GET", path,
                        headers={"Authorization": f"Bearer {self.token}", **(headers or {})})
            response = web.getresponse()
            if response.status != 101:
                return response.status, response.read()
            length = response.fp.read(2)[1]
            return 101, response.fp.read(
                length if length < 126 else int.from_bytes(response.fp.read(2), "big"))

    def open(self, name, red=0, size=(4, 4)):
        return readback.open(write(f"{red}.frag", flat(red)), size=size, name=name,
                             server=self.server.address, token=self.token)

    def names(self):
        return [each.name for each in self.call("ListSurfaces", api.ListSurfacesRequest()).surfaces]

    def red(self, name):
        return self.call("ReadPixels", api.ReadPixelsRequest(surface=name)).data[0]


def requests_about(name, buffer, sha256):
    """For each RPC, requests that aim at a surface, its pack buffer or an uploaded file."""
    buffer = {"surface": name, "id": buffer}
    by_hash = {"kind": "CONTENT_KIND_SHADER", "main_file": "a.frag",
               "files": [{"name": "a.frag", "sha256": sha256}]}
    inline = {**by_hash, "files": [{"name": "a.frag", "data": flat(1).encode()}]}
    plain = ("DescribeSurface", "ListLabels", "DescribeModel", "DescribeCameras", "Clear", "Render",
             "Draw", "Swap", "Resolve", "GetReadSupport", "ReadPixels", "StreamFrames")
    return {
        **{method: [getattr(api, f"{method}Request")(surface=name)] for method in plain},
        **{f"{verb}PackBuffer": [getattr(buffers, f"{verb}PackBufferRequest")(buffer=buffer)]
           for verb in ("ReadInto", "Wait", "Map", "Unmap", "Delete")},
        "CreatePackBuffer": [buffers.CreatePackBufferRequest(surface=name, size=64)],
        "GetServerInfo": [api.GetServerInfoRequest()],
        "ListSurfaces": [api.ListSurfacesRequest()],
        "CreateWatchLink": [api.CreateWatchLinkRequest(surface=name, seconds=60)],
        "FindMissingAssets": [api.FindMissingAssetsRequest(sha256=[sha256])],
        "LeaseSurface": [api.LeaseSurfaceRequest(spec=SIZE, content=by_hash)],
        "SetContent": [api.SetContentRequest(surface=name, content=inline),
                       api.SetContentRequest(surface="own", content=by_hash)],
        "UpdateResources": [api.UpdateResourcesRequest(surface=name),
                            api.UpdateResourcesRequest(surface="own", files=by_hash["files"])],
        "Upload": [api.UploadRequest(target={"surface": name}, data=bytes(64))],
        "PutAsset": [api.PutAssetRequest(size=1, data=b"x")],
        # It takes the name, and the next RPC frees it again.
        "CreateSurface": [api.CreateSurfaceRequest(name="other", spec=SIZE, content=by_hash),
                          api.CreateSurfaceRequest(name=name, spec=SIZE)],
        "DeleteSurface": [api.DeleteSurfaceRequest(surface=name)] * 2,
    }


def routes_about(user, name):
    """For each route, what it answers."""
    path = "/v1/surfaces/" + urllib.parse.quote(name, safe="")
    return {
        # Its own memory comes and goes with its frames.
        "/metrics": [line for line in user.get("/metrics")[1].splitlines()
                     if not line.startswith(b'readback_owner_memory_bytes{owner="bo"}')],
        "/v1/server": user.get("/v1/server"),
        "/v1/surfaces": user.get("/v1/surfaces"),
        "/v1/surfaces/NAME": user.get(path),
        "/v1/surfaces/NAME/live": user.get(f"{path}/live", UPGRADE),
        "/v1/surfaces/NAME/FILE": [user.get(f"{path}/{file}") for file in (
            "pixels.png", "pixels.raw?shown=1", "statistics?MINMAX=1")],
    }


@pytest.mark.parametrize("name", ["secret", "ada/secret", "/secret"])
def test_every_rpc_and_route_answers_as_if_another_owner_had_nothing(shared, name):
    ada, bo = User(shared, "ada"), User(shared, "bo")
    bo.open("own")
    file = flat(77).encode()
    sha256 = hashlib.sha256(file).hexdigest()

    # Bo's answers must be those of a second server, which Ada has never used.
    surface = readback.open(ORRERY, size=(4, 4), name="secret", server=shared.address,
                            token=ada.token)
    before = surface.read_pixels(0, 0, 4, 4).tobytes()
    buffer = ada.call("CreatePackBuffer",
                      buffers.CreatePackBufferRequest(surface="secret", size=64)).buffer
    assert ada.call("PutAsset", api.PutAssetRequest(size=len(file), data=file)).sha256 == sha256
    assert post(shared.http, ONE, "color", "-u", f"x:{ada.token}")[0] == 200
    requests = requests_about(name, buffer.id, sha256)
    assert sorted(requests) == sorted(SERVICE.methods_by_name)

    def walk(user):
        answers = routes_about(user, name)
        for method, each in requests.items():
            answers[method] = [user.call(method, request) for request in each]
        workers = user.server.workers()
        answers["/render"] = post(user.server.http, ONE, "color", "-u", f"x:{user.token}")[0]
        assert set(user.server.workers()) - set(workers), "Drake's worker was another owner's"
        for field in ("http_address", "link_socket"):
            answers["GetServerInfo"][0].ClearField(field)
        answers["/v1/server"] = {**json.loads(answers["/v1/server"][1]), "grpc": ""}
        return answers

    beside_ada = walk(bo)
    with start() as empty:
        alone = User(empty, "bo")
        alone.open("own")
        assert beside_ada == walk(alone)
    routes = json.loads(bo.get("/nothing")[1])["accepted"]
    assert sorted(routes) == sorted(key for key in beside_ada if key.startswith("/"))
    assert beside_ada["ReadPixels"][0][0] == grpc.StatusCode.NOT_FOUND
    assert beside_ada["/v1/surfaces/NAME"][0] == 404

    assert ada.names() == ["secret"] and surface.read_pixels(0, 0, 4, 4).tobytes() == before
    assert ada.call("MapPackBuffer",
                    buffers.MapPackBufferRequest(buffer=buffer, length=64)).data == bytes(64)
    assert not ada.call("FindMissingAssets", api.FindMissingAssetsRequest(sha256=[sha256])).sha256


def test_names_are_an_owners_own_and_a_token_without_an_owner_sees_all(shared):
    ada, bo, wall, root = (User(shared, name) for name in TOKENS)
    for user, red in ((ada, 10), (bo, 20), (root, 30)):
        user.open("a", red, size=(256, 256))
    assert [user.red("a") for user in (ada, bo, wall, root)] == [10, 20, 10, 30]
    assert ada.names() == ["a"] and root.names() == ["a", "ada/a", "bo/a"]
    assert wall.call("DeleteSurface", api.DeleteSurfaceRequest(surface="a"))[0] == (
        grpc.StatusCode.PERMISSION_DENIED)

    # The command line borrows shared memory.
    for user, name, red in ((ada, "a", 10), (bo, "a", 20), (root, "bo/a", 20)):
        assert cli(*user.flags, "grab", f"@{name}", "-o", "-") == bytes([red, 0, 0, 255]) * 65536
    assert root.get("/v1/surfaces/ada%2Fa/pixels.raw")[1][0] == 10
    metrics = root.get("/metrics")[1]
    assert b"\nreadback_surfaces 3\n" in metrics
    assert b'\nreadback_owner_surfaces{owner="bo"} 1\n' in metrics
    cli(*root.flags, "close", "ada/a")
    assert (ada.names(), bo.names()) == ([], ["a"])


def test_a_captured_program_is_its_owners():
    with Server("--token-file", write("tokens", TOKEN_FILE), capture="auto") as server:
        ada, bo, root = (User(server, name) for name in ("ada", "bo", "root"))
        with subprocess.Popen([BIN_DIR / "readback", *ada.flags, "run", "--name", "gears", "--",
                               "glxgears"], stdout=subprocess.DEVNULL) as run:
            try:
                eventually(lambda: ada.names() == ["gears"])
                assert (bo.names(), root.names()) == ([], ["ada/gears"])
                assert len(cli(*ada.flags, "grab", "@gears", "-o", "-")) == 300 * 300 * 4
                cli(*bo.flags, "grab", "@gears", "-o", "-", status=2, says="no surface named")
            finally:
                run.terminate()


def test_each_owner_has_limits_of_its_own():
    with start("--max-surfaces", 4, "--owner-max-surfaces", "bo=1", "--owner-max-memory", "1GiB",
               "--owner-max-memory", "bo=8MiB") as server:
        ada, bo = User(server, "ada"), User(server, "bo")
        with pytest.raises(readback.ReadbackError, match="limit"):
            bo.open("large", size=(2048, 2048))
        for n in range(3):
            ada.open(f"a{n}", size=(2048, 2048))
        with pytest.raises(readback.ReadbackError, match="3 surfaces.*--owner-max-surfaces"):
            ada.open("more")
        bo.open("b")
        with pytest.raises(readback.ReadbackError, match="1 surfaces.*--owner-max-surfaces"):
            bo.open("more")

        def buffer(user, name):
            return user.call("CreatePackBuffer",
                             buffers.CreatePackBufferRequest(surface=name, size=5 << 20))

        assert buffer(bo, "b").buffer.id
        code, words = buffer(bo, "b")
        assert code == grpc.StatusCode.RESOURCE_EXHAUSTED and "--owner-max-memory" in words
        assert buffer(ada, "a0").buffer.id


def test_a_limit_that_is_malformed_or_for_nobody_is_told(capfd):
    for flag, value in (("memory", "x"), ("memory", "bo="), ("surfaces", "=3"), ("rate", "0"),
                        ("surfaces", "bo=1.5")):
        done = subprocess.run([BIN_DIR / "readbackd", f"--owner-max-{flag}", value],
                              capture_output=True, text=True, timeout=60)
        assert done.returncode == 2 and f'--owner-max-{flag}: "{value}" is no' in done.stderr
    write("a.toml", '[owner-max]\nsurfaces = [8, "bo=2", "Ada=1"]')
    with start("--config", "a.toml", "--log-level", "warning") as server:
        for name, limit in (("ada", 8), ("bo", 2)):
            line = f'surfaces_limit{{owner="{name}"}} {limit}\n'
            assert line.encode() in User(server, name).get("/metrics")[1]
    warnings = [line for line in capfd.readouterr().err.splitlines() if "no token has" in line]
    assert len(warnings) == 1 and 'owner="Ada"' in warnings[0]


def test_an_owner_over_its_rate_leaves_the_others_at_its_address_theirs():
    with start("--max-rate", 5, "--owner-max-rate", 10**6, "--owner-max-rate", "bo=2") as server:
        ada, bo, root = (User(server, name) for name in ("ada", "bo", "root"))
        eventually(lambda: b"--owner-max-rate" in bo.get("/v1/surfaces")[1])
        eventually(lambda: "--owner-max-rate" in str(
            bo.call("ListSurfaces", api.ListSurfacesRequest())))
        for _ in range(50):
            assert ada.names() == []
        assert root.names() == []


def test_an_owners_streams_leave_room_for_the_others():
    with start("--max-streams", 4) as server:
        ada, bo = User(server, "ada"), User(server, "bo")
        ada.open("a", size=(512, 512))
        bo.open("b", 9)
        streams = [ada.stub.StreamFrames(api.StreamFramesRequest(surface="a"), metadata=[
            ("authorization", f"Bearer {ada.token}")]) for _ in range(3)]
        for stream in streams:
            next(stream)
        assert "this owner has 3" in ada.call("ReadPixels", api.ReadPixelsRequest(surface="a"))[1]
        assert bo.red("b") == 9


def test_a_token_that_changes_its_owner_loses_its_streams(shared):
    ada = User(shared, "ada")
    ada.open("a")
    stream = ada.stub.StreamFrames(api.StreamFramesRequest(surface="a"), timeout=60,
                                   metadata=[("authorization", f"Bearer {ada.token}")])
    next(stream)
    write("tokens", f"{ada.token} owner=eve")
    shared.process.send_signal(signal.SIGHUP)
    with pytest.raises(grpc.RpcError, match="another owner"):
        list(stream)
    assert ada.names() == []


@pytest.mark.parametrize("sandbox", ["on", "off"])
@pytest.mark.parametrize("variable", ["XDG_CACHE_HOME", "MESA_SHADER_CACHE_DIR"])
def test_owners_share_no_shader_cache(monkeypatch, sandbox, variable):
    cache = Path("cache").absolute()
    cache.mkdir()
    monkeypatch.setenv(variable, str(cache))
    monkeypatch.setenv("MESA_DISK_CACHE_MULTI_FILE", "1")  # Mesa 25.0 would keep a database.

    def entries():
        """The names of Mesa's entries, by the folder of their owner."""
        return {folder: {path.name for path in folder.rglob("*") if len(path.name) > 30}
                for folder in cache.glob("**/owners/*")}

    with start("--sandbox", sandbox, "--workers", 1) as server:
        assert User(server, "ada").open("a", 123).render().color[0, 0, 0] == 123
        eventually(lambda: any(entries().values()))
        [compiled] = entries().values()
        assert User(server, "bo").open("a", 123).render().color[0, 0, 0] == 123
        # Had Bo's worker found Ada's entries, it would not have written them again.
        eventually(lambda: [compiled <= names for names in entries().values()] == [True, True])


def test_the_log_names_the_owner(capfd):
    with start("--log-level", "info", "--log-format", "json") as server:
        User(server, "root").open("b").delete()
        eventually(lambda: not server.workers())
        User(server, "ada").open("a").watch_link(5)
        os.kill(server.workers()[0], signal.SIGKILL)
        eventually(lambda: b"killed" in User(server, "ada").get("/v1/surfaces/a")[1])
    log = [json.loads(line) for line in capfd.readouterr().err.splitlines()]
    assert [(each["event"], each.get("owner")) for each in log
            if "surface" in each or "worker" in each] == [
        ("surface opened", None), ("surface closed", None), ("surface opened", "ada"),
        ("link made", "ada"), ("worker lost", "ada"), ("surface failed", "ada")]


def holder_of(server, link):
    return User(server, "link", token=link.rpartition("?link=")[2].strip())


def test_a_link_shows_one_surface_and_nothing_else(shared):
    ada, bo = User(shared, "ada"), User(shared, "bo")
    surface = ada.open("a b", 10)
    ada.open("other", 20)
    bo.open("a b", 30)
    link = surface.watch_link(600)
    assert link.startswith(f"{shared.http}/#a%20b?link=")
    guest = holder_of(shared, link)

    assert guest.get("/v1/surfaces/a%20b/pixels.raw") == (200, bytes([10, 0, 0, 255]) * 16)
    assert b'"hello"' in guest.get("/v1/surfaces/a%20b/live", UPGRADE)[1]
    assert guest.get("/v1/surfaces/a%20b/pixels.raw?frame=3")[0] == 403
    answers = routes_about(guest, "other")
    assert json.loads(answers.pop("/v1/server")[1]) == {
        "grpc": "", "tls": False, "role": "read-only"}
    assert guest.get("/metrics")[0] == 403 and answers.pop("/metrics")
    files = answers.pop("/v1/surfaces/NAME/FILE")
    assert {status for status, _ in [*answers.values(), *files]} == {403}
    assert post(shared.http, ONE, "color", "-u", f"x:{guest.token}")[0] == 403
    for method, (request, *_) in requests_about("a b", 1, "").items():
        assert guest.call(method, request)[0] == grpc.StatusCode.PERMISSION_DENIED, method

    surface.delete()
    ada.open("a b", 40)
    assert guest.get("/v1/surfaces/a%20b/pixels.raw")[0] in (401, 403)


def test_a_link_ends_with_its_time_and_with_its_makers_token(shared):
    ada, root = User(shared, "ada"), User(shared, "root")
    ada.open("a", 10)
    began = time.monotonic()
    brief = holder_of(shared, cli(*ada.flags, "view", "@a", "--expires", 0.5).decode())
    eventually(lambda: brief.get("/v1/surfaces/a")[0] == 401)
    assert time.monotonic() - began >= 0.5

    own = holder_of(shared, cli(*ada.flags, "view", "@a", "--expires", 600).decode())
    roots = holder_of(shared, cli(*root.flags, "view", "@ada/a", "--expires", 600).decode())
    assert own.get("/v1/surfaces/a")[0] == 200
    write("tokens", root.token)
    shared.process.send_signal(signal.SIGHUP)
    eventually(lambda: own.get("/v1/surfaces/a")[0] == 401)
    assert roots.get("/v1/surfaces/ada%2Fa/pixels.raw")[1][0] == 10


def test_a_link_that_could_not_keep_its_promise_is_refused(shared, server):
    ada = User(shared, "ada")
    ada.open("a")
    cli(*ada.flags, "view", "@a", "--expires", 1e6, status=2, says="--max-link-time")
    cli(*User(shared, "wall").flags, "view", "@a", "--expires", 9, status=4, says="read-only")
    for seconds in (0, -1, float("nan")):
        request = api.CreateWatchLinkRequest(surface="a", seconds=seconds)
        assert ada.call("CreateWatchLink", request)[0] == grpc.StatusCode.INVALID_ARGUMENT
    cli("--server", server.address, "view", "0.frag", "--expires", 9, status=2, says="--token-file")
    cli("view", "0.frag", "--expires", 9, status=2, says="--server")
