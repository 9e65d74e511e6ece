"""Operators: how does this firm bid, and when does it have power, against its peers?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.evidence import bid_rows, merit_order
from analytics.market.names import unit_key
from analytics.results.catalogue import NO_REFERENCE
from analytics.runtime.months import Side
from app import palette, words
from app.blocks import Axis, Block, Chart, Control, Figure, Figures, Heading, Link, Series, Toolbar
from app.context import Context
from app.pages.common import (
    MAIN_FIRMS,
    Columns,
    Page,
    Timeline,
    alerts_grid,
    grid,
    headed,
    links_to,
    missing,
    nothing_in,
    range_controls,
    scope_control,
)
from app.pages.curves import step_line
from app.view import link
from app.words import PERCENT, PRICE, THREE, TWO, WHOLE

_PEERS = 4
_CURVE_HOURS = (3, 9, 13, 19)


def _side(context: Context) -> str:
    return "buy" if context.view.get("side") == "buy" else "sell"


def _by_hour(context: Context, rows: pd.DataFrame, firms: list[str]) -> Chart:
    rows = context.bench.labelled(rows, "hour")
    hourly, series = context.bench.grouped("lerner", rows, ["firm", "hour"]), []
    for firm in firms:
        own = hourly[hourly["firm"] == firm].set_index("hour").reindex(range(24))
        highest = rows[rows["firm"] == firm].sort_values("lerner", ascending=False).drop_duplicates("hour")
        opens = dict(zip(highest["hour"], links_to(highest, firm=firm), strict=True))
        hover = [
            f"{firm}\n{hour:02}:00: {words.number(row['lerner'], THREE)}\n"
            f"computable: {words.number(row['computable'], '.0%')}"
            for hour, row in own.iterrows()
        ]
        series.append(
            Series(
                firm,
                list(range(24)),
                own["lerner"].tolist(),
                context.firm_colour(firm),
                width=4 if firm == firms[0] else 1.5,
                hover=hover,
                links=[opens.get(hour, "") for hour in range(24)],
            )
        )
    data = headed(
        hourly, {"firm": "Firm", "hour": "Hour from", "lerner": "Mean Lerner index", "computable": "Share computable"}
    )
    return Chart(
        "lerner-by-hour",
        "Lerner index and peers, by hour",
        Axis("Clock hour"),
        Axis("Mean Lerner index"),
        data,
        series,
        method="lerner-index",
        height=360,
    )


def _over_time(context: Context, rows: pd.DataFrame, firms: list[str]) -> Chart:
    lines = {firm: Timeline(context, "lerner", rows[rows["firm"] == firm], "lerner", firm=firm) for firm in firms}
    series = [
        line.series(firm, "lerner", context.firm_colour(firm), pattern=THREE, width=3 if firm == firms[0] else 1.2)
        for firm, line in lines.items()
    ]
    data = pd.concat(
        [
            line.data({"lerner": "Mean Lerner index", "computable": "Share computable"}).assign(Firm=firm)
            for firm, line in lines.items()
        ]
    )
    title = f"Lerner index and peers, by {lines[firms[0]].step}"
    return Chart(
        "lerner-over-time",
        title,
        Axis("", "date"),
        Axis("Mean Lerner index"),
        data,
        series,
        method="lerner-index",
        height=360,
    )


def _bid_curves(context: Context, firm: str, side: str) -> Iterator[Block]:
    analysis, _ = context.auction()
    book, series, frames = analysis.book, [], []
    bounds = [(context.bid_days[0].isoformat(), context.bid_days[-1].isoformat())]
    yield Toolbar([Control("date", "Day of the curves", book.day.isoformat(), "date", bounds, width=150)])
    nearest = {
        min(analysis.all_auctions, key=lambda auction: abs(book.starts[auction.index].hour - hour))
        for hour in _CURVE_HOURS
    }
    auctions = sorted(nearest, key=lambda auction: auction.index)
    for auction, colour in zip(auctions, palette.CATEGORIES, strict=False):
        rows = bid_rows(book, auction.bids)
        steps, name = (
            merit_order(rows[rows["firm"] == firm], side),
            words.clock(book.starts[auction.index], book.minutes),
        )
        if len(steps):
            frames.append(steps.assign(period=name))
            hover = [f"{row.unit}\n{row.quantity:,.1f} MW at {row.price:,.2f} {PRICE}" for row in steps.itertuples()]
            middles = ((steps["from_mw"] + steps["to_mw"]) / 2).tolist()
            opens = [link("auction", date=book.day, period=auction.index + 1)] * len(steps)
            series += [
                step_line(name, steps, colour),
                Series(
                    name,
                    middles,
                    steps["price"].tolist(),
                    colour,
                    "points",
                    width=4,
                    hover=hover,
                    links=opens,
                    in_legend=False,
                ),
            ]
    if not frames:
        yield missing(f"{firm} made no such bids on {words.day_name(book.day)}. Choose another day.")
        return
    steps = pd.concat(frames)
    usual = steps["price"][steps["price"].between(0, book.cap / 4)]
    view = (-20, 1.15 * usual.max() + 20) if (usual > 0).any() else None
    data = headed(
        steps,
        {
            "period": "Period",
            "unit": "Unit",
            "zone": "Zone",
            "price": f"Price ({PRICE})",
            "quantity": "MW",
            "to_mw": "Cumulative MW",
        },
    )
    title = f"{'Offer' if side == 'sell' else 'Bid'} curves of {firm}"
    yield Chart(
        "offer-curves",
        title,
        Axis("MW", format=",d"),
        Axis(PRICE, range=view),
        data,
        series,
        period=words.day_name(book.day),
        method="firms",
        height=400,
        wide=side == "buy",
    )
    if side == "sell":
        units = context.bench.rows(["_units"], *context.range)["_units"]
        units = (
            units[units["firm"] == firm]
            .groupby("unit", observed=True)
            .agg(zone=("zone", "last"), days=("date", "size"), offered=("offered", "mean"), price=("price", "mean"))
        )
        plants = [analysis.plants.get(unit_key(name)) for name in units.index]
        units = (
            units.assign(technology=[plant and (plant.technology or plant.type) for plant in plants])
            .sort_values("offered", ascending=False)
            .reset_index()
        )
        columns: Columns = {
            "unit": "Unit",
            "zone": "Zone",
            **({"technology": "Technology"} if any(plants) else {}),
            "offered": ("Mean MW", WHOLE),
            "price": (f"Mean offer ({PRICE})", TWO),
        }
        yield (
            grid("units", f"Units of {firm}", units, columns, wide=False, rows_shown=8, method="firms")
            if len(units)
            else missing("The bids name no units.")
        )


def _firm(context: Context) -> Iterator[Block]:
    side = _side(context)
    kept = ["firm", "lerner", "lerner_gross", "price_rise_per_percent", "quantity", "status"]
    named = context.rows("lerner", side=Side(side, kept))["lerner"]
    if not len(named):
        yield nothing_in(context.rows("lerner")["lerner"], "Firms' indices")
        return
    main = context.bench.largest(named, MAIN_FIRMS, also=context.cast.firms[:3] if side == "sell" else ()).index
    names = list(dict.fromkeys([*main, *sorted(named["firm"].unique(), key=str.casefold)]))
    firm = context.view.get("firm") if context.view.get("firm") in names else names[0]
    if context.view.get("firm") not in ("", firm):
        yield missing("The firm in the link has no such bids in this range, so the largest is shown.")
    yield Toolbar([Control("firm", "Firm", firm, options=[(name, name) for name in names], width=340)])
    own = context.bench.grouped("lerner", named[named["firm"] == firm]).iloc[0]
    yield Heading(firm, f"as a {side}er, {words.range_name(*context.range)}")
    energy = named["quantity"] * named["minutes"]
    yield Figures(
        [
            Figure(
                "Lerner index",
                words.number(own["lerner"], THREE),
                f"net of contracts; computable {own['computable']:.0%} of the time, above 1 in {own['above_one']:.1%}",
            ),
            Figure("Before contracts", words.number(own["lerner_gross"], THREE), "the ability to move the price"),
            Figure("Price move per 1% withheld", words.number(own["price_rise_per_percent"], TWO, PRICE), "mean"),
            Figure(
                "Market share",
                words.number(energy[named["firm"] == firm].sum() / (energy.sum() or np.nan), PERCENT),
                "of the named firms' volume",
            ),
        ]
    )
    compared = [firm, *[name for name in main if name != firm][:_PEERS]]
    if pd.notna(own["lerner"]):
        rows = named[named["firm"].isin(compared)]
        several_days = context.range[0] < context.range[1]
        if several_days:  # one day's hours are its timeline
            yield _by_hour(context, rows, compared)
        yield replace(_over_time(context, rows, compared), wide=not several_days)
    else:
        yield nothing_in(named[named["firm"] == firm], "Its Lerner index")
    yield from _bid_curves(context, firm, side)


def _screens(context: Context) -> Iterator[Block]:
    tables, settings = context.rows("screens", "alerts", "price_setters"), context.settings
    if tables["screens"]["firm"].isna().all():
        yield nothing_in(tables["screens"], "The screens")
        return
    firms = (
        context.bench.grouped("screens", tables["screens"], ["firm"])
        .dropna(subset="firm")
        .sort_values("sold_mwh", ascending=False)
    )
    firms = firms.assign(
        rsi_screen=firms["rsi_flag"] > settings.rsi_periods,
        iom=firms["price_setter_mwh"] / (firms["sold_mwh"].sum() or np.nan),
    )
    columns: Columns = {
        "firm": "Firm",
        "rsi_flag": (f"RSI below {settings.rsi_threshold:g}", PERCENT),
        "rsi_screen": f"In over {settings.rsi_periods:.0%} of periods",
        "pivotal": ("Pivotal", PERCENT),
        "pivotal_mw": ("Pivotal (mean MW)", WHOLE),
        "three_pivotal_flag": ("Three pivotal", PERCENT),
        "price_setter": ("Sets the price", PERCENT),
        "iom": ("Of volume (IOM)", PERCENT),
        "withholding_flag": ("Gains by withholding", PERCENT),
        "output_gap_mw": ("Output gap (mean MW)", WHOLE),
        "missing_mw": ("Missing (mean MW)", WHOLE),
        "conduct_flag": ("Conduct and impact", PERCENT),
    }
    yield Heading("Screens", "grounds for further inquiry, not findings; thresholds are under Settings")
    caption = (
        "Percentages are shares of the periods and price areas in which the firm made offers."
        " An empty cell lacks its input."
    )
    yield grid(
        "screens",
        "Structure and conduct of each seller",
        firms,
        columns,
        links=[link("operators", firm=name, side="sell") for name in firms["firm"]],
        caption=caption,
        method="screens-and-alerts",
    )
    setters = tables["price_setters"].dropna(subset="volume_mwh")
    if setters["technology"].notna().any():
        shares = (
            context.bench.grouped("price_setters", setters, ["technology"])
            .fillna({"technology": "Not in the registry, or a buyer"})
            .nlargest(8, "volume_share")
        )
        bars = Series(
            "Share of volume",
            shares["volume_share"].tolist(),
            shares["technology"].tolist(),
            palette.ACTUAL,
            "bar",
            labels=[f"{share:.0%}" for share in shares["volume_share"]],
        )
        data = headed(
            shares, {"technology": "Technology", "volume_share": "Share of volume", "hours": "Hours marginal"}
        )
        yield Chart(
            "marginal-technology",
            "The technology that sets the price",
            Axis("Share of volume", format=".0%"),
            Axis("", "category"),
            data,
            [bars],
            method="screens-and-alerts",
            horizontal=True,
            wide=True,
            height=260,
        )
    firm = context.view.get("firm")
    if NO_REFERENCE not in context.notes or len(tables["alerts"]):
        alerts = tables["alerts"][tables["alerts"]["firm"] == firm] if firm else tables["alerts"]
        yield alerts_grid(context, alerts, f"Alerts of {firm}" if firm in set(firms["firm"]) else "Alerts")


def _controls(context: Context) -> list[Control | Link]:
    side = Control(
        "side", "Side", _side(context), options=[("sell", "Sellers"), ("buy", "Buyers")], clears=["firm"], width=120
    )
    return [*range_controls(context), scope_control(context), side]


PAGE = Page(
    "Operators",
    "How does this firm bid, and when does it have power, against its peers?",
    {"firm": _firm, "screens": _screens},
    _controls,
)
