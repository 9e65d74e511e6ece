"""Published results laid on a day's periods, whatever the length of their own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.market.compiled import Floats, Ints
from analytics.market.names import clean_name
from analytics.store.schemas import KEYS, NATIONAL_PRICE, PUN


class Prices(NamedTuple):
    zonal: Floats  # [period, zone]
    pun: Floats
    national: Floats


class Published(NamedTuple):
    """A day's prices, limits, flows and quantities."""

    tables: dict[str, pa.Table]
    zones: list[str]
    minutes: int
    periods: int

    def values(self, table: str, column: str, also: Sequence[str] = ()) -> Floats | None:
        """[period, zone…]: a longer period's value repeated, shorter ones averaged, NaN in a gap."""
        rows = self.tables.get(table)
        if rows is None:
            return None
        zones = [*self.zones, *also]
        places = [_places(rows[key], zones) for key in KEYS[table]]
        return on_periods(rows, column, places, len(zones), self.minutes, self.periods, gap=np.nan)

    def prices(self) -> Prices:
        prices = self.values("prices", "price", also=(PUN, NATIONAL_PRICE))
        if prices is None:
            prices = np.full((self.periods, len(self.zones) + 2), np.nan)
        return Prices(zonal=prices[:, :-2], pun=prices[:, -2], national=prices[:, -1])


def _places(column: pa.ChunkedArray, zones: list[str]) -> Ints:
    coded = pc.dictionary_encode(column).combine_chunks()
    return np.array([zones.index(clean_name(name)) for name in coded.dictionary.to_pylist()])[coded.indices.to_numpy()]


def spread(period: Ints, minutes: Ints, step: int) -> tuple[Ints, Ints]:
    """Repeat each row once for each period of `step` minutes in it: the rows, and those periods from 0.

    >>> [part.tolist() for part in spread(np.array([2, 1]), np.array([30, 15]), 15)]
    [[0, 0, 1], [2, 3, 0]]
    """
    span = minutes.astype(np.int64) // step
    row = np.repeat(np.arange(len(period)), span)
    first_period = (period - 1) * span
    first_copy = np.cumsum(span) - span
    return row, np.arange(len(row)) + np.repeat(first_period - first_copy, span)


def on_periods(
    rows: pa.Table, column: str, places: list[Ints], size: int, minutes: int, periods: int, *, gap: float
) -> Floats:
    """A column as an array [period, place…]. Where rows of two lengths meet, the shorter one counts."""
    lengths = rows["minutes"].to_numpy()
    step = min(minutes, int(lengths.min()))
    row, slot = spread(rows["period"].to_numpy(), lengths, step)
    if lengths.min() < lengths.max():
        longest_first = np.argsort(-lengths[row], kind="stable")
        row, slot = row[longest_first], slot[longest_first]
    fine = np.full((periods * minutes // step, *[size] * len(places)), gap)
    fine[(slot, *(place[row] for place in places))] = rows[column].to_numpy()[row]
    return fine if step == minutes else fine.reshape(periods, minutes // step, *fine.shape[1:]).mean(axis=1)
