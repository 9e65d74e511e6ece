"""The commands that write briefings."""

from pathlib import Path
from typing import Annotated

import typer

from analytics.views import StudyViews
from app.cli.common import (
    From,
    Notes,
    Preset,
    Sets,
    SettingsFile,
    StoreOption,
    To,
    chosen_settings,
    progress_bar,
    suffix_of,
    write_output,
)
from app.cli.output import context_for
from app.context import Context


def report(
    store: StoreOption,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .pptx, .html or .xlsx file.")],
    start: From = None,
    end: To = None,
    preset: Preset = None,
    settings: SettingsFile = None,
    sets: Sets = None,
) -> None:
    """Write the range as a briefing: a deck, a page or a workbook."""
    from app.exports.report import REPORTS, write_report  # loads the pages, which other commands do without

    suffix, notes = suffix_of(output, tuple(REPORTS)), Notes()
    with progress_bar() as progress:
        view = context_for(StudyViews(store), "report", start, end).view
        context = Context(store, view, progress, chosen_settings(preset, settings, sets))
        content = write_report(context, suffix)
    for note in (*context.notes, *context.failures):
        notes(note, note in context.failures)
    write_output(output, lambda path: path.write_bytes(content))
    notes.finish()
