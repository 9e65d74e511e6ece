"""Tables of Lerner indices, shares, concentration and implied conjectures."""

from collections.abc import Iterator

import numpy as np

from analytics.market.auction import OK
from analytics.methods.concentration import hhi, import_capacity, lowest, residual_supply
from analytics.methods.equilibrium.reverse import net_demand, read_conjecture
from analytics.methods.lerner import STATUSES
from analytics.methods.market_day import MarketDay
from analytics.methods.positions import SELL, SIDES, contract_cover, positions
from analytics.results.spec import Coded, Row, TableSpec, ratio


def _lerner(day: MarketDay) -> Iterator[Row]:
    for auction in day.auctions:
        for area, indices in day.indices(auction):
            row = {"period": auction.index, "area": area.name, "price": area.price}
            side, firm = at = np.nonzero(indices.present)
            if not len(firm):
                yield {**row, "status": "no_operators" if area.status == OK else area.status}
                continue
            cleared = indices.held.cleared[at]
            yield {
                **row,
                "side": Coded(side, SIDES),
                "firm": Coded(firm, day.book.firms),
                "lerner": indices.net[at],
                "lerner_gross": indices.gross[at],
                "status": Coded(indices.status[at], STATUSES),
                "quantity": cleared,
                "cover": indices.cover[at],
                "slope": indices.slope[at],
                "price_rise_per_percent": 0.01 * cleared / indices.slope[at],
                "strategic": day.strategic[at],
            }


def _shares(day: MarketDay) -> Iterator[Row]:
    firms = len(day.book.firms)
    for auction in day.auctions:
        for area in auction.areas_in(day.settings.scope):
            held = positions(area, firms)
            side, firm = at = np.nonzero(held.offered)
            total = held.cleared.sum(axis=1)
            yield {
                "period": auction.index,
                "area": area.name,
                "side": Coded(side, SIDES),
                "firm": Coded(np.where(firm == firms, -1, firm), day.book.firms),
                "offered": held.offered[at],
                "quantity": held.cleared[at],
                "share": held.cleared[at] / np.where(total > 0, total, np.nan)[side],
                "share_offered": held.offered[at] / held.offered.sum(axis=1)[side],
                "status": area.status,
            }


def _concentration(day: MarketDay) -> Iterator[Row]:
    for auction in day.auctions:
        for area in auction.areas_in(day.settings.scope):
            held = positions(area, len(day.book.firms))
            offered, sold, bought = held.offered[SELL], held.cleared[SELL], area.quantity
            sellers = offered[:-1] > 0
            yield {
                "period": auction.index,
                "area": area.name,
                "hhi": hhi(sold) if sellers.any() else None,
                "hhi_offered": hhi(offered) if sellers.any() else None,
                "rsi": lowest(residual_supply(offered, area.net_import, bought), sellers),
                "unattributed_share": ratio(sold[-1], sold.sum())
                if sold.sum() > 0
                else ratio(offered[-1], offered.sum()),
                "rsi_capacity": lowest(residual_supply(offered, import_capacity(area), bought), sellers),
                "largest_firm": day.book.firms[offered[:-1].argmax()] if sellers.any() else None,
                "quantity": bought,
                "status": area.status if sellers.any() or area.status != OK else "no_operators",
            }


def _zone_concentration(day: MarketDay) -> Iterator[Row]:
    book, firms = day.book, len(day.book.firms) + 1
    for auction in day.auctions:
        offers = auction.bids.take(auction.bids.sell)
        cleared = auction.zonal.obstacle is None and np.isfinite(auction.zonal.prices).any()
        sold = auction.zonal.outcome.accepted[auction.bids.sell] if cleared else np.nan_to_num(offers.awarded)
        cell = offers.zone * firms + offers.firm % firms
        by_zone = [np.bincount(cell, mw, len(book.zones) * firms).reshape(-1, firms) for mw in (sold, offers.quantity)]
        for zone in np.flatnonzero(book.home & by_zone[1].any(axis=1)):
            row = {"period": auction.index, "zone": book.zones[zone], "status": "no_operators"}
            if by_zone[1][zone, :-1].any():
                row |= {
                    "hhi": hhi(by_zone[0][zone]),
                    "hhi_offered": hhi(by_zone[1][zone]),
                    "status": auction.zonal.obstacle or OK,
                }
            yield row


def _conjectures(day: MarketDay) -> Iterator[Row]:
    settings, strategic = day.settings, day.strategic[SELL]
    for auction in day.auctions:
        for area in auction.areas_in(settings.scope):
            row = {"period": auction.index, "area": area.name, "price": area.price}
            if area.status != OK or not day.has_sellers or area.price <= 0:
                yield {
                    **row,
                    "status": area.status
                    if area.status != OK
                    else "price_not_positive"
                    if day.has_sellers
                    else "no_operators",
                }
                continue
            held = positions(area, len(day.book.firms))
            demand, cover = (
                net_demand(area, strategic, settings.fit_share * area.price),
                contract_cover(held, settings)[SELL],
            )
            for firm in np.flatnonzero(strategic & (held.offered[SELL, :-1] > 0)).tolist():
                yield {
                    **row,
                    **read_conjecture(area, firm, cover[firm], day.unit_costs, demand)._asdict(),
                    "firm": day.book.firms[firm],
                    "quantity": held.cleared[SELL, firm],
                    "demand_slope": demand.slope,
                    "demand_r_squared": demand.r_squared,
                }


_SELECTION = ("scope", "borders", "reproduced_only", "max_areas", "pseudonyms")
INDEX_SETTINGS = (
    *_SELECTION,
    *("estimator", "window_share", "window_min", "window_max", "quantiles", "hedged_share", "net_purchases"),
    *("strategic_share", "strategic_firms", "price_takers"),
)

POWER_TABLES = (
    TableSpec(
        "lerner",
        "Each firm's Lerner index, as a seller and as a buyer",
        "area:text side:text firm:text lerner lerner_gross status:text price quantity cover slope"
        " price_rise_per_percent strategic:flag",
        _lerner,
        means=("lerner", "lerner_gross", "price_rise_per_percent", "price", "quantity"),
        uses_index=True,
        only_settings=INDEX_SETTINGS,
    ),
    TableSpec(
        "shares",
        "Each firm's quantities and market share; an empty firm is the unattributed volume",
        "area:text side:text firm:text offered quantity share share_offered status:text",
        _shares,
        only_settings=_SELECTION,
    ),
    TableSpec(
        "concentration",
        "HHI and the residual supply index",
        "area:text hhi hhi_offered rsi unattributed_share rsi_capacity largest_firm:text quantity status:text",
        _concentration,
        means=("hhi", "hhi_offered", "rsi", "rsi_capacity", "unattributed_share"),
        only_settings=_SELECTION,
    ),
    TableSpec(
        "zone_concentration",
        "HHI of the offers in each geographic zone",
        "zone:text hhi hhi_offered status:text",
        _zone_concentration,
        means=("hhi", "hhi_offered"),
        only_settings=_SELECTION,
    ),
    TableSpec(
        "conjectures",
        "The conjectural variation that each strategic seller's output implies",
        "area:text firm:text cv price quantity marginal_cost cost_source:text cost_r_squared demand_slope"
        " demand_r_squared status:text",
        _conjectures,
        means=("cv", "marginal_cost", "cost_r_squared", "demand_r_squared"),
    ),
)
