"""The command that solves a scenario, or tries its changes on stored auctions."""

from pathlib import Path
from typing import Annotated

import typer

from analytics import Study
from analytics import simulate as solve
from analytics.errors import InputError
from analytics.scenarios import load_scenario_file
from app.cli.common import (
    From,
    Notes,
    Output,
    Sets,
    To,
    chosen_settings,
    progress_bar,
)
from app.cli.output import emit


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
    emit([tables[name]], output, name, {"Scenario": Path(scenario).name, "Units": "€/MWh, MW and €"})
    notes.finish()
