"""The wheel and a git URL, in fresh environments outside the checkout."""

import zipfile

import pytest
from installed import PIP, build_wheel, commit_sources, fresh_python, run
from support import ORRERY

JOB = f"""
import sys, readback
from readback.v1 import readback_pb2_grpc
assert readback.__file__.startswith(sys.prefix)
with readback.open({str(ORRERY)!r}, size=(64, 48), passes=["color", "depth"]) as surface:
    print(surface.render().depth.shape, readback_pb2_grpc.ReadbackServiceStub.__name__)
assert not {{"distributed", "PIL", "lz4", "zstandard", "pytest"}} & sys.modules.keys()
"""


@pytest.mark.parametrize("make", [build_wheel, commit_sources])
def test_it_installs_without_a_compiler_and_renders(make, tmp_path):
    python = fresh_python("/usr/bin/python3", tmp_path / "env")
    run(python, *PIP, make(tmp_path / "source"))
    assert run(python, "-c", JOB) == "(48, 64) ReadbackServiceStub\n"


def test_the_wheel_is_pure_and_typed(tmp_path):
    wheel = build_wheel(tmp_path)
    assert wheel.name.endswith("-py3-none-any.whl")
    assert {"readback/py.typed",
            "readback/v1/camera_pb2.pyi"} <= set(zipfile.ZipFile(wheel).namelist())
