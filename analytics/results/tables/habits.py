"""Small digests of how each unit bid on a day, and a later day's benchmark put together from them."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import Ints
from analytics.market.names import unit_key
from analytics.methods.benchmark import usual_offers
from analytics.methods.benchmark.alerts import Screening
from analytics.methods.benchmark.capacity import MIN_HISTORY_DAYS, USUAL_DAYS, UsualCapacity, UsualUnit, usual_mw
from analytics.methods.benchmark.ladder import Ladder
from analytics.methods.benchmark.medians import weighted_medians
from analytics.methods.benchmark.steps import by_period_and_unit
from analytics.methods.benchmark.supply import Supply, filed_steps
from analytics.methods.benchmark.usual_offers import BANDS, History, References
from analytics.methods.market_day import MarketDay
from analytics.results.columns import COUNT, FIRM, MW, NUMBER, PRICE, SHARE, UNIT, ZONE, Column
from analytics.results.inputs import COST_INPUTS, Earlier
from analytics.results.spec import Coded, Row, TableSpec

LADDER_INPUTS = (*COST_INPUTS, Earlier("_offered_mw", USUAL_DAYS))
ALERT_INPUTS = (*LADDER_INPUTS, Earlier("_offered_prices", "reference_days"))


def _offered_mw(day: MarketDay) -> Iterator[Row]:
    """How long each thermal unit offered each amount. One that is not in the registry only shows that it was there."""
    book, steps, count = day.book, day.once(filed_steps), len(day.book.units)
    offered = by_period_and_unit(steps, steps.mw, len(book.offsets) - 1, count)
    offered = offered[offered.any(axis=1)]
    family = np.array([plant.family if plant else "" for plant in day.unit_plants], str)
    thermal, unregistered = (np.flatnonzero(offered.any(axis=0) & (family == name)) for name in ("thermal", ""))

    ordered = np.sort(offered[:, thermal].T.round(3), axis=1)
    run_starts = np.flatnonzero(np.diff(ordered, prepend=-1.0))
    run_periods = np.diff(run_starts, append=ordered.size)
    unit = np.r_[thermal[run_starts // max(len(offered), 1)], unregistered]

    firm, zone = np.full(count, NOBODY), np.zeros(count, int)
    firm[steps.unit[steps.firm != NOBODY]] = steps.firm[steps.firm != NOBODY]
    zone[steps.unit] = steps.zone
    priced_mw = steps.mw * (steps.offer > 0)
    value, weight = total_by(steps.unit, priced_mw * steps.offer, count), total_by(steps.unit, priced_mw, count)
    yield {
        "period": 0,
        "unit": Coded(unit, book.units),
        "firm": Coded(firm[unit], book.firms),
        "zone": Coded(zone[unit], book.zones),
        "mw": np.r_[ordered.ravel()[run_starts], np.full(len(unregistered), np.nan)],
        "share_of_day": np.r_[run_periods / max(len(offered), 1), np.ones(len(unregistered))],
        "price": (value / np.where(weight > 0, weight, np.nan))[unit],
    }


def _offered_prices(day: MarketDay) -> Iterator[Row]:
    curves = day.once(usual_offers.curves)
    price, spread = usual_offers.median_and_spread(curves.price)
    yield {
        "period": 0,
        "unit": Coded(curves.unit, day.book.units),
        "band": curves.band,
        "price": price,
        "spread": spread,
    }


def _joined(days: list[pa.Table], *columns: str) -> tuple[pa.Table, Ints]:
    """The days' rows, and which of the days each is from."""
    rows = pa.concat_tables([table.select(columns) for table in days]).unify_dictionaries().combine_chunks()
    return rows, np.repeat(np.arange(len(days)), [len(table) for table in days])


def _coded(column: pa.ChunkedArray) -> tuple[Ints, list[str]]:
    labels = column.chunk(0)
    return labels.indices.fill_null(NOBODY).to_numpy(), labels.dictionary.to_pylist()


def _usual_capacity(day: MarketDay) -> UsualCapacity | None:
    """None without thermal plants in the registry, or without enough earlier days."""
    thermal = {key for key, plant in day.plants.items() if plant.family == "thermal" and plant.serves_on(day.book.day)}
    if not thermal:
        return None
    days = [table for table in day.others.earlier("_offered_mw", day.book.day, USUAL_DAYS) if len(table)]
    if len(days) < MIN_HISTORY_DAYS:
        return None
    rows, which_day = _joined(days, "unit", "firm", "zone", "mw", "share_of_day", "price")
    (codes, names), (firm, firms), (zone, zones) = (_coded(rows[name]) for name in ("unit", "firm", "zone"))
    # One code may be written in other capitals from day to day.
    position: dict[str, int] = {}
    unit = np.array([position.setdefault(unit_key(name), len(position)) for name in names], int)[codes]
    keys, count = list(position), len(position)
    mw, share, price = (rows[name].to_numpy() for name in ("mw", "share_of_day", "price"))

    present = np.zeros((len(days), count), bool)
    present[which_day, unit] = True
    established = frozenset(keys[at] for at in np.flatnonzero(present.mean(axis=0) > 0.5).tolist())
    measured, priced = np.isfinite(mw), np.isfinite(mw) & np.isfinite(price)
    usual = usual_mw(unit[measured], mw[measured], share[measured], len(days), count)
    usual_price = weighted_medians(unit[priced], price[priced], share[priced], count)
    last = np.zeros(count, int)
    last[unit] = np.arange(len(unit))
    units = []
    for at in np.flatnonzero(usual > 0).tolist():
        if keys[at] in thermal:
            row = last[at]
            owner = None if firm[row] == NOBODY else firms[firm[row]]
            units.append(UsualUnit(names[codes[row]], owner, zones[zone[row]], usual[at], usual_price[at]))
    return UsualCapacity(units, established)


def _references(day: MarketDay, supply: Supply) -> References | None:
    """None without enough earlier days."""
    least_days = min(MIN_HISTORY_DAYS, day.settings.reference_days)
    days = day.others.earlier("_offered_prices", day.book.day, day.settings.reference_days)
    days = [table for table in days if len(table)]
    if len(days) < least_days:
        return None
    today = day.once(usual_offers.curves)
    rows, which_day = _joined(days, "unit", "band", "price", "spread")
    codes, names = _coded(rows["unit"])
    unit = np.array([supply.unit_at.get(unit_key(name), NOBODY) for name in names], int)[codes]
    cell_at = np.full((len(supply.units) + 1, BANDS), NOBODY)
    cell_at[today.unit, today.band] = np.arange(len(today.unit))
    cell = cell_at[unit, rows["band"].to_numpy()]

    def by_cell_and_day(column: str) -> np.ndarray:
        values = np.full((len(today.unit) + 1, len(days)), np.nan)  # the last row takes the cells that today lacks
        values[cell, which_day] = rows[column].to_numpy()
        return values[:-1]

    history = History(by_cell_and_day("price"), by_cell_and_day("spread"))
    return usual_offers.references(supply, today, history, least_days, wanted=np.isnan(supply.cost))


def _ladder(day: MarketDay) -> Ladder:
    return Ladder(Supply(day, _usual_capacity(day)))


def ladder_of(day: MarketDay) -> Ladder:
    return day.whole_day.once(_ladder)


def _screening(day: MarketDay) -> Screening:
    ladder = ladder_of(day)
    return Screening(ladder, _references(day, ladder.supply))


def screening_of(day: MarketDay) -> Screening:
    return day.once(_screening)


HABIT_TABLES = (
    TableSpec(
        "_offered_mw",
        "",
        (UNIT, FIRM, ZONE, Column("mw", MW, ""), Column("share_of_day", SHARE, ""), Column("price", PRICE, "")),
        _offered_mw,
        settings=("pseudonyms", "borders"),
    ),
    TableSpec(
        "_offered_prices",
        "",
        (UNIT, Column("band", COUNT, ""), Column("price", PRICE, ""), Column("spread", NUMBER, "")),
        _offered_prices,
        settings=("pseudonyms", "borders"),
    ),
)
