"""Simulator: what would Cournot, a price leader, a new line or a divestiture do?"""

from collections.abc import Iterator

import pandas as pd

from analytics.errors import BidscopeError
from analytics.methods.equilibrium.scenario import Scenario
from analytics.methods.equilibrium.simulation import Simulation, simulate
from analytics.scenarios import EXAMPLES
from app import palette
from app.blocks import Axis, Block, Chart, Control, DataTable, Heading, Link, Notice, Series, Toolbar
from app.context import Context
from app.pages.common import (
    Columns,
    Page,
    grid,
    headed,
    nothing_in,
    period_controls,
    period_name,
)
from app.pages.simulator_forms import demand_form, firm_rows, unit_rows
from app.pages.what_if import what_if_blocks
from app.scenario_url import scenario_of
from app.words import PRICE, TWO, WHOLE

MODELS = {
    "competition": ("Perfect competition", palette.COMPETITIVE),
    "cournot": ("Cournot", palette.LOSS),
    "leader": ("Price leader", palette.CATEGORIES[0]),
    "custom": ("Your conjectures", palette.CORRECTED),
}
_SCENARIO = "scenario, not market data"


def _by_hour(id: str, title: str, rows: pd.DataFrame, column: str, unit: str) -> Chart:
    series = [
        Series(
            MODELS[model][0],
            part["hour"].tolist(),
            part[column].tolist(),
            MODELS[model][1],
            dashed=model in ("leader", "custom"),
        )
        for model, part in rows.groupby("model", sort=False)
    ]
    data = headed(rows, {"model": "Model", "hour": "Hour", column: f"{column.capitalize()} ({unit})"})
    return Chart(
        id,
        title,
        Axis("Hour"),
        Axis(unit, format=",~f"),
        data,
        series,
        method="strategic-equilibrium",
        period=_SCENARIO,
        height=290,
    )


def _bid_curves(context: Context, scenario: Scenario, result: Simulation, firm: str) -> Iterator[Block]:
    units = {unit.name: unit for owner in scenario.firms if owner.name == firm for unit in owner.units}
    hours, view = sorted(set(result.market["hour"])), context.view
    unit = units.get(view.get("unit")) or max(units.values(), key=lambda unit: unit.max_mw)
    hour = (
        int(view.get("hour"))
        if view.get("hour") in map(str, hours)
        else int(result.market["hour"][result.market["price"].idxmax()])
    )
    yield Toolbar(
        [
            Control("unit", "Unit", unit.name, options=[(name, name) for name in units]),
            Control("hour", "Hour", str(hour), options=[(str(other),) * 2 for other in hours], width=90),
        ]
    )
    own = result.units[(result.units["firm"] == firm) & (result.units["unit"] == unit.name)]
    ends = [0.0, unit.max_mw]
    series = [Series("Marginal cost", ends, [unit.beta + 2 * unit.gamma * mw for mw in ends], palette.INK, width=3)]
    for row in own[own["hour"] == hour].dropna(subset="beta_st").itertuples():
        name, colour = MODELS[row.model]
        series.append(
            Series(
                name,
                ends,
                [row.beta_st + 2 * unit.gamma * mw for mw in ends],
                colour,
                dashed=row.model in ("leader", "custom"),
            )
        )
        series.append(
            Series(
                name,
                [row.output],
                [row.beta_st + 2 * unit.gamma * row.output],
                colour,
                "points",
                width=9,
                in_legend=False,
            )
        )
    data = pd.concat(
        [pd.DataFrame({"Curve": line.name, "MW": line.x, PRICE: line.y}) for line in series if line.kind == "line"]
    )
    yield Chart(
        "strategic-bids",
        f"Bids of {unit.name} and marginal cost",
        Axis("MW"),
        Axis(PRICE),
        data,
        series,
        caption="Each dot is the unit's output at the equilibrium price.",
        method="strategic-equilibrium",
        period=_SCENARIO,
    )
    columns: Columns = {
        "model": "Model",
        "hour": ("Hour", "d"),
        "output": ("MW", ",.1f"),
        "beta_st": (f"β ({PRICE})", TWO),
        "xi_st": ("ξ", TWO),
    }
    yield grid(
        "strategic-parameters",
        f"Strategic parameters of {unit.name}",
        own.sort_values("hour", kind="stable"),
        columns,
        method="strategic-equilibrium",
        period=_SCENARIO,
        wide=False,
        rows_shown=6,
    )


def _model(context: Context) -> Iterator[Block]:
    scenario, view = scenario_of(context.view).scenario, context.view
    assert scenario is not None
    names = [firm.name for firm in scenario.firms]
    firm = view.get("genco") if view.get("genco") in names else scenario.leading_firm
    examples = [(name, name.replace("-", " ").capitalize()) for name in EXAMPLES] + [("own", "Your own")] * bool(
        view.get("scenario")
    )
    yield Heading(scenario.title, "a model market, apart from the store's bids")
    yield Toolbar(
        [
            Control(
                "example",
                "Scenario",
                "own" if view.get("scenario") else view.get("example", EXAMPLES[0]),
                options=examples,
                clears=["scenario"],
                width=190,
            ),
            Control("genco", "Firm shown", firm, options=[(name, name) for name in names]),
            Link("Save as TOML", "/download/scenario.toml", download=True),
        ]
    )
    yield demand_form(scenario)
    try:
        result = simulate(scenario)
    except BidscopeError as error:
        yield Notice([str(error)], "error")
    else:
        if result.failures:
            yield Notice(list(result.failures.values()), "error")
        own = result.firms[result.firms["firm"] == firm]
        if own["profit"].isna().any():
            yield Notice(
                [
                    f"In some hours the model's output of {firm} is one that no set of its units can make, so there"
                    " is no profit."
                ]
            )
        yield _by_hour("model-price", "Equilibrium price", result.market, "price", PRICE)
        yield _by_hour("model-load", "Load served", result.market, "load", "MW")
        yield _by_hour("model-output", f"Output of {firm}", own, "output", "MW")
        yield _by_hour("model-profit", f"Profit of {firm}", own, "profit", "€")
        yield from _bid_curves(context, scenario, result, firm)
    caption = "Click a CV to edit it: −1 is competitive, 0 is Cournot. Any value adds a fourth model."
    yield DataTable(
        "firms",
        "Firms and conjectures",
        firm_rows(scenario),
        {"MW": WHOLE},
        caption=caption,
        period=_SCENARIO,
        editable=["Firm", "CV"],
        method="strategic-equilibrium",
    )
    units = unit_rows(scenario)
    caption = "Cost is α + βP + γP² (€/h). Type another firm's name to move a unit; clear a unit's name to remove it."
    yield DataTable(
        "scenario-units",
        "Units",
        units,
        caption=caption,
        period=_SCENARIO,
        editable=list(units),
        rows_shown=8,
        method="strategic-equilibrium",
    )


def _conjectures(context: Context) -> Iterator[Block]:
    if not context.bid_days:
        return
    analysis, auction = context.auction()
    yield Heading("The model in reverse", f"the conjectures that explain {period_name(auction)}")
    yield Toolbar(period_controls(context, analysis, auction, context.bid_days))
    rows = context.bench.of_auction(analysis, auction, ["conjectures"])["conjectures"]
    if rows["firm"].isna().all():
        yield nothing_in(rows, "Implied conjectures")
        return
    columns: Columns = {
        "firm": "Firm",
        "area": "Area",
        "cv": ("Implied CV", TWO),
        "quantity": ("Output (MW)", WHOLE),
        "marginal_cost": (f"Marginal cost ({PRICE})", TWO),
        "cost_source": "Fitted to",
        "cost_r_squared": ("R², cost", TWO),
        "demand_r_squared": ("R², demand", TWO),
        "status": "Status",
    }
    caption = (
        "−1 is competitive and 0 is Cournot. A cost fitted to offers holds the mark-up, so import plants' costs;"
        " distrust a low R²."
    )
    rows = rows.assign(area=[context.area_name(name) for name in rows["area"]]).sort_values("quantity", ascending=False)
    yield grid(
        "implied-cv",
        "Implied conjectural variations",
        rows,
        columns,
        caption=caption,
        method="strategic-equilibrium",
        period=period_name(auction),
    )


PAGE = Page(
    "Simulator",
    "What would Cournot, a price leader, a new line or a divestiture do?",
    {
        "what-if": what_if_blocks,
        "model": _model,
        "conjectures": _conjectures,
    },
)
