"""The Python client with servers of others: transports, access, proxies and losses."""

import contextlib
import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import COUNTER, FRONT, PROJECT, Server, cli, counted, eventually, square, write

import readback

# Over 1 MiB, so that a read takes several messages.
SIZE = 700, 500


def mapped_frames():
    return Path("/proc/self/maps").read_text().count("/memfd:")


@pytest.mark.parametrize("changed_tiles", [False, True])
@pytest.mark.parametrize("compress, module", [(None, "os"), ("lz4", "lz4"), ("zstd", "zstandard")])
def test_lossless_transports_give_the_same_pixels(server, compress, module, changed_tiles):
    pytest.importorskip(module)
    # Only a small square changes, and frames 2 and 3 are the same.
    shader = write("a.frag", """void mainImage(out vec4 c, vec2 p) {
        bool inside = all(lessThan(abs(p - 300.), vec2(20)));
        c = vec4(vec3(floor(p), inside ? min(iFrame, 2) : 0) / 255., 1); }""")
    with readback.open(shader, SIZE, server=server.address, shared_memory=False, compress=compress,
                       changed_tiles=changed_tiles) as surface:
        for frame in list(surface.frames(range(4))):
            expected = counted(*SIZE, 0)
            expected[180:220, 280:320, 2] = min(frame.number, 2)
            assert np.array_equal(frame.color, expected)
        assert mapped_frames() == 0


@pytest.mark.parametrize("codec, outliers", [("jpeg", 0), ("h264", 0.02)])
def test_a_lossy_codec_is_near_in_any_order_of_rows_and_channels(server, codec, outliers):
    def check(actual, expected):
        assert (actual.shape, actual.dtype) == (expected.shape, np.uint8)
        assert (abs(actual.astype(int) - expected) > 4).mean() <= outliers

    pytest.importorskip("PIL")
    with readback.open(write("a.frag", COUNTER), (201, 100), server=server.address,
                       compress=f"{codec}:95", changed_tiles=True) as surface:
        for frame in surface.frames([30, 60, 90, 90]):
            check(frame.color, counted(201, 100, frame.number))
        for format, channels in (("BGR", [2, 1, 0]), ("GREEN", 1)):
            pixels = surface.read_pixels(0, 0, 201, 100, format, invert=True)
            check(pixels, counted(201, 100, 90)[..., channels])


def test_shared_memory_lends_whole_frames_and_converted_ones(server):
    with readback.open(write("a.frag", COUNTER), SIZE, server=server.address) as surface:
        assert np.array_equal(surface.render(5).color, counted(*SIZE, 5))
        assert np.array_equal(
            surface.read_pixels(0, 0, *SIZE, "BGRA", "UNSIGNED_SHORT", invert=True),
            counted(*SIZE, 5)[..., [2, 1, 0, 3]] * np.uint16(257))
        assert mapped_frames() > 0
    assert mapped_frames() == 0


def test_named_surfaces_are_shared_with_the_command_line(server, monkeypatch):
    monkeypatch.setenv("READBACK_SERVER", server.address)
    with readback.Client() as client:
        readback.open(write("a.frag", COUNTER), (2, 2), name="é #", server=client).close()
        assert cli("grab", "@é #", "--frame", 9, "-o", "-")[2] == 9
        surface = readback.open("@é #", server=client)
        assert np.array_equal(surface.render().color, counted(2, 2, 9))
        surface.delete()
        with pytest.raises(readback.NotFound):
            readback.open("@é #", server=client)


def test_tokens_and_their_roles(monkeypatch):
    tokens = write("tokens", "full-0123456789abcdef\nreader-0123456789abcdef read-only\n")
    with Server("--token-file", tokens) as server:
        with pytest.raises(readback.Unauthenticated):
            readback.Client(server.address)
        readback.open(square(), (8, 8), name="s", server=server.address, token_file=tokens).close()
        monkeypatch.setenv("READBACK_CLIENT_TOKEN_FILE", write(
            "mine", "\ufeff# Mine\r\nread-only reader-0123456789abcdef\r\n"))
        with readback.open("@s", server=server.address) as surface:
            assert surface.render(camera=FRONT).color.shape == (8, 8, 4)
        with pytest.raises(readback.Forbidden):
            readback.open(square(), server=server.address)


def test_tls_with_a_client_certificate():
    for name in ("server", "client"):
        subprocess.run(
            ["/usr/bin/openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
             "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={name}", "-addext",
             "subjectAltName=IP:127.0.0.1", "-keyout", f"{name}.key", "-out", f"{name}.pem"],
            check=True, capture_output=True)
    with Server("--tls-cert", "server.pem", "--tls-key", "server.key", "--tls-client-ca",
                "client.pem") as server:
        with readback.open(write("a.frag", COUNTER), (2, 2), server=server.address,
                           tls_ca="server.pem", tls_cert="client.pem",
                           tls_key="client.key") as surface:
            assert np.array_equal(surface.render(3).color, counted(2, 2, 3))
        with pytest.raises(readback.Unauthenticated):
            readback.Client(server.address, tls_ca="server.pem")
        with pytest.raises(readback.Unavailable, match="if it uses TLS"):
            readback.Client(server.address)


@pytest.mark.parametrize("shared_memory", [True, False])
@pytest.mark.parametrize("numbers", [range(60), range(0, 120, 2)])
def test_a_stream_outlasts_its_server_and_its_worker(numbers, shared_memory, caplog):
    with contextlib.ExitStack() as servers:
        server = servers.enter_context(Server())
        with readback.open(write("a.frag", COUNTER), SIZE, server=server.address,
                           shared_memory=shared_memory) as surface:
            taken = []
            for frame in surface.frames(numbers):
                assert np.array_equal(frame.color, counted(*SIZE, frame.number))
                taken.append(frame.number)
                if len(taken) == 3:
                    server.kill()
                    server = servers.enter_context(Server(listen=server.address))
            os.kill(server.workers()[-1], signal.SIGKILL)
            assert surface.render(7).color[0, 0, 2] == 7
    assert taken == list(numbers) and caplog.text.count("reconnecting") == 2


def test_it_gives_up_on_a_server_that_stays_away():
    with Server() as server:
        with readback.open(square(), (8, 8), server=server.address, reconnect=0.3) as surface:
            server.kill()
            with pytest.raises(readback.Unavailable, match="gave up after 0.3 s"):
                surface.render()
    with pytest.raises(readback.Unavailable, match="cannot reach"):
        readback.Client(server.address)


def test_haproxy_keeps_each_surface_and_its_files_on_one_server():
    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(Server("--http", "127.0.0.1:0")) for _ in range(3)]
        variables = {"PROXY_LISTEN": f"unix@{os.getcwd()}/proxy"}
        for n, server in enumerate(servers, 1):
            variables |= {f"NODE{n}": server.address,
                          f"NODE{n}_HTTP_PORT": server.http.split(":")[-1]}
        proxy = stack.enter_context(subprocess.Popen(
            [shutil.which("haproxy", path="/usr/sbin:/usr/bin"), "-db", "-f",
             PROJECT / "deploy/haproxy.cfg"], env=variables, stdout=subprocess.DEVNULL))
        stack.callback(proxy.kill)
        eventually(Path("proxy").exists)
        client = stack.enter_context(readback.Client(f"unix:{os.getcwd()}/proxy"))
        for n in range(12):
            shader = write("a.frag", f"{COUNTER}\n// {n} {'.' * 70_000}\n")
            surface = stack.enter_context(readback.open(shader, (2, 2), server=client,
                                                        name=f"s {n}" if n % 2 else ""))
            assert np.array_equal(surface.render(n).color, counted(2, 2, n))
        assert sum(bool(server.workers()) for server in servers) > 1
