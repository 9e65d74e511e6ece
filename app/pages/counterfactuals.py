"""Counterfactuals: what would a competitive market have paid, by each method, and how robust is that?"""

from collections.abc import Iterator

import pandas as pd

from analytics.market.auction import OK
from analytics.results.catalogue import ADVICE
from app import palette, words
from app.blocks import Axis, Block, Chart, Control, Figure, Figures, Heading, Link, Series, Toolbar
from app.context import Context
from app.pages.auction import chosen_area
from app.pages.common import (
    Columns,
    Page,
    Timeline,
    grid,
    missing,
    nothing_in,
    period_controls,
    period_name,
    range_controls,
    scope_control,
)
from app.pages.curves import State, curves_chart
from app.pages.methods_compared import ESTIMATE_COLUMNS, method_blocks, sensitivity_blocks
from app.pages.robustness import fit_blocks, index_blocks
from app.pages.summary_tables import summary_blocks
from app.view import setting_text
from app.words import PERCENT, PRICE, THREE, TWO, WHOLE


def _one_period(context: Context) -> Iterator[Block]:
    analysis, auction = context.auction()
    area, period = chosen_area(context, auction.areas_in(context.settings.scope)), period_name(auction)
    yield Heading("One auction", f"{period}, {context.area_name(area.name)}")
    yield Toolbar(period_controls(context, analysis, auction, context.bid_days))
    if (status := analysis.status(area)) != OK:
        yield missing(ADVICE.get(status, f"This period has no counterfactual: {words.plain(status)}."))
        return
    states = analysis.counterfactual(auction)
    drawn = [
        State("B", states.b, "Supply without mark-ups", "sell", palette.COMPETITIVE),
        State("C", states.c, "Demand without mark-downs", "buy", palette.CORRECTED),
    ]
    obstacle = analysis.synthetic_obstacle
    yield curves_chart(
        context,
        auction,
        area,
        drawn,
        id="equilibria",
        title="Equilibria A, B and C",
        method="competitive-counterfactual",
        wide=bool(obstacle),
    )
    if not obstacle:
        synthetic = [State("S", analysis.synthetic(auction)[0], "Synthetic supply", "sell", palette.COMPETITIVE)]
        title = f"Had {analysis.book.firms[analysis.leader]} bid as its matches did (S)"
        yield curves_chart(
            context, auction, area, synthetic, id="synthetic-supply", title=title, method="synthetic-supply", wide=False
        )
    yield from fit_blocks(context, analysis, auction, area)


def _welfare(context: Context) -> Iterator[Block]:
    tables, bench = context.rows("counterfactual", "welfare", "synthetic", "lerner"), context.bench
    if tables["counterfactual"]["consumer_loss"].isna().all():
        yield nothing_in(tables["counterfactual"], "Welfare")
        return
    total, welfare = (bench.grouped(name, tables[name]).iloc[0] for name in ("counterfactual", "welfare"))
    yield Heading("Over the range", "under the settings in force")
    yield Figures(
        [
            Figure("Without mark-ups (B)", words.number(total["change_1"], "+.2%"), "change in the mean price"),
            Figure(
                "Without mark-downs too (C)",
                words.number(total["change_total"], "+.2%"),
                f"{words.number(total['change_2'], '+.2%')} from B",
            ),
            Figure("Consumer loss", words.euros(total["consumer_loss"]), "mostly a transfer to sellers"),
            Figure("Welfare loss, as in 2022", words.euros(welfare["welfare_loss"]), "each state on its own curves"),
            Figure("Deadweight loss", words.euros(welfare["deadweight_loss"]), "what nobody gains"),
        ]
    )
    lines = {"Mark-ups removed": Timeline(context, "counterfactual", tables["counterfactual"], "consumer_loss")}
    if tables["synthetic"]["consumer_loss"].notna().any():
        lines["Synthetic supply"] = Timeline(context, "synthetic", tables["synthetic"], "consumer_loss")
    series = [
        line.series(name, "consumer_loss", colour, "€", WHOLE)
        for (name, line), colour in zip(lines.items(), (palette.LOSS, palette.CATEGORIES[0]), strict=False)
    ]
    data = pd.concat([line.data(ESTIMATE_COLUMNS).assign(Method=name) for name, line in lines.items()])
    yield Chart(
        "loss-over-time",
        f"Consumer loss, by {lines['Mark-ups removed'].step}",
        Axis("", "date"),
        Axis("€", format="~s"),
        data,
        series,
        method="competitive-counterfactual",
    )
    states = pd.DataFrame(
        {
            "State": ["A: actual", "B: no mark-ups", "C: no mark-downs"],
            **{
                name: [welfare[f"{key}_{state}"] for state in "abc"]
                for key, name in (
                    ("consumer_surplus", "Consumers (€)"),
                    ("producer_surplus", "Producers (€)"),
                    ("consumer_share", "Consumers' share"),
                )
            },
        }
    )
    shares = {
        "Consumers": (states["Consumers' share"], palette.CATEGORIES[0]),
        "Producers": (1 - states["Consumers' share"], palette.CATEGORIES[1]),
    }
    series = [
        Series(
            name,
            share.tolist(),
            states["State"].tolist(),
            colour,
            "bar",
            labels=[f"{value:.2%}" if value > 0.15 else "" for value in share],
        )
        for name, (share, colour) in shares.items()
    ]
    caption = "Demand is valued up to " + (
        "the price cap." if context.settings.willingness == "cap" else "the highest accepted bid below the cap."
    )
    yield Chart(
        "welfare-shares",
        "Shares of welfare",
        Axis("Share of total surplus", format=".0%"),
        Axis("", "category"),
        states,
        series,
        caption=caption,
        method="welfare",
        horizontal=True,
        stacked=True,
    )
    yield from index_blocks(context, tables["lerner"])


def _synthetic(context: Context) -> Iterator[Block]:
    tables, bench = context.rows("synthetic", "matches"), context.bench
    rows = tables["synthetic"]
    yield Heading("Synthetic supply", "the leading firm's plants bidding as similar plants of its rivals did")
    if rows["synthetic_price"].isna().all():
        yield nothing_in(rows, "Synthetic supply")
    else:
        total = bench.grouped("synthetic", rows).iloc[0]
        yield Figures(
            [
                Figure(
                    "Leading firm",
                    words.listed(list(rows["leader"].dropna().unique())[:3]),
                    "set another under Settings",
                ),
                Figure(
                    "Volume matched",
                    words.number(total["matched_share"], PERCENT),
                    "of its offers; the rest stays as bid",
                ),
                Figure("Alternative Lerner index", words.number(total["lerner_alternative"], THREE), "mean"),
                Figure(
                    "Consumer loss",
                    words.euros(total["consumer_loss"]),
                    f"{words.number(total['relative_loss'], PERCENT)} of spending",
                ),
            ]
        )
        columns: Columns = {
            "method": "Method",
            "mean_gap": (f"Mean gap ({PRICE})", TWO),
            "low": ("95%: from", TWO),
            "high": ("95%: to", TWO),
            "t": ("t", TWO),
            "p_value": ("p", ".4f"),
            "status": "Status",
        }
        caption = "Only the day bootstrap allows for the likeness of neighbouring hours."
        yield grid(
            "synthetic-tests",
            "Is the actual price above the synthetic one?",
            bench.synthetic_tests(*context.range),
            columns,
            caption=caption,
            method="synthetic-supply",
        )
    matches = tables["matches"].dropna(subset="unit")
    if len(matches) and (matches["status"] != "no_registry").any():
        day = matches["date"].iloc[-1]
        columns = {
            "unit": "Unit",
            "technology": "Technology",
            "offered_mwh": ("Offered (MWh)", WHOLE),
            "match_1": "Best match",
            "match_2": "Second",
            "match_3": "Third",
            "basis": "Basis",
        }
        yield Toolbar(
            [
                Control(
                    "matches",
                    "Override matches",
                    setting_text(context.settings.matches),
                    "text",
                    description="UNIT=MATCH, apart by semicolons; UNIT= leaves a plant unmatched.",
                    width=560,
                )
            ]
        )
        yield grid(
            "plant-matches",
            f"Plant matches, {words.day_name(day)}",
            matches[matches["date"] == day].sort_values("offered_mwh", ascending=False),
            columns,
            method="synthetic-supply",
            period=words.day_name(day),
            rows_shown=8,
        )


def _controls(context: Context) -> list[Control | Link]:
    return [*range_controls(context, peak=False), scope_control(context)]


PAGE = Page(
    "Counterfactuals",
    "What would a competitive market have paid, by each method, and how robust is that?",
    {
        "methods": method_blocks,
        "sensitivity": sensitivity_blocks,
        "auction": _one_period,
        "welfare": _welfare,
        "synthetic": _synthetic,
        "tables": summary_blocks,
    },
    _controls,
)
