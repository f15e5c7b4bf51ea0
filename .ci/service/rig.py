"""A broker, a dryer that keeps its own time, and `stochdsl serve` between them, all on the loopback address."""
import json
import os
import random
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, MQTTMessage

HOST = "127.0.0.1"
ROOT = Path(__file__).resolve().parents[2]
TOOL = shlex.split(os.environ.get("STOCHDSL", "")) or ["dotnet", str(ROOT / "src/StochDsl.Cli/bin/Debug/net10.0/StochDsl.Cli.dll")]
FALLBACK = 20.0

# The limit on each wait turns a hang into a failure.
PATIENCE = 120


def require(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(f"service: {fault}")


def wait_for(what: str, condition: Callable[[], object]) -> None:
    end = time.monotonic() + PATIENCE
    while time.monotonic() < end:
        with suppress(OSError):
            if condition():
                return
        time.sleep(0.05)
    require(False, f"it never came about that {what}")


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


class Dryer(threading.Thread):
    """Colder and weaker than the one that was logged. Its devices speak as real ones do: JSON, a number in quotes, a bare number."""

    def __init__(self, port: int, sample: float) -> None:
        super().__init__(daemon=True)
        self.sample = sample
        self.gas = 58.0
        self.probe = 74.4
        self.is_silent = False
        self.is_running = True
        self.commands = 0
        self.largest_move = 0.0
        self.heard: dict[str, str] = {}
        self.client = Client()
        self.client.on_connect = lambda *_: self.client.subscribe([("dryer/gas/set", 1), ("stochdsl/#", 1)])
        self.client.on_message = self.hear
        self.client.reconnect_delay_set(0.1, 0.2)
        self.client.connect_async(HOST, port)
        self.client.loop_start()
        self.start()

    def hear(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        self.heard[message.topic] = message.payload.decode()
        if message.topic == "dryer/gas/set":
            self.largest_move = max(self.largest_move, abs(float(message.payload) - self.gas))
            self.gas = float(message.payload)
            self.commands += 1

    def run(self) -> None:
        noise = random.Random(1)
        pipe = [self.gas] * 4
        drum = self.probe
        due = time.monotonic()
        while self.is_running:
            due = max(due + self.sample, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
            feed = 10 + noise.gauss(0, 0.1)
            pipe.append(self.gas)
            self.probe = 0.6 * self.probe + 0.4 * drum
            drum = 0.9 * drum + 0.1 * (43 + 0.8 * pipe.pop(0) - 1.5 * feed)
            reading = {"probe": {"celsius": f"{self.probe + noise.gauss(0, 0.3):.2f}"}}
            self.client.publish("dryer/probe", "unavailable" if self.is_silent else json.dumps(reading))
            self.client.publish("dryer/feed", f'"{feed:.2f}"')
            self.client.publish("dryer/gas", f"{self.gas}\n")

    def await_commands(self, count: int) -> None:
        goal = self.commands + count
        wait_for(f"{count} more commands came", lambda: self.commands >= goal)


class Rig:
    def __init__(self, sample: float, **settings: object) -> None:
        self.temporary = tempfile.TemporaryDirectory()
        self.folder = Path(self.temporary.name)
        self.port = free_port()
        self.url = f"http://{HOST}:{free_port()}"
        self.write_files(sample, {"listen": self.url, **settings})
        self.broker = self.start_broker()
        self.dryer = Dryer(self.port, sample)
        self.service = self.start_service()

    def __enter__(self) -> "Rig":
        wait_for("the service steps", lambda: self.status()["steps"] > 0)
        return self

    def __exit__(self, *_: object) -> None:
        self.dryer.is_running = False
        self.dryer.client.loop_stop()
        for process in (self.service, self.broker):
            stop(process)
        self.temporary.cleanup()

    @property
    def token(self) -> str:
        return (self.folder / "service/token").read_text().strip()

    def write_files(self, sample: float, settings: dict[str, object]) -> None:
        (self.folder / "dryer.csv").write_bytes((ROOT / "samples/dryer.csv").read_bytes())
        (self.folder / "dryer.sdpc").write_text((ROOT / "samples/dryer.sdpc").read_text() + f"sample {sample} s\n")
        broker = [f"listener {self.port} {HOST}", "allow_anonymous true", "set_tcp_nodelay true", "log_dest none"]
        (self.folder / "broker.conf").write_text("\n".join(broker) + "\n")
        signals = {
            "temperature": {"topic": "dryer/probe", "member": "probe.celsius"},
            "feed": {"topic": "dryer/feed"},
            "gas": {"topic": "dryer/gas", "command": "dryer/gas/set", "fallback": FALLBACK},
        }
        everything = {"folder": "service", "mqtt": {"host": HOST, "port": self.port}, "signals": signals, **settings}
        (self.folder / "serve.json").write_text(json.dumps(everything))

    def start_broker(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(["/usr/sbin/mosquitto", "-c", self.folder / "broker.conf"])

    def start_service(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen([*TOOL, "serve", self.folder / "dryer.sdpc", "--settings", self.folder / "serve.json"])

    def get(self, route: str, body: object = None) -> str:
        content = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + route, content, {"Authorization": f"Bearer {self.token}"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=PATIENCE) as answer:
            return str(answer.read().decode())

    def status(self) -> Any:
        return json.loads(self.get("/api/status"))

    def enter_auto(self) -> None:
        wait_for("the service entered auto", lambda: self.get("/api/mode", {"mode": "auto"}))


def stop(process: subprocess.Popen[bytes], how: signal.Signals = signal.SIGKILL) -> int:
    process.send_signal(how)
    return process.wait(PATIENCE)
