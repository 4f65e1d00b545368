"""Real programs, and scenes whose pictures can be worked out."""

import json
import os
import subprocess
import time
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np

import readback
from readback.mesh import glb_of

PROJECT = Path(__file__).resolve().parents[2]
BIN_DIR = Path(os.environ.get("READBACK_BIN_DIR", PROJECT / "build/bin"))
ORRERY = PROJECT / "examples/scenes/orrery.gltf"

# Red and green are the pixel's position, and blue is the frame.
COUNTER = "void mainImage(out vec4 c, in vec2 p) { c = vec4(vec3(floor(p), iFrame) / 255., 1); }"

# At 160x120, it sees the unit square in columns 55 to 104 and rows 35 to 84, from 2 m away.
K = [[100, 0, 79.5], [0, 100, 59.5], [0, 0, 1]]
POSE = np.array([[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 2], [0, 0, 0, 1]])
FRONT = readback.Camera(K, POSE, "opencv")


class Server:
    def __init__(self, *flags, listen="127.0.0.1:0", capture="off"):
        self.process = subprocess.Popen(
            [BIN_DIR / "readbackd", "--listen", listen, "--capture-socket", capture,
             *([] if "--workers" in flags else ["--workers", "0"]),
             *([] if "--log-level" in flags else ["--log-level", "error"]), *map(str, flags)],
            stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().split()[-1]
        if "--http" in flags:
            self.http = self.process.stdout.readline().split()[-1]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def workers(self):
        return children_of(self.process.pid)

    def get(self, path):
        """The status, the headers and the body."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(self.http + path) as response:
                return response.status, response.headers, response.read()
        except urllib.error.HTTPError as error:
            return error.code, error.headers, error.read()


def children_of(process):
    return sorted(int(child) for task in Path(f"/proc/{process}/task").glob("*/children")
                  for child in task.read_text().split())


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def eventually(condition, seconds=30):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def cli(*words, status=0, says="", **variables):
    """Runs readback. Standard error must hold `says`, or else be empty."""
    done = subprocess.run([BIN_DIR / "readback", *map(str, words)], capture_output=True,
                          env={**os.environ, **variables}, timeout=120)
    error = done.stderr.decode()
    assert done.returncode == status and (says in error if says else not error), error
    return done.stdout


def numbers(values):
    return ",".join(repr(float(value)) for value in np.ravel(values))


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, dict):
        content = json.dumps(content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def square(name="square", **more):
    """1 m wide, at the origin, facing +z."""
    corners = [(-.5, -.5, 0), (.5, -.5, 0), (.5, .5, 0), (-.5, .5, 0)]
    return readback.Mesh(corners, [(0, 1, 2, 3)], name=name, **more)


def write_model(name, *meshes):
    return write(name, glb_of(meshes))


def moved(x=0, y=0, z=0):
    matrix = np.eye(4)
    matrix[:3, 3] = x, y, z
    return matrix


def looking(eye, target=(0, 0, 0), down=(0, -1, 0)):
    """A pose in OpenCV's convention."""
    forward = np.subtract(target, eye) / np.linalg.norm(np.subtract(target, eye))
    right = np.cross(down, forward)
    right /= np.linalg.norm(right)
    return np.vstack(
        [np.column_stack([right, np.cross(forward, right), forward, eye]), (0, 0, 0, 1)])


def extent(mask):
    """The first and last column, and the first and last row."""
    rows, columns = np.nonzero(mask)
    return columns.min(), columns.max(), rows.min(), rows.max()


def counted(width, height, frame):
    """COUNTER's frame, upright."""
    y, x = np.mgrid[height - 1:-1:-1, :width]
    return np.dstack([x, y, np.full_like(x, frame), np.full_like(x, 255)]).clip(0, 255).astype("u1")
