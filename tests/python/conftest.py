import os

import pytest
from support import BIN_DIR, Server


@pytest.fixture(autouse=True)
def user(tmp_path, monkeypatch):
    """Each test has a folder of its own, our programs on the PATH, and no settings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{BIN_DIR}:{os.environ['PATH']}")
    for name in list(os.environ):
        if name.startswith(("READBACK_SERVER", "READBACK_CLIENT", "READBACK_UPDATE", "SLURM_",
                            "JOB_COMPLETION")):
            monkeypatch.delenv(name)


@pytest.fixture(scope="module")
def server():
    with Server("--http", "127.0.0.1:0") as running:
        yield running
