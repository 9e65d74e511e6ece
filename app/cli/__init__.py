"""The `bidscope` command."""

import io
import os
import sys

import typer

from analytics.errors import BidscopeError
from app.cli import data, reports, results, serving, simulating
from app.cli.common import say

cli = typer.Typer(
    help="Measure market power in day-ahead electricity auctions.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
cli.command()(serving.serve)
cli.command("import")(data.import_)
for command in (results.table, data.demo, results.compute, reports.report, simulating.simulate, results.sql):
    cli.command()(command)
cli.add_typer(serving.user, name="user")


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # CSV does not follow the machine's locale
    try:
        cli(arguments, prog_name="bidscope")
    except BidscopeError as error:
        say(f"error: {error}")
        sys.exit(1)
    except BrokenPipeError:  # as in `bidscope table … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        say(f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
        sys.exit(1)
