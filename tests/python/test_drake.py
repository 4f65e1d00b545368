"""POST /render. curl sends the form with the library and the fields that Drake's client uses."""

import base64
import concurrent.futures
import copy
import hashlib
import json
import os
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from support import Server, cli, eventually, extent, moved, write

from readback import png

cv2 = pytest.importorskip("cv2")

CAMERA = {"width": 160, "height": 120, "near": 0.01, "far": 100.0, "focal_x": 100.0,
          "focal_y": 100.0, "fov_x": 1.349482, "fov_y": 1.080839, "center_x": 79.5,
          "center_y": 59.5}
TOKENS = "full-0123456789abcdef\nreader-0123456789abcdef read-only\n"


def data_uri(data):
    return "data:application/octet-stream;base64," + base64.b64encode(data).decode()


def scene(*squares, side=1, texture=None):
    """Each square is a place and a material. The camera is 2 m above the origin, and looks down."""
    corners = np.float32([(-1, -1, 0), (1, -1, 0), (-1, 1, 0), (1, 1, 0)]) * np.float32(side / 2)
    model = {
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": 48, "uri": data_uri(corners)},
                    {"byteLength": 48, "uri": data_uri(np.full(12, 0.5, np.float32))}],
        "bufferViews": [{"buffer": n, "byteLength": 48} for n in range(2)],
        "accessors": [{"bufferView": view, "componentType": 5126, "count": 4, "type": kind}
                      for view, kind in ((0, "VEC3"), (1, "VEC3"), (1, "VEC2"))],
        "cameras": [
            {"type": "perspective", "perspective": {"yfov": 1.08, "znear": 0.01, "zfar": 100}}],
        "nodes": [{"camera": 0, "name": "Camera Node", "matrix": moved(z=2).T.ravel().tolist()}],
        "meshes": [], "materials": []}
    for n, (place, material) in enumerate(squares):
        attributes = {"POSITION": 0, "COLOR_0": 1, "TEXCOORD_0": 2}
        model["nodes"].append({"mesh": n, "matrix": moved(*place).T.ravel().tolist()})
        model["meshes"].append(
            {"primitives": [{"attributes": attributes, "mode": 5, "material": n}]})
        model["materials"].append(copy.deepcopy(material))
    if texture is not None:
        model |= {"images": [{"uri": data_uri(texture)}], "textures": [{"source": 0}]}
        model["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = {"index": 0}
    return model


def painted(red, green=0, blue=0, **more):
    factor = [red / 255, green / 255, blue / 255, 1]
    return {"pbrMetallicRoughness": {"baseColorFactor": factor, "metallicFactor": 0}, **more}


ONE = scene(((0, 0, 0), painted(255)))


def post(url, model, kind="color", *flags, **changes):
    """The status, and the picture or the text."""
    text = json.dumps(model).encode() if isinstance(model, dict) else model
    fields = {**CAMERA, "image_type": kind, "scene_sha256": hashlib.sha256(text).hexdigest(),
              "submit": "Render", **changes}
    with tempfile.NamedTemporaryFile(suffix=".gltf") as file:
        Path(file.name).write_bytes(text)
        words = [word for name, value in sorted(fields.items()) if value is not None for word in
                 ("--form-string", f"{name}={value:f}"
                  if isinstance(value, float) else f"{name}={value}")]
        done = subprocess.run(
            ["curl", "-sS", "--noproxy", "*", *(flags or ("-H", "Expect:")), *words, "-F",
             f"scene=@{file.name};type=model/gltf+json", "-w",
             "%{stderr}%{http_code} %{content_type}",
             f"{url}/render"], capture_output=True, check=True, timeout=100)
    status, media = done.stderr.decode().split(" ", 1)
    if status != "200":
        assert media.startswith("text/plain") and len(done.stdout) < 8192
        return int(status), done.stdout.decode()
    assert media == "image/png"
    picture = cv2.imdecode(np.frombuffer(done.stdout, np.uint8), cv2.IMREAD_UNCHANGED)
    return 200, picture if picture.ndim == 2 else picture[..., [2, 1, 0, 3]]


def test_colour_is_lit_on_drakes_sky_through_the_forms_lens(server):
    _, color = post(server.http, ONE, focal_x=200.0, center_y=39.5)
    assert color.shape == (120, 160, 4) and color.dtype == np.uint8
    assert color[0, 0].tolist() == [204, 229, 255, 255]
    assert extent(color[..., 2] < 128) == (30, 129, 15, 64) and color[40, 80, 0] > 128


def test_depth_is_in_millimetres_with_too_near_and_too_far(server):
    squares = [((x * (2 - z) / 2, 0, z), painted(255)) for x,
               z in ((-1.2, 1.6), (0, 0.7655), (1.2, -3))]
    _, depth = post(server.http, scene(*squares, side=0.1), "depth", min_depth=0.5, max_depth=4.0)
    assert depth.dtype == np.uint16 and depth.shape == (120, 160)
    assert depth[60, [20, 140, 50]].tolist() == [0, 65535, 65535] and depth[60, 80] in (1234, 1235)
    assert set(np.unique(depth)) <= {0, 1234, 1235, 65535}
    # The ends of the range belong to it, and what 16 bits cannot hold is too far.
    for z, limits, expected in ((0, (2.0, 3.0), 2000), (-1, (2.0, 3.0), 3000),
                                (-70, (1.0, 99.0), 65535)):
        _, depth = post(server.http, scene(((0, 0, z), painted(9)), side=9), "depth",
                        min_depth=limits[0], max_depth=limits[1])
        assert (depth[55:65, 75:85] == expected).all()


def test_labels_are_their_materials_colours_on_white_whatever_else_those_have(server):
    extras = [{}, {"alphaMode": "BLEND", "emissiveFactor": [1, 1, 0]},
              {"extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}}},
              {"extensions": {"KHR_materials_pbrSpecularGlossiness": {}}}]
    squares = [
        (((n % 16 - 7.5) * 0.13, (n // 16 - 7.5) * 0.13, 0), painted(n, 255 - n, **extras[n % 4]))
        for n in range(256)]
    _, label = post(server.http, scene(*squares, side=0.11), "label")
    assert {tuple(color) for color in label.reshape(-1, 4)} == {
        (255, 255, 255, 255), *((n, 255 - n, 0, 255) for n in range(256))}


def test_a_client_keeps_one_worker_and_always_sees_its_latest_scene():
    red, green = (png.encode(np.uint8([[texel]])) for texel in ((255, 0, 0), (0, 255, 0)))
    with Server("--http", "127.0.0.1:0") as server:
        post(server.http, ONE)
        [worker] = server.workers()
        for texture, side, x, width in ((red, 1, 0, 160), (green, 1, 0, 160), (red, 0.4, 0, 200),
                                        (red, 1, 0.5, 160)):
            model = scene(((x, 0, 0), painted(255, 255, 255)), side=side, texture=texture)
            expected = tuple(round(value) for value in (
                80 + 50 * x - 25 * side, 79 + 50 * x + 25 * side, 60 - 25 * side, 59 + 25 * side))
            _, color = post(server.http, model, width=width)
            assert color.shape[1] == width and color[60, 85, :3].argmax() == (texture is green)
            _, depth = post(server.http, model, "depth", min_depth=1.0, max_depth=3.0)
            assert extent(color[..., 2] < 128) == extent(depth == 2000) == expected
            assert post(server.http, b"{")[0] == 400
        assert server.workers() == [worker]
        assert json.loads(server.get("/v1/surfaces")[2]) == []

        assert post(server.http, ONE, "color", "--interface", "127.0.0.2")[0] == 200
        assert len(server.workers()) == 2
        os.kill(worker, signal.SIGKILL)
        eventually(lambda: worker not in server.workers())
        assert post(server.http, ONE)[0] == 200


def test_an_unchanged_texture_is_not_decoded_again():
    """Decoding it would take 64 MiB, which shows in the worker's peak of memory."""
    model = scene(((0, 0, 0), painted(255)),
                  texture=png.encode(np.zeros((4096, 4096, 4), np.uint8)))
    with Server("--http", "127.0.0.1:0") as server:
        post(server.http, model)
        process = Path(f"/proc/{server.workers()[0]}")

        def mib(name):
            return int(
                process.joinpath("status").read_text().split(f"{name}:")[1].split()[0]) / 1024

        post(server.http, ONE, "label")
        process.joinpath("clear_refs").write_text("5")
        before = mib("VmRSS")
        model["nodes"][1]["matrix"][12] = 0.5
        assert post(server.http, model)[0] == 200
        assert mib("VmHWM") - before < 32


def test_requests_at_once_get_their_own_pictures_and_idle_workers_give_way():
    with Server("--http", "127.0.0.1:0", "--max-surfaces", 4) as server:
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            pictures = pool.map(
                lambda n: post(server.http, scene(((0, 0, 0), painted(n))), "label"), range(24))
        assert [picture[60, 80, 0] for _, picture in pictures] == list(range(24))
        for name in "abcd":
            cli("--server", server.address, "open", write("a.gltf", ONE), "--size", "8x8", "--name",
                name)
        assert post(server.http, ONE) == (
            503, "the server has 4 surfaces, which is its limit; close one, or raise "
            "--max-surfaces\n")


@pytest.mark.parametrize("model, kind, changes, cause", [
    (ONE, "depth", {}, "no field 'min_depth'"),
    (ONE, "depth", {"min_depth": 2.0, "max_depth": 1.0}, "rising range"),
    (ONE, "normal", {}, "use color, depth or label"),
    (ONE, "color", {"width": "wide"}, "width"),
    (ONE, "color", {"width": 10**6}, "too large"),
    (ONE, "color", {"focal_x": "nan"}, "focal_x"),
    (ONE, "color", {"near": None}, "no field 'near'"),
    (ONE, "color", {"scene_sha256": "0" * 64}, "does not match"),
    (b"", "color", {}, "empty"),
    (b"<html>", "color", {}, "not valid glTF"),
    ({**ONE, "nodes": ONE["nodes"][1:]}, "color", {}, "no camera"),
    ({**ONE, "buffers": [{"byteLength": 48, "uri": "a.bin"}] * 2}, "color", {}, "a.bin"),
])
def test_a_bad_request_is_400_with_its_cause_as_text(server, model, kind, changes, cause):
    status, text = post(server.http, model, kind, **changes)
    assert status == 400 and cause in text


def test_it_needs_the_full_role_which_may_come_in_the_url():
    with Server("--http", "127.0.0.1:0", "--token-file", write("tokens", TOKENS)) as server:
        def status(user):
            return post(server.http.replace("//", f"//{user}"), ONE)[0]

        assert [status(user) for user in ("", "drake:wrong@",
                                          "drake:reader-0123456789abcdef@")] == [401, 401, 403]
        assert status("drake:full-0123456789abcdef@") == status("full-0123456789abcdef@") == 200
        assert post(server.http, ONE, "color", "-H",
                    "Authorization: Bearer full-0123456789abcdef")[0] == 200


def test_other_sites_and_large_bodies_are_refused():
    large = {**ONE, "extras": "." * 2_000_000}
    with Server("--http", "127.0.0.1:0", "--max-upload", "3MiB", "--http-allow-origin",
                "https://friend.example") as server:
        for headers in (["Origin: https://other.example"], ["Origin: https://friend.example"],
                        ["Origin: null"],
                        ["Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document"],
                        ["Host: other.example"]):
            assert post(server.http, ONE, "color", *(f"-H{header}" for header in headers))[0] == 403
        assert post(server.http, large, "color", "-HExpect: 100-continue", "--expect100-timeout",
                    "999")[0] == 200
        status, text = post(server.http, {**large, "more": large})
        assert status == 413 and "--max-upload" in text
        assert post(server.http, ONE, "color", "-HTransfer-Encoding: chunked")[0] == 411
        assert server.get("/render")[0] == 405
