"""The commands that fill and query a store."""

from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from analytics import ReadOptions, import_files
from analytics.demo.build import DEFAULT_DAYS, DEFAULT_SEED, build_demo
from analytics.errors import InputError, explain
from app.cli.common import Scheduler, StoreOption, pairs, progress_bar, say


def import_(
    paths: Annotated[
        list[Path], typer.Argument(help="Files, folders and archives; their kind is told from their content.")
    ],
    store: StoreOption,
    market: Annotated[
        str | None, typer.Option(help="For a new store: italy (the default), iberia, or a profile's path.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME=HEADER", help="Which header holds a column; may be repeated.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, where the file leaves it open.")] = None,
    date_order: Annotated[str | None, typer.Option(help="day-first or month-first.")] = None,
    encoding: Annotated[str | None, typer.Option(help="A code page other than Windows-1252.")] = None,
    minutes: Annotated[int | None, typer.Option(help="The periods' length, where no column gives it.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace stored days even with less than they hold.")
    ] = False,
    scheduler: Scheduler = None,
) -> None:
    """Import bids, published results, groups and plants."""
    given = {
        "decimal": {".": "point", ",": "comma"}.get(decimal or "", decimal),
        "date_order": date_order,
        "encoding": encoding,
        "minutes": minutes,
    }
    try:
        options = ReadOptions.model_validate({**given, "columns": pairs("--column", column)})
    except ValidationError as error:
        raise InputError(explain(error)) from error
    with progress_bar() as progress:
        report = import_files(
            paths, store, market=market, options=options, replace=replace, scheduler=scheduler, progress=progress
        )
    for line in (*report.lines(), *(f"error: {error}" for error in report.errors)):
        say(line)
    if report.errors:
        raise typer.Exit(1)


def demo(
    store: StoreOption,
    days: Annotated[int, typer.Option(min=1, max=3660)] = DEFAULT_DAYS,
    seed: Annotated[int, typer.Option(min=0)] = DEFAULT_SEED,
) -> None:
    """Write the simulated market into a store."""
    with progress_bar() as progress:
        build_demo(store, days, seed, progress)
    say(f"Wrote {days} simulated day{'s' * (days > 1)} to {store}")
