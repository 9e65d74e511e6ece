"""A schematic map of the zones in one period, with prices, flows and full lines."""

import numpy as np
import pandas as pd

from analytics.market.auction import Auction
from app import palette, words
from app.blocks import Arrow, Axis, Chart, Series
from app.context import Context
from app.pages.common import headed, period_name
from app.view import auction_link
from app.words import PRICE, WHOLE

_SIDES = {
    "middle right": (1, 0),
    "middle left": (-1, 0),
    "top right": (0.85, 0.53),
    "bottom left": (-0.85, -0.53),
    "bottom center": (0, -1),
}
_CLEARANCE = 0.5  # between an arrow's end and a zone's centre


def _places(context: Context, auction: Auction) -> dict[str, np.ndarray]:
    """Where the profile puts each zone; on a circle if it does not say."""
    book, known = auction.book, context.profile.zones
    home = book.home_zones
    placed = {
        code: np.array([known[code].x, known[code].y])
        for code in book.zones
        if code in known and None not in (known[code].x, known[code].y)
    }
    if set(home) <= set(placed):
        return placed
    angles = np.linspace(0, 2 * np.pi, len(home), endpoint=False)
    return {code: 5 + 4 * np.array([np.sin(angle), np.cos(angle)]) for code, angle in zip(home, angles, strict=True)}


def _free_side(place: np.ndarray, neighbours: list[np.ndarray]) -> str:
    """The side of a zone that is furthest from all of its lines."""
    ways = [(other - place) / (np.linalg.norm(other - place) or 1) for other in neighbours]
    return min(_SIDES, key=lambda side: max((way @ _SIDES[side] for way in ways), default=0))


def zone_map(context: Context, auction: Auction, links: pd.DataFrame) -> Chart:
    book, places = auction.book, _places(context, auction)
    prices = dict(
        zip(
            book.zones, np.where(np.isnan(auction.published), auction.recomputed.prices, auction.published), strict=True
        )
    )
    links = links[links["from_zone"].isin(places) & links["to_zone"].isin(places)]
    pairs = [(book.zones[a], book.zones[b]) for a, b in auction.topology.links]
    pairs = list(zip(links["from_zone"], links["to_zone"], strict=True)) or [
        pair for pair in pairs if set(pair) <= set(places)
    ]
    series = [
        Series(
            "Line", [places[a][0], places[b][0]], [places[a][1], places[b][1]], palette.FAINT, width=3, in_legend=False
        )
        for a, b in pairs
    ]
    arrows, flowing = [], links[links["flow"] > 0]
    for row in flowing.itertuples():
        start, end = places[row.from_zone], places[row.to_zone]
        along, full = (end - start) / (np.linalg.norm(end - start) or 1) * _CLEARANCE, row.saturated is True
        hover = (
            f"{row.from_zone} to {row.to_zone}\n"
            f"{row.flow:,.0f} MW ({row.source}), limit {words.number(row.limit, WHOLE)}"
        )
        style = (palette.LOSS, 3.5) if full else (palette.MUTED, 1.5)
        arrows.append(Arrow(tuple(start + along), tuple(end - along), *style, f"{row.flow:,.0f}", hover))
    spots = np.array(list(places.values()))
    codes = list(places)
    opens = [
        auction_link(book.day, auction.index + 1, scope="zonal", area=code) if len(auction.bids.price) else ""
        for code in codes
    ]
    labels = [
        context.profile.label(code) + (f" {words.number(prices[code])}" if np.isfinite(prices[code]) else "")
        for code in codes
    ]
    sides = [
        _free_side(places[code], [places[a if b == code else b] for a, b in pairs if code in (a, b)]) for code in codes
    ]
    series.append(
        Series(
            "Zones",
            spots[:, 0].tolist(),
            spots[:, 1].tolist(),
            [context.zone_colour(code) for code in codes],
            "points",
            width=26,
            labels=labels,
            label_position=sides,
            hover=[f"{label} {PRICE}" for label in labels],
            links=opens,
            in_legend=False,
        )
    )
    zones = pd.DataFrame({"Zone": codes, f"Price ({PRICE})": [prices[code] for code in codes]})
    lines = headed(
        links, {"from_zone": "From", "to_zone": "To", "flow": "Flow (MW)", "limit": "Limit (MW)", "saturated": "Full"}
    )
    return Chart(
        "zone-map",
        f"Prices ({PRICE}) and flows (MW)",
        Axis("", "hidden", (spots[:, 0].min() - 3.2, spots[:, 0].max() + 3.2)),
        Axis("", "hidden", (spots[:, 1].min() - 1.1, spots[:, 1].max() + 0.7)),
        pd.concat([zones, lines], ignore_index=True) if len(lines) else zones,
        series,
        arrows=arrows,
        caption=f"{period_name(auction)}. Orange lines are full."
        if links["saturated"].notna().any()
        else f"{period_name(auction)}. Import the day's flows and transfer limits to see which lines were full.",
        method="network",
        period=period_name(auction),
        height=470,
    )
