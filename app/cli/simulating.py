"""The command that solves a scenario, or tries its changes on stored auctions."""

from pathlib import Path
from typing import Annotated

import typer

from analytics import Study
from analytics import simulate as solve
from analytics.basics import InputError
from analytics.scenarios import LEADER_CAVEAT, load_scenario_file
from analytics.views import StudyViews
from app.cli.common import From, Notes, Output, Sets, To, chosen_settings, progress_bar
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
    costs: Annotated[
        str | None,
        typer.Option(help="fitted: a quadratic for each firm. exact: its units' cost stack. Default: the scenario's."),
    ] = None,
) -> None:
    """Solve a scenario's strategic equilibria, or try its changes on stored auctions."""
    if costs not in (None, "fitted", "exact"):
        raise InputError(f"--costs {costs}: use fitted or exact")
    file, notes = load_scenario_file(scenario), Notes()
    if store:
        with progress_bar() as progress:
            study = Study(store, chosen_settings(None, None, sets), progress=progress, on_note=notes)
            tables = study.what_if(file.changes, start, end)._asdict()
        profile = StudyViews(store).store.profile
        units = f"{profile.price_unit}, MW and {profile.currency}"
    elif file.scenario is None:
        raise InputError(f"{scenario}: lists changes only; name the --store to try them on")
    else:
        result = solve(file.scenario.model_copy(update={"costs": costs or file.scenario.costs}))
        tables = {"market": result.market, "firms": result.firms, "units": result.units, "costs": result.costs}
        units = "MW, and the currency of the scenario's costs"
        for failure in result.failures.values():
            notes(f"{scenario}: {failure}", True)
        for warning in result.warnings.values():
            notes(f"{scenario}: {warning}", False)
        if "leader" not in result.failures:
            notes(LEADER_CAVEAT, False)
    name = show or next(iter(tables))
    if name not in tables:
        raise InputError(f"--table {name}: use {', '.join(tables)}")
    emit([tables[name]], output, name, {"Scenario": Path(scenario).name, "Units": units})
    notes.finish()
