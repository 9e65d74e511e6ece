"""Each unit's offers cut into bands of output, so that its days can be compared at the same MW.

    the top of band k = 10 MW × 2^(k ÷ 4)       each 19% above the last
    a band's price    = that of its dearest MW  [€/MWh]

Offers below a tenth of the period's price only ask to run and say nothing of cost, so they are left out.

A unit offers 13 MW at 50. They fill the bands up to 10 and 11.9 MW, and part of the next:

>>> from analytics.methods.worked import worked_day
>>> today = curves(worked_day([(0, 50, 13)], [(1, 900, 5)]))
>>> today.band.tolist(), today.mw.round(1).tolist(), today.price.tolist()
([0, 1, 2], [10.0, 1.9, 1.1], [[50.0], [50.0], [50.0]])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.book import NOBODY
from analytics.market.compiled import DUST_MW, Floats, Ints
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.supply import filed_steps
from analytics.methods.market_day import MarketDay, kept_with_the_day

BANDS = 64
_FIRST_BAND_MW = 10.0
_BAND_GROWTH = 2**0.25
_TOPS = _FIRST_BAND_MW * _BAND_GROWTH ** np.arange(BANDS)  # MW
_BOTTOMS = np.concatenate([[0.0], _TOPS[:-1]])
_PRICE_TAKING_SHARE = 0.1


class Curves(NamedTuple):
    """A day's priced offers, cut into bands. A cell is one band of one unit."""

    steps: Steps
    step_of_piece: Ints  # a piece is the part of a step that lies in one band
    from_mw: Floats
    mw: Floats
    cell_of_piece: Ints
    unit: Ints  # by cell
    band: Ints
    price: Floats  # [cell, period]; NaN where nothing is priced

    def pieces(self, which: Ints) -> Steps:
        """Return some of the pieces as steps."""
        return self.steps.take(self.step_of_piece[which])._replace(from_mw=self.from_mw[which], mw=self.mw[which])

    def find_cells(self, unit: Ints, band: Ints, units: int) -> Ints:
        """Return the cell of each unit and band, or NOBODY where this day has none."""
        cell_at = np.full((units + 1) * BANDS, NOBODY, np.int32)  # the last entries are for the unit NOBODY
        cell_at[self.unit * BANDS + self.band] = np.arange(len(self.unit))
        return cell_at.take(unit * BANDS + band)


def band_of(mw: Floats) -> Ints:
    """Return the band of each amount of MW. A band's top belongs to it.

    >>> band_of(np.array([5.0, 10.0, 11.0, 20.0, 400.0])).tolist()
    [0, 0, 1, 4, 22]
    """
    return np.minimum(np.searchsorted(_TOPS, mw - DUST_MW), BANDS - 1)


def _count_within(sizes: Ints) -> Ints:
    """Return `range(size)` for one size after another, without a loop over a day's steps.

    >>> _count_within(np.array([2, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    starts = np.cumsum(sizes) - sizes
    return np.arange(sizes.sum()) - np.repeat(starts, sizes)


def _bands_reached(from_mw: Floats, to_mw: Floats) -> tuple[Ints, Ints]:
    """Return a piece for each band that a step reaches into: its step and its band."""
    first_band = band_of(from_mw + 2 * DUST_MW)
    bands_reached = np.maximum(band_of(to_mw) - first_band + 1, 1)
    step = np.repeat(np.arange(len(from_mw)), bands_reached)
    return step, first_band[step] + _count_within(bands_reached)


def _number_cells(unit: Ints, band: Ints) -> tuple[Ints, Ints, Ints]:
    """Return each piece's cell, and each cell's unit and band. Marking a joint code spares a sort."""
    code = unit.astype(np.int64) * BANDS + band
    in_use = np.zeros(code.max(initial=0) + 1, bool)
    in_use[code] = True
    code_of_cell = np.flatnonzero(in_use)
    cell_of_code = np.empty(len(in_use), np.int32)
    cell_of_code[code_of_cell] = np.arange(len(code_of_cell))
    unit_of_cell, band_of_cell = np.divmod(code_of_cell, BANDS)
    return cell_of_code[code], unit_of_cell, band_of_cell


def _dearest_offers(offer: Floats, cell: Ints, period: Ints, cells: int, periods: int) -> Floats:
    """Return the highest offer by [cell, period], in €/MWh. `np.maximum.at` is quick only on a flat array."""
    dearest = np.zeros(cells * periods)
    np.maximum.at(dearest, cell * periods + period, offer)
    return np.where(dearest > 0, dearest, np.nan).reshape(cells, periods)


@kept_with_the_day
def curves(day: MarketDay) -> Curves:
    """Return the day's priced offers, cut into bands."""
    steps = filed_steps(day)
    periods = len(day.book.offsets) - 1
    price_taking_up_to = np.zeros(periods)  # €/MWh
    for auction in day.whole_day.all_auctions:
        price_taking_up_to[auction.index] = np.fmax(_PRICE_TAKING_SHARE * auction.whole.price, 0)
    priced = np.flatnonzero(steps.offer > price_taking_up_to[steps.period])

    to_mw = steps.from_mw + steps.mw
    among_priced, band = _bands_reached(steps.from_mw[priced], to_mw[priced])
    step = priced[among_priced]
    bottom = np.maximum(steps.from_mw[step], _BOTTOMS[band])  # MW
    top = np.minimum(to_mw[step], _TOPS[band])
    cell, unit_of_cell, band_of_cell = _number_cells(steps.unit[step], band)
    price = _dearest_offers(steps.offer[step], cell, steps.period[step], len(unit_of_cell), periods)
    return Curves(steps, step, bottom, top - bottom, cell, unit_of_cell, band_of_cell, price)
