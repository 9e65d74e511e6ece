"""Remedies tried on the stored auctions, before and after."""

from collections.abc import Iterator

import pandas as pd

from analytics.errors import BidscopeError
from analytics.methods import changes as kinds
from analytics.methods.changes import Change
from app import palette, words
from app.blocks import Axis, Block, Chart, Figure, Figures, Heading, Link, Notice, Toolbar
from app.context import Context
from app.pages.common import (
    Columns,
    Timeline,
    grid,
    missing,
    nothing_in,
    range_controls,
)
from app.pages.simulator_forms import change_form
from app.scenario_url import pack, scenario_of
from app.view import link
from app.words import PRICE, THREE, TWO, WHOLE

HELD_FIXED = (
    "Held fixed: all other bids, contracts and the exchanges with neighbouring markets; without transfer limits,"
    " each price area's net import too. Firms do not respond, except that a change of owner replaces each"
    " unit's old mark-up with its new one."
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

    paid = [total[f"bill_{moment}"] / energy[moment] for moment in energy]
    split = [periods["minutes"][periods[f"areas_{moment}"] > 1].sum() / periods["minutes"].sum() for moment in energy]
    yield Figures(
        [
            Figure(
                "Change in consumers' bill",
                words.euros(total["bill_after"] - total["bill_before"]),
                f"on {words.euros(total['bill_before'])}",
            ),
            change("Price paid", paid[0], paid[1], TWO, f"{PRICE}, weighted by purchases"),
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


def what_if_blocks(context: Context) -> Iterator[Block]:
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
