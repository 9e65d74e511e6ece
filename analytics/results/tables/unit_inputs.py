"""What is known of each selling unit on each day, for the check of the inputs. Nothing is cleared for it."""

from collections.abc import Iterator

import numpy as np

from analytics.market.book import NOBODY, Book
from analytics.market.compiled import Floats, Ints
from analytics.market.names import unit_key
from analytics.market.plants import Plant, is_impossible_efficiency
from analytics.methods.benchmark.costs import DECLARED, UnitCost, costs_of, registered_efficiency
from analytics.methods.market_day import MarketDay
from analytics.results.columns import FIRM, FLAG, LABEL, MW, SHARE, UNIT, Column
from analytics.results.inputs import COST_INPUTS
from analytics.results.setting_groups import COST_SETTINGS
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.common import labelled


def _offers(book: Book) -> tuple[Floats, Floats, Ints]:
    """Return each unit's most MW in one period, the most that it offered above a price of 0, and its firm.

    The last entry of each is for the offers that name no unit. Offers from abroad and exchanges are left out.
    """
    bids, blocks = book.bids, book.blocks
    period = book.period_of_bid
    offered, priced = np.zeros((2, len(book.offsets) - 1, len(book.units) + 1))
    firm = np.full(len(book.units) + 1, NOBODY)
    for filed, periods, counted in ((bids, period, ~bids.block & ~bids.exchange), (blocks, blocks.period, True)):
        at_home = filed.sell & book.shown_zones[filed.zone] & counted
        cells, megawatts = (periods[at_home], filed.unit[at_home]), filed.quantity[at_home]
        np.add.at(offered, cells, megawatts)
        np.add.at(priced, cells, megawatts * (filed.price[at_home] > 0))
        firm[filed.unit[at_home]] = filed.firm[at_home]
    firm[NOBODY] = NOBODY
    return offered.max(axis=0), priced.max(axis=0), firm


def _impossible_efficiency(plant: Plant | None, known: UnitCost) -> float:
    """Return the registry's efficiency, or else its class's, if no plant can have it. Otherwise return NaN."""
    if plant is None or not known.fuel or known.source == DECLARED:
        return np.nan
    candidates = registered_efficiency(plant), known.efficiency
    return next((value for value in candidates if is_impossible_efficiency(value, known.fuel)), np.nan)


def _unit_inputs(day: MarketDay) -> Iterator[Row]:
    book = day.book
    offered_mw, priced_mw, firm = _offers(book)
    if offered_mw[NOBODY] > 0:
        yield {"period": book.periods[0], "mw": offered_mw[NOBODY], "priced_mw": priced_mw[NOBODY]}
    unit = np.flatnonzero(offered_mw[:NOBODY] > 0)
    if not len(unit):
        return
    names = [book.units[at] for at in unit]
    plants = [day.plants.get(unit_key(name)) for name in names]
    costs = costs_of(day, names)
    yield {
        "period": book.periods[0],
        "unit": Coded(unit, book.units),
        "firm": Coded(firm[unit], book.firms),
        "mw": offered_mw[unit],
        "priced_mw": priced_mw[unit],
        "family": labelled([plant.family if plant else None for plant in plants]),
        "technology": labelled([(plant.technology or plant.type) if plant else None for plant in plants]),
        "fuel": labelled([known.fuel for known in costs]),
        "cost_source": labelled([known.source for known in costs]),
        "lacks_price": np.array([bool(known.unpriced) for known in costs]),
        "out_of_service": np.array([plant is not None and not plant.serves_on(book.day) for plant in plants]),
        "impossible_efficiency": np.array(list(map(_impossible_efficiency, plants, costs))),
    }


_COLUMNS = (
    UNIT,
    FIRM,
    Column("mw", MW, "The most that it offered in one period"),
    Column("priced_mw", MW, "The most that it offered in one period at prices above 0"),
    Column("family", LABEL, "Its kind of plant; empty if it is not in the registry"),
    Column("technology", LABEL, "The plant's technology, from the registry"),
    Column("fuel", LABEL, "The fuel that it burns"),
    Column("cost_source", LABEL, "Where its cost comes from; empty if it has none"),
    Column("lacks_price", FLAG, "Whether the price of its fuel or of carbon is lacking"),
    Column("out_of_service", FLAG, "Whether the registry says that it is closed, or not yet built"),
    Column("impossible_efficiency", SHARE, "Its efficiency, if no plant can have it"),
)
UNIT_INPUT_TABLES = (
    TableSpec("_unit_inputs", "", _COLUMNS, _unit_inputs, inputs=COST_INPUTS, settings=COST_SETTINGS, once_a_day=True),
)
