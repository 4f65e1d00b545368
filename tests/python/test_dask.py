"""readback.dask on a real cluster of three worker processes."""

import os
import shutil
import signal

import numpy as np
import pytest
from support import ORRERY, children_of, eventually, is_running, looking, square, write

import readback

distributed = pytest.importorskip("distributed")
import readback.dask  # noqa: E402


@pytest.fixture
def client(tmp_path):
    with distributed.LocalCluster(n_workers=3, threads_per_worker=2, host="127.0.0.1",
                                  dashboard_address=None, local_directory=str(tmp_path)) as cluster:
        with distributed.Client(cluster) as connected:
            yield connected


def servers_of(client):
    return [child for worker in client.run(os.getpid).values() for child in children_of(worker)]


def test_all_frames_arrive_equal_to_one_machines_though_a_worker_is_killed(client):
    cameras = [readback.Camera((200, 200, 79.5, 59.5), looking((5 * np.sin(t), 2, 5 * np.cos(t))),
                               "opencv") for t in np.linspace(0, 6, 240)]
    options = {"size": (160, 120), "passes": ["color", "depth"]}
    with readback.open(ORRERY, **options) as surface:
        expected = list(surface.frames(cameras))

    with readback.dask.open(client, ORRERY, **options) as farm:
        futures = farm.map(cameras, lambda frame: (os.getpid(), frame))
        victim, _ = next(distributed.as_completed(futures)).result()
        [orphan] = children_of(victim)
        assert not all(future.done() for future in futures)
        os.kill(victim, signal.SIGKILL)
        results = client.gather(futures)
        eventually(lambda: len(client.nthreads()) == 3 and not is_running(orphan))
        servers = servers_of(client)
        assert 2 <= len(servers) <= 3 and all(len(children_of(each)) == 1 for each in servers)

    assert len({worker for worker, _ in results}) > 1
    assert [frame.number for _, frame in results] == list(range(240))
    for (_, frame), same in zip(results, expected):
        assert np.array_equal(frame.color, same.color) and np.array_equal(frame.depth, same.depth)
    eventually(lambda: not any(map(is_running, servers)))


def test_workers_get_the_files_from_here_and_outlast_their_servers(client):
    write("m/a.frag", '#include "b.glsl"\nvoid mainImage(out vec4 c, vec2 p) { c = SHOWN; }')
    write("m/b.glsl", "#define SHOWN vec4(iFrame) / 255.\n")
    with readback.dask.open(client, "m/a.frag", (1, 1)) as farm:
        shutil.rmtree("m")
        assert [frame.color[0, 0, 0] for frame in farm.frames(range(90, 0, -1))] == list(
            range(90, 0, -1))
        for server in servers_of(client):
            os.kill(server, signal.SIGKILL)
        assert [frame.color[0, 0, 0] for frame in farm.frames(range(30))] == list(range(30))

    with pytest.raises(readback.BadInput, match="a.frag"):
        readback.dask.open(client, write("a.frag", "nonsense"))
    with pytest.warns(readback.ReadbackWarning, match="nothing to draw"):
        readback.dask.open(client, write("a.gltf", {"asset": {"version": "2.0"}})).close()
    with readback.dask.open(client, square(), (2, 2)) as farm:
        with pytest.raises(readback.BadInput, match="no node"):
            client.gather(farm.map([readback.FrameTime(hide=["b"])]))
