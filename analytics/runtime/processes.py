"""Spreads days over processes on this machine. Threads share Python's lock, which over half of a day's work holds."""

import contextlib
import gc
import itertools
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextvars import ContextVar

from analytics.runtime.parallel import CORES, Result, in_order, run_all

# In place of a scheduler's address: a long range may fork workers of its own.
PROCESSES = "processes"
_FOR_A_COMMAND, _FOR_A_SERVER = min(CORES, 8), min(CORES, 4)  # workers
_FEWEST_DAYS = 16
_AHEAD = 6 * _FOR_A_COMMAND  # days, so that the workers stay busy while a month is saved
_BEHIND_PAGES = 10  # the niceness of a server's workers, so that a long range does not slow other readers
_standing: list[ProcessPoolExecutor] = []
_REPLACING = threading.Lock()
_IN_A_COMMAND = ContextVar("in_a_command", default=False)
log = logging.getLogger(__name__)


def _can_fork() -> bool:
    """Workers are forked, which spares them seconds of imports. That is safe on Linux, while no other thread works."""
    others = [thread for thread in threading.enumerate() if thread is not threading.current_thread()]
    only_draw_progress = all(type(thread).__module__.startswith("rich.") for thread in others)
    return sys.platform == "linux" and only_draw_progress and CORES > 1


@contextlib.contextmanager
def as_a_command() -> Iterator[None]:
    """For a program that has its process to itself: each of its long ranges forks workers."""
    token = _IN_A_COMMAND.set(True)
    try:
        yield
    finally:
        _IN_A_COMMAND.reset(token)


def uses_workers(days: int, scheduler: str | None) -> bool:
    """Return whether a range goes to the workers that are waiting, or to new ones."""
    if days < _FEWEST_DAYS or scheduler not in (None, "", PROCESSES):
        return False
    return bool(_standing) or ((scheduler == PROCESSES or _IN_A_COMMAND.get()) and _can_fork())


@contextlib.contextmanager
def standing_workers(count: int = _FOR_A_SERVER, niceness: int = _BEHIND_PAGES) -> Iterator[None]:
    """Workers that wait for any long range. A server starts them first, since it cannot fork once its threads run."""
    if not _can_fork():
        yield
        return
    gc.freeze()  # or each worker's collector would touch, and so copy, all that is loaded
    _standing.append(_pool("fork", count, niceness))
    try:
        _standing[0].submit(os.getpid).result()  # the first task forks them all
        yield
    finally:
        with _REPLACING:
            _standing.pop().shutdown(cancel_futures=True)  # this pool, or the one that took its place
        gc.unfreeze()


def _pool(start_method: str, count: int, niceness: int) -> ProcessPoolExecutor:
    context = multiprocessing.get_context(start_method)
    return ProcessPoolExecutor(count, context, initializer=_start_worker, initargs=(niceness,))


def run_on_workers(tasks: Iterator[Callable[[], Result]]) -> Generator[Result, None, None]:
    """Yield the results in order. If a worker is lost, threads finish the range."""
    with contextlib.ExitStack() as closing:
        if not _standing:
            yield from (first() for first in itertools.islice(tasks, 1))  # it loads the kernels for all the workers
            closing.enter_context(standing_workers(_FOR_A_COMMAND, niceness=0))
        sent, unfinished = itertools.tee(tasks)
        for pool in _standing.copy():
            try:
                for result in closing.enter_context(contextlib.closing(in_order(pool, sent, _AHEAD))):
                    next(unfinished)
                    yield result
            except BrokenProcessPool:
                _replace(pool)
        yield from run_all(unfinished)


def _replace(broken: ProcessPoolExecutor) -> None:
    """The new workers are started afresh when work next comes, since a server with threads cannot fork safely."""
    with _REPLACING:
        if broken in _standing:
            log.warning("a worker was stopped, perhaps for lack of memory; new workers take over from the next range")
            _standing[0] = _pool("spawn", _FOR_A_SERVER, _BEHIND_PAGES)


def _start_worker(niceness: int) -> None:
    """Ctrl-C is the parent's to handle, and a worker never outlives it."""
    os.nice(niceness)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def leave_with_it() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_it, daemon=True).start()
