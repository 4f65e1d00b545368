"""Exact colour, depth and labels from a readback server, as NumPy arrays.

    with readback.open("model.glb", size=(640, 480), passes=["color", "depth"]) as surface:
        frame = surface.render(camera=readback.Camera(K, pose, convention="opencv"))
        frame.color, frame.depth

`readback.dask` spreads frames over a cluster, and `readback.v1` has the gRPC stubs.
"""

from .camera import Camera
from .camera_files import load_cameras
from .client import Client
from .errors import (BadInput, Busy, Forbidden, GLError, InvalidEnum, InvalidFramebufferOperation,
                     InvalidOperation, InvalidValue, NotFound, OverLimit, ReadbackError,
                     ReadbackWarning, Timeout, Unauthenticated, Unavailable)
from .frame import Frame
from .frame_time import FrameTime
from .mesh import Mesh
from .surface import Surface, open
from .testing import assert_matches

__all__ = [
    "BadInput", "Busy", "Camera", "Client", "Forbidden", "Frame", "FrameTime", "GLError",
    "InvalidEnum", "InvalidFramebufferOperation", "InvalidOperation", "InvalidValue", "Mesh",
    "NotFound", "OverLimit", "ReadbackError", "ReadbackWarning", "Surface", "Timeout",
    "Unauthenticated", "Unavailable", "assert_matches", "load_cameras", "open",
]
