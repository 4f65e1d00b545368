"""transforms.json and COLMAP's text, through the command line and through Python."""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from support import ORRERY, cli, extent, looking, moved, square, write, write_model

import readback

LENS = {"w": 160.0, "h": 120.0, "fl_x": 100, "fl_y": 100, "cx": 80, "cy": 60}
NEAR, FAR = moved(z=2).tolist(), moved(-1, 0, 5).tolist()
# What those two see of the unit square.
SEEN = [(55, 104, 35, 84), (90, 109, 50, 69)]


@pytest.fixture
def seen(server):
    """Gives the extents of the square, on which both readers must agree."""
    def look(cameras, *flags, says=""):
        cli("--server", server.address, "stream", write_model("s.glb", square()), "--cameras",
            cameras, "--pass", "label", *flags, "-o", "%d.npy", says=says)
        if says:
            with pytest.warns(readback.ReadbackWarning, match="distortion"):
                loaded = readback.load_cameras(cameras)
        else:
            loaded = readback.load_cameras(cameras)
        pictures = [np.load(f"{number}.npy") for number in range(len(loaded))]
        for camera, picture in zip(loaded, pictures):
            with readback.open("s.glb", picture.shape[::-1], passes=["label"],
                               server=server.address) as surface:
                assert np.array_equal(surface.render(camera=camera).label, picture)
        assert not Path(f"{len(loaded)}.npy").exists()
        return [extent(picture) for picture in pictures]

    return look


def transforms(top, *frames):
    entries = [each if isinstance(each, dict) else {"transform_matrix": each} for each in frames]
    return write("data/transforms.json", {**top, "frames": entries})


def colmap(cameras, images):
    write("sparse/cameras.txt", "# Camera list\n" + cameras)
    write("sparse/images.txt", "# Image list\n" + images)
    return "sparse"


def test_nerfstudio_has_a_lens_for_all_or_for_each_frame(seen):
    own = {"transform_matrix": NEAR[:3], "fl_x": 200, "cy": 30}
    assert seen(transforms(LENS, NEAR, FAR, own)) == [*SEEN, (30, 129, 5, 54)]
    assert np.load("0.npy").shape == (120, 160)


def test_a_smaller_size_scales_the_lens_and_another_shape_is_a_warning(seen):
    assert seen(transforms(LENS, FAR), "--size", "80x60") == [(45, 54, 25, 34)]
    cli("grab", "s.glb", "--cameras", "data", "--size", "80x80", "-o", "a.png", says="stretched")


def test_nerf_has_only_an_angle_across_and_the_size_of_its_pictures(seen):
    angle = {"camera_angle_x": 2 * math.atan(0.8)}
    file = transforms(angle, {"transform_matrix": NEAR, "file_path": "./train/r_0"}, FAR)
    assert seen(file, "--size", "160x120") == SEEN
    write("data/train/r_0.png", readback.png.encode(np.zeros((200, 160), np.uint8)))
    assert seen(file)[0] == (55, 104, 75, 124)


def test_colmap_goes_from_the_world_to_the_camera_in_the_order_of_names(seen):
    folder = colmap(
        "7 SIMPLE_PINHOLE 160 120 100 80 60\r\n2 OPENCV 160 120 100 100 80 60 0 0 0 0\n",
        "1 0 1 0 0 1 0 5 2 shot 10.jpg\n12.5 3.5 -1 7 8 9\n"
        "5 0 1 0 0 0 0 2 7 shot 9.jpg\n\n")
    assert seen(folder) == seen("sparse/images.txt") == seen(".") == SEEN
    os.renames(folder, "scan/sparse/0")
    assert seen("scan") == seen("scan/sparse") == SEEN
    cli("grab", "s.glb", "--cameras", ".", "-o", "a.png", status=2, says="name the file")


def test_colmaps_quaternion_is_that_of_the_rotation_into_the_camera():
    pose = looking((1, 2, 3), down=(0.3, -1, 0.2))
    inverse = np.linalg.inv(pose)
    r = inverse[:3, :3]
    w = math.sqrt(1 + np.trace(r)) / 2
    xyz = np.array([r[2, 1] - r[1, 2], r[0, 2] - r[2, 0], r[1, 0] - r[0, 1]]) / (4 * w)
    words = " ".join(str(float(value)) for value in (w, *xyz, *inverse[:3, 3]))
    folder = colmap("1 PINHOLE 16 12 10 11 8 6\n", f"1 {words} 1 a.png\n")
    cli("grab", ORRERY, "--cameras", folder, "--write-cameras", "t.json", "-o", "a.png")
    for file in (folder, "t.json"):
        [camera] = readback.load_cameras(file)
        assert np.allclose(camera.converted("opencv").pose, pose)


def test_cameras_of_several_sizes_get_pictures_of_their_own(seen):
    folder = colmap("1 PINHOLE 160 120 100 100 80 60\n2 PINHOLE 120 160 100 100 60 80\n",
                    "".join(f"{n} 0 1 0 0 0 0 2 {n % 2 + 1} {n}.jpg\n" for n in range(3)))
    assert seen(folder, "--write-cameras", "t.json") == [SEEN[0], (35, 84, 55, 104), SEEN[0]]
    assert [each.size for each in readback.load_cameras("t.json")] == [
        (160, 120), (120, 160), (160, 120)]
    cli("stream", "s.glb", "--cameras", folder, "-o", "-", status=2, says="give --size")


@pytest.mark.parametrize("lens", [{"k1": 0.1}, {"distortion_params": [0, 0, 0.2]},
                                  {"camera_model": "OPENCV_FISHEYE"}])
def test_distortion_is_a_warning(seen, lens):
    assert seen(transforms({**LENS, **lens}, NEAR), says="undistort") == SEEN[:1]
    folder = colmap("1 SIMPLE_RADIAL 160 120 100 80 60 0.01\n", "1 0 1 0 0 0 0 2 1 a.jpg\n\n")
    assert seen(folder, says="undistort") == SEEN[:1]


@pytest.mark.parametrize("flags", [
    "--turntable 1", "--turntable 1 --orthographic --up z", "--fov 50 --turntable 1 --tile 40x30",
    ""])
def test_written_cameras_draw_the_same_pictures_again(flags):
    Path("out/images").mkdir(parents=True)
    passes = "--pass", "color,depth", "--depth-scale", 1000, "--fps", 4
    cli("stream", ORRERY, "--size", "96x64", *flags.split(), *passes, "--frames", 3,
        "--write-cameras", "out/transforms.json", "-o", "out/images/{pass}.##.png")
    cli("stream", ORRERY, "--cameras", "out/transforms.json", *passes,
        *(["--up", "z"] if "--up" in flags else []), "-o", "{pass}.##.png")
    frames = json.loads(Path("out/transforms.json").read_text())["frames"]
    assert [each["file_path"] for each in frames] == [f"images/color.0{n}.png" for n in range(3)]
    for file in (each[key] for each in frames for key in ("file_path", "depth_file_path")):
        again = readback.png.decode(Path(Path(file).name).read_bytes())
        readback.assert_matches(again, Path("out", file), tolerance=1, max_diff=0.002)


def test_written_cameras_follow_a_rectangle_and_a_frame():
    cli("grab", write_model("s.glb", square()), "--cameras", transforms(LENS, NEAR, FAR), "--frame",
        1, "--rect", "10,20,100,70", "--write-cameras", "t.json", "-o", "a.png")
    written = json.loads(Path("t.json").read_text())
    assert [written[key] for key in LENS] == [100, 70, 100, 100, 70, 30]
    [frame] = written["frames"]
    assert frame["frame"] == 1 and np.allclose(frame["transform_matrix"], FAR)


@pytest.mark.parametrize("make, cause", [
    (lambda: write("t.json", "{"), "t.json"),
    (lambda: write("t.json", {"camera_path": []}), "frames"),
    (lambda: transforms({}, NEAR), "no lens"),
    (lambda: transforms({**LENS, "w": "160"}, NEAR), "quotes"),
    (lambda: colmap("1 PINHOLE 1 1 1 1 1 1", ""), "has no"),
    (lambda: transforms({"fl_x": 100}, NEAR), "add w and h"),
    (lambda: transforms({"camera_angle_x": 40}, NEAR), "radians"),
    (lambda: transforms(LENS, [[1, 2]]), "4"),
    (lambda: transforms({**LENS, "camera_model": "EQUIRECTANGULAR"}, NEAR), "cannot be drawn"),
    (lambda: colmap("1 PINHOLE 1 1 1 1 1 1", "1 1 0 0 0 0 0 0 2 a"), "no camera 2"),
    (lambda: colmap("1 PINHOLE 1 1 1,5 1 1 1", "1 1 0 0 0 0 0 0 1 a"), "1,5"),
    (lambda: [write(f"m/{name}.bin", "") for name in ("images", "cameras")][0], "model_converter"),
])
def test_a_bad_file_is_refused_by_both_readers(make, cause):
    file = make()
    cli("stream", ORRERY, "--cameras", file, "-o", "#.png", status=2, says=cause)
    with pytest.raises(readback.BadInput, match=cause):
        readback.load_cameras(file)


@pytest.mark.parametrize("words, cause", [
    ("--frames 3", "cameras for frames 0 to 1, but none for frame 2"),
    ("--turntable", "keep only --near and --far"),
    ("--latest", "leave out --shard and --cameras"),
    ("--write-cameras images.txt", "end it in .json"),
])
def test_flags_that_contradict_the_cameras_are_refused(words, cause):
    cli("stream", ORRERY, "--cameras", transforms(LENS, NEAR, FAR), *words.split(), "-o", "#.png",
        status=2, says=cause)
    assert not list(Path().glob("*.png"))
