"""What each cache in memory saves: one request without it, against the same request with it."""

import itertools
import shutil
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from types import ModuleType
from unittest import mock

from analytics import Study, make_settings
from analytics.results import summary
from analytics.runtime import day_work, range_results, result_files, runner, supply
from analytics.upkeep import DEFAULT_TABLES, PROCESSES
from app.context import Context
from app.pages import build_section
from app.view import View
from benchmarks.common import bidscope, report, seconds, workspace
from benchmarks.real_size import FIRST_DAY, long_store, mixed_store, year_store
from benchmarks.summaries import DAYS


def showing(store: Path, page: str, query: str, *sections: str) -> Callable[[], object]:
    return lambda: [build_section(Context(store, View.parse(page, query)), section) for section in sections]


def computing(store: Path, tables: tuple[str, ...], days: int, **settings: str) -> Callable[[], object]:
    study = Study(store, make_settings(settings), on_note=lambda *note: None)

    def from_cold() -> None:
        for table in tables:
            for folder in store.glob(f"results/{table}-*"):
                shutil.rmtree(folder)
        study.compute(FIRST_DAY, FIRST_DAY + timedelta(days=days - 1), tables=tables, scheduler=PROCESSES)

    return from_cold


def compare(label: str, owner: ModuleType | type, cached: str, request: Callable[[], object]) -> None:
    request()
    with_it = seconds(request, 3)
    with mock.patch.object(owner, cached, getattr(owner, cached).__wrapped__):
        without = seconds(request, 3)
    report(label, f"{without:.2f} s / {with_it:.2f} s = {without / with_it:.1f}")


def main() -> None:
    with workspace() as folder:
        year, mixed = year_store(folder).path, mixed_store(folder, 6).path
        bidscope("compute", "--store", year)
        overview = showing(year, "overview", "from=2025-01-01&to=2025-12-31", "headline", "summary")
        auction = showing(mixed, "auction", "period=40", "period", "auction")
        compare("Open days: a further auction of a day", runner.TableRunner, "analysis", auction)
        compare("Summaries: a year's Overview again", range_results, "_summary_of_files", overview)
        first_days = itertools.count(2)

        def from_another_day() -> object:
            return showing(year, "overview", f"from=2025-01-{next(first_days):02}", "headline", "summary")()

        compare("Months of summaries: from another first day", summary, "_run_on_files", from_another_day)
        compare("Checksums of result files: a year's Overview again", result_files, "_days_of_settled", overview)
        compare("Fingerprints: the same", supply, "current_state", overview)
        of_five_years = computing(long_store(folder, DAYS).path, DEFAULT_TABLES, 120)
        compare("Workers' fingerprints: 120 days of a store of five years", runner, "_state_for", of_five_years)
        compare("Digests: 60 days of alerts", day_work, "day_digest", computing(year, ("alerts",), 60))
        by_quarter = computing(year, ("counterfactual",), 30, correction="quarter")
        compare("Quarters: 30 days of the 2022 paper's correction", day_work, "quarter_with_means", by_quarter)


if __name__ == "__main__":
    main()
