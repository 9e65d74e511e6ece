"""Spreads days over processes on this machine. Threads share Python's lock, which over half of a day's work holds."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from analytics.errors import BidscopeError
from analytics.runtime.parallel import CORES, Result, in_order

# In place of a scheduler's address. For a command that has its process to itself.
PROCESSES = "processes"
_MOST = 8
_LEAST_TASKS = 16


def suits_processes(tasks: int) -> bool:
    """Workers are forked, which spares them seconds of imports. That is safe on Linux, while no other thread works."""
    others = [thread for thread in threading.enumerate() if thread is not threading.current_thread()]
    only_drawing = all(type(thread).__module__.startswith("rich.") for thread in others)
    return sys.platform == "linux" and only_drawing and CORES > 1 and tasks >= _LEAST_TASKS


def run_in_processes(tasks: Sequence[Callable[[], Result]]) -> Generator[Result, None, None]:
    yield tasks[0]()  # which loads the kernels, once for all the workers
    gc.freeze()  # or each worker's collector would touch, and so copy, all that is loaded
    workers = min(CORES, _MOST)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), initializer=_follow_parent)
    try:
        # Enough ahead that the workers stay busy while a month is saved.
        yield from in_order(pool, tasks[1:], ahead=6 * workers)
    except BrokenProcessPool as error:
        raise BidscopeError("a worker was stopped, perhaps for lack of memory; the days done are kept") from error
    finally:
        gc.unfreeze()


def _follow_parent() -> None:
    """Ctrl-C is the parent's to handle, and a worker never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def leave_with_it() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_it, daemon=True).start()
