"""assert_matches, and the PNG files that it reads and writes."""

from pathlib import Path

import numpy as np
import pytest
from support import ORRERY, cli, write

import readback
from readback import assert_matches, png

NOISE = np.random.default_rng(1).integers(0, 256, (20, 30, 4), np.uint8)


def test_a_golden_file_is_made_on_request_and_a_difference_is_told_and_shown(monkeypatch):
    with pytest.raises(AssertionError, match="READBACK_UPDATE=1"):
        assert_matches(NOISE, "golden/a.png")
    with monkeypatch.context() as patch:
        patch.setenv("READBACK_UPDATE", "1")
        assert_matches(NOISE, "golden/a.png")
    changed = NOISE.copy()
    changed[4, 7, 1] ^= 2
    with pytest.raises(AssertionError, match=r"1 of 600 pixels differ .* is 2 at \[4, 7, 1\]"):
        assert_matches(changed, "golden/a.png", tolerance=1.9)
    marks = png.decode(Path("golden/a.diff.png").read_bytes())
    assert np.argwhere(marks[..., 1] == 0).tolist() == [[4, 7]]
    assert_matches(changed, "golden/a.actual.png")
    assert_matches(changed, "golden/a.png", tolerance=2)
    assert_matches(changed, "golden/a.png", max_diff=1 / 600)
    assert [path.name for path in Path("golden").iterdir()] == ["a.png"]
    with pytest.raises(AssertionError, match="shape"):
        assert_matches(NOISE[1:], "golden/a.png", max_diff=1)


def test_depth_matches_within_a_tolerance_but_infinity_only_itself():
    depth = np.float32([[1, np.inf, np.nan]])
    assert_matches(depth, "d.npy", update=True)
    assert_matches(depth + 1e-4, "d.npy", tolerance=1e-3)
    for wrong in ([[1, 1e30, np.nan]], [[1, np.inf, 0]], [[1.01, np.inf, np.nan]]):
        with pytest.raises(AssertionError):
            assert_matches(wrong, "d.npy", tolerance=1e-3 if wrong[0][0] > 1 else 1e38)


@pytest.mark.parametrize("buffer, tolerance", [("RGBA8", 0), ("RGBA16F", 0.01)])
def test_a_frame_matches_the_png_of_the_command_line(buffer, tolerance):
    cli("grab", ORRERY, "--size", "160x90", "--samples", 4, "--background", "transparent",
        "--buffer",
        buffer, "--set", "CLAMP_READ_COLOR=TRUE", "-o", "a.png")
    with readback.open(ORRERY, (160, 90), samples=4, background="transparent",
                       buffer=buffer) as surface:
        assert_matches(surface.render(), "a.png", tolerance=tolerance, max_diff=tolerance)
        with pytest.raises(AssertionError):
            assert_matches(surface.render(30), "a.png", tolerance=tolerance, max_diff=tolerance)


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "P"])
def test_pngs_agree_with_pillows(mode):
    image = pytest.importorskip("PIL.Image")
    # A smooth picture makes the encoder choose among its filters.
    picture = image.fromarray(NOISE).resize((150, 100), image.Resampling.BICUBIC).convert(mode)
    picture.save("a.png", optimize=True)
    assert_matches(np.asarray(picture.convert("RGBA")), "a.png")
    if mode != "P":
        assert image.open(write("b.png", png.encode(np.asarray(picture)))).tobytes(
            ) == picture.tobytes()


def test_a_broken_golden_file_is_bad_input():
    for data in (b"version https://git-lfs", png.encode(NOISE)[:-40]):
        with pytest.raises(readback.BadInput, match="a.png: it is not a whole PNG"):
            assert_matches(NOISE, write("a.png", data))
