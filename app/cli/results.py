"""The commands that compute: tables, reports and simulations."""

import itertools
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Annotated

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import typer

from analytics import TABLES, Study
from analytics import simulate as solve
from analytics.errors import InputError
from analytics.scenarios import load_scenario_file
from analytics.tables.catalogue import DEFAULT_TABLES
from analytics.workbench import Workbench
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
    suffix_of,
    write_output,
)
from app.context import Context
from app.exports import data
from app.view import View

Italian = Annotated[bool, typer.Option("--italian", help="CSV with semicolons and decimal commas.")]
_TESTS = "synthetic_tests"


def _emit(
    parts: Iterable[pd.DataFrame | pa.Table],
    output: Path | None,
    name: str,
    about: Mapping[str, str],
    italian: bool = False,
) -> None:
    """Parts are written as they come, except to Excel."""
    suffix = suffix_of(output, ("csv", "xlsx", "parquet")) if output else "csv"
    frames = (
        part.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get) if isinstance(part, pa.Table) else part
        for part in parts
    )

    def write_csv(file: IO[str]) -> None:
        for position, frame in enumerate(frames):
            file.write(data.csv_text(frame, italian=italian, header=position == 0))

    def write(path: Path) -> None:
        if suffix == "csv":
            with path.open("w", encoding="utf-8-sig" if italian else "utf-8", newline="") as file:
                write_csv(file)
        elif suffix == "xlsx":
            facts = pd.DataFrame(about.items(), columns=["About", name])
            path.write_bytes(data.workbook([data.Sheet(name, pd.concat(frames)), data.Sheet("about", facts)]))
        else:
            tables = (
                part if isinstance(part, pa.Table) else pa.Table.from_pandas(part, preserve_index=False)
                for part in parts
            )
            first = next(tables)
            with pq.ParquetWriter(path, first.schema, compression="zstd") as writer:
                writer.add_key_value_metadata(dict(about))
                for rows in itertools.chain([first], tables):
                    writer.write_table(rows)

    if output:
        write_output(output, write)
    else:
        write_csv(sys.stdout)


def _context(bench: Workbench, page: str, start: str | None, end: str | None) -> Context:
    """On the command line a range that is left open covers the whole store."""
    days = [day.isoformat() for day in bench.days(start, end)] or [""]
    view = View(page, {"from": start or days[0], "to": end or days[-1]})
    return Context(bench.store.path, view, settings=bench.settings)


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
        bench = Workbench(store, chosen_settings(preset, settings, sets), progress=progress, on_note=notes)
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
                **_context(bench, "table", start, end).provenance(),
            }
            if output
            else {}
        )
        _emit(parts, output, name, about, italian)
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
        view = _context(Workbench(store), "report", start, end).view
        context = Context(store, view, progress, chosen_settings(preset, settings, sets))
        content = write_report(context, suffix)
    for note in (*context.notes, *context.failures):
        notes(note, note in context.failures)
    write_output(output, lambda path: path.write_bytes(content))
    notes.finish()


def simulate(
    scenario: Annotated[str, typer.Argument(help="A TOML file, or an example: five-firms, five-firms-hydro.")],
    show: Annotated[
        str | None, typer.Option("--table", help="market, firms, units or costs; with --store, zones or firms.")
    ] = None,
    store: Annotated[Path | None, typer.Option(help="Try the scenario's [[changes]] on this store's auctions.")] = None,
    start: From = None,
    end: To = None,
    sets: Sets = None,
    output: Output = None,
) -> None:
    """Solve a scenario's strategic equilibria, or try its changes on stored auctions."""
    file, notes = load_scenario_file(scenario), Notes()
    if store:
        with progress_bar() as progress:
            tables = (
                Study(store, chosen_settings(None, None, sets), progress=progress, on_note=notes)
                .what_if(file.changes, start, end)
                ._asdict()
            )
    elif file.scenario is None:
        raise InputError(f"{scenario}: lists changes only; name the --store to try them on")
    else:
        result = solve(file.scenario)
        tables = {"market": result.market, "firms": result.firms, "units": result.units, "costs": result.costs}
        for failure in result.failures.values():
            notes(f"{scenario}: {failure}", True)
    name = show or next(iter(tables))
    if name not in tables:
        raise InputError(f"--table {name}: use {', '.join(tables)}")
    _emit([tables[name]], output, name, {"Scenario": Path(scenario).name, "Units": "€/MWh, MW and €"})
    notes.finish()
