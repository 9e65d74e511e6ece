"""Auction: what happened in this period?"""

from collections.abc import Iterator

import pandas as pd

from analytics.evidence import area_bids, residual_curves
from analytics.market.auction import OK, Area, Auction
from analytics.market.segmentation import zones_of
from analytics.methods.lerner import half_width
from analytics.methods.market_day import MarketDay
from app import palette, words
from app.blocks import Axis, Block, Chart, Control, DataTable, Figure, Figures, Heading, Series, Toolbar
from app.context import Context
from app.pages.common import Columns, Page, grid, headed, missing, period_controls, period_name, scope_control
from app.pages.curves import State, curves_chart
from app.view import link
from app.words import PRICE, THREE, TWO, WHOLE

_SOURCES = {
    "flows": "from published flows",
    "quantities": "from published quantities",
    "awarded": "inferred from awards",
    "priced_borders": "from priced borders",
    "none": "assumed",
}
_RESIDUAL_FIRMS = 6


def chosen_area(context: Context, areas: list[Area]) -> Area:
    """The area in the URL. Areas change from period to period, so one that shares a zone will do."""
    wanted = context.view.get("area")
    zones = set(zones_of(wanted))
    return max(
        areas,
        key=lambda area: (
            area.name == wanted,
            bool(zones & set(zones_of(area.name))),
            area.bids.quantity.sum(),
        ),
    )


def _published(auction: Auction, area: Area) -> str:
    book = auction.book
    prices = sorted(
        {round(price, 2) for price in auction.published[area.zones & book.home].tolist() if pd.notna(price)}
    )
    if area.name == "national" and pd.notna(national := book.published_national[auction.index]):
        return f"published {national:,.2f}"
    if len(prices) > 1:
        return f"unconstrained; published zonal prices {prices[0]:,.2f} to {prices[-1]:,.2f}"
    return f"published {prices[0]:,.2f}" if prices else "no published price"


def _figures(auction: Auction, area: Area, tables: dict[str, pd.DataFrame], bids: pd.DataFrame) -> Figures:
    outcome, structure = (
        tables[name].set_index("area").reindex([area.name]).iloc[0] for name in ("counterfactual", "concentration")
    )
    setters = bids[bids["sets_price"]].sort_values(["side", "accepted"], ascending=False)
    setter = Figure(
        "Price setter",
        words.NO_VALUE if area.status != OK else "No single bid",
        "the price lies between two bids" * (area.status == OK),
    )
    if len(setters):
        first, more = setters.iloc[0], f" and {len(setters) - 1} more" * (len(setters) > 1)
        setter = Figure(
            "Price setter",
            first["firm"] or "Unattributed",
            f"{first['unit']} {'offer' if first['side'] == 'sell' else 'purchase'}{more}",
        )
    return Figures(
        [
            Figure("Recomputed price", words.number(area.price, TWO, PRICE), _published(auction, area)),
            Figure(
                "Quantity",
                words.number(area.quantity, ",.1f", "MW"),
                f"net import {words.number(area.net_import, WHOLE)} MW, {_SOURCES[auction.import_source]}"
                if area.status == OK
                else "",
            ),
            Figure(
                "Competitive price",
                words.number(outcome["competitive_price"], TWO, PRICE),
                f"consumer loss {words.euros(outcome['consumer_loss'])}",
            ),
            Figure("HHI", words.number(structure["hhi"], WHOLE), f"lowest RSI {words.number(structure['rsi'])}"),
            setter,
        ]
    )


def _curves(context: Context, analysis: MarketDay, auction: Auction, area: Area, id: str, wide: bool) -> Chart:
    comparable = analysis.status(area) == OK and " & " not in area.name
    states = (
        [State("B", analysis.counterfactual(auction).b, "Supply without mark-ups", "sell", palette.COMPETITIVE)]
        if comparable
        else []
    )
    title = f"Supply and demand: {context.area_name(area.name)}"
    return curves_chart(context, auction, area, states, id=id, title=title, method="clearing", wide=wide)


def _residual(context: Context, analysis: MarketDay, auction: Auction, area: Area, sellers: pd.DataFrame) -> Chart:
    firms = list(sellers.nlargest(_RESIDUAL_FIRMS, "quantity")["firm"])
    if (chosen := context.view.get("firm")) in set(sellers["firm"]) and chosen not in firms:
        firms[-1] = chosen
    rows = residual_curves(analysis, area, firms, 2 * half_width(area.price, context.settings))
    series = [
        Series(
            firm,
            own["residual_demand"].round(1).tolist(),
            own["price"].round(2).tolist(),
            context.firm_colour(firm),
            width=3.5 if firm == chosen else 2,
        )
        for firm, own in rows.groupby("firm", sort=False)
    ]
    ends = [rows["residual_demand"].min(), rows["residual_demand"].max()]
    return Chart(
        "residual-demand",
        "Residual demand of the main sellers",
        Axis("MW left for the firm", format=",d"),
        Axis(PRICE),
        headed(rows, {"firm": "Firm", "price": f"Price ({PRICE})", "residual_demand": "Residual demand (MW)"}),
        [*series, Series("Price", ends, [area.price] * 2, palette.MUTED, dashed=True, width=1, in_legend=False)],
        caption="The steeper a firm's curve at the price (dashed), the more it can raise that price.",
        method="lerner-index",
        period=period_name(auction),
        height=380,
    )


def _bids(context: Context, auction: Auction, bids: pd.DataFrame) -> DataTable:
    columns: Columns = {
        "side": "Side",
        "firm": "Firm",
        "unit": "Unit",
        "zone": "Zone",
        "filed_price": (f"Price ({PRICE})", TWO),
        "quantity": ("MW", THREE),
        "accepted": ("Accepted (MW)", THREE),
        "awarded": ("Published award (MW)", THREE),
        "corrected_price": (f"Corrected price ({PRICE})", TWO),
        **({"price": (f"Shifted for the PUN ({PRICE})", TWO)} if (bids["price"] != bids["filed_price"]).any() else {}),
        "bilateral": "Bilateral",
        "operator": "Operator as filed",
        "reference": "Reference",
    }
    rows = pd.concat([bids, context.bench.filed(auction.book.day, bids["row"].tolist())], axis=1)
    caption = f"All {len(bids):,} bids, nearest the price first. Type under a heading to filter."
    return grid(
        "bids",
        "The bids",
        rows,
        columns,
        caption=caption,
        period=period_name(auction),
        rows_shown=12,
        filters=True,
        method="clearing",
    )


def _blocks(context: Context) -> Iterator[Block]:
    analysis, auction = context.auction()
    areas, period = auction.areas_in(context.settings.scope), period_name(auction)
    area = chosen_area(context, areas)
    picker = Control(
        "area", "Area", area.name, options=[(other.name, context.area_name(other.name)) for other in areas], width=280
    )
    yield Toolbar(
        [
            *period_controls(context, analysis, auction, context.bid_days),
            scope_control(context),
            *[picker] * (len(areas) > 1),
        ]
    )
    yield Heading(f"{period}: {context.area_name(area.name)}")
    tables = context.bench.of_auction(analysis, auction, ["prices", "counterfactual", "concentration", "lerner"])
    if not len(area.bids.price):
        yield missing("This period has no bids. Import them on the Data page.")
        return
    bids = area_bids(analysis, auction, area)
    yield _figures(auction, area, tables, bids)
    yield _curves(context, analysis, auction, area, "curves", wide=True)
    others = [other for other in areas if other is not area]
    for position, other in enumerate(others, start=1):
        yield _curves(
            context,
            analysis,
            auction,
            other,
            f"curves-area-{position + 1}",
            wide=position == len(others) and position % 2 == 1,
        )
    # Under `adjacent` the indices are those of the pairs that hold the area.
    measured = next((pair for pair, _ in analysis.indices(auction) if (pair.zones & area.zones).any()), area)
    firms = tables["lerner"][tables["lerner"]["area"] == measured.name].dropna(subset="firm").astype({"firm": str})
    sellers = firms[firms["side"] == "sell"]
    has_residual = measured.status == OK and len(sellers) > 0
    if has_residual:
        yield _residual(context, analysis, auction, measured, sellers)
    prices: Columns = {
        "zone": "Zone",
        "published_price": (f"Published ({PRICE})", TWO),
        "price": (f"Recomputed ({PRICE})", TWO),
        "status": "Check",
    }
    pun = tables["prices"][["pun", "published_pun"]].reindex([0]).iloc[0]
    caption = (
        f"Price weighted by purchases{' (PUN)' if context.profile.pun_until else ''}: {words.number(pun['pun'])}"
        + f"; published {pun['published_pun']:,.2f}" * bool(pd.notna(pun["published_pun"]))
    )
    yield grid(
        "zonal-prices",
        "Recomputed beside published prices",
        tables["prices"],
        prices,
        caption=f"{caption}.",
        method="network",
        period=period,
        wide=not has_residual,
    )
    if len(firms):
        firms = firms.sort_values(
            ["side", "lerner", "quantity"],
            ascending=False,
            key=lambda column: column.astype(str) if column.name == "side" else column,
        )
        columns: Columns = {
            "firm": "Firm",
            "side": "Side",
            "lerner": ("Lerner index", THREE),
            "lerner_gross": ("Before contracts", THREE),
            "quantity": ("Cleared (MW)", ",.1f"),
            "cover": ("Contract cover (MW)", ",.1f"),
            "slope": (f"Slope (MW per {PRICE})", ",.1f"),
            "price_rise_per_percent": (f"Rise per 1% withheld ({PRICE})", THREE),
            "status": "Status",
        }
        opens = [link("operators", firm=row.firm, side=row.side) for row in firms.itertuples()]
        yield grid(
            "lerner",
            f"Lerner indices: {context.area_name(measured.name)}",
            firms,
            columns,
            links=opens,
            method="lerner-index",
            period=period,
            rows_shown=8,
        )
    yield _bids(context, auction, bids)


PAGE = Page("Auction", "What happened in this period?", {"auction": _blocks})
