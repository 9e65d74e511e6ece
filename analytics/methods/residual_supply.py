"""The residual supply index (RSI): could demand be met without a firm?"""

import numpy as np

from analytics.market.auction import Area
from analytics.market.compiled import Flags
from analytics.methods.concentration import import_capacity, residual_supply
from analytics.methods.positions import SELL, positions


def pivotal_firms(area: Area, firms: int) -> Flags:
    """The firms without which the area's demand cannot be met, even with full lines where limits are known."""
    capacity = import_capacity(area)
    imports = area.net_import if np.isnan(capacity) else capacity
    return residual_supply(positions(area, firms).offered[SELL], imports, area.quantity) < 1 - 1e-9
