"""Real servers on loopback, with the module that `make build` made."""

import os
import signal
import socket
import subprocess
import time
from pathlib import Path

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

ROOT = Path(__file__).parents[3]
MODULE = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/libscache.so"
MODEL = ROOT / "models/all-MiniLM-L6-v2"
PROGRAM = os.environ.get("REDIS_SERVER", "redis-server")

QUESTION = "How do I reset my password?"
PARAPHRASE = "I forgot my password, how do I reset it?"
UNRELATED = "What are your opening hours?"
ANSWER = "Open Settings, then Security."


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(holds, seconds=60):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.01)


class Server:
    def __init__(self, folder, *lines, model=True, module=True, sentinel=False):
        folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        self.client = redis.Redis("127.0.0.1", self.port, retry=Retry(NoBackoff(), 1))
        lines = [f"port {self.port}", "bind 127.0.0.1", f'dir "{folder}"', "logfile log", *lines]
        if module and not sentinel:
            lines += [f'loadmodule "{MODULE}"', 'save ""']
            lines += [f'scache.model "{MODEL}"'] if model else []
        (folder / "redis.conf").write_text("\n".join(lines))
        program = str(ROOT / PROGRAM) if "/" in PROGRAM else PROGRAM
        self.command = [program, folder / "redis.conf", *(["--sentinel"] if sentinel else [])]
        self.start()

    def start(self):
        self.process = subprocess.Popen(self.command)
        eventually(self.answers)

    def answers(self):
        assert self.process.poll() is None, f"the server ended; see the log by {self.command[1]}"
        try:
            return self.client.ping()
        except redis.ConnectionError:
            return False

    def run(self, *words):
        return self.client.execute_command(*words)

    def hang(self):
        self.process.send_signal(signal.SIGSTOP)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.client.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
