"""Runs independent tasks on local threads or on a Dask cluster, and tells how far they are."""

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from analytics.errors import BidscopeError

# Called with a label, the work done and the work in all. It may raise to cancel the work.
Progress = Callable[[str, float, float], None]
Result = TypeVar("Result")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# Python's lock leaves little to gain beyond this; more cores are for processes.
THREADS = min(CORES, 4)
_AHEAD_ON_CLUSTER = 256  # tasks, whose results wait in the workers' memory


class Tracker:
    def __init__(self, progress: Progress | None, label: str, total: float) -> None:
        self._progress, self._label, self.total = progress, label, total
        self._done, self._lock = 0.0, threading.Lock()

    def advance(self, amount: float) -> None:
        with self._lock:
            self._done += amount
        if self._progress:
            self._progress(self._label, self._done, self.total)

    def part(self, size: float) -> Callable[[float], None]:
        """Advances by at most `size` in all, however often a file is read again."""
        left = size

        def advance(amount: float) -> None:
            nonlocal left
            amount = min(amount, left)
            left -= amount
            self.advance(amount)

        return advance


def run_all(tasks: Iterable[Callable[[], Result]], scheduler: str | None = None) -> Generator[Result, None, None]:
    """Yield the results in order, from threads of the caller's own or from the cluster at an address."""
    if scheduler:
        with _cluster(scheduler) as cluster:
            yield from in_order(cluster, tasks, _AHEAD_ON_CLUSTER)
    elif isinstance(tasks, list) and len(tasks) == 1:
        yield tasks[0]()
    else:
        with ThreadPoolExecutor(THREADS) as threads:
            yield from in_order(threads, tasks, ahead=2 * THREADS)


def in_order(pool: Executor, tasks: Iterable[Callable[[], Result]], ahead: int) -> Generator[Result, None, None]:
    """Yield the results in order. Only some tasks run ahead, so memory does not grow with their number.

    Tasks that have not begun are dropped if the caller stops.
    """
    running: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            running.append(pool.submit(task))
            if len(running) > ahead:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        wait([future for future in running if not future.cancel()])


@contextlib.contextmanager
def _cluster(scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise BidscopeError("--scheduler needs Dask: install Bidscope with its 'cluster' extra") from error
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BidscopeError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError as error:
            raise BidscopeError(f"the Dask scheduler at {scheduler} has no workers") from error
        yield client.get_executor(pure=False)
