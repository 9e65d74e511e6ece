"""What one server serves: its stores, and the shared work and cache behind their pages."""

import contextlib
import hashlib
import re
import time
import uuid
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from analytics.basics import BidscopeError, InputError, Progress, StoreError, message
from analytics.casework import work_faults
from analytics.upkeep import BUILT_IN, REGISTER_TABLES, Store, load_profile, manifest_faults, method_version
from app.blocks import Block, Notice
from app.context import Context
from app.identity import User, acting_as, current_user
from app.language import Wording, written_in
from app.pages import PAGES, build_section
from app.resources import home
from app.view import View
from app.web.cache import PageCache
from app.web.inbox import Inbox
from app.web.jobs import CancelledError, Job, Jobs
from app.web.scope import language_of

_STORE_NAME = re.compile(r"[A-Za-z0-9][\w-]{0,39}", re.ASCII)
# These change how a section is shown, not what it holds.
_DISPLAY_ONLY = dict.fromkeys(["present", "csv", "seen"], "")


@cache
def _code_version() -> str:
    """A Redis cache outlives an upgrade."""
    files = sorted(Path(__file__).parent.parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files) + method_version().encode()).hexdigest()


class Site:
    def __init__(self, store: Path, page_cache: PageCache) -> None:
        self.default = store
        self.cache = page_cache
        self.jobs = Jobs()
        self.uploads = Inbox()
        # Only a server on the demo offers more stores; one started on a real store shows that alone.
        self._others = home() / "stores" if Store(store).simulated else None

    def stores(self) -> list[str]:
        """The names that the URL's `store` can have. The empty one is the server's own."""
        if self._others is None:
            return [""]
        return ["", *sorted(path.name for path in self._others.glob("*") if Store.exists(path))]

    def check_store(self) -> None:
        """Raises unless the manifest, the key, the registers and the latest bids can be read."""
        store = Store(self.default)
        store.version()
        if faults := manifest_faults(store.path):
            raise StoreError(faults[0])
        for name in REGISTER_TABLES:
            store.register(name)
        for day in store.days("bids")[-1:]:
            store.read("bids", day, columns=[])

    def check_cases(self) -> None:
        """Raises if some of the users' work on cases cannot be shown."""
        if faults := work_faults(Store(self.default)):
            raise StoreError(faults[0])

    def store_path(self, view: View) -> Path:
        name = view.get("store")
        if not name:
            return self.default
        if self._others is None or name not in self.stores():
            raise InputError(message("This server has no store of the name in the link."))
        return self._others / name

    def create_store(self, name: str, market: str) -> str:
        if self._others is None or market not in BUILT_IN:
            raise InputError(message("This server cannot create that store."))
        if not _STORE_NAME.fullmatch(name):
            raise InputError(message("A store's name has letters, digits and hyphens only, at most 40."))
        if name.lower() in map(str.lower, self.stores()):  # Windows takes the two spellings for one folder
            raise InputError(message("There is already a store named {name}.", name=name))
        Store.create(self._others / name, load_profile(market))
        return name

    def wording(self, view: View) -> Wording:
        language = language_of(view)
        try:
            profile = Store(self.store_path(view)).profile
        except BidscopeError:  # whoever opens the store next reports this, in the right language
            return Wording(language)
        return Wording(language, profile.currency, profile.price_unit)

    def context(self, view: View, progress: Progress | None = None) -> Context:
        return Context(self.store_path(view), view, progress)

    def work_ahead(self) -> Job:
        """Compute what each page opens on, while nobody waits for other work."""

        def give_way(*_: object) -> None:
            """Stop, and do not just pause: the other work may wait for days that this has locked."""
            if self.jobs.running():
                raise CancelledError

        def work(_: Progress) -> Sequence[Block]:
            left = [(name, section) for name, page in PAGES.items() for section in page.sections]
            while left:
                while self.jobs.running():
                    time.sleep(0.2)
                name, section = left[0]
                with contextlib.suppress(CancelledError):
                    build_section(self.context(View(name, {}), give_way), section)
                    left.pop(0)
            return []

        return Job().start(work)

    def section(self, view: View, name: str, watcher: str) -> Job:
        if view.page not in PAGES or name not in PAGES[view.page].sections:
            raise InputError(message("There is no such page."))
        view, store = view.changed(**_DISPLAY_ONLY), Store(self.store_path(view))
        version = store.version()
        wording, role = self.wording(view), User("", current_user().may_edit)
        own_work = PAGES[view.page].stamp(self.context(view))
        facts = (_code_version(), version, own_work, view.url, name, wording, role)
        key = hashlib.sha256(repr(facts).encode()).hexdigest()
        if isinstance(blocks := self.cache.get(key), list):
            return Job(blocks)

        def work(progress: Progress) -> Sequence[Block]:
            with written_in(wording), acting_as(role):
                blocks = list(build_section(self.context(view, progress), name))
            failed = any(isinstance(block, Notice) and block.kind == "error" for block in blocks)
            # Work that an import overtook may mix old days and new.
            if not failed and store.version() == version:
                self.cache.set(key, blocks)
            return blocks

        return self.jobs.start(key, work, watcher)

    def finished_section(self, view: View, name: str, still_wanted: Callable[[], None]) -> Sequence[Block]:
        """Wait for a section, for as long as `still_wanted` does not raise."""
        watcher = uuid.uuid4().hex
        try:
            while True:
                job = self.section(view, name, watcher)  # asking again tells the job that someone still waits
                if job.wait(2):
                    return job.result()
                still_wanted()
        finally:
            self.jobs.leave(watcher)
