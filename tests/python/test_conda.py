"""The package's tests again, installed beside conda-forge's protobuf, grpcio, NumPy and Dask."""

import hashlib
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from installed import PIP, build_wheel, fresh_python, run

PACKAGES = "python numpy protobuf grpcio pip pytest distributed lz4 zstandard pillow".split()
TESTS = [Path(__file__).with_name(f"test_{name}.py")
         for name in ("surface", "remote", "golden", "nodes", "dask")]


def conda_python():
    """The environment is kept. Remove it to get newer packages."""
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    prefix = cache / f"readback-conda-{hashlib.sha256(str(PACKAGES).encode()).hexdigest()[:8]}"
    if not (prefix / "complete").exists():
        if not shutil.which("micromamba"):
            pytest.skip("SKIPPED: there is no micromamba on the PATH")
        shutil.rmtree(prefix, ignore_errors=True)
        made = subprocess.run(["micromamba", "create", "-qy", "-p", prefix, "--override-channels",
                               "-c", "conda-forge", *PACKAGES], capture_output=True, text=True)
        if made.returncode != 0:
            pytest.skip(f"SKIPPED: conda-forge cannot be reached: {made.stderr[-300:]}")
        (prefix / "complete").touch()
    return prefix / "bin/python"


def test_the_installed_package_passes_its_tests(tmp_path):
    python = fresh_python(conda_python(), tmp_path / "env")
    run(python, *PIP, build_wheel(tmp_path))
    summary = run(python, "-m", "pytest", "-q", *TESTS).splitlines()[-1]
    assert "passed" in summary and "skipped" not in summary
