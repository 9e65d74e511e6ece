"""The `bidscope` command."""

import io
import os
import sys
from importlib import metadata
from typing import Annotated

import typer

from analytics.basics import BidscopeError
from app.cli import cases, data, reports, results, serving, simulating, upkeep, users
from app.cli.common import say
from app.cli.paths import with_paths

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
user = typer.Typer(help="Manage who may sign in.", no_args_is_help=True)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bidscope {metadata.version('bidscope')}")
        raise typer.Exit


@cli.callback()
def bidscope(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Measure market power in day-ahead electricity auctions."""


cli.command("serve")(with_paths(serving.serve))
cli.command("import")(with_paths(data.import_))
cli.command("table")(with_paths(results.table))
cli.command("demo")(with_paths(data.demo, finds_store=False))
cli.command("compute")(with_paths(results.compute))
cli.command("report")(with_paths(reports.report))
cli.command("case")(with_paths(cases.case))
cli.command("verify")(with_paths(cases.verify))
cli.command("simulate")(with_paths(simulating.simulate))
cli.command("sql")(with_paths(results.sql))
cli.command("backup")(with_paths(upkeep.backup))
cli.command("restore")(with_paths(upkeep.restore))
cli.command("renew-secrets")(with_paths(upkeep.renew_secrets))
user.command("add")(with_paths(users.add))
user.command("remove")(with_paths(users.remove))
user.command("list")(with_paths(users.list_users))
cli.add_typer(user, name="user")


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
        place = f"{error.filename}: " if error.filename else ""
        say(f"error: {place}{error.strerror or error}")
        sys.exit(1)
