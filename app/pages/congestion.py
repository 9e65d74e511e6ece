"""Congestion: when does the market split, where, and who gains?"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from app import palette, words
from app.blocks import Axis, Block, Chart, Control, Figure, Figures, Heat, Link, Series, Toolbar
from app.context import Context
from app.pages.common import (
    Columns,
    Page,
    grid,
    headed,
    matrix,
    nothing_in,
    period_controls,
    range_controls,
    scope_control,
)
from app.pages.congestion_power import power_blocks
from app.pages.zone_map import zone_map
from app.view import link
from app.words import PRICE, TWO, WHOLE

_AREA_COLOURS = ("#c9d2dc", "#fdb863", "#e08214", "#b35806", "#542788", "#2d004b")
_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_STATISTICS: Columns = {
    "hours": ("Hours", WHOLE),
    "frequency": ("Share of hours", ".2%"),
    "mean_price": (f"Mean zonal price ({PRICE})", TWO),
    "lowest_price": (f"Cheapest zone ({PRICE})", TWO),
    "highest_price": (f"Dearest zone ({PRICE})", TWO),
}


def _map_links(rows: pd.DataFrame) -> list[str]:
    return [
        link("congestion", date=day, period=period) for day, period in zip(rows["date"], rows["period"], strict=True)
    ]


def _widest(rows: pd.DataFrame, key: str) -> dict[object, str]:
    """For each group, the map of its period with the widest gap between zones."""
    widest = (
        rows.assign(gap=rows["highest_price"] - rows["lowest_price"])
        .sort_values("gap", ascending=False)
        .drop_duplicates(key)
    )
    return dict(zip(widest[key], _map_links(widest), strict=True))


def configurations_chart(context: Context, rows: pd.DataFrame) -> Chart:
    summary = context.bench.grouped("segmentation", rows, ["configuration"]).sort_values("hours", ascending=False)
    top, opens = summary.head(8), _widest(rows, "configuration")
    bars = Series(
        "Share of hours",
        top["frequency"].tolist(),
        top["configuration"].tolist(),
        palette.ACTUAL,
        "bar",
        labels=[f"{share:.1%}" for share in top["frequency"]],
        links=[opens[name] for name in top["configuration"]],
    )
    data = headed(summary, {"configuration": "Configuration", **_STATISTICS})
    return Chart(
        "configurations",
        "The most frequent configurations",
        Axis("Share of hours", format=".0%"),
        Axis("", "category"),
        data,
        [bars],
        caption="Click a bar for the map of its widest price gap.",
        method="segmentation",
        horizontal=True,
        height=min(470, 200 + 60 * len(top)),
    )


def _by_hour(context: Context, rows: pd.DataFrame) -> Chart:
    rows = context.bench.labelled(rows, "hour")
    summary, opens = context.bench.grouped("segmentation", rows, ["hour", "areas"]), _widest(rows, "hour")
    series = [
        Series(
            words.count(count, "area"),
            part["hour"].tolist(),
            part["frequency"].tolist(),
            _AREA_COLOURS[min(count, 6) - 1],
            "bar",
            links=[opens[hour] for hour in part["hour"]],
        )
        for count, part in summary.groupby("areas")
    ]
    data = headed(summary, {"hour": "Hour from", "areas": "Price areas", **_STATISTICS})
    return Chart(
        "splitting-by-hour",
        "Price areas, by hour of the day",
        Axis("Clock hour"),
        Axis("Share of hours", format=".0%", range=(0, 1)),
        data,
        series,
        method="segmentation",
        stacked=True,
    )


def _calendar(rows: pd.DataFrame) -> Chart:
    days = (
        (rows["minutes"] / 60 * (rows["areas"] > 1))
        .groupby(rows["date"].astype(str))
        .sum()
        .rename("split")
        .reset_index()
    )
    dates, opens = [date.fromisoformat(day) for day in days["date"]], _widest(rows, "date")
    days = days.assign(
        week=[(day - timedelta(days=day.weekday())).isoformat() for day in dates],
        weekday=[_WEEKDAYS[day.weekday()] for day in dates],
        link=days["date"].map(opens),
    )
    monday = date.fromisoformat(days["week"].min())
    weeks = [(monday + timedelta(days=offset)).isoformat() for offset in range(0, (dates[-1] - monday).days + 1, 7)]
    cells = weeks, _WEEKDAYS
    heat = Heat(
        *cells,
        matrix(days, "week", "weekday", "split", *cells),
        "hours",
        matrix(days, "week", "weekday", "link", *cells, ""),
    )
    data = headed(days, {"date": "Day", "split": "Hours split"})
    return Chart(
        "splitting-calendar",
        "Hours with a split market, by day",
        Axis("Week starting", "date" if len(weeks) > 6 else "category"),
        Axis("", "category"),
        data,
        heat=heat,
        method="segmentation",
    )


def _splitting(context: Context) -> Iterator[Block]:
    tables = context.rows("segmentation", "prices", "links")
    rows = tables["segmentation"].dropna(subset="areas").astype({"areas": int})
    if not len(rows):
        yield nothing_in(tables["segmentation"], "Market splitting")
        return
    bench, links = context.bench, tables["links"]
    counts = bench.grouped("segmentation", rows, ["areas"])
    split = bench.grouped("segmentation", rows[rows["areas"] > 1], ["configuration"]).nlargest(1, "hours")
    rent = links[links["source"] == "published"]["congestion_rent"].sum(min_count=1)
    yield Figures(
        [
            Figure(
                "Market split",
                f"{counts['frequency'][counts['areas'] > 1].sum():.1%}",
                f"of {words.count(counts['hours'].sum(), 'hour')}",
            ),
            Figure(
                "Commonest split",
                *(
                    (split["configuration"].iloc[0], words.count(split["hours"].iloc[0], "hour"))
                    if len(split)
                    else ("None", "")
                ),
            ),
            Figure(
                "Dearest less cheapest zone",
                words.number(
                    ((counts["highest_price"] - counts["lowest_price"]) * counts["frequency"]).sum(), TWO, PRICE
                ),
                "mean",
            ),
            Figure(
                "Congestion rent",
                words.euros(rent),
                "flow × price difference" if pd.notna(rent) else "import the flows",
            ),
        ]
    )
    analysis, auction = context.auction(context.all_days)
    yield Toolbar(period_controls(context, analysis, auction, context.all_days))
    yield zone_map(context, auction, bench.of_auction(analysis, auction, ["links"])["links"])
    yield configurations_chart(context, rows)
    several_weeks = rows["date"].nunique() > 7
    yield replace(_by_hour(context, rows), wide=not several_weeks)
    if several_weeks:
        yield _calendar(rows)
    years = bench.grouped("segmentation", rows, ["year", "areas"])
    yield grid(
        "splitting-by-year",
        "Splitting and prices, by year and number of areas",
        years,
        {"year": ("Year", "d"), "areas": ("Price areas", "d"), **_STATISTICS},
        method="segmentation",
    )
    prices = tables["prices"].assign(shown=lambda rows: rows["published_price"].fillna(rows["price"]))
    zones = prices.groupby("zone", observed=True, sort=False)["shown"].describe().reset_index()
    weighted = bench.grouped("prices", prices.assign(price=prices["shown"]), ["zone"]).set_index("zone")["price"]
    zones = zones.assign(
        mean=zones["zone"].astype(str).map(weighted), zone=[context.profile.label(code) for code in zones["zone"]]
    )
    statistics: Columns = {
        "zone": "Zone",
        **{
            key: (name, TWO)
            for key, name in (
                ("mean", "Mean"),
                ("std", "Std. dev."),
                ("min", "Lowest"),
                ("50%", "Median"),
                ("max", "Highest"),
            )
        },
    }
    carried = links.dropna(subset="flow")
    yield grid(
        "zonal-price-statistics",
        f"Zonal prices ({PRICE})",
        zones,
        statistics,
        method="segmentation",
        wide=not len(carried),
    )
    if len(carried):
        lines = bench.grouped("links", carried, ["from_zone", "to_zone"]).sort_values(
            "congestion_rent", ascending=False
        )
        columns: Columns = {
            "from_zone": "From",
            "to_zone": "To",
            "full": ("Hours full", WHOLE),
            "congestion_rent": ("Congestion rent (€)", WHOLE),
        }
        yield grid(
            "lines",
            "Lines, by the grid operator's rent",
            lines.assign(full=lines["saturated"] * lines["hours"]),
            columns,
            method="network",
            wide=False,
            rows_shown=6,
        )


def _controls(context: Context) -> list[Control | Link]:
    return [*range_controls(context), scope_control(context)]


PAGE = Page(
    "Congestion",
    "When does the market split, where, and who gains?",
    {"splitting": _splitting, "power": power_blocks},
    _controls,
)
