"""The commands that compute and query tables."""

import sys
from collections.abc import Iterable
from typing import Annotated

import pandas as pd
import pyarrow as pa
import typer

from analytics import TABLES, Study
from analytics.results.catalogue import DEFAULT_TABLES
from analytics.views import StudyViews
from app.cli.common import (
    From,
    Notes,
    Output,
    Preset,
    Scheduler,
    Sets,
    SettingsFile,
    StoreOption,
    To,
    chosen_settings,
    progress_bar,
    say,
)
from app.cli.output import Italian, context_for, emit
from app.exports import data

_TESTS = "synthetic_tests"


def table(
    name: Annotated[str, typer.Argument(help=", ".join([*TABLES, _TESTS]))],
    store: StoreOption,
    start: From = None,
    end: To = None,
    by: Annotated[
        str | None, typer.Option(metavar="GROUPS", help="Summarise, as in firm,hour; `all` gives one total.")
    ] = None,
    preset: Preset = None,
    settings: SettingsFile = None,
    sets: Sets = None,
    output: Output = None,
    italian: Italian = False,
) -> None:
    """Print a result table as CSV, or write it to a file."""
    notes = Notes()
    with progress_bar(shown=bool(output or by) or not sys.stdout.isatty()) as progress:
        bench = StudyViews(store, chosen_settings(preset, settings, sets), progress=progress, on_note=notes)
        parts: Iterable[pd.DataFrame | pa.Table]
        if name == _TESTS:
            parts = [bench.synthetic_tests(start, end)]
        elif by:
            parts = [
                bench.summary(name, [group.strip() for group in by.split(",") if group.strip() != "all"], start, end)
            ]
        else:
            parts = [bench.table(name, start, end)] if name == "alerts" else bench.stream(name, start, end)
        about = (
            {
                "Title": TABLES.get(name, name),
                "Units": "€/MWh, MW and €",
                **context_for(bench, "table", start, end).provenance(),
            }
            if output
            else {}
        )
        emit(parts, output, name, about, italian)
    notes.finish()


def compute(
    store: StoreOption,
    start: From = None,
    end: To = None,
    tables: Annotated[
        list[str] | None, typer.Option("--table", help=f"Beyond {', '.join(DEFAULT_TABLES)}; may be repeated.")
    ] = None,
    preset: Preset = None,
    settings: SettingsFile = None,
    sets: Sets = None,
    scheduler: Scheduler = None,
) -> None:
    """Work out results ahead of time, so that pages open at once."""
    notes = Notes()
    with progress_bar() as progress:
        study = Study(store, chosen_settings(preset, settings, sets), progress=progress, on_note=notes)
        days = study.compute(start, end, tables=[*DEFAULT_TABLES, *(tables or ())], scheduler=scheduler)
    say(f"Results are ready for {days:,} day{'s' * (days > 1)}")
    notes.finish()


def sql(query: str, store: StoreOption) -> None:
    """Query the stored tables: bids, prices, limits, flows, quantities, groups, plants and imports."""
    sys.stdout.write(data.csv_text(Study(store).sql(query)))
