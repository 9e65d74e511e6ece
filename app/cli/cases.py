"""The commands that write a case file, and check one."""

from pathlib import Path
from typing import Annotated

import typer

from analytics.views import StudyViews
from app.cli.common import (
    Language,
    Preset,
    Sets,
    SettingsFile,
    StoreOption,
    chosen_settings,
    progress_bar,
    say,
    suffix_of,
    write_output,
)
from app.cli.contexts import opened_context
from app.safe_text import printable

_MOST_DAYS_NAMED = 3


def case(
    case_id: Annotated[str, typer.Argument(metavar="ID", help="As in `bidscope table cases`.")],
    store: StoreOption,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .zip file.")],
    language: Language = "en",
    preset: Preset = None,
    settings: SettingsFile = None,
    sets: Sets = None,
) -> None:
    """Write a case file: a Word document for the firm, a workbook of its bids, and a manifest."""
    from app.exports.case_file import case_file  # loads the pages, which other commands do without

    suffix_of(output, ("zip",))
    chosen = chosen_settings(preset, settings, sets)
    with progress_bar() as progress:
        context = opened_context(store, "case", None, None, settings=chosen, language=language, progress=progress)
        _name, content = case_file(context, case_id)
    write_output(output, lambda path: path.write_bytes(content))


def _days_named(days: list[str]) -> str:
    if days == [""]:
        return ""
    if len(days) <= _MOST_DAYS_NAMED:
        return f" for {', '.join(days)}"
    return f" for {len(days)} days, from {days[0]} to {days[-1]}"


def _figure(value: float | None) -> str:
    return "unknown" if value is None else f"{value:,.2f}"


def verify(file: Annotated[Path, typer.Argument(help="A case file.")], store: StoreOption) -> None:
    """Compute a case file again. Say that it holds or, with status 1, which input has changed."""
    from app.exports.case_file import open_case_file

    claim, altered = open_case_file(file.expanduser())
    with progress_bar() as progress:
        views = StudyViews(store, claim.settings, progress=progress, on_note=_only_failures)
        inputs, figures = claim.changed_inputs(views.store), claim.changed_figures(views)

    faults = [f"Input {change.how}: {change.table}{_days_named(change.days)}." for change in inputs]
    for name in altered:
        if name.endswith(".docx"):  # it is meant to be edited
            say(f"note: {name} has been edited or removed since it was made; its text is not checked")
        else:
            faults.append(f"File changed or missing: {name}.")
    differences = [
        f"Figure {name}: {_figure(was)} in the file, {_figure(now)} now." for name, (was, now) in figures.items()
    ]
    if not (faults or differences):
        print(
            printable(f"Case {claim.case} holds: its inputs are the same, and so are its figures when computed again.")
        )
        return
    if not differences:
        differences = ["Its figures are the same when computed again."]
    elif not inputs:
        differences.append(f"No input has changed. The file was made by Bidscope {claim.version}.")
    print(printable("\n".join([f"Case {claim.case} does not hold as it was made.", *faults, *differences])))
    raise typer.Exit(1)


def _only_failures(note: str, failed: bool) -> None:
    if failed:
        say(f"error: {note}")
