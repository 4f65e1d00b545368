"""readback.open and what it gives, with a private server."""

import itertools
import os
import pickle
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import (COUNTER, FRONT, ORRERY, PROJECT, children_of, cli, counted, eventually, extent,
                     is_running, moved, square, write)

import readback
from readback import content, png

SIZE = 160, 120


@pytest.fixture(scope="module")
def counter(tmp_path_factory, server):
    shader = write(tmp_path_factory.mktemp("shader") / "count.frag", COUNTER)
    with readback.open(shader, (200, 100), server=server.address) as surface:
        yield surface


@pytest.mark.parametrize("page, count", [("README.md", 1), ("docs/reference/python.md", 2)])
def test_the_manuals_examples_run(page, count):
    blocks = re.findall(r"```python\n(.*?)```", (PROJECT / page).read_text(), re.S)
    assert len(blocks) == count
    Path("examples").symlink_to(PROJECT / "examples")
    names = {}
    for block in blocks:
        exec(block, names)
        assert len(np.unique(names["frame"].color)) > 4


def test_passes_are_upright_arrays_and_equal_the_command_lines():
    passes = ["depth", "color", "normal", "label"]
    with readback.open(ORRERY, SIZE, passes=passes, lighting="studio", turntable=1) as surface:
        frame, labels = surface.render(7), surface.labels
    cli("grab", ORRERY, "--size", "160x120", "--pass", ",".join(passes), "--lighting", "studio",
        "--turntable", 1, "--frame", 7, "-o", "{pass}.npy")
    for name in passes:
        array, file = getattr(frame, name), np.load(f"{name}.npy")
        assert array.dtype == file.dtype and np.array_equal(array, file)
        assert array.flags.c_contiguous and array.flags.writeable
    assert labels[1] == "Plinth" and set(np.unique(frame.label)) <= {0, *labels}
    assert png.decode(frame._repr_png_()).shape == (120, 4 * 160, 4)
    assert np.array_equal(pickle.loads(pickle.dumps(frame)).depth, frame.depth)


@pytest.mark.parametrize("numbers", [range(3, 9), range(9, 0, -3), [5, 5, 2], np.arange(3),
                                     range(0), list(range(256)) * 5])
def test_frames_come_in_the_order_asked_and_stay_as_they_were(counter, numbers):
    frames = list(counter.frames(numbers))
    assert [frame.number for frame in frames] == list(numbers)
    assert all(np.array_equal(frame.color, counted(200, 100, frame.number)) for frame in frames)


def test_frames_may_share_their_arrays(counter):
    arrays = []
    for frame in counter.frames([4, 2, 7], reuse=True):
        assert np.array_equal(frame.color, counted(200, 100, frame.number))
        arrays.append(frame.color)
    assert arrays[0] is arrays[1] is arrays[2]


def test_a_stream_may_be_endless_left_early_or_read_within(counter):
    for frames in (counter.frames(), counter.frames(itertools.count())):
        for frame in itertools.islice(frames, 4):
            assert counter.read_pixels(0, 0, 1, 1, "BLUE")[0, 0] == frame.number
    numbers = [frame.number for frame in counter.frames(range(5), fps=1e6, latest=True)]
    assert len(numbers) == 5 and numbers == sorted(numbers) and numbers[-1] > 5


def test_read_pixels_writes_what_gl_would_and_no_other_byte(counter):
    counter.render(248)
    out = np.zeros((64, 64), np.uint16)
    assert counter.read_pixels(0, 0, 64, 64, "RGB", "UNSIGNED_SHORT_5_6_5", out=out) is out
    y, x = np.mgrid[:64, :64]
    assert np.array_equal(out, np.rint(x * 31 / 255) * 2048 + np.rint(y * 63 / 255) * 32 + 30)

    padded = bytearray(b"." * 21)
    counter.read_pixels(-1, 65, 3, 2, "gl_green", out=padded, skip_rows=1, alignment=8)
    assert padded == b".........AA......BB.."
    assert counter.read_pixels(199, 0, 2, 2, "RG", "FLOAT", invert=True).tolist() == [
        [[np.float32(199 / 255), np.float32(1 / 255)], [0, 0]],
        [[np.float32(199 / 255), 0], [0, 0]]]
    assert counter.read_pixels(0, 0, 0, 3).size == 0


def test_a_bitmap_keeps_the_bits_around_it():
    with readback.open(square(), (16, 2)) as surface:
        out = bytearray(b"\xff\xff")
        surface.read_pixels(0, 0, 7, 1, "STENCIL_INDEX", "BITMAP", out, skip_pixels=3,
                            profile="gl2")
    assert out == b"\xe0\x3f"


def test_read_pixels_sees_the_camera_of_the_last_frame():
    with readback.open(square(), SIZE, background="transparent") as surface:
        surface.render(camera=FRONT, transforms={0: moved(y=0.5)})
        assert extent(surface.read_pixels(0, 0, *SIZE, "ALPHA")) == (55, 104, 60, 109)


def test_gl_errors_are_exceptions_and_leave_the_array_alone(counter):
    out = np.full(15, 7, np.uint8)
    with pytest.raises(readback.InvalidOperation, match="16") as caught:
        counter.read_pixels(0, 0, 2, 2, out=out)
    assert (caught.value.code, caught.value.field) == (0x0502, "bufSize") and (out == 7).all()
    with pytest.raises(readback.InvalidValue) as caught:
        counter.read_pixels(0, 0, 1, 1, out=out, alignment=3)
    assert pickle.loads(pickle.dumps(caught.value)).accepted == ["1", "2", "4", "8"]
    for format in ("RGAB", 0x1234):
        with pytest.raises(readback.InvalidEnum):
            counter.read_pixels(0, 0, 1, 1, format)
    with pytest.raises(readback.BadInput, match="contiguous"):
        counter.read_pixels(0, 0, 1, 1, out=out[::2])


def test_warnings_are_pythons_and_point_at_the_caller():
    shader = write("a.frag", "uniform float k; void main() { gl_FragColor = vec4(k); }")
    with pytest.warns(readback.ReadbackWarning, match='"k"') as caught:
        readback.open(shader, (1, 1)).close()
    assert caught[0].filename == __file__
    with readback.open(shader, (1, 1), uniforms={"k": 2.5}, buffer="RGBA32F") as surface:
        assert surface.render().color.tolist() == [[[2.5] * 4]]


def test_mistakes_name_the_fix(counter):
    with pytest.raises(TypeError, match="did you mean 'passes'"):
        readback.open(ORRERY, pases=["depth"])
    with pytest.raises(readback.BadInput, match="did you mean 'normal'"):
        readback.open(ORRERY, passes=["normals"])
    with pytest.raises(AttributeError, match="add it to the passes"):
        counter.render().depth
    with pytest.raises(FileNotFoundError):
        readback.open("missing.glb")
    with readback.open(square(), SIZE) as surface:
        pass
    with pytest.raises(readback.BadInput, match="closed"):
        surface.render()


def test_it_knows_the_extensions_that_the_command_line_does():
    done = subprocess.run(["readback", "grab", write("a.x", "x"), "-o", "a.png"],
                          capture_output=True)
    listed = re.findall(r"(?<= )\.\w+", done.stderr.decode())
    assert sorted(listed) == sorted(sum(content.KINDS.values(), []))


def test_other_files_are_found_in_any_case_but_only_within_the_folder():
    write("m/a.obj", "mtllib Stuff\\A.MTL\nusemtl red\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n")
    write("m/stuff/a.mtl", "newmtl red\nKd 1 0 0\n" + "#" * 70_000)
    with readback.open("m/a.obj", SIZE, lighting="flat") as surface:
        assert surface.render(camera=FRONT).color[60, 80].tolist() == [255, 0, 0, 255]
    write("m/a.frag", '#include "../secret.glsl"\nvoid main() { gl_FragColor = vec4(K); }')
    write("secret.glsl", "#define K 1.\n")
    with pytest.raises(readback.BadInput, match="allow_outside_files"):
        readback.open("m/a.frag")
    with readback.open("m/a.frag", (1, 1), allow_outside_files=True) as surface:
        assert surface.render().color.min() == 255


def test_images_and_textures_keep_their_orientation_and_depth():
    image = np.random.default_rng(1).integers(0, 65536, (3, 5, 4), np.uint16)
    with readback.open(write("a.png", png.encode(image))) as surface:
        assert np.array_equal(surface.render().color, image)
    shader = write("a.frag",
                   "void mainImage(out vec4 c, vec2 p) { c = texelFetch(iChannel0, ivec2(p), 0); }")
    with readback.open(shader, (5, 3), channels={0: image}, buffer="RGBA16") as surface:
        assert np.array_equal(surface.render().color, image)


def test_meshes_have_colours_textures_and_points():
    texture = np.kron(np.uint8([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [0, 0, 0]]]),
                      np.ones((8, 8, 1), np.uint8))
    meshes = [square(uv=[(0, 0), (1, 0), (1, 1), (0, 1)], texture=texture),
              square("one", colors=(0, 255, 0), transform=moved(1.1)),
              square("each", colors=[(0., 0, 1)] * 4, normals=[(0, 0, 1)] * 4,
                     transform=moved(-1.1)),
              readback.Mesh([(0.01, 0.99, 0), (0.21, 0.99, 0)], colors=[(10, 128, 250), (1, 2, 3)])]
    with readback.open(meshes, SIZE, camera=FRONT) as surface:
        color = surface.render().color
    places = (45, 65), (45, 95), (75, 65), (60, 135), (60, 25)
    assert [color[place][:3].argmax() for place in places] == [0, 1, 2, 1, 2]
    assert color[10, [80, 90], :3].tolist() == [[10, 128, 250], [1, 2, 3]]


@pytest.mark.parametrize("mesh, cause", [
    (readback.Mesh(np.zeros((3, 5))), r"vertices have the shape \(3, 5\); give \(N, 3\)"),
    (readback.Mesh(np.eye(3), [(1, 2, 3)]), "from 0 to 2"),
    (square(colors=np.ones((3, 3))), r"give \(4, 3\) or \(4, 4\)"),
    (square(colors=(255., 0, 0)), "out of range"),
    (square(texture=np.zeros((1, 1), np.uint8)), "uv"),
])
def test_a_bad_mesh_is_refused(mesh, cause):
    with pytest.raises(readback.BadInput, match=cause):
        readback.open(mesh)


def test_a_private_server_outlasts_its_thread_and_ends_with_its_block_or_process():
    before = set(children_of(os.getpid()))
    with readback.open(square(), SIZE):
        [process] = set(children_of(os.getpid())) - before
    assert not is_running(process)

    script = """if True:
        import concurrent.futures, time, readback
        with concurrent.futures.ThreadPoolExecutor() as pool:
            surface = pool.submit(readback.open, readback.Mesh([(0, 0, 0)]), (2, 2)).result()
        print(surface.render().number, flush=True)
        time.sleep(60)"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE,
                          env={**os.environ, "TMPDIR": os.getcwd()}) as owner:
        assert owner.stdout.readline() == b"0\n"
        [process] = children_of(owner.pid)
        owner.send_signal(signal.SIGKILL)
    eventually(lambda: not is_running(process))
    assert os.listdir() == []


def test_without_readbackd_it_says_what_to_do(monkeypatch):
    monkeypatch.setenv("PATH", "/nowhere")
    with pytest.raises(readback.Unavailable, match="READBACK_SERVER"):
        readback.open(ORRERY)
