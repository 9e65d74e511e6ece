"""The Simulator's forms. Every edit ends as a new URL."""

import base64
from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate

from analytics.errors import BidscopeError, InputError
from analytics.methods.changes import parse_changes
from analytics.methods.equilibrium.scenario import Scenario
from analytics.scenarios import parse_scenario
from analytics.toml_files import parse_toml
from app.blocks import Form
from app.context import Context
from app.scenario_url import pack, scenario_of
from app.view import View

_KINDS = {
    "raise_limit": ("Raise a transfer limit", ("from_zone", "to_zone", "mw")),
    "unlimited_lines": ("Make all lines unlimited", ()),
    "merge": ("Merge firms", ("firms",)),
    "divest": ("Move units to a new firm", ("units", "new_firm")),
    "add_supply": ("Add supply", ("zone", "mw", "price")),
    "remove_plant": ("Remove a plant", ("unit",)),
    "bid_competitively": ("A firm bids competitively", ("firm",)),
}
_UNIT_COLUMNS = {
    "name": "Unit",
    "firm": "Firm",
    "technology": "Technology",
    "min_mw": "Min MW",
    "max_mw": "Max MW",
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
}
Table = dict[str, Any]


def firm_rows(scenario: Scenario) -> pd.DataFrame:
    return pd.DataFrame(
        {"Firm": firm.name, "CV": firm.cv, "Units": len(firm.units), "MW": sum(unit.max_mw for unit in firm.units)}
        for firm in scenario.firms
    ).astype({"CV": float})


def unit_rows(scenario: Scenario) -> pd.DataFrame:
    rows = pd.DataFrame({**unit.model_dump(), "firm": firm.name} for firm in scenario.firms for unit in firm.units)
    return rows[list(_UNIT_COLUMNS)].rename(columns=_UNIT_COLUMNS)


def _button(text: str, action: str) -> html.Button:
    return html.Button(text, id={"simulator": action}, className="button")


def change_form(context: Context) -> Form:
    kind = context.view.get("change") if context.view.get("change") in _KINDS else "raise_limit"
    cast = context.cast
    zones = [{"value": code, "label": context.profile.label(code)} for code in cast.home_zones]

    def pick(component: Any, label: str, data: Any, width: int) -> Callable[[Table], Any]:
        return lambda id: component(id=id, label=label, data=data, searchable=True, limit=100, w=width)

    makers: dict[str, Callable[[Table], Any]] = {
        "from_zone": pick(dmc.Select, "Between", zones, 160),
        "to_zone": pick(dmc.Select, "And", zones, 160),
        "zone": pick(dmc.Select, "Zone", zones, 160),
        "firm": pick(dmc.Select, "Firm", list(cast.firms), 300),
        "firms": pick(dmc.MultiSelect, "Firms", list(cast.firms), 440),
        "unit": pick(dmc.Select, "Unit", list(cast.units), 260),
        "units": pick(dmc.MultiSelect, "Units", list(cast.units), 440),
        "mw": lambda id: dmc.NumberInput(id=id, label="MW", value=500, w=110, hideControls=True),
        "price": lambda id: dmc.NumberInput(id=id, label="Price, €/MWh", value=0, w=120, hideControls=True),
        "new_firm": lambda id: dmc.TextInput(id=id, label="New owner", value="New firm", w=170),
    }
    options = [{"value": name, "label": label} for name, (label, _) in _KINDS.items()]
    picker = dmc.Select(
        id={"param": "change", "was": kind, "clears": "", "in": "form"},
        label="Change",
        data=options,
        value=kind,
        allowDeselect=False,
        w=240,
    )
    fields = [makers[name]({"change_field": name}) for name in _KINDS[kind][1]]
    return Form(html.Div([picker, *fields, _button("Add the change", f"add-{kind}")], className="toolbar"))


def demand_form(scenario: Scenario) -> Form:
    demand = scenario.demand
    forms = [{"value": "linear", "label": "Linear"}, {"value": "constant_elasticity", "label": "Constant elasticity"}]
    fields = [
        dmc.Select(
            id={"model_field": "leader"},
            label="Price leader",
            data=[firm.name for firm in scenario.firms],
            value=scenario.leading_firm,
            allowDeselect=False,
            w=150,
        )
    ]
    if demand.load is not None:
        fields.append(
            dmc.Select(
                id={"model_field": "form"}, label="Demand", data=forms, value=demand.form, allowDeselect=False, w=180
            )
        )
    if isinstance(demand.elasticity, float):
        fields.append(
            dmc.NumberInput(
                id={"model_field": "elasticity"}, label="Elasticity", value=demand.elasticity, w=90, hideControls=True
            )
        )
    load = html.Button("Load a TOML scenario", className="button load-scenario")
    buttons = [_button("Apply", "apply"), _button("Add a unit", "new-unit"), load, dcc.Store(id={"scenario_file": 0})]
    return Form(html.Div([*fields, *buttons], className="toolbar"))


def _edited(content: Table, grid: str, edit: Table) -> Table:
    """The scenario after one cell of the firms or the units has changed."""
    row, column, value = edit["data"]["row"], int(edit["colId"][1:]), edit.get("value")
    if grid == "firms":
        firm = content["firms"][row]
        if column == 0 and content.get("leader") == firm["name"]:
            content["leader"] = value
        firm["name" if column == 0 else "cv"] = value
        return content
    units = [{**unit, "firm": firm["name"]} for firm in content["firms"] for unit in firm["units"]]
    units[row][list(_UNIT_COLUMNS)[column]] = "" if value is None and column == 2 else value
    firms = {firm["name"]: {**firm, "units": []} for firm in content["firms"]}
    for unit in (unit for unit in units if unit["name"]):
        owner = unit.pop("firm")
        firms.setdefault(owner, {"name": owner, "units": []})["units"].append(unit)
    kept = [firm for firm in firms.values() if firm["units"]]
    return {
        **content,
        "firms": kept,
        "leader": content.get("leader") if content.get("leader") in [firm["name"] for firm in kept] else None,
    }


def _next_view(view: View, trigger: Table, value: Any, fields: Table) -> View:
    current = scenario_of(view)
    assert current.scenario is not None
    content, action = current.scenario.as_table(), trigger.get("simulator", "")
    if "scenario_file" in trigger:
        loaded = parse_scenario(parse_toml(base64.b64decode(value.partition(",")[2]), "the file"), "the file")
        changes = pack([change.model_dump(mode="json") for change in loaded.changes])
        return view.changed(
            changes=changes, scenario=pack(loaded.scenario.as_table()) if loaded.scenario else view.get("scenario")
        )
    if action.startswith("add-"):
        kind = action.removeprefix("add-")
        given = {name: fields.get(name) for name in _KINDS[kind][1]}
        if any(entry in (None, "", []) for entry in given.values()):
            raise InputError("Fill in every field of the change first.")
        added = parse_changes([*current.changes, {"kind": kind, **given}])
        return view.changed(changes=pack([change.model_dump(mode="json") for change in added]))
    if action == "apply":
        content["leader"] = fields["leader"]
        content["demand"] |= {name: fields[name] for name in ("form", "elasticity") if name in fields}
    elif action == "new-unit":
        units = content["firms"][0]["units"]
        units.insert(0, {"name": f"New {len(units) + 1}", "max_mw": 100, "beta": 30, "gamma": 0.01})
    else:
        content = _edited(content, trigger["editable"], value[-1])
    scenario = parse_scenario(content, "scenario").scenario
    return view.changed(scenario=pack(scenario and scenario.as_table()))


def register(app: Dash) -> None:
    @app.callback(
        Output("go", "data", allow_duplicate=True),
        Output("message", "children", allow_duplicate=True),
        Input({"simulator": ALL}, "n_clicks"),
        Input({"editable": ALL}, "cellValueChanged"),
        Input({"scenario_file": ALL}, "data"),
        State({"change_field": ALL}, "value"),
        State({"model_field": ALL}, "value"),
        State("url", "search"),
        prevent_initial_call=True,
    )
    def edit(*values: Any) -> tuple[Any, Any]:
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            raise PreventUpdate
        fields = {next(iter(item["id"].values())): item.get("value") for group in ctx.states_list[:2] for item in group}
        try:
            return _next_view(
                View.parse("simulator", values[-1]), dict(ctx.triggered_id), ctx.triggered[0]["value"], fields
            ).url, None
        except BidscopeError as error:
            return no_update, str(error)
