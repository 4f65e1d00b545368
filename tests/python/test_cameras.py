"""Cameras against OpenCV's projection, through Python, the command line and HTTP."""

import io
import json

import numpy as np
import pytest
from support import (FRONT, ORRERY, POSE, K, cli, extent, looking, moved, numbers, square, write,
                     write_model)

import readback
from readback import Camera

cv2 = pytest.importorskip("cv2")

SIZE = 320, 240
FLAGS = ("--size", "160x120", "--intrinsics", "100,100,79.5,59.5", "--convention", "opencv",
         "--pose", numbers(POSE))
CORNERS = np.array([(x, y, z) for x in (-.5, .5) for y in (-.4, .4) for z in (-.3, .3)])
BOX = readback.Mesh(CORNERS, [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4),
                              (1, 5, 7, 3)])


def calibrated(seed):
    """Unequal focal lengths, a principal point off the middle, and any roll."""
    random = np.random.default_rng(seed)
    k = np.array([[random.uniform(250, 350), 0, random.uniform(140, 180)],
                  [0, random.uniform(250, 350), random.uniform(105, 135)], [0, 0, 1]])
    eye = random.normal(size=3)
    return k, looking(eye / np.linalg.norm(eye) * random.uniform(3, 4), down=random.normal(size=3))


def projected(points, k, pose):
    to_camera = np.linalg.inv(pose)
    turn, _ = cv2.Rodrigues(to_camera[:3, :3])
    return cv2.projectPoints(np.array(points, float), turn, to_camera[:3, 3], k, None)[0][:, 0]


def assert_outline(mask, k, pose):
    """Half a pixel's error in the principal point would fail the first, and a scale the second."""
    outline = cv2.moments(cv2.convexHull(projected(CORNERS, k, pose).astype(np.float32)))
    rows, columns = np.nonzero(mask)
    assert (columns.mean(), rows.mean()) == pytest.approx(
        (outline["m10"] / outline["m00"], outline["m01"] / outline["m00"]), abs=0.1)
    assert np.sqrt(mask.sum()) == pytest.approx(np.sqrt(outline["m00"]), abs=0.1)


@pytest.mark.parametrize("up", ["y", "z"])
def test_known_points_land_where_opencv_projects_them(server, up):
    with readback.open(BOX, SIZE, passes=["color", "label"], background="transparent", up=up,
                       server=server.address) as surface:
        for seed in range(12):
            k, pose = calibrated(seed)
            frame = surface.render(camera=Camera(k, pose, convention="opencv"))
            assert_outline(frame.label > 0, k, pose)
            assert_outline(frame.color[..., 3] > 0, k, pose)


def test_depth_unprojects_onto_the_mesh_also_with_skew(server):
    with readback.open(BOX, SIZE, passes=["depth"], server=server.address) as surface:
        for seed in range(12):
            k, pose = calibrated(seed)
            k[0, 1] = 20 * (seed % 2)
            depth = surface.render(camera=Camera(k, pose, "opencv")).depth
            rows, columns = np.nonzero(np.isfinite(depth))
            rays = np.linalg.solve(k, np.stack([columns, rows, np.ones_like(rows)]))
            points = (pose[:3, :3] @ (rays * depth[rows, columns])).T + pose[:3, 3]
            # A pixel is a centimetre wide there.
            assert len(points) > 3000
            assert abs((abs(points) - CORNERS[-1]).max(axis=1)).max() < 1e-4


def test_the_opengl_convention_flips_two_axes_and_moves_half_a_pixel(server):
    k, pose = calibrated(1)
    gl = Camera((k[0, 0], k[1, 1], k[0, 2] + 0.5, k[1, 2] + 0.5), pose @ np.diag([1, -1, -1, 1]))
    with readback.open(BOX, SIZE, passes=["label"], server=server.address) as surface:
        assert_outline(surface.render(camera=gl).label > 0, k, pose)
        [told] = surface.cameras([gl], convention="opencv")
    assert np.allclose(told.K, k) and np.allclose(told.pose, pose)


def test_the_command_line_gives_the_known_square_in_millimetres():
    cli("grab", write_model("s.glb", square()), *FLAGS, "--pass", "depth", "--depth-scale", 1000,
        "-o", "d.png")
    expected = np.zeros((120, 160), np.uint16)
    expected[35:85, 55:105] = 2000
    depth = cv2.imread("d.png", cv2.IMREAD_UNCHANGED)
    assert depth.dtype == np.uint16 and np.array_equal(depth, expected)
    cli("grab", "s.glb", *FLAGS, "--pass", "color,depth", "--depth-scale", 1000, "--tile", "50x34",
        "-o", "{pass}.npy")
    assert np.array_equal(np.load("depth.npy"), expected)


@pytest.mark.parametrize("scale, value, warning", [
    (32767.5, 65535, ""), (32768, 0, "outside 1.52588e-05 to 1.99997 m"),
    (0.2, 0, "outside 2.5 to")])
def test_depth_that_does_not_fit_is_a_warning_and_no_wrong_depth(scale, value, warning):
    command = ("grab", write_model("s.glb", square()), *FLAGS, "--pass", "depth", "--depth-scale",
               scale, "-o", "d.npy")
    cli(*command, says=warning)
    assert np.load("d.npy")[60, 80] == value
    if warning:
        cli(*command, "--strict", status=2, says="--strict")


def test_a_named_surface_takes_a_camera_for_one_read_and_keeps_its_own(server):
    remote = "--server", server.address
    cli(*remote, "open", write_model("s.glb", square()), *FLAGS, "--pass", "depth", "--name", "s")
    workers = server.workers()

    def depths(query="", *flags):
        cli(*remote, "grab", "@s", "--pass", "depth", *flags, "-o", "d.npy")
        status, _, body = server.get(f"/v1/surfaces/s/pixels.npy?pass=depth{query}")
        assert status == 200 and np.array_equal(np.load(io.BytesIO(body)), np.load("d.npy"))
        return extent(np.isfinite(np.load("d.npy"))), round(float(np.load("d.npy").min()), 4)

    # The lens and the convention come from the surface.
    farther = numbers(moved(-1, 0, 3) @ POSE)
    assert depths(f"&pose={farther}", "--pose", farther) == ((90, 109, 50, 69), 5)
    assert depths() == ((55, 104, 35, 84), 2)
    assert depths("&intrinsics=200,40,79.5,59.5", "--intrinsics", "200,40,79.5,59.5") == (
        (30, 129, 50, 69), 2)
    assert depths("&eye=0,0,5", "--eye", "0,0,5") == ((70, 89, 50, 69), 5)
    assert depths("&orthographic=2", "--orthographic", "2") == ((50, 109, 30, 89), 2)
    assert server.workers() == workers

    _, headers, body = server.get("/v1/surfaces/s/pixels.png?pass=depth&depth-scale=50000")
    assert "16 bits cannot hold" in headers["Readback-Warning"]
    status, _, body = server.get("/v1/surfaces/s/pixels.npy?pose=1,2")
    assert (status, json.loads(body)["field"]) == (400, "pose")
    cli(*remote, "close", "s")


def test_an_up_vector_turns_the_picture(server):
    marker = square("marker", transform=moved(1.5))
    with readback.open([square(), marker], (160, 120), passes=["label"],
                       server=server.address) as surface:
        def place(up):
            camera = Camera((20, 20, 80, 60), eye=(0, 0, 2), target=(0, 0, 0), up=up)
            return extent(surface.render(camera=camera).label == 2)

        assert place(None) == place((0, 3, 1)) == (90, 99, 55, 64)
        assert place((1, 0, 0)) == (75, 84, 40, 49)
        assert place((0, -1, 0)) == (60, 69, 55, 64)


def test_a_turntable_goes_around_the_up_vector_and_keeps_the_model_in_view(server):
    up = np.array([1, 2, 2]) / 3
    with readback.open(BOX, (90, 120), passes=["label"], turntable=0.1, camera=Camera(up=up),
                       server=server.address) as surface:
        poses = np.array([camera.pose for camera in surface.cameras(range(6))])
        for frame in surface.frames(range(6)):
            assert 1000 < frame.label.sum() == frame.label[1:-1, 1:-1].sum()
    assert np.allclose(poses[:, :3, 0] @ up, 0) and np.ptp(poses[:, :3, 3] @ up) < 1e-9
    assert np.allclose(poses[0, :3, 0], -poses[3, :3, 0])


@pytest.mark.parametrize("camera", [
    Camera(orthographic=True), Camera((300, 200, 100, 150)), Camera(horizontal_fov=20)])
def test_a_lens_alone_still_frames_the_model(server, camera):
    with readback.open(BOX, SIZE, passes=["label"], server=server.address) as surface:
        label = surface.render(camera=camera).label
    assert 5000 < label.sum() == label[1:-1, 1:-1].sum()


def test_an_orthographic_camera_has_one_size_at_any_distance(server):
    with readback.open(square(), (160, 120), passes=["depth"], server=server.address) as surface:
        for distance in (1, 50):
            camera = Camera((40, 20, 99.5, 29.5), moved(z=distance - 2) @ POSE, "opencv",
                            orthographic=True)
            depth = surface.render(camera=camera).depth
            assert extent(np.isclose(depth, distance)) == (80, 119, 20, 39)


@pytest.mark.parametrize("orthographic", [False, True])
def test_the_ground_and_the_sky_move_with_the_principal_point(server, orthographic):
    focal = 120 if orthographic else 300
    with readback.open(BOX, SIZE, lighting="studio", background="environment", samples=0,
                       server=server.address) as surface:
        a, b = (surface.render(camera=Camera((focal, focal, cx, cy), eye=(2, 2, 3),
                                             orthographic=orthographic)).color
                for cx, cy in ((160, 120), (200, 100)))
    readback.assert_matches(a[20:, :-40], b[:-20, 40:], tolerance=2, max_diff=0.002)


@pytest.mark.parametrize("camera, cause", [
    (Camera(K, POSE.T), "row by row"),
    (Camera(K, np.diag([1, 1, -1, 1])), "mirrored"),
    (Camera(K, np.pad(K, (0, 1)) + np.diag([0, 0, 0, 1])), "right angles"),
    (Camera(K, POSE * np.nan), "each number must be"),
    (Camera((0, 100, 1, 1)), "focal lengths"),
    (Camera(K, fov=40), "each choose the lens"),
    (Camera(fov=40, orthographic=True), "view height"),
    (Camera(K, POSE, eye=(1, 1, 1)), "leave out the eye"),
    (Camera(eye=(0, 0, 2), up=(0, 0, 1)), "along its up vector"),
    (Camera(up=(0, 0, 0)), "no length"),
    (Camera(near=2, far=1), "beyond the near plane"),
    (Camera(name="Side"), "there is no camera"),
])
def test_a_bad_camera_is_refused_with_its_cause_and_the_surface_goes_on(server, camera, cause):
    with readback.open(square(), (160, 120), passes=["label"], camera=FRONT,
                       server=server.address) as surface:
        with pytest.raises(readback.BadInput, match=cause):
            surface.render(camera=camera)
        label = surface.read_pixels(0, 0, 160, 120, "RED_INTEGER", "UNSIGNED_INT")
    assert extent(label) == (55, 104, 35, 84)


@pytest.mark.parametrize("words, cause", [
    ("--depth-scale 1000 -o a.png", "add --pass depth"),
    ("--pass depth --depth-scale 1000 -o a.exr", "is for .png or .npy"),
    ("--pass depth --depth-scale 0 -o a.png", "steps in a metre"),
    ("--pass depth -o a.png", "--depth-scale 1000"),
    ("--intrinsics 1,2,3 -o a.png", "FX,FY,CX,CY"),
    ("--convention unity -o a.png", "convention"),
    ("--up 0,0,1 -o a.png", "--up-vector"),
])
def test_bad_flags_name_the_fix(words, cause):
    cli("grab", ORRERY, *words.split(), status=2, says=cause)


def test_only_a_model_takes_a_camera(server):
    shader = write("a.frag", "void main() { gl_FragColor = vec4(1); }")
    with readback.open(shader, (4, 4), server=server.address) as surface:
        with pytest.raises(readback.BadInput, match="only a model"):
            surface.render(camera=FRONT)
