"""Published results laid on a day's periods, whatever the length of their own."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.market.compiled import Floats, Ints


def spread(period: Ints, minutes: Ints, step: int) -> tuple[Ints, Ints]:
    """Repeat each row once for each period of `step` minutes in it: the rows, and those periods from 0."""
    span = minutes.astype(np.int64) // step
    row = np.repeat(np.arange(len(period)), span)
    return row, (period[row] - 1) * span[row] + np.arange(len(row)) - (np.cumsum(span) - span)[row]


def on_periods(
    rows: pa.Table, keys: Sequence[str], values: Floats, zones: Sequence[str], minutes: int, count: int
) -> Floats:
    """An array [period, zone…]: a longer period's value repeated, shorter ones averaged, NaN in a gap."""
    lengths = rows["minutes"].to_numpy()
    step = min(minutes, int(lengths.min()))
    row, slot = spread(rows["period"].to_numpy(), lengths, step)
    known = pa.array(zones, pa.string())
    places = [pc.index_in(rows[key], known).to_numpy()[row] for key in keys]
    fine = np.full((count * minutes // step, *[len(zones)] * len(keys)), np.nan)
    fine[(slot, *places)] = values[row]
    return fine if step == minutes else fine.reshape(count, minutes // step, *fine.shape[1:]).mean(axis=1)


def usual_value(cell: Ints, values: Floats, count: int) -> Floats:
    """The median of the values in each cell, so that one odd row does not stand for a published price."""
    result = np.full(count, np.nan)
    result[cell] = values
    for odd in np.unique(cell[result[cell] != values]):
        result[odd] = np.quantile(values[cell == odd], 0.5, method="lower")
    return result
