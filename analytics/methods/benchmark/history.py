"""Puts a day's benchmark and alerts together, from its own bids and from small digests of the days before."""

from collections import Counter
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import DUST_MW, Flags
from analytics.market.names import unit_key
from analytics.methods.arithmetic import zero_unless
from analytics.methods.benchmark.alerts import Screening
from analytics.methods.benchmark.bands import curves
from analytics.methods.benchmark.capacity import MIN_HISTORY_DAYS, USUAL_DAYS, declared_outage_mw, periods_with_sellers
from analytics.methods.benchmark.firm_parts import FirmParts, firm_parts
from analytics.methods.benchmark.gap import CostBenchmark
from analytics.methods.benchmark.gap_parts import GapParts, gap_trials, split_gap
from analytics.methods.benchmark.outcomes import Outcomes
from analytics.methods.benchmark.supply import Supply, filed_steps
from analytics.methods.benchmark.trials import Trials
from analytics.methods.benchmark.usual_capacity import (
    ON_SHARE,
    Amounts,
    EarlierAmounts,
    UsualCapacity,
    offered_amounts,
    usual_capacity,
)
from analytics.methods.benchmark.usual_offers import EarlierPrices, References, history_of, references
from analytics.methods.market_day import Digests, MarketDay, kept_with_the_day

OFFERED_MW, OFFERED_PRICES = "_offered_mw", "_offered_prices"  # the tables that hold the digests


class CapacityDigest(NamedTuple):
    """What later days need to know of a day's units. The flags run over the amounts."""

    amounts: Amounts
    ended_on: Flags
    in_service: Flags  # by the registry


def _on_at_the_end(day: MarketDay) -> Flags:
    """Return, by unit, whether it was on in the day's last period that could be cleared."""
    units = len(day.book.units)
    last = next((auction for auction in reversed(day.all_auctions) if not auction.obstacle), None)
    if last is None:
        return np.zeros(units, bool)
    bids = last.bids
    offered = total_by(bids.unit, zero_unless(bids.sell, bids.quantity), units)
    sold = total_by(bids.unit, zero_unless(bids.sell, last.zonal.accepted_pro_rata), units)
    return sold > ON_SHARE * offered + DUST_MW


def capacity_digest(day: MarketDay) -> CapacityDigest:
    book, plants = day.book, day.unit_plants
    outages = day.cost_inputs.outages
    outage_mw = declared_outage_mw(outages, book, book.unit_index, size=np.full(len(plants), np.inf))
    amounts = offered_amounts(filed_steps(day), outage_mw, periods_with_sellers(book), plants)
    in_service = np.array([plant is None or plant.serves_on(book.day) for plant in plants], bool)
    return CapacityDigest(amounts, _on_at_the_end(day)[amounts.unit], in_service[amounts.unit])


def _keys_of(digests: Digests, rows: Flags) -> list[str]:
    """Return the keys of the units in some rows, once for each unit and day."""
    pairs = set(zip(digests.columns["unit"][rows].tolist(), digests.day[rows].tolist(), strict=True))
    return [unit_key(digests.labels["unit"][unit]) for unit, _ in pairs]


def _usual_capacity(day: MarketDay, digests: Digests) -> UsualCapacity | None:
    """Return None without enough earlier days. A unit that keeps bidding is in service, whatever the registry says."""
    if len(digests.dates) < MIN_HISTORY_DAYS:
        return None
    days_bid_while_closed = Counter(_keys_of(digests, ~digests.columns["in_service"]))
    thermal = {
        key
        for key, plant in day.plants.items()
        if plant.family == "thermal"
        and (plant.serves_on(day.book.day) or days_bid_while_closed[key] >= MIN_HISTORY_DAYS)
    }
    if not thermal:
        return None
    amounts = Amounts(*(digests.columns[name] for name in Amounts._fields))
    names = (digests.labels[name] for name in ("unit", "firm", "zone"))
    return usual_capacity(EarlierAmounts(amounts, digests.day, len(digests.dates), *names), thermal)


def _ended_on(day: MarketDay, digests: Digests) -> frozenset[str] | None:
    """Return the keys of the units that were on at the end of the day before, or None if that day is not stored."""
    if digests.dates[-1:] != [day.book.day - timedelta(days=1)]:
        return None
    yesterday = digests.day == len(digests.dates) - 1
    return frozenset(_keys_of(digests, yesterday & digests.columns["ended_on"]))


def _references(day: MarketDay, supply: Supply) -> References | None:
    """Return None without enough earlier days."""
    least_days = min(MIN_HISTORY_DAYS, day.settings.reference_days)
    digests = day.others.digests(OFFERED_PRICES, day.book.day, day.settings.reference_days)
    if len(digests.dates) < least_days:
        return None
    todays_code = np.array([supply.unit_at.get(unit_key(name), NOBODY) for name in digests.labels["unit"]], int)
    rows = digests.columns
    earlier = EarlierPrices(todays_code[rows["unit"]], rows["band"], digests.day, rows["price"], rows["spread"])
    today = curves(day)
    history = history_of(today, earlier, len(supply.units), len(digests.dates))
    return references(supply, today, history, least_days, wanted=np.isnan(supply.cost))


@kept_with_the_day
def _benchmark(day: MarketDay) -> CostBenchmark:
    if not any(plant.family == "thermal" for plant in day.plants.values()):
        return CostBenchmark(Supply(day, usual=None))
    digests = day.others.digests(OFFERED_MW, day.book.day, USUAL_DAYS)
    return CostBenchmark(Supply(day, _usual_capacity(day, digests)), _ended_on(day, digests))


def benchmark_of(day: MarketDay) -> CostBenchmark:
    return _benchmark(day.whole_day)


@kept_with_the_day
def outcomes_of(day: MarketDay) -> Outcomes:
    return Outcomes(day)


@kept_with_the_day
def trials_of(day: MarketDay) -> Trials:
    return gap_trials(benchmark_of(day), outcomes_of(day))


@kept_with_the_day
def gap_parts_of(day: MarketDay) -> GapParts:
    return split_gap(benchmark_of(day), trials_of(day))


@kept_with_the_day
def firm_parts_of(day: MarketDay) -> FirmParts:
    return firm_parts(benchmark_of(day), trials_of(day), gap_parts_of(day))


@kept_with_the_day
def screening_of(day: MarketDay) -> Screening:
    benchmark = benchmark_of(day)
    return Screening(benchmark, _references(day, benchmark.supply), outcomes_of(day))
