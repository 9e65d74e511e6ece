"""How long the server takes to answer with a year in the store, over HTTP on loopback."""

import random
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np

from analytics.market.profile import load_profile
from analytics.runtime.result_files import MONTHS_PREFIX
from analytics.store.store import Store
from benchmarks.common import bidscope, report, seconds, workspace
from benchmarks.real_size import FIRST_DAY, write_day, year_store
from tests.servers import fetch, page_request, serving

YEAR = "from=2025-01-01&to=2025-12-31"
USERS, CROWD_SECONDS = 20, 60


def page_times(address: str, path: str, query: str, *blocks: str) -> list[float]:
    """Until the page holds each block. A parameter that nobody has sent keeps it out of the cache."""
    request, start = page_request(path, f"?{query}&fresh={time.time_ns()}"), time.perf_counter()
    times, page = [], b""
    for block in blocks:
        while f'"data-block":"{block}"'.encode() not in page:
            if time.perf_counter() - start > 120:
                raise TimeoutError(path)
            page = fetch(address, "/_dash-update-component", request)
        times.append(time.perf_counter() - start)
    return times


def first_overview(address: str, store: Store) -> float:
    for folder in store.path.glob(f"results/{MONTHS_PREFIX}*"):
        shutil.rmtree(folder)
    return page_times(address, "/overview", YEAR, "costliest-periods", "alerts")[0]


def auction_times(address: str, days: int, periods: int, count: int) -> list[float]:
    rng = random.Random(0)
    queries = [
        f"date={FIRST_DAY + timedelta(days=rng.randrange(days))}&period={rng.randint(1, periods)}"
        for _ in range(count + 1)
    ]
    return [page_times(address, "/auction", query, "bids")[0] for query in queries][1:]


def crowd(address: str) -> tuple[int, int, list[float]]:
    """Requests, wrong or failed answers, and waits, of users who ask without a pause."""
    views = [f"/download/auction/auction/lerner.csv?date=2025-03-{day:02}&period={day}" for day in range(1, 21)]
    views += [
        f"/download/overview/summary/prices.csv?from=2025-{month:02}-01&to=2025-{month:02}-28" for month in range(1, 11)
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


def main() -> None:
    with workspace() as folder:
        store, quarters = year_store(folder), Store.create(folder / "quarters", load_profile("italy"))
        write_day(quarters, FIRST_DAY, 15, 3650)
        bidscope("compute", "--store", store.path)
        alerts, _ = bidscope("compute", "--store", store.path, "--table", "alerts")
        report("A year's alerts, on top of the default analysis", f"{alerts:.0f} s")
        with serving("--store", store.path) as address:
            slowest("An uncached auction", auction_times(address, 365, 24, 60), 0.3)
            overviews = [page_times(address, "/overview", YEAR, "costliest-periods", "alerts") for _ in range(31)][1:]
            slowest("A computed year's Overview, uncached", [times[0] for times in overviews], 1)
            slowest("  until its alerts are there too", [times[1] for times in overviews])
            firsts = [first_overview(address, store) for _ in range(20)]
            slowest("  the first time, which joins its months", firsts, 1)
            with ThreadPoolExecutor(1) as other:
                cold = f"/download/overview/summary/prices.csv?{YEAR}&window_share={random.uniform(0.1, 0.2)}"
                year = other.submit(seconds, lambda: fetch(address, cold))
                slowest("An auction while someone computes a year", auction_times(address, 365, 24, 20))
                year.result()
            requests, wrong, waits = crowd(address)
            report(
                f"{USERS} users for {CROWD_SECONDS} s, all uncached",
                f"{requests} answers, {wrong} wrong",
                "0 wrong",
                not wrong,
            )
            slowest("Their waits", waits)
        with serving("--store", quarters.path) as address:
            slowest("An uncached quarter-hour auction", auction_times(address, 1, 96, 40), 0.3)


if __name__ == "__main__":
    main()
