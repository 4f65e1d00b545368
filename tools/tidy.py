"""Runs clang-tidy on the given sources, skipping those that passed before as they are now.

usage: tidy.py BUILD_DIR SOURCE...
"""

import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# From this version on it skips system headers, which makes it three times as fast.
TIDY = "clang-tidy-22"
ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "readback-tidy"


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes().replace(bytes(ROOT), b"")).digest()


@functools.cache
def tool_version() -> bytes:
    return subprocess.check_output([TIDY, "--version"]).splitlines()[0]


def fingerprint(entry: dict[str, str]) -> str:
    """Covers all that the verdict depends on, but not where the checkout lies."""
    command = shlex.split(entry["command"])
    output = command.index("-o")
    del command[output:output + 2]
    rule = subprocess.check_output([*command, "-M"], cwd=entry["directory"], text=True)
    inputs = [Path(entry["directory"], name) for name in shlex.split(rule.replace("\\\n", ""))[1:]]
    configs = [folder / ".clang-tidy" for folder in Path(entry["file"]).parents]

    flags = " ".join(command).replace(str(ROOT), "")
    result = hashlib.sha256(tool_version() + flags.encode())
    for path in inputs + [config for config in configs if config.exists()]:
        result.update(digest(path))
    return result.hexdigest()


def check(build_dir: Path, entry: dict[str, str]) -> bool:
    passed = CACHE / fingerprint(entry)
    if passed.exists():
        return True
    run = subprocess.run(
        [TIDY, "--quiet", "-p", build_dir, "--extra-arg=-Wno-unknown-warning-option",
         "--extra-arg=-Wno-c2y-extensions", "--extra-arg=-Wno-deprecated-declarations",
         "--extra-arg=-Wno-ignored-optimization-argument",
         "--extra-arg=-Wno-unused-command-line-argument", entry["file"]],
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if run.returncode != 0:
        print(run.stdout, flush=True)
        return False
    passed.touch()
    return True


def sources_of(entry: dict[str, str]) -> list[Path]:
    """A unity build compiles several sources as one, and so does clang-tidy."""
    file = Path(entry["file"])
    if file.parent.name != "Unity":
        return [file.resolve()]
    return [Path(name).resolve() for name in re.findall(r'#include "(.*)"', file.read_text())]


def main() -> int:
    build_dir = Path(sys.argv[1])
    sources = [Path(name).resolve() for name in sys.argv[2:]]
    database = json.loads((build_dir / "compile_commands.json").read_text())
    entries = {source: entry for entry in database for source in sources_of(entry)}
    if strays := [str(source) for source in sources if source not in entries]:
        print("not part of any target:", *strays)
        return 1

    CACHE.mkdir(parents=True, exist_ok=True)
    units = {entries[source]["file"]: entries[source] for source in sources}
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        verdicts = list(pool.map(functools.partial(check, build_dir), units.values()))
    print(f"clang-tidy: {verdicts.count(True)} of {len(verdicts)} units are clean"
          f" ({len(sources)} sources)")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
