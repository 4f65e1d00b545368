"""stream --shard"""

import json
from pathlib import Path

import pytest
from support import COUNTER, ORRERY, cli, write


@pytest.fixture
def taken(server):
    def frames_of(*flags, **variables):
        pixels = cli("--server", server.address, "stream", write("c.frag", COUNTER), "--size",
                     "1x1",
                     "--frames", "10-19", *flags, "-o", "-", **variables)
        return list(pixels[2::4])

    return frames_of


def slurm(task, first, last, step, count):
    values = {"ID": task, "MIN": first, "MAX": last, "STEP": step, "COUNT": count}
    return {f"SLURM_ARRAY_TASK_{name}": str(value) for name, value in values.items()}


def test_a_shard_takes_every_nth_frame_or_a_block(taken):
    assert [taken("--shard", f"{i}/3") for i in range(3)] == [
        [10, 13, 16, 19], [11, 14, 17], [12, 15, 18]]
    assert [taken("--shard", f"{i}/3", "--shard-by", "block") for i in range(3)] == [
        [10, 11, 12], [13, 14, 15], [16, 17, 18, 19]]
    assert taken("--shard", "1/3", "--tile", "2x2") == [11, 14, 17]
    assert taken("--shard", "11/12") == taken("--shard", "0/12", "--shard-by", "block") == []


def test_slurm_and_kubernetes_give_the_index_but_only_to_the_flag(taken):
    assert taken("--shard", **slurm(2, 0, 4, 1, 5)) == [12, 17]
    assert taken("--shard", **slurm(1, 1, 5, 1, 5)) == [10, 15]
    assert taken("--shard", "auto/5", **slurm(50, 10, 50, 10, 5)) == [14, 19]
    assert taken("--shard", "auto/5", JOB_COMPLETION_INDEX="3") == [13, 18]
    assert taken(JOB_COMPLETION_INDEX="3", **slurm(2, 0, 4, 1, 5)) == list(range(10, 20))


@pytest.mark.parametrize("value, variables, cause", [
    ("3/3", {}, "from 0 to N-1"), ("0/0", {}, "from 0 to N-1"), ("3", {}, "is not I/N"),
    ("auto", {}, "neither SLURM_ARRAY_TASK_ID nor"),
    ("auto", {"JOB_COMPLETION_INDEX": "1"}, "auto/N"),
    ("auto/2", {"JOB_COMPLETION_INDEX": "2"}, "no shard 2 of 2"),
    ("auto", slurm(7, 3, 9, 1, 3), "not an even range"),
    ("auto/8", slurm(1, 0, 3, 1, 4), "not an even range"),
])
def test_a_shard_that_could_lose_frames_is_refused(value, variables, cause):
    cli("stream", ORRERY, "--frames", 9, "--shard", value, "-o", "-", status=2, says=cause,
        **variables)


def test_shards_together_write_one_machines_files_and_each_writes_all_cameras(server):
    job = ("--server", server.address, "stream", ORRERY, "--turntable", 1, "--size", "32x18",
           "--frames", 7)
    for folder in ("whole", "parts"):
        Path(folder).mkdir()
    cli(*job, "-o", "whole/#.npy", "--write-cameras", "whole/t.json")
    write("parts/3.npy", Path("whole/3.npy").read_bytes())
    for index in range(3):
        cli(*job, "--shard", f"{index}/3", "--resume", "-o", "parts/#.npy", "--write-cameras",
            "parts/t.json", says=f"written: 2, skipped: {int(index == 0)}")
        assert len(json.loads(Path("parts/t.json").read_text())["frames"]) == 7
    files = [{path.name: path.read_bytes() for path in Path(folder).iterdir()}
             for folder in ("whole", "parts")]
    assert files[0] == files[1]
