"""A reference for units that have no cost: what the unit itself usually asks at that output.

    reference = its usual offer at that output × how far other firms' units of its type have moved in this period

An offer is unusual if it passes the reference by 25%, by 10 €/MWh, and by three robust standard deviations of the
departures: the unit's own, and its peers' from their common move. This sees changes only, never a constant mark-up.

Output is cut into bands, each 19% above the last, and a band's price is its dearest MW. The usual price is the
median, over the days before, of each day's median. Each day is first put on one level with the others of its type, so
that a jump in fuel prices neither blurs the usual price nor passes for the unit's own noise.

>>> band_of(np.array([5.0, 10.0, 11.0, 20.0, 400.0])).tolist()
[0, 0, 1, 4, 22]
"""

from typing import NamedTuple

import numpy as np

from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats, Ints
from analytics.methods.benchmark.medians import row_medians
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.supply import Supply, filed_steps
from analytics.methods.market_day import MarketDay
from analytics.settings import Settings

BANDS = 64
_FIRST_BAND_MW, _BAND_GROWTH = 10.0, 2**0.25
_TOPS = _FIRST_BAND_MW * _BAND_GROWTH ** np.arange(BANDS)
_PRICE_TAKING = 0.1  # an offer below this share of the price only asks to run, and says nothing of cost
_MAD_TO_DEVIATION = 1.4826
_ENOUGH_PEERS = 3
# A firm with so small a share of its type hardly moves the median, so all such firms share one.
_SMALL_SHARE, _SMALL_FIRMS = 0.05, -2


class Curves(NamedTuple):
    """A day's priced offers, cut into bands. A cell is one band of one unit."""

    pieces: Steps
    cell_of_piece: Ints
    unit: Ints  # by cell
    band: Ints
    price: Floats  # [cell, period]; NaN where nothing is priced


class History(NamedTuple):
    """By [cell, earlier day], for the cells of today's curves."""

    price: Floats  # the day's median
    spread: Floats  # the median departure from it within the day, as a share of it


class References(NamedTuple):
    pieces: Steps  # of the units with no cost that have a reference
    unusual: Flags
    market_move: Floats  # by period: those units' offers over their usual ones


def band_of(mw: Floats) -> Ints:
    return np.minimum(np.searchsorted(_TOPS, mw - DUST_MW), BANDS - 1)


def curves(day: MarketDay) -> Curves:
    """For `day.once`."""
    steps, periods = day.once(filed_steps), len(day.book.offsets) - 1
    lowest_telling = np.zeros(periods)
    for auction in day.whole_day.all_auctions:
        lowest_telling[auction.index] = np.fmax(_PRICE_TAKING * auction.whole.price, 0)
    steps = steps.take(steps.offer > lowest_telling[steps.period])

    first, last = band_of(steps.from_mw + 2 * DUST_MW), band_of(steps.from_mw + steps.mw)
    count = np.maximum(last - first + 1, 1)
    step = np.repeat(np.arange(len(count)), count)
    band = first[step] + np.arange(len(step)) - (np.cumsum(count) - count)[step]
    pieces = steps.take(step)
    bottom = np.maximum(pieces.from_mw, np.where(band > 0, _TOPS[band - 1], 0))
    top = np.minimum(pieces.from_mw + pieces.mw, _TOPS[band])
    pieces = pieces._replace(from_mw=bottom, mw=top - bottom)

    code = pieces.unit.astype(np.int64) * BANDS + band
    in_use = np.bincount(code, minlength=1) > 0
    cell, codes = (np.cumsum(in_use) - 1)[code], np.flatnonzero(in_use)
    dearest = np.zeros(len(codes) * periods)
    np.maximum.at(dearest, cell * periods + pieces.period, pieces.offer)
    price = np.where(dearest > 0, dearest, np.nan).reshape(len(codes), periods)
    return Curves(pieces, cell, codes // BANDS, codes % BANDS, price)


def median_and_spread(price: Floats) -> tuple[Floats, Floats]:
    """Of each row. The spread is the median absolute departure, as a share of the median."""
    median = row_medians(price)
    return median, row_medians(np.abs(price / median[:, None] - 1))


def usual_prices(history: History, kind: Ints, least_days: int) -> tuple[Floats, Floats]:
    """Each cell's usual price, and its spread within and between days. `kind` is the cell's type."""
    relative = history.price / row_medians(history.price)[:, None]
    level = np.ones(relative.shape)
    for one_kind in np.unique(kind):
        level[kind == one_kind] = row_medians(relative[kind == one_kind].T)
    usual, between_days = median_and_spread(history.price / level)
    within_days = row_medians(history.spread)
    enough = np.count_nonzero(np.isfinite(history.price), axis=1) >= least_days
    return np.where(enough, usual, np.nan), np.hypot(between_days, within_days)


def peers_move(relative: Floats, unit: Ints, same_kind: Flags, of_rivals: Flags) -> tuple[Floats, Floats]:
    """By period: the median of the peers' offers over their usual ones, and their spread about it.

    `relative` is by [cell, period].
    """
    peers = same_kind & of_rivals
    move, spread = median_and_spread(relative[peers].T)
    if len(np.unique(unit[peers])) >= _ENOUGH_PEERS and not np.isnan(move).any():
        return move, spread
    # So few peers, or units of other types, may excuse a rise, but never demand a fall.
    return np.fmax(np.where(np.isnan(move), row_medians(relative[of_rivals].T), move), 1.0), np.nan_to_num(spread)


def is_unusual(offer: Floats, reference: Floats, deviation: Floats, settings: Settings) -> Flags:
    share = np.maximum(settings.conduct_share, settings.conduct_deviations * deviation)
    return offer > reference + np.maximum(share * reference, settings.conduct_euros) + PRICE_EPSILON


def _kinds(supply: Supply, units: Ints) -> Ints:
    names = [(plant.technology or plant.type).casefold() if plant else "" for plant in supply.plants]
    codes = {name: code for code, name in enumerate(set(names))}
    return np.array([codes[name] for name in names], int)[units]


def _is_small(kind: Ints, firm: Ints) -> Flags:
    """By cell."""
    _, pair, cells = np.unique(kind * (firm.max(initial=0) + 2) + firm + 1, return_inverse=True, return_counts=True)
    return cells[pair] < _SMALL_SHARE * np.bincount(kind)[kind]


def references(supply: Supply, today: Curves, history: History, least_days: int, wanted: Flags) -> References:
    """For the units that are `wanted`."""
    kind, firm = _kinds(supply, today.unit), supply.firm[today.unit]
    usual, own_spread = usual_prices(history, kind, least_days)
    relative, known = today.price / usual[:, None], np.isfinite(usual)
    judged = known & wanted[today.unit]
    firm = np.where(_is_small(kind, firm), _SMALL_FIRMS, firm)
    reference, spread = np.full(relative.shape, np.nan), np.zeros(relative.shape)
    for one_kind, one_firm in set(zip(kind[judged].tolist(), firm[judged].tolist(), strict=True)):
        own = judged & (kind == one_kind) & (firm == one_firm)
        move, among_peers = peers_move(
            relative, today.unit, kind == one_kind, known & ((firm != one_firm) | (one_firm == _SMALL_FIRMS))
        )
        reference[own], spread[own] = usual[own, None] * move, np.hypot(own_spread[own, None], among_peers)
    at = np.flatnonzero(judged[today.cell_of_piece])
    pieces, cell = today.pieces.take(at), today.cell_of_piece[at]
    pieces = pieces._replace(reference=reference[cell, pieces.period])
    unusual = is_unusual(
        pieces.offer, pieces.reference, _MAD_TO_DEVIATION * spread[cell, pieces.period], supply.settings
    )
    return References(pieces, unusual, row_medians(relative[judged].T))
