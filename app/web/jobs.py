"""Work in the background: done once however many ask for it, and stopped when nobody waits any more."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import Context, copy_context

from analytics.basics import BidscopeError, Progress, message
from app.blocks import Block, Notice
from app.language import _, error_text

Work = Callable[[Progress], Sequence[Block]]
_PATIENCE = 15.0  # seconds without a poll after which a watcher has gone
_KEPT = 60.0  # seconds for which a finished job waits to be fetched
_MOST_RUNNING = 200
# Jobs start in turn, because a crowd of threads that compete for Python's lock gets half as much done.
_TURNS = ThreadPoolExecutor(2, "bidscope-turn")
_LONGEST_TURN = 0.5  # seconds
log = logging.getLogger(__name__)


class CancelledError(Exception):
    """Raised inside work that nobody waits for."""


class Job:
    def __init__(self, blocks: Sequence[Block] | None = None, *, unattended: bool = False) -> None:
        self.progress: tuple[str, float, float] = ("", 0, 0)  # a label, the work done and the work in all
        self.watchers: dict[str, float] = {}  # when each last asked
        self.unattended = unattended
        self.cancelled = False
        self.ended = 0.0
        self._blocks = blocks or ()
        self._done, self._turn_ended = threading.Event(), threading.Event()
        if blocks is not None:
            self._done.set()

    def wait(self, seconds: float) -> bool:
        return self._done.wait(max(seconds, 0))

    def result(self) -> Sequence[Block]:
        return self._blocks

    def is_worth_keeping(self) -> bool:
        is_stale = self.ended > 0 and time.monotonic() - self.ended > _KEPT
        return not (self.cancelled or is_stale)

    def start(self, work: Work) -> "Job":
        """The work keeps the user and the language of whoever starts it."""
        _TURNS.submit(self._take_turn, copy_context(), work)
        return self

    def _take_turn(self, context: Context, work: Work) -> None:
        """A turn ends with the work, or as soon as the work proves to be long."""
        threading.Thread(target=context.run, args=(self._run, work), daemon=True).start()
        self._turn_ended.wait(_LONGEST_TURN)

    def _run(self, work: Work) -> None:
        try:
            self._blocks = work(self._report)
        except CancelledError:
            self._blocks = [Notice([_("Cancelled. Reload the page to go on.")])]
        except BidscopeError as error:
            self._blocks = [Notice([error_text(error)], "error")]
        except Exception:
            log.exception("background work failed")
            fault = _("This part could not be computed, through a fault in Bidscope. The server's log has the details.")
            self._blocks = [Notice([fault], "error")]
        finally:
            self.ended = time.monotonic()
            self._done.set()
            self._turn_ended.set()

    def _report(self, label: str, done: float, total: float) -> None:
        self._turn_ended.set()
        self.progress = label, done, total
        latest = max(self.watchers.copy().values(), default=None)
        if latest is None or (not self.unattended and time.monotonic() - latest > _PATIENCE):
            self.cancelled = True
        if self.cancelled:
            raise CancelledError


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, key: str, work: Work, watcher: str, *, unattended: bool = False) -> Job:
        """Join the job with this key, or start it. `unattended` work goes on if its browser is closed."""
        with self._lock:
            now = time.monotonic()
            self._jobs = {name: job for name, job in self._jobs.items() if job.is_worth_keeping()}
            if key in self._jobs:
                self._jobs[key].watchers[watcher] = now
                return self._jobs[key]
            if self.running() >= _MOST_RUNNING:
                raise BidscopeError(message("The server is busy. Try again in a minute."))
            job = Job(unattended=unattended)
            job.watchers[watcher] = now
            self._jobs[key] = job.start(work)
        return job

    def running(self) -> int:
        return sum(not job.ended for job in self._jobs.copy().values())

    def find(self, key: str, watcher: str) -> Job:
        job = self._jobs.get(key)
        if job is None or watcher not in job.watchers:
            raise BidscopeError(message("This work has ended; the import log on the Data page has its outcome."))
        return job

    def leave(self, watcher: str) -> None:
        """The work stops at its next step, unless someone else is waiting for it too."""
        with self._lock:
            for job in self._jobs.values():
                job.watchers.pop(watcher, None)
