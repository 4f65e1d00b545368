"""Runs piglit's glReadPixels tests on Mesa alone, then under `readback run --fast-reads`.

usage: run.py READBACK [WORD...]    with words, only the tests whose command has one of them
"""

import ast
import gzip
import re
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

PIGLIT = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH"), "piglit")
TIME_LIMIT_SECONDS = 60
MAX_OUTPUT_BYTES = 4 << 20

# A run in which Mesa does not pass these proves nothing.
REQUIRED = {
    "arb_color_buffer_float-readpixels",
    "fbo-readpixels",
    "fbo-readpixels-depth-formats",
    "gl-1.0-readpixels-oob",
    "gl-1.0-readpixsanity",
    "mesa_pack_invert-readpixels",
    "pbo-read-argb8888",
    "pbo-readpixels-small",
}

# Its reads reach past the framebuffer, and so are left to the driver.
OUT_OF_BOUNDS = "gl-1.0-readpixels-oob"

# The commands of piglit's own list that are about reading. None of them reads a BITMAP, from which
# Mesa 22.3 does not return.
ABOUT_READING = re.compile(
    r"read.?pix|readdrawpix|pbo-read|read-to-pbo|read-cache|oes-read-format"
    r"|hiz-\w+-read|robustness_client-mem-bounds"
)


@dataclass
class Run:
    result: str
    # Of glReadPixels and glReadnPixels: all of them, and those that the engine did.
    calls: int
    converted: int
    output: str


def commands() -> list[str]:
    with gzip.open(PIGLIT / "tests/opengl.xml.gz") as file:
        options = ElementTree.parse(file).iterfind("Test/option[@name='command']")
    listed = {" ".join(ast.literal_eval(option.attrib["value"])).strip() for option in options}
    return sorted(REQUIRED | set(filter(ABOUT_READING.search, listed)))


def run(command: str, readback: Path | None = None) -> Run:
    program, *arguments = command.split()
    line = ["timeout", "--signal=KILL", str(TIME_LIMIT_SECONDS), "env"]
    line += ["PIGLIT_PLATFORM=surfaceless_egl", "DISPLAY=unused", "READBACK_SERVER="]
    if readback:
        # piglit's reads are so small that the driver would get them all.
        line += ["READBACK_CAPTURE_EVERY_READ=1", "READBACK_CAPTURE_TALLY=1"]
        line += [str(readback), "run", "--fast-reads", "--"]
    line += [str(PIGLIT / "bin" / program), *arguments, "-auto", "-fbo"]
    # A test that prints more meets a closed pipe.
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout is not None
        output = process.stdout.read(MAX_OUTPUT_BYTES).decode(errors="replace")
    verdict = re.search(r'PIGLIT: \{"result": "(\w+)"', output)
    result = verdict[1] if verdict else "crash"
    if result == "pass" and process.returncode != 0:
        result = "crash"
    tally = re.search(r"fast reads: (\d+) of (\d+)", output)
    converted, calls = map(int, tally.groups()) if tally else (0, 0)
    return Run(result, calls, converted, output)


def fault(command: str, mesa: Run, ours: Run) -> str:
    if mesa.result != "pass":
        return "Mesa must pass this test" if command in REQUIRED else ""
    if ours.result != "pass":
        return "passes only on Mesa"
    if command in REQUIRED - {OUT_OF_BOUNDS} and ours.converted == 0:
        return "the engine did no read"
    return "the library saw no read" if ours.calls == 0 else ""


def main(readback: Path, words: list[str]) -> int:
    chosen = [each for each in commands() if not words or any(word in each for word in words)]
    width = max(map(len, chosen), default=0)
    print(f"{'TEST':{width}}  MESA   OURS     READS   ENGINE")
    passed = faults = calls = converted = 0
    for command in chosen:
        mesa, ours = run(command), run(command, readback)
        row = f"{command:{width}}  {mesa.result:5}  {ours.result:5}  {ours.calls:7}"
        print(f"{row}  {ours.converted:7}", flush=True)
        calls += ours.calls
        converted += ours.converted
        if cause := fault(command, mesa, ours):
            faults += 1
            print(f"FAILED: {cause}", *ours.output.splitlines()[-12:], sep="\n    ")
        elif mesa.result == "pass":
            passed += 1
    print(f"{len(chosen)} tests and {calls} reads, {converted} of them by the engine:",
          f"{passed} pass on both, {faults} failed,",
          f"{len(chosen) - passed - faults} do not pass on Mesa")
    return 0 if passed > 0 and faults == 0 else 1


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(strict=True), sys.argv[2:]))
