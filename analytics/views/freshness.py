"""Which of a store's inputs have not kept up with its latest day."""

from datetime import date
from typing import Literal, NamedTuple

from analytics.store.coverage import coverage
from analytics.store.schemas import DAILY
from analytics.store.store import Store

# Fuel is not traded at weekends and on holidays, so a price this many days old is not yet late.
_DAYS_WITHOUT_TRADING = 3
# Without these nothing can be screened, or nothing explained. The others may well never be loaded.
_EXPECTED = ("bids", "gas", "co2", "outages")


class Input(NamedTuple):
    name: str  # a table, or a fuel
    last: date | None  # the last day that it reaches
    days_behind: int | None
    state: Literal["current", "late", "expired", "not_loaded"]  # an expired price is no longer used


def _input(name: str, last: date | None, day: date, *, grace: int = 0, usable: bool = True) -> Input:
    if last is None:
        return Input(name, None, None, "not_loaded")
    behind = max((day - last).days, 0)
    return Input(name, last, behind, "expired" if not usable else "late" if behind > grace else "current")


def inputs_on(store: Store, day: date) -> list[Input]:
    """Every input that is loaded, or that the screens need."""
    inputs = []
    for table in DAILY:
        days = store.days(table)
        inputs.append(_input(table, max((held for held in days if held <= day), default=None), day))
    for covered in coverage(store, [day]):
        if covered.commodity:
            usable = bool(covered.covered)
            inputs.append(_input(covered.commodity, covered.last, day, grace=_DAYS_WITHOUT_TRADING, usable=usable))
        elif covered.table != "costs":  # a declared cost holds until the next
            inputs.append(_input(covered.table, covered.last, day))
    return [found for found in inputs if found.last or found.name in _EXPECTED]
