"""A reference for units that have no cost: what the unit itself usually asks at that output.

    reference = its usual offer at that output × how far other firms' units of its type have moved in this period

An offer is unusual if it passes the reference by 25%, by 10 €/MWh, and by three robust standard deviations of the
departures: the unit's own, and its peers' from their common move. This sees changes only, never a constant mark-up.

Output is cut into the bands of bands.py. The usual price, in €/MWh, is the median over the days before of each day's
median. Each day is first put on one level with the others of its type, so that a jump in fuel prices neither blurs
the usual price nor passes for the unit's own noise. This is in none of the papers.

Four firms' units each offered 10 MW at 50 on the five days before. Today three ask 60, which is 20% more, so the
reference of the fourth is 60. It asks 90, which passes 60 × 1.25:

>>> from analytics.methods.benchmark.bands import curves
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 60, 10), (1, 60, 10), (2, 60, 10), (3, 90, 10)], [(4, 900, 35)])
>>> history = History(price=np.full((4, 5), 50.0), spread=np.zeros((4, 5)))
>>> found = references(Supply(day, None), curves(day), history, least_days=5, wanted=np.ones(5, bool))
>>> found.pieces.reference.tolist(), found.unusual.tolist()
([60.0, 60.0, 60.0, 60.0], [False, False, False, True])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.book import NOBODY
from analytics.market.compiled import PRICE_EPSILON, Flags, Floats, Ints
from analytics.methods.arithmetic import totals_by_pair
from analytics.methods.benchmark.bands import Curves
from analytics.methods.benchmark.medians import median_and_spread, row_medians
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.supply import Supply
from analytics.settings import Settings

_MAD_TO_DEVIATION = 1.4826
_ENOUGH_PEERS = 3
# A firm with so small a share of its type hardly moves the median, so all such firms share one.
_SMALL_SHARE = 0.05
_SMALL_FIRMS = -2  # in place of a firm's code


class EarlierPrices(NamedTuple):
    """One entry for each band that a unit priced on an earlier day."""

    unit: Ints  # among today's units; NOBODY for any other
    band: Ints
    day: Ints  # from 0
    price: Floats  # these two as in `History`
    spread: Floats


class History(NamedTuple):
    """By [cell, earlier day], for the cells of today's curves."""

    price: Floats  # the day's median
    spread: Floats  # the median departure from it within the day, as a share of it


class References(NamedTuple):
    pieces: Steps  # of the units with no cost that have a reference
    unusual: Flags
    market_move: Floats  # by period: those units' offers over their usual ones


def history_of(today: Curves, earlier: EarlierPrices, units: int, days: int) -> History:
    cell = today.find_cells(earlier.unit, earlier.band, units)
    place = cell * days + earlier.day  # one index is quicker than two

    def by_cell_and_day(values: Floats) -> Floats:
        table = np.full((len(today.unit) + 1, days), np.nan)  # the last row takes the cells that today lacks
        table.ravel()[place] = values
        return table[:-1]

    return History(by_cell_and_day(earlier.price), by_cell_and_day(earlier.spread))


def usual_prices(history: History, kind: Ints, least_days: int) -> tuple[Floats, Floats]:
    """Return each cell's usual price in €/MWh, and its spread within and between days. `kind` is its type."""
    relative = history.price / row_medians(history.price)[:, None]
    level = np.ones(relative.shape)  # how dear the cell's type was on each day
    for one_kind in np.unique(kind):
        of_kind = np.flatnonzero(kind == one_kind)
        level[of_kind] = row_medians(relative[of_kind].T)
    usual, between_days = median_and_spread(history.price / level)
    within_days = row_medians(history.spread)
    enough = np.count_nonzero(np.isfinite(history.price), axis=1) >= least_days
    return np.where(enough, usual, np.nan), np.hypot(between_days, within_days)


def peers_move(relative: Floats, unit: Ints, same_kind: Flags, of_rivals: Flags) -> tuple[Floats, Floats]:
    """Return, by period, the median of the peers' offers over their usual ones, and their spread about it.

    `relative` is by [period, cell].
    """
    peers = same_kind & of_rivals
    move, spread = median_and_spread(relative.compress(peers, axis=1))
    if np.count_nonzero(np.bincount(unit[peers])) >= _ENOUGH_PEERS and not np.isnan(move).any():
        return move, spread
    # So few peers, or units of other types, may excuse a rise, but never demand a fall.
    if (unknown := np.isnan(move)).any():
        move[unknown] = row_medians(relative[unknown].compress(of_rivals, axis=1))
    return np.fmax(move, 1.0), np.fmax(spread, 0.0)


def is_unusual(offer: Floats, reference: Floats, deviation: Floats, settings: Settings) -> Flags:
    share = np.maximum(settings.conduct_share, settings.conduct_deviations * deviation)
    margin = np.maximum(share * reference, settings.conduct_euros)  # €/MWh
    return offer > reference + margin + PRICE_EPSILON


def _kinds(supply: Supply, units: Ints) -> Ints:
    codes = {"": 0}
    kind = np.zeros(len(supply.units), int)
    for at, plant in supply.registered.items():
        kind[at] = codes.setdefault((plant.technology or plant.type).casefold(), len(codes))
    return kind[units]


def _is_small(kind: Ints, firm: Ints) -> Flags:
    """Return, by cell, whether its firm has only a small share of the cells of its type."""
    seller = firm - NOBODY  # from 0, with the cells of no firm as one seller
    shape = kind.max(initial=0) + 1, seller.max(initial=0) + 1
    cells = totals_by_pair(kind, seller, np.ones(len(kind)), shape)
    return cells[kind, seller] < _SMALL_SHARE * cells.sum(axis=1)[kind]


def references(supply: Supply, today: Curves, history: History, least_days: int, wanted: Flags) -> References:
    """Return the references of the units that are `wanted`, and which of their offers are unusual."""
    kind = _kinds(supply, today.unit)
    firm = supply.firm[today.unit]
    firm = np.where(_is_small(kind, firm), _SMALL_FIRMS, firm)
    usual, own_spread = usual_prices(history, kind, least_days)
    relative = today.price / usual[:, None]  # [cell, period], as are the reference and the spread
    known = np.isfinite(usual)
    judged = known & wanted[today.unit]

    reference = np.full(relative.shape, np.nan)
    spread = np.zeros(relative.shape)
    by_period = np.ascontiguousarray(relative.T)
    for one_kind, one_firm in set(zip(kind[judged].tolist(), firm[judged].tolist(), strict=True)):
        same_kind = kind == one_kind
        own = np.flatnonzero(judged & same_kind & (firm == one_firm))
        of_rivals = known if one_firm == _SMALL_FIRMS else known & (firm != one_firm)
        move, among_peers = peers_move(by_period, today.unit, same_kind, of_rivals)
        reference[own] = usual[own, None] * move
        spread[own] = np.sqrt(own_spread[own, None] ** 2 + among_peers**2)

    at = np.flatnonzero(judged[today.cell_of_piece])
    pieces, cell = today.pieces(at), today.cell_of_piece[at]
    pieces = pieces._replace(reference=reference[cell, pieces.period])
    deviation = _MAD_TO_DEVIATION * spread[cell, pieces.period]
    unusual = is_unusual(pieces.offer, pieces.reference, deviation, supply.settings)
    return References(pieces, unusual, market_move=row_medians(by_period.compress(judged, axis=1)))
