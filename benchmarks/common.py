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


def _gigabytes(process: int, file: str, field: str) -> float:
    return int(Path(f"/proc/{process}/{file}").read_text().split(f"{field}:")[1].split()[0]) / 1e6


def bidscope(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak gigabytes of one command, start-up and its workers included."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "app", *map(str, arguments)], stderr=subprocess.PIPE, text=True)
    peak = peak_in_workers = next_look = 0.0
    # A child's rusage counts the parent's memory from before it started, so read its own high-water mark.
    while process.poll() is None:
        with contextlib.suppress(OSError, IndexError):
            peak = _gigabytes(process.pid, "status", "VmHWM")
            if time.perf_counter() > next_look:  # reading a worker's memory slows it down
                workers = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
                in_workers = sum(_gigabytes(int(worker), "smaps_rollup", "Private_Dirty") for worker in workers)
                peak_in_workers, next_look = max(peak_in_workers, in_workers), time.perf_counter() + 0.5
        time.sleep(0.02)
    _, errors = process.communicate()
    if process.returncode:
        raise RuntimeError(errors)
    return time.perf_counter() - start, peak + peak_in_workers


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
