"""A readbackd for one client."""

import os
import select
import shutil
import subprocess
import sys
import tempfile
import weakref

from .errors import Unavailable

START_SECONDS = 60
# It has nothing to save, and would wait a second for the connection that gRPC 1.51 leaves open.
STOP_SECONDS = 0.1
_QUOTED_BYTES = 600


class PrivateServer:
    """It ends with `stop`, with this object, or with this process, however that ends."""

    def __init__(self) -> None:
        program = shutil.which("readbackd") if sys.platform == "linux" else None
        if program is None:
            raise Unavailable(
                "no server is named, and there is no readbackd on the PATH; install readback's "
                "programs, or give server='HOST:PORT' or set READBACK_SERVER")
        # The path of a socket must be short.
        parent = None if len(tempfile.gettempdir()) < 64 else "/tmp"
        with (tempfile.TemporaryDirectory(prefix="readback-", dir=parent) as folder,
              tempfile.TemporaryFile() as log):
            # In a session of its own, an interrupt in a terminal or a notebook does not reach it.
            process = subprocess.Popen(
                [program, "--private", "--end-with-input", "--listen", f"unix:{folder}/socket",
                 "--capture-socket", "off", "--workers", "0", "--drain-timeout", "0",
                 "--log-level", "error"],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, start_new_session=True)
            descriptors: list[int] = []
            self.stop = weakref.finalize(self, _stop, process, os.getpid(), descriptors)
            assert process.stdout
            waiting = select.poll()
            waiting.register(process.stdout, select.POLLIN)
            if not waiting.poll(START_SECONDS * 1000) or not process.stdout.readline():
                self.stop()
                log.seek(0)
                said = log.read()[-_QUOTED_BYTES:].decode(errors="replace").strip()
                raise Unavailable(f"{program} did not start: {said or 'run it to see why'}")
            # Through a descriptor, the socket is still reached once its folder is gone.
            descriptors.append(os.open(f"{folder}/socket", os.O_PATH))
        self.address = f"unix:/proc/self/fd/{descriptors[0]}"


def _stop(process: "subprocess.Popen[bytes]", owner: int, descriptors: list[int]) -> None:
    if os.getpid() != owner:  # This is a fork, which must leave the server alone.
        return
    for descriptor in descriptors:
        os.close(descriptor)
    with process:
        process.terminate()
        try:
            process.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
