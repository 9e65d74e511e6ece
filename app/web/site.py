"""What one server serves: its stores, and the shared work and cache behind their pages."""

import contextlib
import hashlib
import re
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from analytics.errors import BidscopeError, InputError
from analytics.market.profile import BUILT_IN, load_profile
from analytics.runtime.parallel import Progress
from analytics.runtime.runner import method_version
from analytics.store.store import Store
from app.audit import AUDIT_FILE
from app.blocks import Block, Notice
from app.context import Context
from app.identity import User, acting_as, current_user
from app.language import Wording, written_in
from app.pages import PAGES, build_section
from app.resources import home
from app.view import View
from app.web.cache import PageCache
from app.web.inbox import Inbox
from app.web.jobs import Job, Jobs
from app.web.scope import language_of

_STORE_NAME = re.compile(r"[A-Za-z0-9][\w-]{0,39}", re.ASCII)
# These change how a section is shown, not what it holds.
_DISPLAY_ONLY = dict.fromkeys(["present", "csv", "seen"], "")


@cache
def _code_version() -> str:
    """A Redis cache outlives an upgrade."""
    files = sorted(Path(__file__).parent.parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files) + method_version().encode()).hexdigest()


def _own_work_stamp(store: Path, page: str, section: str) -> list[str]:
    """Changes with what a section may show beside market data: work on cases, the watched folder, the log."""
    files = [file for file in sorted((store / "cases").rglob("*")) if not file.name.startswith(".")]
    if page == "today":
        files.append(store / "watch.json")
    if section == "activity":
        files.append(store / AUDIT_FILE)
    stamps = []
    for file in files:
        with contextlib.suppress(FileNotFoundError):
            status = file.stat()
            stamps.append(f"{file.name}:{status.st_size}:{status.st_mtime_ns}:{status.st_ino}")
    return stamps


class Site:
    def __init__(self, store: Path, page_cache: PageCache) -> None:
        self.default, self.cache, self.jobs, self.uploads = store, page_cache, Jobs(), Inbox()
        # Only a server on the demo offers more stores; one started on a real store shows that alone.
        self._others = home() / "stores" if Store(store).simulated else None

    def stores(self) -> list[str]:
        """The names that the URL's `store` can have. The empty one is the server's own."""
        return [
            "",
            *(sorted(path.name for path in self._others.glob("*") if Store.exists(path)) if self._others else ()),
        ]

    def store_path(self, view: View) -> Path:
        name = view.get("store")
        if name and (self._others is None or name not in self.stores()):
            raise InputError("This server has no store of the name in the link.")
        return self._others / name if name and self._others else self.default

    def create_store(self, name: str, market: str) -> str:
        if self._others is None or market not in BUILT_IN:
            raise InputError("This server cannot create that store.")
        if not _STORE_NAME.fullmatch(name):
            raise InputError("A store's name has letters, digits and hyphens only, at most 40.")
        if name in self.stores():
            raise InputError(f"There is already a store named {name}.")
        Store.create(self._others / name, load_profile(market))
        return name

    def wording(self, view: View) -> Wording:
        language = language_of(view)
        try:
            profile = Store(self.store_path(view)).profile
        except BidscopeError:  # whoever opens the store next reports this, in the right language
            return Wording(language)
        return Wording(language, getattr(profile, "currency", "€"), getattr(profile, "price_unit", "€/MWh"))

    def context(self, view: View, progress: Progress | None = None) -> Context:
        return Context(self.store_path(view), view, progress)

    def work_ahead(self) -> Job:
        """Compute what each page opens on, pausing whenever someone waits for other work."""

        def give_way(*_: object) -> None:
            while self.jobs.running():
                time.sleep(0.2)

        def work(_: Progress) -> Sequence[Block]:
            for name, page in PAGES.items():
                for section in page.sections:
                    give_way()
                    build_section(self.context(View(name, {}), give_way), section)
            return []

        return Job().start(work)

    def section(self, view: View, name: str, watcher: str) -> Job:
        if view.page not in PAGES or name not in PAGES[view.page].sections:
            raise InputError("There is no such page.")
        view, store = view.changed(**_DISPLAY_ONLY), Store(self.store_path(view))
        version = store.version()
        wording, role = self.wording(view), User("", current_user().may_edit)
        own_work = _own_work_stamp(store.path, view.page, name)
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
