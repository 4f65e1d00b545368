"""Runs 64 mixed clients of three owners against one server, and kills workers and clients.

It fails on a wrong byte, on an error that no kill explains, and if the server's memory or
descriptors grow. These are compared at rest, between rounds, when every client has left.
"""

import argparse
import collections
import contextlib
import http.client
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
import types
from pathlib import Path

import grpc

PROTO = Path(__file__).resolve().parents[2] / "proto"
SPARE_WORKERS = 2
SECONDS_BETWEEN_KILLS = 1.5
# What the allocator may keep beyond its level in the first third of the run.
MEMORY_SLACK = 0.1
MEMORY_SLACK_MIB = 16

Holdings = collections.namedtuple("Holdings", "mib descriptors mappings threads workers")


def load_clients(folder):
    """The module needs the gRPC stubs, which are generated first."""
    subprocess.run(["protoc", "-I", PROTO, f"--python_out={folder}", f"--grpc_out={folder}",
                    "--plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin",
                    *PROTO.glob("readback/v1/*.proto")], check=True)
    sys.path.append(str(folder))
    import clients
    return clients


class Server:
    def __init__(self, programs, folder, tokens):
        self.tokens = tokens
        for owner, token in tokens.items():
            (folder / f"{owner}.token").write_text(token)
        lines = [f"{token} owner={owner}" if owner else token for owner, token in tokens.items()]
        (folder / "tokens").write_text("\n".join(lines))
        self.log = folder / "log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", programs / "readbackd",
                 "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--capture-socket", "off",
                 "--log-level", "warning", "--workers", str(SPARE_WORKERS),
                 "--token-file", folder / "tokens"],
                stdout=subprocess.PIPE, stderr=log, text=True)
        lines = [self.process.stdout.readline().split() for _ in range(2)]
        if not all(lines):
            sys.exit(f"soak: the server did not start: {self.log.read_text()}")
        self.site = types.SimpleNamespace(grpc=lines[0][-1], bin=programs, folder=folder,
                                          http=lines[1][-1].removeprefix("http://"))
        self.proc = Path(f"/proc/{self.process.pid}")

    def workers(self):
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):  # The process has ended.
                if int(stat.read_text().rpartition(")")[2].split()[1]) == self.process.pid:
                    found.append(int(stat.parent.name))
        return sorted(found)

    def holdings(self):
        status = dict(re.findall(r"(\w+):\s+(\d+)", (self.proc / "status").read_text()))
        return Holdings((int(status["RssAnon"]) + int(status["RssShmem"])) / 1024,
                        len(os.listdir(self.proc / "fd")),
                        (self.proc / "maps").read_text().count("memfd:"),
                        int(status["Threads"]), len(self.workers()))

    def in_use(self):
        """What the server itself counts towards its limits."""
        with contextlib.closing(http.client.HTTPConnection(self.site.http, timeout=60)) as web:
            web.request("GET", "/metrics", headers={"Authorization": f"Bearer {self.tokens['']}"})
            text = web.getresponse().read().decode()
        return {name: float(re.search(rf"^readback_{name} (\S+)", text, re.MULTILINE)[1])
                for name in ("surfaces", "streams", "memory_bytes")}

    def at_rest(self):
        """Its holdings, once it has let go of all that clients had and has its spare workers."""
        before = None
        for _ in range(300):
            time.sleep(0.2)
            now = self.holdings()
            ready = now.workers == SPARE_WORKERS * len(self.tokens)
            if now == before and ready and not any(self.in_use().values()):
                return now
            before = now
        sys.exit(f"soak: without clients, the server still holds {now} and {self.in_use()}")


class Soak:
    def __init__(self, server, clients, seed):
        self.server = server
        self.clients = clients
        self.rng = random.Random(seed)
        self.lock = threading.Lock()
        self.visits = collections.Counter()
        self.interrupted = collections.Counter()
        self.slowest = collections.Counter()
        self.checked = 0
        self.kills = 0
        self.faults = []

    def visit(self, kind, client):
        try:
            kind(client)
            return self.visits
        except (grpc.RpcError, self.clients.Refused) as error:
            reason = error.details() if isinstance(error, grpc.RpcError) else str(error)
            if self.clients.KILLED.search(reason) or self.clients.REPLACED.search(reason):
                return self.interrupted
            raise

    def run_client(self, kind, seed, ready, over):
        ready.wait()
        client = self.clients.Client(self.server.site, random.Random(seed))
        with client.channel:
            try:
                while True:
                    start = time.monotonic()
                    tally = self.visit(kind, client)
                    with self.lock:
                        tally[kind.__name__] += 1
                        self.slowest |= {kind.__name__: time.monotonic() - start}
                    if over.wait(client.rng.uniform(0, 0.3)):
                        break
            except Exception as error:
                self.faults.append(f"{kind.__name__}: {type(error).__name__}: {error}")
                over.set()
        with self.lock:
            self.checked += client.checked

    def keep_shared(self, keepers):
        """Opens the shared surfaces that are missing or have failed."""
        for keeper in keepers:
            listed = keeper.call("ListSurfaces", self.clients.readback_pb2.ListSurfacesRequest())
            working = {surface.name for surface in listed.surfaces if not surface.failure}
            for name in sorted(keeper.shared.keys() - working):
                self.visit(lambda client: client.open_shared(name), keeper)

    def kill_a_worker(self):
        if workers := self.server.workers():
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.rng.choice(workers), signal.SIGKILL)
                self.kills += 1

    def round(self, seconds):
        """The most that the server held meanwhile."""
        keepers = [self.clients.Client(self.server.site, self.rng, owner)
                   for owner in self.server.tokens]
        keeper = keepers[0]  # It has no owner, and so sees all.
        ready, over = threading.Event(), threading.Event()
        threads = [threading.Thread(target=self.run_client, daemon=True,
                                    args=(kind, self.rng.random(), ready, over))
                   for kind, count in self.clients.MIX.items() for _ in range(count)]
        with contextlib.ExitStack() as channels:
            for each in keepers:
                channels.enter_context(each.channel)
            self.keep_shared(keepers)
            for thread in threads:
                thread.start()
            ready.set()
            samples = [self.server.holdings()]
            end = time.monotonic() + seconds
            while (left := end - time.monotonic()) > 0 and not over.is_set():
                over.wait(min(left, self.rng.expovariate(1 / SECONDS_BETWEEN_KILLS)))
                samples.append(self.server.holdings())
                self.kill_a_worker()
                self.server.process.send_signal(signal.SIGHUP)
                time.sleep(0.05)
                self.keep_shared(keepers)
            over.set()
            for thread in threads:
                thread.join()
            # A spare worker that was killed is replaced when the next surface opens.
            self.visit(self.clients.Client.upload, keeper)
            messages = self.clients.readback_pb2
            for surface in keeper.call("ListSurfaces", messages.ListSurfacesRequest()).surfaces:
                if surface.named:
                    keeper.call("DeleteSurface",
                                messages.DeleteSurfaceRequest(surface=surface.name))
        return Holdings(*map(max, zip(*samples)))


def growth(rests):
    """What the server held more of all through the last third than ever in the first."""
    third = len(rests) // 3
    early = Holdings(*map(max, zip(*rests[:third])))
    late = Holdings(*map(min, zip(*rests[-third:])))
    allowed = {"mib": early.mib * (1 + MEMORY_SLACK) + MEMORY_SLACK_MIB,
               "descriptors": early.descriptors, "mappings": early.mappings}
    if "ASAN_REPORT_FILE" in os.environ:  # A sanitizer holds on to freed memory.
        del allowed["mib"]
    return [f"{name} grew from {getattr(early, name):g} to {getattr(late, name):g}"
            for name, limit in allowed.items() if getattr(late, name) > limit]


def run(server, soak, seconds):
    rounds = max(3, round(seconds / 50))
    print(f"{'':22}{'at rest':>33}{'at the peak':>24}\n"
          "seconds  kills  visits    MiB  descriptors  mappings  threads    MiB  descriptors")
    start = time.monotonic()
    rests = []
    while len(rests) < rounds and not soak.faults:
        peak = soak.round(seconds / rounds)
        rests.append(rest := server.at_rest())
        print(f"{time.monotonic() - start:7.0f}{soak.kills:7}{soak.visits.total():8}{rest.mib:7.1f}"
              f"{rest.descriptors:13}{rest.mappings:10}{rest.threads:9}{peak.mib:7.1f}"
              f"{peak.descriptors:13}", flush=True)

    kinds = [kind.__name__ for kind in soak.clients.MIX]
    for kind in kinds:
        print(f"{kind:14}{soak.visits[kind]:7} done{soak.interrupted[kind]:6} ended by a kill, "
              f"the slowest in {soak.slowest[kind]:4.1f} s")
    print(f"{soak.checked / 2**20:.0f} MiB checked")
    return soak.faults or growth(rests) + [f"no {kind} succeeded" for kind in kinds
                                           if not soak.visits[kind]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of readback and readbackd")
    parser.add_argument("seconds", type=float, nargs="?", default=600)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        clients = load_clients(Path(folder))
        server = Server(arguments.programs.resolve(), Path(folder), clients.TOKENS)
        try:
            faults = run(server, Soak(server, clients, arguments.seed), arguments.seconds)
        finally:
            server.process.terminate()
            if (status := server.process.wait()) != 0:
                print(f"the server ended with {status}:\n{server.log.read_text()[-4000:]}")
    if faults or status != 0:
        sys.exit("\n".join(["soak: failed", *faults]))
    print("soak: passed")


if __name__ == "__main__":
    main()
