"""What the tests of installations share."""

import os
import shutil
import subprocess

from support import BIN_DIR, PROJECT

ENVIRONMENT = {"PATH": f"{BIN_DIR}:/usr/bin:/bin", "READBACK_BIN_DIR": str(BIN_DIR),
               "PYTHONDONTWRITEBYTECODE": "1", "PIP_NO_CACHE_DIR": "1",
               **{name: value for name, value in os.environ.items()
                  if name in ("HOME", "ASAN_OPTIONS", "LSAN_OPTIONS", "TSAN_OPTIONS")}}
PIP = "-m", "pip", "install", "--no-index", "--no-build-isolation", "--disable-pip-version-check"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_wheel(folder):
    """As `./dev package` does."""
    run("/usr/bin/python3", "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=PROJECT)
    [wheel] = folder.glob("*.whl")
    return wheel


def fresh_python(python, folder):
    """A new environment, with the libraries of that Python."""
    run(python, "-m", "venv", "--system-site-packages", "--without-pip", folder)
    return folder / "bin/python"


def commit_sources(folder):
    """A repository with today's files, committed or not."""
    shutil.copytree(PROJECT, folder, ignore=shutil.ignore_patterns(
        ".git", "build", "build-*", "node_modules", "__pycache__"))
    for words in ("init -q", "add -A",
                  "-c user.name=test -c user.email=test@localhost commit -qm all"):
        run("git", *words.split(), cwd=folder)
    return f"git+file://{folder}"
