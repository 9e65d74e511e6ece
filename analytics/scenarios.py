"""Reads and writes scenario files."""

from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w
from pydantic import ValidationError

from analytics.errors import InputError, explain
from analytics.ingest.formats.detect import open_grids, open_table
from analytics.ingest.formats.generators import GENERATORS, generator_rows
from analytics.ingest.readers.context import Context, ReadOptions
from analytics.ingest.readers.sources import file_source
from analytics.market.profile import load_profile
from analytics.methods.changes import Change, parse_changes
from analytics.methods.equilibrium.scenario import SCENARIO_KEYS, Scenario
from analytics.toml_files import parse_toml, read_toml

EXAMPLES = ("five-firms", "five-firms-hydro")


class ScenarioFile(NamedTuple):
    """A model to solve, changes to try on stored auctions, or both."""

    scenario: Scenario | None
    changes: tuple[Change, ...] = ()

    def to_toml(self) -> str:
        changes = [change.model_dump(mode="json") for change in self.changes]
        return tomli_w.dumps(
            (self.scenario.as_table() if self.scenario else {}) | ({"changes": changes} if changes else {})
        )


def parse_scenario(content: dict[str, Any], origin: str, folder: Path | None = None) -> ScenarioFile:
    """`folder` is where a `units_file` is looked for. Without one, as from a browser, no file is opened."""
    content = dict(content)
    try:
        changes = parse_changes(content.pop("changes", ()))
        if "units_file" in content:
            if folder is None:
                raise InputError("units_file is read on the command line only; list the units under [[firms]]")
            content["firms"] = _firms_with_units(content.get("firms", []), folder / str(content.pop("units_file")))
        only_changes = changes and set(content) <= {"title"}
        return ScenarioFile(None if only_changes else Scenario.model_validate(content), changes)
    except ValidationError as error:
        raise InputError(f"{origin}: {explain(error, [*SCENARIO_KEYS, 'changes', 'units_file'])}") from error
    except InputError as error:
        raise InputError(f"{origin}: {error}") from error


def _firms_with_units(firms: Any, file: Path) -> list[dict[str, Any]]:
    """Units come from the file: by the names that each firm lists, else by the file's own `firm` column."""
    if not file.is_file():
        raise InputError(f"units_file: there is no file {file}")
    if not isinstance(firms, list) or not all(
        isinstance(firm, dict) and isinstance(firm.get("name"), str) and isinstance(firm.get("units", []), list)
        for firm in firms
    ):
        raise InputError("firms: write each as a [[firms]] table, with a name and a list of units")
    context = Context(load_profile("italy"), ReadOptions())
    units: dict[str, dict[str, object]] = {}
    for grid in open_grids(file_source(file, file.name, lambda count: None), context):
        table = open_table(grid, context)
        if table.format is not GENERATORS:
            raise InputError(f"{file.name}: needs the columns {', '.join(GENERATORS.required)}")
        for unit in generator_rows(table):
            if units.setdefault(str(unit["name"]), unit) is not unit:
                raise InputError(f"{file.name}: the unit '{unit['name']}' has two rows")
    owners = {name: unit.pop("firm") for name, unit in units.items()}
    claimed = set()
    for firm in firms:
        for name in map(str, firm.get("units", ())):
            if name in claimed:
                raise InputError(f"the unit '{name}' is listed twice")
            claimed.add(name)
            if name not in units:
                raise InputError(f"firm '{firm.get('name')}' lists the unit '{name}', which is not in {file.name}")
            owners[name] = firm.get("name")
    if stray := [name for name, owner in owners.items() if owner is None]:
        raise InputError(f"no firm lists the units {', '.join(stray)} of {file.name}")
    listed = {firm.get("name"): firm for firm in firms}
    return [
        {
            "name": firm,
            **listed.get(firm, {}),
            "units": [units[name] for name, owner in owners.items() if owner == firm],
        }
        for firm in dict.fromkeys([*listed, *owners.values()])
    ]


def load_scenario_file(path: str | Path) -> ScenarioFile:
    if path in EXAMPLES and not Path(path).is_file():
        content = resources.files("analytics.methods.equilibrium").joinpath(f"examples/{path}.toml").read_bytes()
        return parse_scenario(parse_toml(content, str(path)), str(path))
    return parse_scenario(read_toml(path), str(path), Path(path).parent)


def load_scenario(path: str | Path) -> Scenario:
    """The model in a TOML file, or in a shipped example: five-firms or five-firms-hydro."""
    scenario = load_scenario_file(path).scenario
    if scenario is None:
        raise InputError(f"{path}: lists changes only, with no firms or demand to simulate")
    return scenario
