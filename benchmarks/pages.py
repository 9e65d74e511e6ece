"""How long the server takes to answer, over HTTP on loopback. Name any of demo, year and quarters to run only those."""

import random
import shutil
import sys
import time
import urllib.request
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import numpy as np

from analytics.market.profile import load_profile
from analytics.store.store import Store
from app.pages import PAGES
from benchmarks.common import bidscope, report, workspace
from benchmarks.real_size import FIRST_DAY, mixed_store, write_day, year_store
from tests.servers import fetch, page_request, serving

YEAR = "from=2025-01-01&to=2025-12-31"
QUARTER_DAYS = 6
USERS, CROWD_SECONDS = 20, 60
POLL_SHARE, PATIENCE_SECONDS = 0.08, 900


def page_times(address: str, path: str, query: str, *tests: Callable[[bytes], bool]) -> list[float]:
    """Until the page passes each test. A parameter that nobody has sent keeps it out of the cache."""
    request, start = page_request(path, f"?{query}&fresh={time.time_ns()}"), time.perf_counter()
    times, page = [], fetch(address, "/_dash-update-component", request)
    for passes in tests:
        while not passes(page):
            if time.perf_counter() - start > PATIENCE_SECONDS:
                raise TimeoutError(path)
            # Each answer draws the finished sections again, which a browser spares the server.
            time.sleep(POLL_SHARE * (time.perf_counter() - start))
            page = fetch(address, "/_dash-update-component", request)
        times.append(time.perf_counter() - start)
    return times


def is_finished(page: bytes) -> bool:
    return b'"type":"Progress"' not in page


def has_answer(page: bytes) -> bool:
    """A chart, a grid or tiles. A page that finishes without any has nothing more to show."""
    return any(kind in page for kind in (b'"type":"Graph"', b'"type":"AgGrid"', b'"type":"Dl"')) or is_finished(page)


def cold_demo(folder: Path) -> None:
    """Each page as the first that a new server shows, with no result computed."""
    demo = folder / "demo"
    if not Store.exists(demo):
        bidscope("demo", "--store", demo)
    for name in (name for name, page in PAGES.items() if not page.parent):
        shutil.rmtree(demo / "results", ignore_errors=True)
        with serving("--store", demo) as address:
            first, whole = page_times(address, f"/{name}", "", has_answer, is_finished)
        report(f"The demo's {name} from cold: first answer", f"{first:.1f} s", "3 s", first <= 3)
        verdict = ("10 s", whole <= 10) if name == "counterfactuals" else ()
        report("  the whole page", f"{whole:.1f} s", *verdict)


def auction_times(address: str, days: int, periods: int, count: int) -> list[float]:
    rng = random.Random(0)
    queries = [
        f"date={FIRST_DAY + timedelta(days=rng.randrange(days))}&period={rng.randint(1, periods)}"
        for _ in range(count + 1)
    ]
    return [page_times(address, "/auction", query, is_finished)[0] for query in queries][1:]


def crowd(address: str) -> tuple[int, int, list[float]]:
    """Requests, wrong or failed answers, and waits, of users who ask without a pause."""
    views = [f"/download/auction/firms/lerner.csv?date=2025-03-{day:02}&period={day}" for day in range(1, 21)]
    views += [
        f"/download/overview/summary/price-paid.csv?from=2025-{month:02}-01&to=2025-{month:02}-28"
        for month in range(1, 11)
    ]
    expected, deadline = {view: fetch(address, view) for view in views}, time.monotonic() + CROWD_SECONDS

    def browse(user: int) -> list[tuple[bool, float]]:
        rng, answers = random.Random(user), []
        while time.monotonic() < deadline and len(answers) < 1000:
            view, start = rng.choice(views), time.perf_counter()
            try:
                right = fetch(address, f"{view}&fresh={user}-{len(answers)}") == expected[view]
            except OSError:
                right = False
            answers.append((right, time.perf_counter() - start))
        return answers

    with ThreadPoolExecutor(USERS) as users:
        answers = [answer for browsed in users.map(browse, range(USERS)) for answer in browsed]
    return len(answers), sum(not right for right, _ in answers), [wait for _, wait in answers]


def slowest(name: str, times: list[float], target: float | None = None) -> None:
    usual, slow = np.percentile(times, [50, 95])
    verdict = (f"about {target:g} s", slow <= 1.2 * target) if target else ()
    report(f"{name}: median, 95th percentile", f"{usual:.2f} s, {slow:.2f} s", *verdict)


def whole_page(address: str, query: str) -> float:
    return page_times(address, "/overview", query, is_finished)[0]


def first_overview(store: Store) -> float:
    """In a new server, which has shown only a week."""
    with serving("--store", store.path) as address:
        whole_page(address, "from=2025-12-25&to=2025-12-31")
        return whole_page(address, YEAR)


def computed_year(folder: Path) -> None:
    store = year_store(folder)
    bidscope("compute", "--store", store.path)
    slowest("A computed year's whole Overview, the first time", [first_overview(store) for _ in range(8)], 1)
    with serving("--store", store.path) as address:
        slowest("An uncached auction", auction_times(address, 365, 24, 60), 0.3)
        ranges = [f"from=2025-01-{day:02}&to=2025-12-31" for day in range(1, 22)]
        slowest("The Overview from another first day", [whole_page(address, query) for query in ranges][1:], 1)
        slowest("The same range again, uncached", [whole_page(address, query) for query in ranges], 1)
        with ThreadPoolExecutor(1) as other:
            cold = f"/download/overview/summary/price-paid.csv?{YEAR}&window_share={random.uniform(0.1, 0.2)}"
            year = other.submit(urllib.request.urlopen, address + cold, timeout=PATIENCE_SECONDS)
            slowest("An auction while someone computes a year", auction_times(address, 365, 24, 20))
            year.result().close()
        requests, wrong, waits = crowd(address)
    name = f"{USERS} users for {CROWD_SECONDS} s, all uncached"
    report(name, f"{requests} answers, {wrong} wrong", "0 wrong", not wrong)
    slowest("Their waits", waits)


def first_and_further(address: str, name: str) -> None:
    """The server keeps the last few days that it has shown, so each day comes round only after it is dropped."""
    rng, first, further = random.Random(0), [], []
    for visit in range(3 * QUARTER_DAYS + 1):
        day = FIRST_DAY + timedelta(days=visit % QUARTER_DAYS)
        queries = [f"date={day}&period={rng.randint(1, 96)}" for _ in range(3)]
        times = [page_times(address, "/auction", query, is_finished)[0] for query in queries]
        if visit:  # the very first loads the kernels
            first, further = [*first, times[0]], [*further, *times[1:]]
    slowest(f"{name}, its day's first", first, 0.3)
    slowest("  a further one", further, 0.3)


def quarter_hours(folder: Path) -> None:
    store = Store.create(folder / "quarters", load_profile("italy"))
    for day in {FIRST_DAY + timedelta(days=offset) for offset in range(QUARTER_DAYS)} - set(store.days("bids")):
        write_day(store, day, 15, 3650)
    with serving("--store", store.path) as address:
        first_and_further(address, "A quarter-hour auction")
    with serving("--store", mixed_store(folder, QUARTER_DAYS).path) as address:
        first_and_further(address, "With hourly offers and costs")


PARTS = {"demo": cold_demo, "year": computed_year, "quarters": quarter_hours}


def main() -> None:
    with workspace() as folder:
        for name in sys.argv[1:] or PARTS:
            PARTS[name](folder)


if __name__ == "__main__":
    main()
