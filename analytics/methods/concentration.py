"""Concentration and pivotality."""

import numpy as np

from analytics.market.auction import Area
from analytics.market.compiled import DUST_MW, Floats


def hhi(volumes: Floats) -> float:
    """Sum of squared percentage shares. The last volume is unattributed: it is in the total alone.

    >>> hhi(np.array([50.0, 25.0, 25.0]))
    3125.0
    """
    total = volumes.sum()
    if not total > DUST_MW or len(volumes) == 1:
        return np.nan
    return float(np.square(100 * volumes[:-1] / total).sum())


def residual_supply(offered: Floats, net_import: float, bought: float) -> Floats:
    """Each firm's RSI: all other supply over the quantity bought. `offered` ends with the unattributed."""
    return (offered.sum() + net_import - offered[:-1]) / (bought if bought > DUST_MW else np.nan)


def three_pivotal(offered: Floats, net_import: float, bought: float) -> Floats:
    """Each firm's RSI with the two largest other firms removed as well."""
    own = offered[:-1]
    first, second, third = np.sort(np.append(own, [0.0, 0.0, 0.0]))[:-4:-1]
    others = np.where(own >= second, first + second + third - own, first + second)
    return residual_supply(offered, net_import, bought) - others / (bought if bought > DUST_MW else np.nan)


def import_capacity(area: Area) -> float:
    """The area's fixed imports and the limits of the lines into it; NaN without limits."""
    if area.cleared.method != "network":
        return np.nan
    grid = area.cleared.grid
    inside = np.zeros(len(grid.injection), bool)
    inside[grid.node[area.zones]] = True
    return float(grid.injection[inside].sum() + grid.capacity[~inside][:, inside].sum())


def lowest(values: Floats, present: np.ndarray) -> float:
    return float(values[present].min()) if present.any() else np.nan
