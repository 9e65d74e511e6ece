"""Periods in which there was hardly any capacity to spare, so that a high price needs no market power.

    usable MW = all offers + missing MW that no outage explains + net import
    scarce    = usable MW < 1.02 × MW bought

An area is scarce if this holds for it or for the whole market. An area may keep what it exports to the others, so its
net import counts as at least 0.

Sellers offer 101 MW. That is scarce if 100 MW are bought, and not if 99 are:

>>> from analytics.methods.worked import worked_day
>>> for demand in (100, 99):
...     print(scarce_zones(Supply(worked_day([(0, 500, 101)], [(1, 900, demand)]), usual=None)).tolist())
[[True]]
[[False]]
"""

import numpy as np

from analytics.market.auction import OK
from analytics.market.book import NOBODY
from analytics.market.compiled import DUST_MW, Flags
from analytics.methods.arithmetic import totals_by_pair, zero_unless
from analytics.methods.benchmark.outages import after_outages
from analytics.methods.benchmark.supply import Supply


def is_scarce(usable_mw: float, demand_mw: float, margin: float) -> bool:
    return usable_mw < (1 + margin) * demand_mw - DUST_MW


def scarce_zones(supply: Supply) -> Flags:
    """Return, by [period, zone], whether the zone's area was scarce."""
    book, margin = supply.book, supply.settings.scarcity_share
    shape = supply.periods, len(book.zones)
    offered_mw = zero_unless(book.bids.sell, book.bids.quantity)
    usable = totals_by_pair(book.period_of_bid, book.bids.zone, offered_mw, shape)
    rejected_blocks = supply.steps.take(supply.steps.bid == NOBODY)
    for steps in (rejected_blocks, after_outages(supply.missing, supply)):
        usable += totals_by_pair(steps.period, steps.zone, steps.mw, shape)

    scarce = np.zeros(shape, bool)
    for auction in supply.day.whole_day.all_auctions:
        actual = supply.actual(auction)
        if actual.obstacle:
            continue
        own_mw = usable[auction.index]
        demand, net_import = actual.trade_pro_rata
        scarce[auction.index] = is_scarce(own_mw.sum() + net_import.sum(), demand.sum(), margin)
        for area in auction.areas_in(supply.settings.screen_scope):
            imports = max(net_import[area.zones].sum(), 0.0)
            if area.status == OK and is_scarce(own_mw[area.zones].sum() + imports, demand[area.zones].sum(), margin):
                scarce[auction.index, area.zones] = True
    return scarce
