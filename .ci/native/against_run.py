#!/usr/bin/env python3
"""Holds a built module to `stochdsl run`, and times both.

    against_run.py MODULE.py PROBLEM.sdpc [flags of run]
"""
import importlib
import json
import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

STEPS = 2000

Values = dict[str, float]
sys.path.insert(0, str(Path(sys.argv[1]).parent))
module = importlib.import_module(Path(sys.argv[1]).stem)


def readings() -> list[Values]:
    """They waver about the problem's initial values."""
    solved = json.loads(subprocess.run(["stochdsl", "solve", *sys.argv[2:], "--json"], capture_output=True, check=True).stdout)
    centre = {name: solved["signals"][name]["mean"][0] for name in module.MEASUREMENTS}
    return [{name: value * (1 + 0.002 * math.sin(k * k)) for name, value in centre.items()} for k in range(STEPS)]


def timed(step: Callable[[Values], Values], lines: list[Values]) -> tuple[list[Values], float]:
    """The answers, and the median time of one."""
    answers, times = [], []
    for line in lines:
        start = time.perf_counter()
        answers.append(step(line))
        times.append(time.perf_counter() - start)
    return answers, sorted(times)[len(times) // 2]


lines = readings()
with module.Controller() as controller:
    native, native_time = timed(lambda line: dict(controller.step(line).input), lines)
    assert controller.get_plan(module.INPUTS[0]).mean and controller.step({}).status == "bad_measurement"
    assert all(alert.kind for alert in controller.get_alerts())
try:
    controller.step(lines[0])
    sys.exit("a closed controller made a step")
except module.Error:
    pass

with subprocess.Popen(["stochdsl", "run", *sys.argv[2:]], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as tool:
    def through_pipe(line: Values) -> Values:
        assert tool.stdout
        print(json.dumps(line), file=tool.stdin, flush=True)
        return dict(json.loads(tool.stdout.readline())["input"])

    piped, piped_time = timed(through_pipe, lines)

apart = max(abs(ours[name] - theirs[name]) for ours, theirs in zip(native, piped) for name in module.INPUTS)
print(f"The inputs differ by {apart:.1e}. A step takes {1e6 * native_time:.1f} µs, and {1e6 * piped_time:.1f} µs through run.")
sys.exit(apart > 1e-5)
