"""Real processes on loopback, and Dash's requests as a browser sends them."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time
import urllib.request


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def serving(*arguments, command=(sys.executable, "-m", "app"), env=None, **options):
    """The address of `bidscope serve`."""
    environment = os.environ | (env or {})
    with running(
        *command, "serve", "--port", 0, *arguments, stdout=subprocess.PIPE, text=True, env=environment, **options
    ) as process:
        line = process.stdout.readline()
        assert "http://" in line
        yield line.split()[-1]


def page_request(path, search=""):
    outputs = [("frame", "children"), ("shown", "data"), ("message", "children")]
    return {
        "output": ".." + "...".join(f"{name}.{prop}" for name, prop in outputs) + "..",
        "outputs": [{"id": name, "property": prop} for name, prop in outputs],
        "inputs": [
            {"id": "url", "property": "pathname", "value": path},
            {"id": "url", "property": "search", "value": search},
        ],
        "changedPropIds": ["url.pathname"],
    }


def fetch(address, path, body=None):
    data = None if body is None else json.dumps(body).encode()
    with urllib.request.urlopen(
        urllib.request.Request(address + path, data, {"Content-Type": "application/json"}), timeout=120
    ) as response:
        return response.read()
