"""Small digests of a day that other days' results draw on, and the references made from them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import DUST_MW, Floats
from analytics.market.names import unit_key
from analytics.methods.conduct import Usual, weighted_medians
from analytics.methods.market_day import MarketDay
from analytics.results.spec import Coded, Row, TableSpec

USUAL_DAYS = 28
MIN_HISTORY_DAYS = 5


def _bid_prices(day: MarketDay) -> Iterator[Row]:
    prices, counts = np.unique(day.book.bids.price, return_counts=True)
    # Counted by length, so that a day rewritten in shorter periods weighs the same.
    yield {"period": 0, "price": prices, "count": counts * float(day.book.minutes)}


def _accepted_offers(day: MarketDay) -> Iterator[Row]:
    bids = day.book.bids
    if not len(bids.price):
        return
    accepted = bids.awarded
    if np.isnan(accepted).all():
        accepted = np.concatenate([auction.zonal.outcome.accepted for auction in day.all_auctions])
    # An offer at 0 or below takes the price, and says nothing of cost.
    offers = bids.take(bids.sell & bids.adjustable & (bids.unit != NOBODY) & (accepted > DUST_MW) & (bids.price > 0))
    pairs, counts = np.unique(offers.unit + 1j * offers.price, return_counts=True)
    yield {
        "period": 0,
        "unit": Coded(pairs.real.astype(int), day.book.units),
        "price": pairs.imag.copy(),
        "count": counts * float(day.book.minutes),
    }


def _units(day: MarketDay) -> Iterator[Row]:
    book = day.book
    offers = book.bids.take(book.bids.sell & (book.bids.unit != NOBODY))
    unit, first = np.unique(offers.unit, return_index=True)
    offered, free, value = (
        total_by(offers.unit, offers.quantity * weight, len(book.units))[unit]
        for weight in (1, offers.adjustable, offers.adjustable * offers.price)
    )
    yield {
        "period": 0,
        "unit": Coded(unit, book.units),
        "firm": Coded(offers.firm[first], book.firms),
        "zone": Coded(offers.zone[first], book.zones),
        "offered": offered / max(int(np.count_nonzero(np.diff(book.offsets))), 1),
        "price": value / np.where(free > 0, free, np.nan),  # contracts have no price of their own
    }


def _frame(tables: list[pa.Table]) -> pd.DataFrame:
    return pa.concat_tables(tables).to_pandas()


def reference_prices(day: MarketDay) -> Floats:
    """By unit: the user's cost, else the median of its accepted offers on earlier days, else NaN."""
    reference = day.unit_costs.copy()
    history = day.others.earlier("_accepted_offers", day.book.day, day.settings.reference_days)
    if len(history) < min(MIN_HISTORY_DAYS, day.settings.reference_days):
        return reference
    offers = _frame([table.select(["unit", "price", "count"]) for table in history])
    unit = np.array([*map(day.book.find_unit, offers["unit"].cat.categories), NOBODY])[offers["unit"].cat.codes]
    wanted = np.append(np.isnan(reference), False)[unit]
    medians = weighted_medians(
        unit[wanted], offers["price"].to_numpy()[wanted], offers["count"].to_numpy()[wanted], len(reference)
    )
    return np.where(np.isnan(reference), medians, reference)


def usual_units(day: MarketDay, reference: Floats) -> Usual | None:
    """What each thermal unit offered on a median recent day; None without a registry or enough days."""
    book = day.book
    history = day.others.earlier("_units", book.day, USUAL_DAYS) if day.plants else []
    if len(history) < MIN_HISTORY_DAYS:
        return None
    units = _frame(history)
    thermal = [
        name
        for name in units["unit"].cat.categories
        if (plant := day.plants.get(unit_key(name))) and plant.family == "thermal" and plant.serves_on(book.day)
    ]
    units = units[units["unit"].isin(thermal) & units["zone"].isin(book.zones)].astype({"unit": str})
    by_day = units.pivot_table(index="unit", columns="date", values="offered", observed=False, dropna=False)
    last = units.groupby("unit").agg(firm=("firm", "last"), zone=("zone", "last"), price=("price", "median"))
    unit = np.array([book.find_unit(name) for name in last.index], int)
    price = np.append(reference, np.nan)[unit]
    return Usual(
        name=list(last.index),
        unit=unit,
        firm=np.array([book.find_firm(name) if isinstance(name, str) else NOBODY for name in last["firm"]], int),
        zone=np.array([book.zones.index(code) for code in last["zone"]], int),
        quantity=by_day.fillna(0).median(axis=1).reindex(last.index).to_numpy(float),
        price=np.where(np.isnan(price), last["price"].fillna(0), price),
    )


HISTORY_TABLES = (
    TableSpec("_bid_prices", "", "price count", _bid_prices, only_settings=()),
    TableSpec(
        "_accepted_offers", "", "unit:text price count", _accepted_offers, only_settings=("pseudonyms", "borders")
    ),
    TableSpec("_units", "", "unit:text firm:text zone:text offered price", _units, only_settings=("pseudonyms",)),
)
