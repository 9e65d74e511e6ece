"""The bids and curves behind one period's numbers."""

import numpy as np
import pandas as pd

from analytics.market.auction import OK, Area, Auction, Cleared
from analytics.market.book import Bids, Book
from analytics.methods.conduct import price_setters
from analytics.methods.lerner import half_width
from analytics.methods.market_day import MarketDay
from analytics.methods.positions import SELL
from analytics.methods.residual import residual_of
from analytics.methods.robustness import MIN_STEPS_TO_TEST, rival_fits
from analytics.results.tables.counterfactual import steps_by_curve


def bid_rows(book: Book, bids: Bids) -> pd.DataFrame:
    def named(codes: np.ndarray, names: tuple[str, ...]) -> np.ndarray:
        return np.array([*names, ""], object)[codes]

    return pd.DataFrame(
        {
            "side": np.where(bids.sell, "sell", "buy"),
            "firm": named(bids.firm, book.firms),
            "unit": named(bids.unit, book.units),
            "zone": named(bids.zone, book.zones),
            "price": bids.price,
            "quantity": bids.quantity,
            "bilateral": bids.bilateral,
        }
    )


def merit_order(rows: pd.DataFrame, side: str, start: float = 0.0) -> pd.DataFrame:
    """One side in the order of its curve, each bid with the MW at which its step starts and ends."""
    steps = rows[rows["side"] == side].sort_values("price", ascending=side == "sell", kind="stable")
    ends = start + steps["quantity"].cumsum()
    return steps.assign(from_mw=ends - steps["quantity"], to_mw=ends)


def curves(book: Book, area: Area, state: Cleared) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An area's supply, which starts at its net import, and its demand, in some state of the market."""
    there = area if state is area.cleared else Area(area.name, area.zones, state)
    rows = bid_rows(book, there.bids)
    return merit_order(rows, "sell", there.net_import if there.status == OK else 0.0), merit_order(rows, "buy")


def area_bids(day: MarketDay, auction: Auction, area: Area) -> pd.DataFrame:
    """Every bid of the area with its outcome, its corrected price and its row in the stored day."""
    bids, cleared = area.bids, area.status == OK
    filed = np.searchsorted(np.sort(auction.bids.row), bids.row)
    filed = np.argsort(auction.bids.row)[filed]
    corrected = day.counterfactual(auction).c.bids.price[filed] if day.status(area) == OK else np.nan
    rows = bid_rows(day.book, bids).assign(
        filed_price=auction.bids.price[filed],
        accepted=area.accepted if cleared else np.nan,
        awarded=bids.awarded,
        corrected_price=corrected,
        sets_price=price_setters(area),
        row=bids.row,
    )
    nearness = np.abs(bids.price - area.price) if cleared else bids.price
    return rows.iloc[np.lexsort((~rows["sets_price"], nearness))].reset_index(drop=True)


def fitted_steps(day: MarketDay, auction: Auction, area: Area) -> pd.DataFrame:
    """The steps behind the `robustness` table, with the price that each fit gives them."""
    fitted = [
        pd.DataFrame({"curve": curve, "quantity": quantity, "price": price, **rival_fits(quantity, price)})
        for curve, (quantity, price) in steps_by_curve(day, area, day.counterfactual(auction)).items()
        if len(price) >= MIN_STEPS_TO_TEST
    ]
    return pd.concat(fitted, ignore_index=True) if fitted else pd.DataFrame()


def residual_curves(day: MarketDay, area: Area, firms: list[str], reach: float) -> pd.DataFrame:
    """Each firm's residual demand within `reach` of the price, and at the ends of the slope's window."""
    on_grid = day.settings.scope == "network" and area.cleared.method == "network"
    residual, width = residual_of(area, len(day.book.firms), on_grid=on_grid), half_width(area.price, day.settings)
    steps = np.unique(residual.price[np.abs(residual.price - area.price) < reach])
    steps = steps[:: len(steps) // 200 + 1]
    prices = np.unique([*(steps - 1e-4), *(steps + 1e-4), *(area.price + np.array([-reach, -width, width, reach]))])
    chosen = [day.book.find_firm(name) for name in firms]
    left = residual.curves(SELL, chosen, prices)
    return pd.DataFrame(
        {"firm": np.repeat(firms, len(prices)), "price": np.tile(prices, len(firms)), "residual_demand": left.T.ravel()}
    )
