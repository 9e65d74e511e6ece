"""Small digests of how each unit bid on a day, and a later day's benchmark put together from them."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from analytics.market.book import NOBODY
from analytics.market.compiled import Ints
from analytics.market.names import unit_key
from analytics.methods.benchmark.alerts import Screening
from analytics.methods.benchmark.bands import curves
from analytics.methods.benchmark.capacity import MIN_HISTORY_DAYS, USUAL_DAYS
from analytics.methods.benchmark.ladder import Ladder
from analytics.methods.benchmark.supply import Supply, filed_steps
from analytics.methods.benchmark.usual_capacity import (
    Amounts,
    EarlierAmounts,
    UsualCapacity,
    offered_amounts,
    usual_capacity,
)
from analytics.methods.benchmark.usual_offers import (
    EarlierPrices,
    References,
    history_of,
    median_and_spread,
    references,
)
from analytics.methods.market_day import MarketDay
from analytics.results.columns import COUNT, FIRM, MW, NUMBER, PRICE, SHARE, UNIT, ZONE, Column
from analytics.results.inputs import COST_INPUTS, Earlier
from analytics.results.spec import Coded, Row, TableSpec

LADDER_INPUTS = (*COST_INPUTS, Earlier("_offered_mw", USUAL_DAYS))
ALERT_INPUTS = (*LADDER_INPUTS, Earlier("_offered_prices", "reference_days"))


def _offered_mw(day: MarketDay) -> Iterator[Row]:
    book = day.book
    amounts = offered_amounts(day.once(filed_steps), len(book.offsets) - 1, day.unit_plants)
    yield {
        "period": 0,
        "unit": Coded(amounts.unit, book.units),
        "firm": Coded(amounts.firm, book.firms),
        "zone": Coded(amounts.zone, book.zones),
        "mw": amounts.mw,
        "share_of_day": amounts.share_of_day,
        "price": amounts.price,
    }


def _offered_prices(day: MarketDay) -> Iterator[Row]:
    today = day.once(curves)
    price, spread = median_and_spread(today.price)
    yield {
        "period": 0,
        "unit": Coded(today.unit, day.book.units),
        "band": today.band,
        "price": price,
        "spread": spread,
    }


def _earlier_days(day: MarketDay, table: str, count: int) -> list[pa.Table]:
    return [rows for rows in day.others.earlier(table, day.book.day, count) if len(rows)]


def _joined(days: list[pa.Table], *columns: str) -> tuple[pa.Table, Ints]:
    """The days' rows, and which of the days each is from."""
    rows = pa.concat_tables([table.select(columns) for table in days]).unify_dictionaries().combine_chunks()
    return rows, np.repeat(np.arange(len(days)), [len(table) for table in days])


def _coded(column: pa.ChunkedArray) -> Coded:
    labels = column.chunk(0)
    return Coded(labels.indices.fill_null(NOBODY).to_numpy(), labels.dictionary.to_pylist())


def _earlier_amounts(days: list[pa.Table]) -> EarlierAmounts:
    rows, which_day = _joined(days, *Amounts._fields)
    unit, firm, zone = _coded(rows["unit"]), _coded(rows["firm"]), _coded(rows["zone"])
    amounts = Amounts(
        unit=unit.codes,
        firm=firm.codes,
        zone=zone.codes,
        mw=rows["mw"].to_numpy(),
        share_of_day=rows["share_of_day"].to_numpy(),
        price=rows["price"].to_numpy(),
    )
    return EarlierAmounts(amounts, which_day, len(days), unit.labels, firm.labels, zone.labels)


def _earlier_prices(days: list[pa.Table], supply: Supply) -> EarlierPrices:
    rows, which_day = _joined(days, "unit", "band", "price", "spread")
    unit = _coded(rows["unit"])
    todays_code = np.array([supply.unit_at.get(unit_key(name), NOBODY) for name in unit.labels], int)
    return EarlierPrices(
        unit=todays_code[unit.codes],
        band=rows["band"].to_numpy(),
        day=which_day,
        price=rows["price"].to_numpy(),
        spread=rows["spread"].to_numpy(),
    )


def _usual_capacity(day: MarketDay) -> UsualCapacity | None:
    """None without thermal plants in the registry, or without enough earlier days."""
    thermal = {key for key, plant in day.plants.items() if plant.family == "thermal" and plant.serves_on(day.book.day)}
    if not thermal:
        return None
    days = _earlier_days(day, "_offered_mw", USUAL_DAYS)
    if len(days) < MIN_HISTORY_DAYS:
        return None
    return usual_capacity(_earlier_amounts(days), thermal)


def _references(day: MarketDay, supply: Supply) -> References | None:
    """None without enough earlier days."""
    least_days = min(MIN_HISTORY_DAYS, day.settings.reference_days)
    days = _earlier_days(day, "_offered_prices", day.settings.reference_days)
    if len(days) < least_days:
        return None
    today = day.once(curves)
    history = history_of(today, _earlier_prices(days, supply), len(supply.units), len(days))
    return references(supply, today, history, least_days, wanted=np.isnan(supply.cost))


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
