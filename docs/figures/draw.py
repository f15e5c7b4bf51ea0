#!/usr/bin/env python3
"""Draws the manual's plots with the `stochdsl` that is on the PATH, or in STOCHDSL. They go to docs/images, or to the folder that is given."""
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import margin
from reports import Chart, picture, report, run

ROOT = Path(__file__).resolve().parents[2]

# For each sample, the charts that tell its story. It is run by the command in its first lines.
SAMPLES = {
    "house": ["temperature", "heat", "outdoor", "price"],
    "cottage": ["air", "heat"],
    "heat_pump": ["air", "speed", "floor", "price"],
    "car": ["charge", "power", "price"],
    "battery": ["stored", "grid", "solar", "price"],
    "column": ["top", "bottom", "reflux", "steam"],
    "servo": ["angle", "speed"],
    "tanks": ["upper", "lower"],
    "exotherm": ["temperature", "jacket"],
}


def samples(folder: Path) -> Iterator[tuple[str, str]]:
    for name, titles in SAMPLES.items():
        command = re.findall(r"stochdsl (simulate .*)", (folder / f"samples/{name}.sdpc").read_text(encoding="utf-8"))[0]
        signals = report(folder, *shlex.split(command))["Signals"]
        yield name, picture(signals.legend, signals.pick(*titles))
    signals = report(folder, "simulate", "samples/aircraft.sdpc")["Signals"]
    yield "aircraft", picture(signals.legend, signals.charts)
    signals = report(folder, "simulate", "samples/dryer.sdpc", "--steps", "120", "--runs", "200")["Signals"]
    yield "dryer", picture(signals.legend, signals.pick("temperature", "gas"))


def tutorial(folder: Path) -> Iterator[tuple[str, str]]:
    """The commands are those of the tutorial's steps 2 and 3."""
    names = ["--inputs", "gas=FV102.OP", "--outputs", "temperature=TT101.PV", "--known", "feed=FT103.PV"]
    run(folder, "new", "dryer.sdpc", "--data", "samples/dryer_history.csv", *names)
    checked = report(folder, "check", "dryer.sdpc")
    yield "tutorial-log", picture(checked["The log"].legend, checked["The log"].pick("gas", "temperature"))
    yield "tutorial-responses", picture(checked["Step responses"].legend, checked["Step responses"].charts)
    wishes = ["--set", "temperature_target=84", "--set", "temperature_high=82"]
    signals = report(folder, "simulate", "dryer.sdpc", "--steps", "120", "--runs", "200", *wishes)["Signals"]
    yield "tutorial-loop", picture(signals.legend, signals.charts)


def weights(folder: Path) -> str:
    """One run of the dryer under each of three weights on its moves, with a target that is inside its limit."""
    charts: list[Chart] = []
    for weight in ("0.01", "1", "100"):
        text = (folder / "samples/dryer.sdpc").read_text(encoding="utf-8").replace("0.05*(gas", f"{weight}*(gas")
        (folder / "samples/weighed.sdpc").write_text(text, encoding="utf-8")
        signals = report(folder, "simulate", "samples/weighed.sdpc", "--steps", "120", "--runs", "1", "--set", "target=80")["Signals"]
        charts += [replace(chart, note=f"with a weight of {weight} on the moves") for chart in signals.pick("temperature", "gas")]
    return picture([replace(key, meaning="one run") if key.meaning == "mean" else key for key in signals.legend], charts)


def main() -> None:
    target = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs/images"
    target.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copytree(ROOT / "samples", folder / "samples", ignore=shutil.ignore_patterns("Autopilot"))
        for name, svg in [*samples(folder), *tutorial(folder), ("weights", weights(folder)), ("margin", margin.picture(folder))]:
            (target / f"{name}.svg").write_text(svg, encoding="utf-8")
            print(target / f"{name}.svg")


if __name__ == "__main__":
    main()
