"""Timing, and commands run in a process of their own so that their memory can be read."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The best of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def bidscope(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak gigabytes of one command, start-up included."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "app", *map(str, arguments)], stderr=subprocess.PIPE, text=True)
    peak = 0.0
    # A child's rusage counts the parent's memory from before it started, so read its own high-water mark.
    while process.poll() is None:
        with contextlib.suppress(OSError, IndexError):
            peak = int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1e6
        time.sleep(0.02)
    _, errors = process.communicate()
    if process.returncode:
        raise RuntimeError(errors)
    return time.perf_counter() - start, peak


@contextlib.contextmanager
def workspace() -> Iterator[Path]:
    """A scratch folder. BIDSCOPE_BENCHMARKS names one to keep, so that its data is made only once."""
    if kept := os.environ.get("BIDSCOPE_BENCHMARKS"):
        Path(kept).mkdir(parents=True, exist_ok=True)
        yield Path(kept)
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder)


def report(name: str, value: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{name:<62}{value:>24}  {target:<14}{verdict}", flush=True)
