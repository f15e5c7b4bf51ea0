#!/usr/bin/env python3
"""Tests `stochdsl run` as a service. Run it in the tutorial's folder, with bridge.sh from docs/service.md, and the tool and mosquitto on the PATH."""
import json
import os
import queue
import random
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import IO, Any

Answer = dict[str, Any]
HOST, PATIENCE, STEPS = "127.0.0.1", 60, 400
STATE = Path("dryer.state.json")


class Program:
    """A process group that is spoken to in lines."""

    def __init__(self, *call: str) -> None:
        self.process = subprocess.Popen(call, stdin=PIPE, stdout=PIPE, text=True, start_new_session=True)
        self.lines: queue.Queue[str] = queue.Queue()
        self.reader = threading.Thread(target=self.read, args=[self.process.stdout], daemon=True)
        self.reader.start()
        cleanup.callback(self.stop)

    def read(self, output: IO[str]) -> None:
        for line in output:
            self.lines.put(line)

    def send(self, line: str) -> None:
        print(line, file=self.process.stdin, flush=True)

    def answer(self, seconds: float = PATIENCE) -> Answer:
        answer: Answer = json.loads(self.lines.get(timeout=seconds))
        return answer

    def stop(self, how: signal.Signals = signal.SIGKILL) -> None:
        if self.process.returncode is None:
            os.killpg(self.process.pid, how)
        self.process.wait(PATIENCE)
        self.reader.join(PATIENCE)


class Network:
    """A broker on the loopback address, the controller's pipeline, and the plant's two clients."""

    def __init__(self) -> None:
        with socket.create_server((HOST, 0)) as free:
            self.port = free.getsockname()[1]
        Path("mosquitto.conf").write_text(f"listener {self.port} {HOST}\nallow_anonymous true\nset_tcp_nodelay true\nlog_dest none\n")
        os.environ.update(MQTT_HOST=HOST, MQTT_PORT=str(self.port))
        self.broker, self.bridge = self.start_broker(), Program("bash", "bridge.sh")
        self.sensors = Program("mosquitto_pub", "-h", HOST, "-p", str(self.port), "-t", "dryer/readings", "-l")
        self.actuator = Program("mosquitto_sub", "-h", HOST, "-p", str(self.port), "-t", "dryer/inputs")
        self.await_answers()

    def start_broker(self) -> Program:
        broker = Program("mosquitto", "-c", "mosquitto.conf")
        for _ in range(10 * PATIENCE):
            with suppress(ConnectionRefusedError), socket.create_connection((HOST, self.port)):
                return broker
            time.sleep(0.1)
        sys.exit("the broker did not start")

    def await_answers(self) -> None:
        """A line that cannot be used is answered, and changes nothing."""
        for _ in range(2 * PATIENCE):
            self.sensors.send("anyone there?")
            with suppress(queue.Empty):
                self.actuator.answer(0.5)
                return
        sys.exit("no answer came through the broker")

    def step(self, number: int, line: str) -> Answer:
        if number in (100, 200):
            self.bridge.stop(signal.SIGKILL if number == 100 else signal.SIGTERM)
            self.bridge = Program("bash", "bridge.sh")
            self.await_answers()
        if number == 300:
            self.broker.stop()
            self.broker = self.start_broker()
            self.await_answers()
        self.sensors.send(line)
        while (answer := self.actuator.answer())["status"] == "error":
            pass
        return answer


def close_loop(step: Callable[[int, str], Answer]) -> list[float]:
    """The inputs to a dryer that is colder and weaker than the logged one. The limit is sent once, so only the state can keep it."""
    noise, inputs, drum, probe = random.Random(1), [50.0] * 4, 75.0, 75.0
    for number in range(STEPS):
        first = {"gas": 50, "temperature_high": 80} if number == 0 else {}
        answer = step(number, json.dumps({"temperature": probe + noise.gauss(0, 0.3), "feed": 10, **first}))
        require(answer["status"] == "optimal", f"step {number} gave {answer}")
        inputs.append(answer["input"]["gas"])
        probe, drum = 0.6 * probe + 0.4 * drum, 0.9 * drum + 0.1 * (28 + 0.8 * inputs[-5])
    require(78.5 < probe < 80.5, f"the dryer ended at {probe}")
    return inputs


def check_restarts() -> None:
    tool = Program("stochdsl", "run", "dryer.sdpc", "--model", "dryer.model.json")

    def step(_: int, line: str) -> Answer:
        tool.send(line)
        return tool.answer()

    STATE.unlink(missing_ok=True)
    apart = max(abs(a - b) for a, b in zip(close_loop(step), close_loop(Network().step)))
    print(f"Through MQTT, with the controller killed, then stopped, and the broker killed, the inputs differ from an unbroken loop's by {apart:.1e}.")
    require(apart < 1e-4, "a restart changed the inputs")


def check_memory() -> None:
    """Good lines, params, previews and bad lines, without reading the answers."""
    Path("small.sdpc").write_text("problem Small\ninput u\nstate x\nknown d\nparam r = 0\nmodel { next(x) = x + u + d }\nhorizon 2\nminimize u^2 + (x - r)^2\n")
    with subprocess.Popen(["stochdsl", "run", "small.sdpc"], stdin=PIPE, stdout=DEVNULL, text=True) as tool:
        assert tool.stdin
        peaks = []
        for lines in (range(200_000), range(200_000, 1_000_000)):
            tool.stdin.writelines(f'{{"x": {i % 7}, "d": [1, 2], "{"r" if i % 100 else f"unknown{i}"}": {i % 3}}}\n' for i in lines)
            peaks.append(int(Path(f"/proc/{tool.pid}/status").read_text().split("VmHWM:")[1].split()[0]))
    print(f"After a million lines the peak memory is {peaks[1] / peaks[0]:.3f} times that after 200,000.")
    require(tool.returncode == 0 and peaks[1] < 1.1 * peaks[0], "the loop grows")


def require(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(f"service: {fault}")


with ExitStack() as cleanup:
    check_restarts()
check_memory()
