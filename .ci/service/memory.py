#!/usr/bin/python3
"""The peak memory of `run` over a million lines. With `serve` as its argument, that of a million steps of 1 ms, which takes an hour."""
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rig import TOOL, Rig, require

SETTLED, END = 200_000, 1_000_000
SMALL = "problem Small\ninput u\nstate x\nknown d\nparam r = 0\nmodel { next(x) = x + u + d }\nhorizon 2\nminimize u^2 + (x - r)^2\n"


def peak_of(process: int) -> int:
    return int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0])


def measure_run() -> list[int]:
    """Good lines, params, previews and bad lines, without reading the answers."""
    with tempfile.NamedTemporaryFile("w", suffix=".sdpc") as problem:
        print(SMALL, file=problem, flush=True)
        silent = subprocess.DEVNULL
        with subprocess.Popen([*TOOL, "run", problem.name], stdin=subprocess.PIPE, stdout=silent, stderr=silent, text=True) as tool:
            assert tool.stdin
            peaks = []
            for lines in (range(SETTLED), range(SETTLED, END)):
                tool.stdin.writelines(f'{{"x": {i % 7}, "d": [1, 2], "{"r" if i % 100 else f"unknown{i}"}": {i % 3}}}\n' for i in lines)
                peaks.append(peak_of(tool.pid))
    require(tool.returncode == 0, "the loop failed")
    return peaks


def measure_serve() -> list[int]:
    """In auto, with a page open, a scraper at the metrics, and an operator at a param."""
    peaks = []
    with Rig(sample=0.001, handBackSteps=100_000, journalMegabytes=5) as rig:
        rig.enter_auto()
        for goal in (SETTLED, END):
            while (steps := rig.status()["steps"]) < goal:
                rig.get("/api/charts")
                rig.get("/metrics")
                rig.get("/api/params", {"target": 78 + steps % 3})
                time.sleep(1)
            peaks.append(peak_of(rig.service.pid))
        journal = sum(file.stat().st_size for file in (rig.folder / "service/journal").iterdir())
        require(journal <= 5_000_000 and rig.status()["mode"] == "auto", f"the journal has {journal} bytes, or the service left auto")
    return peaks


settled, final = measure_serve() if sys.argv[1:] == ["serve"] else measure_run()
print(f"After a million steps the peak memory is {final / 1024:.0f} MiB, {final / settled:.3f} times that after 200,000.")
require(final < 1.1 * settled, "the loop grows")
