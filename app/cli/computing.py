"""The command that computes tables ahead of time."""

from typing import Annotated

import typer

from analytics import Study
from analytics.upkeep import DEFAULT_TABLES, PROCESSES
from app.cli.common import (
    From,
    Notes,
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
        days = study.compute(start, end, tables=[*DEFAULT_TABLES, *(tables or ())], scheduler=scheduler or PROCESSES)
    say("Results are ready for 1 day" if days == 1 else f"Results are ready for {days:,} days")
    notes.finish()
