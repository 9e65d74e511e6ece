"""Simulator: what would Cournot, a price leader, a new line or a divestiture do?"""

from collections.abc import Iterator

import pandas as pd

from analytics.counterfactual import changes as kinds
from analytics.counterfactual.changes import Change
from analytics.equilibrium.scenario import Scenario
from analytics.equilibrium.simulation import Simulation, simulate
from analytics.errors import BidscopeError
from analytics.scenarios import EXAMPLES
from app import palette, words
from app.blocks import Axis, Block, Chart, Control, Figure, Figures, Grid, Heading, Link, Notice, Series, Toolbar
from app.context import Context
from app.pages.common import (
    Columns,
    Page,
    Timeline,
    grid,
    headed,
    missing,
    nothing_in,
    period_controls,
    period_name,
    range_controls,
)
from app.pages.simulator_forms import change_form, demand_form, firm_rows, unit_rows
from app.scenario_url import pack, scenario_of
from app.view import link
from app.words import PRICE, THREE, TWO, WHOLE

MODELS = {
    "competition": ("Perfect competition", palette.COMPETITIVE),
    "cournot": ("Cournot", palette.LOSS),
    "leader": ("Price leader", palette.CATEGORIES[0]),
    "custom": ("Your conjectures", palette.CORRECTED),
}
HELD_FIXED = (
    "Held fixed: all other bids, contracts and the exchanges with neighbouring markets; without transfer limits,"
    " each price area's net import too. Firms do not respond, except that a change of owner replaces each"
    " unit's old mark-up with its new one."
)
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
    yield Grid(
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
    yield Grid(
        "scenario-units",
        "Units",
        units,
        caption=caption,
        period=_SCENARIO,
        editable=list(units),
        rows_shown=8,
        method="strategic-equilibrium",
    )


def describe(change: Change) -> str:
    match change:
        case kinds.RaiseLimit():
            return (
                f"Raise {change.from_zone}{'–' if change.both_ways else ' to '}{change.to_zone} by {change.mw:,.0f} MW"
            )
        case kinds.Merge():
            return f"Merge {words.listed(list(change.firms))}"
        case kinds.Divest():
            return f"Move {words.listed(list(change.units))} to {change.new_firm}"
        case kinds.AddSupply():
            return f"Add {change.mw:,.0f} MW in {change.zone} at {change.price:g} {PRICE}"
        case kinds.RemovePlant():
            return f"Remove {change.unit}"
        case kinds.BidCompetitively():
            return f"{change.firm} bids competitively"
    return "Unlimited lines"


def _both(column: str, header: str, pattern: str) -> Columns:
    return {f"{column}_{moment}": (f"{header} {moment}", pattern) for moment in ("before", "after")}


def _comparison(context: Context, changes: tuple[Change, ...]) -> Iterator[Block]:
    zones, firms = context.bench.what_if(changes, *context.range)
    solved = zones.dropna(subset=["price_before", "price_after"])
    if not len(solved):
        yield nothing_in(zones, "This what-if")
        return
    if len(solved) < len(zones):
        yield Notice(
            [f"{1 - len(solved) / len(zones):.0%} of zone-periods cannot be cleared, and are left out of both sides."]
        )
    bench, periods = context.bench, solved.drop_duplicates("start")
    total = bench.grouped("_what_if", solved).iloc[0]
    energy = {moment: (solved[f"quantity_{moment}"] * solved["minutes"] / 60).sum() for moment in ("before", "after")}

    def change(label: str, before: float, after: float, pattern: str, detail: str) -> Figure:
        return Figure(
            label,
            f"{words.number(before, pattern)} → {words.number(after, pattern)}" if pd.notna(before) else words.NO_VALUE,
            detail,
        )

    split = [periods["minutes"][periods[f"areas_{moment}"] > 1].sum() / periods["minutes"].sum() for moment in energy]
    yield Figures(
        [
            Figure(
                "Change in consumers' bill",
                words.euros(total["bill_after"] - total["bill_before"]),
                f"on {words.euros(total['bill_before'])}",
            ),
            change(
                "Price paid",
                *(total[f"bill_{moment}"] / energy[moment] for moment in energy),
                TWO,
                f"{PRICE}, weighted by purchases",
            ),  # type: ignore[call-arg]
            change("Market split", split[0], split[1], ".0%", "of the time"),
            change("HHI", total["hhi_before"], total["hhi_after"], WHOLE, "mean of zones' price areas"),
            change("Lowest RSI", total["rsi_before"], total["rsi_after"], TWO, "mean of zones' price areas"),
        ]
    )
    timeline = Timeline(
        context,
        "_what_if",
        solved.assign(effect=(solved["bill_after"] - solved["bill_before"]).abs()),
        "effect",
        scope="zonal",
    )
    series = [
        timeline.series("Before", "price_before", palette.ACTUAL, PRICE),
        timeline.series("After", "price_after", palette.COMPETITIVE, PRICE),
    ]
    prices = _both("price", f"Price ({PRICE})", TWO)
    yield Chart(
        "what-if-prices",
        f"Mean zonal price before and after, by {timeline.step}",
        timeline.axis,
        Axis(PRICE),
        timeline.data(prices),
        series,
        method="what-if",
    )
    by_firm = bench.grouped("_what_if_firms", firms[firms["status"] == "ok"], ["firm"])
    by_firm = by_firm.assign(size=by_firm[["quantity_before", "quantity_after"]].max(axis=1)).sort_values(
        "size", ascending=False
    )
    if len(by_firm):
        yield grid(
            "what-if-firms",
            "Sellers before and after",
            by_firm,
            {"firm": "Firm", **_both("lerner", "Lerner", THREE), **_both("quantity", "MW", WHOLE)},
            method="what-if",
            wide=False,
            rows_shown=6,
        )
    columns = {
        "zone": "Zone",
        **prices,
        **_both("hhi", "HHI", WHOLE),
        **_both("rsi", "RSI", TWO),
        **_both("bill", "Bill (€)", WHOLE),
    }
    yield grid(
        "what-if-zones",
        "Zones before and after",
        bench.grouped("_what_if", solved, ["zone"]),
        columns,
        method="what-if",
    )


def _what_if(context: Context) -> Iterator[Block]:
    yield Heading("What if", "remedies tried on the stored auctions")
    if not context.bid_days:
        yield missing("What-if runs need bids. Import the offers of some days on the Data page.")
        return
    changes = scenario_of(context.view).changes
    yield Toolbar(range_controls(context, peak=False))
    yield change_form(context)
    if changes:
        tables = [change.model_dump(mode="json") for change in changes]
        yield Toolbar(
            [
                Link(f"{describe(change)}  ✕", link("simulator", changes=pack(tables[:at] + tables[at + 1 :])))
                for at, change in enumerate(changes)
            ]
        )
        yield Notice([HELD_FIXED])
        try:
            yield from _comparison(context, changes)
        except BidscopeError as error:  # the form must stay, so that the change can be taken back
            yield Notice([str(error)], "error")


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
        "what-if": lambda context: list(_what_if(context)),
        "model": lambda context: list(_model(context)),
        "conjectures": lambda context: list(_conjectures(context)),
    },
)
