"""What a thermal unit usually offers, against which its missing capacity is measured.

    usual MW        = the median of the MW that it offered, over all periods of the 28 days before
    usual outage MW = the same median of its MW offered and declared out together − usual MW
    usual price     = the median, over those days, of the mean price of its MW offered above 0      [€/MWh]

A period in which it made no offer counts as 0 MW, and a unit that is absent half of the time has no usual MW. Each day
is first cut down to how long each unit offered each amount, so that a later day need not read its bids again. This is
in none of the papers.

A unit offers 100 MW on three days, at 50, 60 and 90. It offers 40 MW at 70 on a fourth, and nothing on a fifth:

>>> first = np.zeros(4, int)
>>> mw, price = np.array([100.0, 100, 100, 40]), np.array([50.0, 60, 90, 70])
>>> amounts = Amounts(first, first, first, mw, mw_with_outages=mw, share_of_day=np.ones(4), price=price)
>>> earlier = EarlierAmounts(amounts, day=np.arange(4), days=5, units=["U0"], firms=["Alpha"], zones=["A"])
>>> [unit] = usual_capacity(earlier, thermal={unit_key("U0")}).units
>>> unit.mw, unit.price
(100.0, 65.0)
"""

from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import Flags, Floats, Ints
from analytics.market.names import unit_key
from analytics.market.plants import Plant
from analytics.methods.arithmetic import ratios
from analytics.methods.benchmark.medians import row_medians, weighted_medians
from analytics.methods.benchmark.steps import Steps, largest_sellers, mw_by_period_and_unit, priced_mw

ON_SHARE = 0.1  # a unit is on if it sells more than this share of its MW
_MW_DECIMALS = 3
_DUST_DAYS = 1e-6


class Amounts(NamedTuple):
    """One entry for each amount that a unit offered on a day."""

    unit: Ints
    firm: Ints
    zone: Ints
    mw: Floats  # NaN for a unit that is not in the registry, which only shows that it was there
    mw_with_outages: Floats  # of the same rank among the day's periods, which is all that a median needs
    share_of_day: Floats
    price: Floats  # the mean of the unit's priced offers on that day


class EarlierAmounts(NamedTuple):
    """Several days' amounts, oldest first, with the names that their codes stand for."""

    amounts: Amounts
    day: Ints  # of each amount, from 0
    days: int
    units: Sequence[str]
    firms: Sequence[str]
    zones: Sequence[str]


class UsualUnit(NamedTuple):
    """A thermal unit as it was on recent days. It may be absent from today's bids altogether."""

    name: str
    firm: str | None
    zone: str
    mw: float
    price: float  # of its priced offers; NaN if it had none
    outage_mw: float = 0.0  # by how much declared outages have lowered `mw`


class UsualCapacity(NamedTuple):
    units: Sequence[UsualUnit]
    established: frozenset[str]  # the keys of the units that made offers on most of those days


def _distinct_amounts(offered: Floats, with_outages: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Return each unit's distinct amounts of MW, with the unit and the share of the periods of each.

    One sort finds the runs of equal amounts of all units, where `np.unique` would be called for each.

    >>> offered = np.array([[100.0], [40], [100], [100]])
    >>> [part.tolist() for part in _distinct_amounts(offered, with_outages=np.full((4, 1), 100.0))]
    [[0, 0], [40.0, 100.0], [100.0, 100.0], [0.25, 0.75]]
    """
    periods = max(len(offered), 1)
    mw, full_mw = (np.sort(values.T.round(_MW_DECIMALS), axis=1) for values in (offered, with_outages))
    # No amount is −1, so each unit starts a run. Both amounts only rise, so their sum changes when either does.
    run_starts = np.flatnonzero(np.diff(mw + full_mw, prepend=-1.0))
    run_periods = np.diff(run_starts, append=mw.size)
    return run_starts // periods, mw.ravel()[run_starts], full_mw.ravel()[run_starts], run_periods / periods


def _mean_prices(steps: Steps, units: int) -> Floats:
    mw = priced_mw(steps)
    return ratios(total_by(steps.unit, mw * steps.offer, units), total_by(steps.unit, mw, units))


def offered_amounts(steps: Steps, outage_mw: Floats, in_the_file: Flags, plants: Sequence[Plant | None]) -> Amounts:
    """Return one day's amounts of the thermal units, and of those that are not in the registry.

    `outage_mw` is by [period, unit]. `in_the_file` runs over the periods, and `plants` over the units.
    """
    periods, units = outage_mw.shape
    offered = mw_by_period_and_unit(steps, periods, units)
    size = np.array([plant.max_mw if plant else np.nan for plant in plants])
    with_outages = np.minimum(offered + outage_mw, np.fmax(size, offered))
    offered, with_outages = offered[in_the_file], with_outages[in_the_file]
    made_offers = offered.any(axis=0)
    family = np.array([plant.family if plant else "" for plant in plants], str)
    thermal = np.flatnonzero(made_offers & (family == "thermal"))
    unregistered = np.flatnonzero(made_offers & (family == ""))

    firm = largest_sellers(steps, units)
    zone = np.zeros(units, int)
    zone[steps.unit] = steps.zone

    which_thermal, mw, full_mw, share_of_day = _distinct_amounts(offered[:, thermal], with_outages[:, thermal])
    unknown = np.full(len(unregistered), np.nan)
    unit = np.concatenate([thermal[which_thermal], unregistered])
    return Amounts(
        unit=unit,
        firm=firm[unit],
        zone=zone[unit],
        mw=np.concatenate([mw, unknown]),
        mw_with_outages=np.concatenate([full_mw, unknown]),
        share_of_day=np.concatenate([share_of_day, np.ones(len(unregistered))]),
        price=_mean_prices(steps, units)[unit],
    )


def usual_mw(unit: Ints, mw: Floats, days_offered: Floats, days: int, units: int) -> Floats:
    """Return each unit's usual MW, from the days for which it offered each amount. Otherwise it offered 0."""
    days_absent = np.maximum(days - np.bincount(unit, days_offered, units), 0)
    median = weighted_medians(
        group=np.concatenate([unit, np.arange(units)]),
        values=np.concatenate([mw, np.zeros(units)]),
        weights=np.concatenate([days_offered, days_absent]),
        count=units,
    )
    days_with_mw = np.bincount(unit, days_offered * (mw > 0), units)
    return np.where(days_with_mw > days / 2 + _DUST_DAYS, median, 0.0)


def _distinct_units(names: Sequence[str]) -> tuple[list[str], Ints]:
    """Return the units' keys, and each name's place among them. A code's capitals may change by day."""
    place_of: dict[str, int] = {}
    places = [place_of.setdefault(unit_key(name), len(place_of)) for name in names]
    return list(place_of), np.array(places, int)


def _established(earlier: EarlierAmounts, unit: Ints, keys: Sequence[str]) -> frozenset[str]:
    present = np.zeros((earlier.days, len(keys)), bool)
    present[earlier.day, unit] = True
    on_most_days = present.mean(axis=0) > 0.5
    return frozenset(keys[at] for at in np.flatnonzero(on_most_days).tolist())


def usual_capacity(earlier: EarlierAmounts, thermal: Set[str]) -> UsualCapacity:
    """Return the usual figures of the units whose keys are in `thermal`, with their latest firm and zone."""
    amounts = earlier.amounts
    keys, place_of_name = _distinct_units(earlier.units)
    unit = place_of_name[amounts.unit]

    measured = np.flatnonzero(np.isfinite(amounts.mw))

    def usual(values: Floats) -> Floats:
        return usual_mw(unit[measured], values[measured], amounts.share_of_day[measured], earlier.days, len(keys))

    mw = usual(amounts.mw)
    had_outages = (amounts.mw_with_outages > amounts.mw).any()
    mw_with_outages = usual(amounts.mw_with_outages) if had_outages else mw
    daily_price = np.full((len(keys), earlier.days), np.nan)
    daily_price[unit[measured], earlier.day[measured]] = amounts.price[measured]
    price = row_medians(daily_price)

    latest_entry = np.zeros(len(keys), int)
    latest_entry[unit] = np.arange(len(unit))  # later entries overwrite earlier ones

    def usual_unit(at: int) -> UsualUnit:
        entry = latest_entry[at]
        firm = amounts.firm[entry]
        return UsualUnit(
            name=earlier.units[amounts.unit[entry]],
            firm=None if firm == NOBODY else earlier.firms[firm],
            zone=earlier.zones[amounts.zone[entry]],
            mw=float(mw[at]),
            price=float(price[at]),
            outage_mw=float(mw_with_outages[at] - mw[at]),
        )

    units = [usual_unit(at) for at in np.flatnonzero(mw > 0).tolist() if keys[at] in thermal]
    return UsualCapacity(units, _established(earlier, unit, keys))
