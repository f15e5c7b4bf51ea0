#!/usr/bin/python3
"""Kills the service and the broker in mid-run, and looks at what the plant gets."""
import json
import signal
import subprocess

from rig import FALLBACK, TOOL, Dryer, Rig, require, stop, wait_for

TARGET = 79

# In steady running the probe's noise moves the gas by up to 3. A start from rest would move it by tens.
BUMP = 8


def await_mode(dryer: Dryer, mode: str) -> None:
    wait_for(f"the broker had the mode {mode}", lambda: dryer.heard.get("stochdsl/dryer/mode") == mode)


def require_smooth_return(dryer: Dryer, after: str) -> None:
    dryer.largest_move = 0
    dryer.await_commands(40)
    await_mode(dryer, "auto")
    print(f"After {after}, the largest move was {dryer.largest_move:.1f}, and the probe stands at {dryer.probe:.1f}.")
    require(dryer.largest_move < BUMP and abs(dryer.probe - TARGET) < 1.5, "the plant got a bump")


with Rig(sample=0.1, handBackSteps=80) as rig:
    dryer = rig.dryer
    await_mode(dryer, "shadow")
    wait_for("a heartbeat came", lambda: "stochdsl/dryer/heartbeat" in dryer.heard)
    require(dryer.commands == 0, "a command was sent in shadow")
    rig.get("/api/params", {"target": TARGET})
    rig.enter_auto()
    dryer.await_commands(100)
    require_smooth_return(dryer, "settling")

    stop(rig.service)
    await_mode(dryer, "offline")
    rig.service = rig.start_service()
    require_smooth_return(dryer, "a kill of the service")

    stop(rig.broker)
    wait_for("the broker was missed", lambda: "link_down" in str(rig.status()["alerts"]))
    dryer.heard.clear()
    rig.broker = rig.start_broker()
    require_smooth_return(dryer, "a kill of the broker")

    dryer.is_silent = True
    wait_for("a lost sensor gave the fallback", lambda: dryer.gas == FALLBACK)
    wait_for("the broker had the alert", lambda: "handed_back" in dryer.heard["stochdsl/dryer/alerts"])
    dryer.is_silent = False
    rig.enter_auto()
    dryer.await_commands(5)

    require(stop(rig.service, signal.SIGTERM) == 0, "an orderly stop did not end with 0")
    await_mode(dryer, "offline")
    require(dryer.gas == FALLBACK, "an orderly stop left no fallback")

    journal = next((rig.folder / "service/journal").glob("*.csv"))
    checked = subprocess.run([*TOOL, "check", rig.folder / "dryer.sdpc", "--against", journal, "--json"], capture_output=True, check=True)
    require(json.loads(checked.stdout)["against"]["rows"] > 200, "the journal was not read")
