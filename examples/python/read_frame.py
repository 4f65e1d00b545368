#!/usr/bin/env python3
"""Reads a 4K float frame into NumPy, with stock grpcio and default channel options.

From the project's folder, with readbackd running:

    mkdir -p build/python
    protoc -I proto --python_out=build/python --grpc_out=build/python \\
        --plugin=protoc-gen-grpc="$(command -v grpc_python_plugin)" proto/readback/v1/*.proto
    PYTHONPATH=build/python python3 examples/python/read_frame.py 127.0.0.1:50051 -o frame.npy
"""

import argparse
import contextlib
import sys
from collections.abc import Iterator

import grpc
import numpy as np
import numpy.typing as npt

from readback.v1 import content_pb2, gl_pb2, read_pb2, readback_pb2, readback_pb2_grpc, surface_pb2

TIMEOUT_SECONDS = 120

# Red and green hold the pixel's position, far outside the range of an 8-bit buffer.
SHADER = b"""
void mainImage(out vec4 color, in vec2 position) { color = vec4(position, iTime, 1.0); }
"""


@contextlib.contextmanager
def leased_surface(channel: grpc.Channel, width: int, height: int) -> Iterator[str]:
    """The name of a float surface that shows SHADER, and ends with the block or the process."""
    lease = readback_pb2_grpc.ReadbackServiceStub(channel).LeaseSurface(
        readback_pb2.LeaseSurfaceRequest(
            spec=surface_pb2.SurfaceSpec(
                size=gl_pb2.Size(width=width, height=height),
                colors=[gl_pb2.INTERNAL_FORMAT_RGBA32F],
            ),
            content=content_pb2.Content(
                kind=content_pb2.CONTENT_KIND_SHADER,
                files=[content_pb2.File(name="position.frag", data=SHADER)],
            ),
        )
    )
    try:
        yield next(lease).surface.name
    finally:
        lease.cancel()


def read_frame(channel: grpc.Channel, surface: str, number: int) -> npt.NDArray[np.float32]:
    """A frame as an upright array of shape (height, width, 4)."""
    request = readback_pb2.ReadPixelsRequest(
        surface=surface,
        time=content_pb2.FrameTime(number=number),
        reads=[
            read_pb2.Read(
                format=gl_pb2.FORMAT_RGBA,
                type=gl_pb2.TYPE_FLOAT,
                pack=read_pb2.PackState(invert=True),  # GL's own order is bottom row first.
            )
        ],
    )
    stub = readback_pb2_grpc.ReadbackServiceStub(channel)
    filled = 0
    for response in stub.ReadPixels(request, timeout=TIMEOUT_SECONDS):
        if response.HasField("header"):
            size = response.header.size
            frame = np.empty((size.height, size.width, 4), np.float32)
            destination = frame.data.cast("B")
        chunk = response.data
        destination[filled:filled + len(chunk)] = chunk
        filled += len(chunk)
    return frame


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("server", help="HOST:PORT or unix:PATH")
    parser.add_argument("--frame", type=int, default=0, help="the frame to draw")
    parser.add_argument("-o", "--output", help="a .npy file to save the frame to")
    arguments = parser.parse_args()

    try:
        with grpc.insecure_channel(arguments.server) as channel:
            with leased_surface(channel, 3840, 2160) as surface:
                frame = read_frame(channel, surface, arguments.frame)
    except grpc.RpcError as error:
        sys.exit(f"{arguments.server}: {error.code().name}: {error.details()}")

    print(f"{frame.dtype} {frame.shape}, top left pixel {frame[0, 0].tolist()}")
    if arguments.output:
        np.save(arguments.output, frame)


if __name__ == "__main__":
    main()
