"""What is odd or missing in a day that can still be stored."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.market.periods import as_ranges, minutes_in_day
from analytics.market.profile import Profile
from analytics.store.net_imports import import_warning
from analytics.store.schemas import NATIONAL_PRICE, PUN


def day_warnings(table: str, day: date, rows: pa.Table, profile: Profile) -> Iterator[str]:
    period, minutes = (rows[name].to_numpy().astype(int) for name in ("period", "minutes"))
    finest = int(minutes.min())
    covered = np.zeros(minutes_in_day(day, profile.time_zone) // finest, bool)
    for length in np.unique(minutes):
        span = length // finest
        for index in np.unique(period[minutes == length]):
            covered[(index - 1) * span : index * span] = True
    if not covered.all():
        missing = as_ranges((np.flatnonzero(~covered) + 1).tolist())
        yield f"{day}: {table} are missing for periods {missing} of {len(covered)}."
    zones = {zone for name in rows.column_names if name.endswith("zone") for zone in pc.unique(rows[name]).to_pylist()}
    if profile.zones and (unknown := sorted(zones - {None, PUN, NATIONAL_PRICE, *profile.zones})):
        yield (
            f"The {table} name an unknown zone, kept as written:"
            f" {', '.join(unknown)} (not in the '{profile.name}' profile)."
        )
    if "price" in rows.column_names:
        prices = pc.min_max(rows["price"]).as_py()
        if prices["min"] < profile.price_floor or prices["max"] > max(profile.price_cap, profile.cap_on(day)):
            yield (
                f"{day}: prices run from {prices['min']:g} to {prices['max']:g}, past the market's limits;"
                " check their unit and decimal mark."
            )
    if table == "bids":
        yield from _bid_warnings(day, rows, period, minutes)


def _bid_warnings(day: date, rows: pa.Table, period: np.ndarray, minutes: np.ndarray) -> Iterator[str]:
    sell = pc.equal(rows["side"], "sell").to_numpy()
    if sell.all():
        yield f"{day}: sellers only. Shares and HHI work, but with no demand nothing can be cleared."
    elif not sell.any():
        yield f"{day}: buyers only. With no supply nothing can be cleared."
    elif rows["awarded"].null_count < len(rows):
        energy, hour = np.nan_to_num(rows["awarded"].to_numpy()) * minutes, (period - 1) * minutes // 60
        bought, sold = np.bincount(hour, energy * ~sell), np.bincount(hour, energy * sell)
        if warning := import_warning((bought - sold).astype(float), bought.astype(float)):
            yield f"{day}: {warning}"
