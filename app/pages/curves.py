"""Supply and demand steps, zoomed on their crossing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.evidence import curves
from analytics.market.auction import Area, Auction, Cleared
from app import palette
from app.blocks import Axis, Chart, Series
from app.context import Context
from app.pages.common import headed, period_name
from app.words import PRICE

_HOVERED = 800  # bids on each side of a curve's crossing; the grid has all of them


class State(NamedTuple):
    """Another state of the market to draw: its point's name, and the curve that it changes."""

    point: str
    cleared: Cleared
    curve: str
    side: str
    colour: str


def step_line(name: str, steps: pd.DataFrame, colour: str, *, dashed: bool = False) -> Series:
    prices = steps["price"].to_numpy()
    first = np.flatnonzero(np.diff(prices, prepend=np.nan) != 0)
    edges = np.append(steps["from_mw"].to_numpy()[first], steps["to_mw"].to_numpy()[-1:]).round(3)
    return Series(name, edges.repeat(2)[1:-1].tolist(), prices[first].repeat(2).tolist(), colour, dashed=dashed)


def bid_points(context: Context, steps: pd.DataFrame, price: float) -> Series:
    near = steps.iloc[np.argsort(np.abs(steps["price"].to_numpy() - price), kind="stable")[:_HOVERED]]
    colours = {firm: context.firm_colour(firm) for firm in near["firm"].unique()}
    rows = list(zip(*(near[name].tolist() for name in ("firm", "unit", "zone", "quantity", "price")), strict=True))
    return Series(
        "Bids",
        ((near["from_mw"] + near["to_mw"]) / 2).round(3).tolist(),
        near["price"].tolist(),
        [colours[row[0]] for row in rows],
        "points",
        width=5,
        hover=[
            f"{firm or 'Unattributed'}\n{unit} {zone}\n{mw:,.1f} MW at {bid:,.2f} {PRICE}"
            for firm, unit, zone, mw, bid in rows
        ],
        in_legend=False,
    )


def _zoom(supply: pd.DataFrame, points: list[tuple[float, float]]) -> tuple[tuple[float, float], tuple[float, float]]:
    quantities, prices = np.array(points).T
    margin = max(15.0, 0.6 * np.ptp(prices), 0.1 * abs(prices[0]))
    low, high = prices.min() - margin, prices.max() + margin
    seen = supply[supply["price"].between(low, high)]
    least, most = 0.04 * quantities.max() + np.ptp(quantities), 0.3 * quantities.max() + np.ptp(quantities)
    left = np.clip(quantities[0] - seen["from_mw"].min(), least, most) if len(seen) else most
    right = np.clip(seen["to_mw"].max() - quantities[0], least, most) if len(seen) else most
    return (quantities[0] - left, quantities[0] + right), (low, high)


def curves_chart(
    context: Context,
    auction: Auction,
    area: Area,
    states: Sequence[State],
    *,
    id: str,
    title: str,
    method: str,
    wide: bool,
) -> Chart:
    """The first state's loss is shaded."""
    supply, demand = curves(auction.book, area, area.cleared)
    drawn = {"Supply": supply, "Demand": demand}
    series = [
        step_line(name, steps, colour)
        for (name, steps), colour in zip(drawn.items(), (palette.ACTUAL, palette.DEMAND), strict=True)
        if len(steps)
    ]
    points, names = [(area.quantity, area.price)], ["A"]
    for state in states:
        drawn[state.curve] = curves(auction.book, area, state.cleared)[state.side == "buy"]
        series.append(step_line(state.curve, drawn[state.curve], state.colour, dashed=True))
        points.append((state.cleared.bought[area.zones].sum(), area.price_in(state.cleared)))
        names.append(state.point)
    x_range, y_range = None, None
    series += [bid_points(context, steps, np.nan_to_num(area.price)) for steps in (supply, demand) if len(steps)]
    if np.isfinite(points).all():
        x_range, y_range = _zoom(supply, points)
        if states and points[1][1] != area.price:
            corners = [0, area.quantity, area.quantity, 0], [area.price, area.price, points[1][1], points[1][1]]
            series.insert(0, Series("Consumer loss", *corners, palette.LOSS, "shade"))
        series.append(
            Series(
                "Equilibria",
                [quantity for quantity, _ in points],
                [price for _, price in points],
                palette.INK,
                "points",
                width=11,
                labels=[f"{name} {price:,.2f}" for name, (_, price) in zip(names, points, strict=True)],
                label_position=["top left", "bottom left", "middle right"][: len(points)],
                hover=[
                    f"{name}\n{price:,.2f} {PRICE}, {quantity:,.1f} MW"
                    for name, (quantity, price) in zip(names, points, strict=True)
                ],
                in_legend=False,
            )
        )
    elif len(supply):
        y_range = (min(supply["price"].quantile(0.25), 0) - 5, supply["price"].quantile(0.97) * 1.2 + 5)
    columns = {
        "curve": "Curve",
        "firm": "Firm",
        "unit": "Unit",
        "zone": "Zone",
        "price": f"Price ({PRICE})",
        "quantity": "MW",
        "from_mw": "From (MW)",
        "to_mw": "To (MW)",
    }
    return Chart(
        id,
        title,
        Axis("MW, net import included", range=x_range, format=",d"),
        Axis(PRICE, range=y_range),
        headed(pd.concat([steps.assign(curve=name) for name, steps in drawn.items()]), columns),
        series,
        caption="Each dot is a bid, in its firm's colour. Drag to zoom; double-click to see the whole curves.",
        method=method,
        period=period_name(auction),
        wide=wide,
        height=420 if wide else 380,
    )
