"""Frames that move and hide nodes."""

import base64
import io
import json
from pathlib import Path

import numpy as np
import pytest
from support import FRONT, ORRERY, cli, extent, moved, numbers, square, write, write_model

import readback
from readback import Camera, FrameTime

SIZE = 160, 120


def arm(**more):
    """The square "hand" hangs from "arm", which is half a metre to the right."""
    corners = np.float32([(-.5, -.5, 0), (.5, -.5, 0), (-.5, .5, 0), (.5, .5, 0)])
    return write("arm.gltf", {
        "asset": {"version": "2.0"},
        "buffers": [
            {"byteLength": 48, "uri": "data:;base64," + base64.b64encode(corners).decode()}],
        "bufferViews": [{"buffer": 0, "byteLength": 48}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 5}]}],
        "nodes": [{"name": "arm", "translation": [0.5, 0, 0], "children": [1]},
                  {"name": "hand", "mesh": 0}, {"name": "twin"}, {"name": "twin"}, {}], **more})


@pytest.mark.parametrize("up", ["y", "z"])
def test_a_node_moves_with_what_hangs_from_it_for_one_frame(server, up):
    with readback.open(arm(), SIZE, passes=["label"], camera=FRONT, up=up,
                       server=server.address) as surface:
        assert list(surface.model.nodes) == ["arm", "hand", "twin", "twin", "node 4"]
        frames = surface.frames([
            FrameTime(transforms={"arm": moved(-0.5)}),
            FrameTime(transforms={1: moved(y=0.5)}),
            FrameTime(world_transforms={"hand": moved(y=0.5)}, hide=["node 4"]),
            0])
        assert [extent(frame.label) for frame in frames] == [
            (30, 79, 35, 84), (80, 129, 10, 59), (55, 104, 10, 59), (80, 129, 35, 84)]
        assert not surface.render(hide=["arm"]).label.any()


def test_the_planes_follow_a_node_that_leaves_the_models_bounds(server):
    with readback.open(square(), SIZE, passes=["depth"], camera=FRONT,
                       server=server.address) as surface:
        for z in (-40, 1.95):
            depth = surface.render(transforms={"square": moved(z=z)}).depth
            assert depth[60, 80] == pytest.approx(2 - z, rel=1e-5)


def test_a_moved_or_hidden_node_looks_as_if_the_file_had_it_so_shadows_included(server):
    def cube(name, transform=None):
        corners = [(x, y, z) for x in (-.3, .3) for y in (0, .6) for z in (-.3, .3)]
        faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
        return readback.Mesh(corners, faces, name=name, transform=transform)

    options = {"lighting": "studio", "camera": Camera(eye=(1, 3, 6), target=(1, 0, 0)),
               "server": server.address}
    with readback.open([cube("a"), cube("b", moved(2))], SIZE, **options) as surface:
        expected = surface.render().color
    with readback.open([cube("a"), cube("b"), cube("c", moved(z=0.001))], SIZE,
                       **options) as surface:
        before = surface.render().color
        changed = surface.render(transforms={"b": moved(2)}, hide=["c"]).color
        assert np.array_equal(surface.render().color, before)
    readback.assert_matches(changed, expected, tolerance=3, max_diff=0.002)


def test_a_hidden_lamp_gives_no_light(server):
    model = json.load(
        open(arm(extensions={"KHR_lights_punctual": {"lights": [{"type": "directional"}]}})))
    model["nodes"][4] = {"name": "sun", "extensions": {"KHR_lights_punctual": {"light": 0}}}
    with readback.open(write("lit.gltf", model), SIZE, camera=FRONT,
                       server=server.address) as surface:
        lit, dark = surface.render().color, surface.render(hide=["sun"]).color
        model["extensions"]["KHR_lights_punctual"]["lights"][0]["intensity"] = 0
    with readback.open(write("dark.gltf", model), SIZE, camera=FRONT,
                       server=server.address) as surface:
        assert np.array_equal(dark, surface.render().color) and not np.array_equal(dark, lit)


def test_the_command_line_and_http_change_nodes(server):
    remote = "--server", server.address
    model = write_model("s.glb", square("a=b", transform=moved(5)), square("c d"))
    cli(*remote, "open", model, "--size", "160x120", "--pass", "label", "--eye", "0,0,2",
        "--target",
        "0,0,0", "--intrinsics", "100,100,80,60", "--name", "n")
    change = f"a=b={numbers(moved(-0.5))}"
    cli(*remote, "stream", "@n", "--pass", "label", "--transform", change, "--hide", "1",
        "--frames",
        2, "-o", "#.npy")
    _, _, body = server.get(
        f"/v1/surfaces/n/pixels.npy?pass=label&world-transform={change}&hide=c%20d")
    for label in (np.load("1.npy"), np.load(io.BytesIO(body))):
        assert extent(label) == extent(label == 1) == (30, 79, 35, 84)
    assert json.loads(cli(*remote, "info", "@n", "--json"))["nodes"] == ["a=b", "c d"]


@pytest.mark.parametrize("change, cause", [
    ({"hide": ["foot"]}, "no node 'foot'; choose one of: 0 'arm', 1 'hand'"),
    ({"hide": [5]}, "no node 5: the model has 5"),
    ({"hide": ["twin"]}, "nodes 2 and 3 are both named"),
    ({"transforms": {"arm": moved(1).T}}, "row by row"),
    ({"transforms": {"arm": np.eye(3)}}, "4x4"),
])
def test_a_bad_change_is_refused_with_its_cause(server, change, cause):
    with readback.open(arm(), SIZE, server=server.address) as surface:
        with pytest.raises(readback.BadInput, match=cause):
            surface.render(**change)


def test_a_skinned_mesh_is_moved_by_its_joint_and_not_by_its_own_node(server):
    model = json.loads(Path(arm(skins=[{"joints": [2]}])).read_text())
    model["nodes"][1]["skin"] = 0
    weights = base64.b64encode(np.uint8([255, 0, 0, 0] * 4)).decode()
    model["buffers"].append({"byteLength": 16, "uri": "data:;base64," + weights})
    model["bufferViews"].append({"buffer": 1, "byteLength": 16})
    zeros = {"componentType": 5121, "count": 4, "type": "VEC4"}
    model["accessors"] += [zeros, {**zeros, "bufferView": 1, "normalized": True}]
    model["meshes"][0]["primitives"][0]["attributes"].update(JOINTS_0=1, WEIGHTS_0=2)
    with readback.open(write("skin.gltf", model), SIZE, passes=["label"],
                       server=server.address) as surface:
        assert extent(surface.render(camera=FRONT, transforms={2: moved(-0.5)}).label) == (
            30, 79, 35, 84)
        with pytest.raises(readback.BadInput, match="move a joint, such as 'twin'"):
            surface.render(transforms={"hand": moved(1)})


def test_a_request_has_a_limit_on_its_changes_and_a_stream_keeps_within_it(server):
    with readback.open(ORRERY, (8, 8), server=server.address) as surface:
        with pytest.raises(readback.OverLimit, match="65536"):
            surface.render(hide=[0] * 65537)
        times = [FrameTime(number, hide=[0] * 30000) for number in range(3)]
        assert [frame.number for frame in surface.frames(times)] == [0, 1, 2]
