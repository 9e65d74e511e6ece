"""Market power told apart from congestion: the price gap, and indices by area."""

import textwrap
from collections.abc import Iterator

import pandas as pd

from analytics.runtime.months import Side
from app import palette
from app.blocks import Axis, Block, Chart, Heading, Heat, Series
from app.context import Context
from app.pages.common import (
    Columns,
    grid,
    headed,
    links_to,
    matrix,
    missing,
    nothing_in,
)
from app.view import link
from app.words import PERCENT, PRICE, THREE, TWO, WHOLE


def price_gap_blocks(context: Context, rows: pd.DataFrame) -> list[Block]:
    if rows["congestion"].isna().all():
        return [nothing_in(rows, "The split of the price gap")]
    zones = context.bench.grouped("price_gap", rows, ["zone"]).sort_values("congestion", ascending=False)
    zones = zones.assign(label=[context.profile.label(code) for code in zones["zone"]])
    worst = rows.sort_values("congestion", ascending=False).drop_duplicates("zone").set_index("zone").loc[zones["zone"]]
    series = [
        Series(
            name, zones["label"].tolist(), zones[column].tolist(), colour, "bar", links=links_to(worst, scope="zonal")
        )
        for name, column, colour in (
            ("Market power", "market_power", palette.LOSS),
            ("Congestion", "congestion", palette.CATEGORIES[0]),
        )
        if zones[column].notna().any()
    ]
    columns: Columns = {
        "label": "Zone",
        "congestion": (f"Congestion ({PRICE})", TWO),
        "market_power": (f"Market power ({PRICE})", TWO),
        "congestion_euros": ("Congestion (€)", WHOLE),
        "market_power_euros": ("Market power (€)", WHOLE),
    }
    caption = (
        "Congestion is the zonal less the national price; market power is the national less the competitive price."
    )
    chart = Chart(
        "price-gap",
        "The gap to the competitive price",
        Axis("", "category"),
        Axis(PRICE),
        headed(zones, columns),
        series,
        caption=caption,
        method="congestion-or-market-power",
        stacked=True,
    )
    return [
        chart,
        grid("price-gap-table", "The gap in euros", zones, columns, method="congestion-or-market-power", wide=False),
    ]


def power_blocks(context: Context) -> Iterator[Block]:
    yield Heading("Congestion or market power")
    yield from price_gap_blocks(context, context.rows("price_gap")["price_gap"])
    scope = "zonal" if context.settings.scope == "national" else context.settings.scope
    rows = context.rows(
        "lerner",
        bench=context.bench.under(scope=scope),
        side=Side("sell", ["area", "firm", "lerner", "quantity", "status"]),
    )["lerner"]
    if rows["lerner"].isna().all():
        yield (
            nothing_in(rows, "Lerner indices by area")
            if len(rows)
            else missing("Lerner indices by area need bids that name their operators.")
        )
        return
    cells = context.bench.grouped("lerner", rows, ["area", "firm"])
    areas = list(cells.groupby("area")["hours"].max().nlargest(7).index)
    cells = cells[cells["area"].isin(areas)]
    # The largest sellers of each area are shown too, since an island's firm is small nationally.
    local = cells.sort_values("quantity", ascending=False).groupby("area").head(2)["firm"]
    firms = list(dict.fromkeys([*context.bench.largest(rows, 8).index, *local]))
    highest = rows[rows["firm"].isin(firms)].sort_values("lerner", ascending=False).drop_duplicates(["area", "firm"])
    highest = highest.assign(
        link=[
            link("auction", date=row.date, period=row.period, scope=scope, area=row.area, firm=row.firm)
            for row in highest.itertuples()
        ]
    )
    cells = cells[cells["firm"].isin(firms)]
    cells = cells.assign(
        label=[
            f"{'–' if pd.isna(row.lerner) else format(row.lerner, THREE)} ({row.computable:.0%})"
            for row in cells.itertuples()
        ]
    )
    layout = areas, firms
    heat = Heat(
        [textwrap.fill(context.area_name(area), 17) for area in areas],
        firms,
        matrix(cells, "area", "firm", "lerner", *layout),
        "Lerner index",
        matrix(highest, "area", "firm", "link", *layout, ""),
        matrix(cells, "area", "firm", "label", *layout, ""),
        top=min(cells["lerner"].max(), 1.0),
    )
    data = headed(
        cells,
        {
            "area": "Area",
            "firm": "Firm",
            "lerner": "Mean Lerner index",
            "computable": ("Share computable", PERCENT),
            "hours": "Hours",
        },
    )
    caption = "The most frequent areas. In brackets, the share of time in which the index was computable."
    yield Chart(
        "lerner-by-area",
        f"Lerner index by firm and area, {scope} scope",
        Axis("", "category"),
        Axis("", "category"),
        data,
        heat=heat,
        caption=caption,
        method="scopes",
        wide=True,
        height=90 + 30 * len(firms),
    )
