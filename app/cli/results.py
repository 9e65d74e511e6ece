"""The commands that print and query tables."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import pandas as pd
import pyarrow as pa
import typer

from analytics import TABLES, Study
from analytics.basics import InputError
from analytics.views import StudyViews, describe, public_spec
from app.cli.common import (
    From,
    Notes,
    Output,
    Preset,
    Sets,
    SettingsFile,
    StoreOption,
    To,
    chosen_settings,
    progress_bar,
)
from app.cli.contexts import opened_context
from app.cli.output import Italian, emit
from app.columns import Meaning

By = Annotated[str | None, typer.Option(metavar="GROUPS", help="Summarise, as in firm,hour; `all` gives one total.")]
Describe = Annotated[bool, typer.Option("--describe", help="List the columns, their units and meanings.")]


def table(
    name: Annotated[str, typer.Argument(help=", ".join(TABLES))],
    store: StoreOption = None,  # type: ignore[assignment]
    start: From = None,
    end: To = None,
    by: By = None,
    preset: Preset = None,
    settings: SettingsFile = None,
    sets: Sets = None,
    output: Output = None,
    italian: Italian = False,
    describe_columns: Describe = False,
) -> None:
    """Print a result table, as CSV unless it goes to a terminal, or write it to a file."""
    groups = [group.strip() for group in by.split(",") if group.strip() not in ("all", "")] if by else None
    if describe_columns:
        _describe(name, groups, store, output, italian)
        return
    if store is None:
        raise InputError("name the store with --store DIR; only --describe needs none")
    notes = Notes()
    with progress_bar() as progress:
        views = StudyViews(store, chosen_settings(preset, settings, sets), progress=progress, on_note=notes)
        parts = _parts(views, name, groups, start, end)
        first = next(parts)  # all is computed by now, so the bar is gone before rows are printed
    about, meanings = {}, {}
    if output:
        profile = views.store.profile
        about = {"Title": TABLES[name], "Units": f"{profile.price_unit}, MW and {profile.currency}"}
        described = describe(name, groups, profile).itertuples()
        meanings = {row.column: Meaning(row.unit, row.meaning) for row in described}
        about |= opened_context(store, "table", start, end, settings=views.settings).provenance()
    emit(itertools.chain([first], parts), output, name, about, italian, meanings)
    notes.finish()


def _describe(name: str, groups: list[str] | None, store: Path | None, output: Path | None, italian: bool) -> None:
    profile = StudyViews(store).store.profile if store else None
    emit([describe(name, groups, profile)], output, name, {"Title": f"The columns of {name}"}, italian)


def _parts(
    views: StudyViews, name: str, groups: list[str] | None, start: str | None, end: str | None
) -> Iterator[pd.DataFrame | pa.Table]:
    if groups is None:
        yield from views.stream(public_spec(name).name, start, end)
    else:
        yield views.summary(name, groups, start, end)


def sql(
    query: str,
    store: StoreOption,
    start: From = None,
    end: To = None,
    preset: Preset = None,
    settings: SettingsFile = None,
    sets: Sets = None,
    output: Output = None,
    italian: Italian = False,
) -> None:
    """Query the stored tables (bids, prices, plants, fuel, imports…) and the results, as results.lerner and so on.

    The dates and settings apply to the results, which are computed as needed.
    """
    notes = Notes()
    with progress_bar() as progress:
        study = Study(store, chosen_settings(preset, settings, sets), progress=progress, on_note=notes)
        rows = study.sql(query, start, end)
    emit([rows], output, "query", {"Query": query}, italian)
    notes.finish()
