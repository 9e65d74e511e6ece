"""The Lerner index: the inverse elasticity of the residual curve that a firm faces."""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import OK, Area
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints, brief_kernel
from analytics.methods.positions import Positions, contract_cover, positions
from analytics.methods.quantiles import Quarter
from analytics.methods.residual import Residual, residual_of
from analytics.methods.window import window_indices
from analytics.settings import Settings

# The first three come with a value.
STATUSES = (
    *(OK, "above_one", "floored", "flat_residual", "price_not_positive", "no_crossing"),
    *("no_demand", "no_supply", "no_bids", "no_net_import", "no_limits", "no_operators"),
)
_FLOORED, _FLAT = STATUSES.index("floored"), STATUSES.index("flat_residual")


class Indices(NamedTuple):
    """Arrays over [side, firm]. NaN where `status` says that there is no value."""

    held: Positions
    present: Flags
    cover: Floats
    net: Floats  # the incentive
    gross: Floats  # the ability
    slope: Floats  # MW per €/MWh
    status: Ints


def half_width(price: float, settings: Settings) -> float:
    return max(settings.window_min, settings.window_share * abs(price))


@brief_kernel
def _slope_indices(
    price: float, width: float, below: Floats, above: Floats, cleared: Floats, cover: Floats
) -> tuple[Floats, Floats, Floats]:
    """B = [RD(P−w) − RD(P+w)] / 2w, and L = q / (P·B) with q net and gross of contract cover."""
    slope, net, gross = np.empty(below.shape), np.empty(below.shape), np.empty(below.shape)
    for side in range(2):
        for firm in range(below.shape[1]):
            change = abs(below[side, firm] - above[side, firm])
            slope[side, firm] = change / (2 * width) if change > DUST_MW else np.nan
            gross[side, firm] = cleared[side, firm] / (price * slope[side, firm])
            net[side, firm] = max(cleared[side, firm] - cover[side, firm], 0.0) / (price * slope[side, firm])
    return slope, net, gross


@brief_kernel
def _statuses(net: Floats, floored: Flags) -> Ints:
    status = np.empty(net.shape, np.int8)
    for side in range(2):
        for firm in range(net.shape[1]):
            index = net[side, firm]
            status[side, firm] = _FLAT if np.isnan(index) else _FLOORED if floored[side, firm] else index > 1
    return status


def arc_index(low: float, high: float, at_low: Floats, at_high: Floats) -> Floats:
    """Inverse of (ΔRD / Δp) × (p₁ + p₂) / (RD₁ + RD₂), with RD floored at 0 (2022, eq. 5)."""
    at_low, at_high = np.maximum(at_low, 0), np.maximum(at_high, 0)
    change = np.abs(at_high - at_low)
    return (at_low + at_high) * (high - low) / (np.where(change > DUST_MW, change, np.nan) * (low + high))


def _quantile_indices(
    residual: Residual, price: float, quarter: Quarter, cover: Floats
) -> tuple[Floats, Floats, Flags]:
    step = int(quarter.step_of(price))
    low, high = quarter.cuts[step], quarter.cuts[min(step + 1, len(quarter.cuts) - 1)]
    if low + high <= 0 or low == high:
        return np.full(cover.shape, np.nan), np.full(cover.shape, np.nan), np.zeros(cover.shape, bool)
    at_low, at_high = residual.at(low), residual.at(high)
    floored = np.minimum(at_low, at_high) - cover < -DUST_MW
    return arc_index(low, high, at_low - cover, at_high - cover), arc_index(low, high, at_low, at_high), floored


def lerner_indices(area: Area, firms: int, settings: Settings, quarter: Quarter | None = None) -> Indices:
    """Every firm's index in an area. The `quantile` estimator needs the `quarter`."""
    held = positions(area, firms)
    present, cover = held.offered[:, :-1] > 0, contract_cover(held, settings)
    on_grid, price = settings.scope == "network", area.price
    unknown = np.full(present.shape, np.nan)

    def without_value(reason: str, slope: Floats = unknown) -> Indices:
        return Indices(
            held, present, cover, unknown, unknown, slope, np.full(present.shape, STATUSES.index(reason), np.int8)
        )

    if area.status != OK:
        return without_value(area.status)
    if on_grid and area.cleared.method != "network":
        return without_value("no_limits")
    residual, width = residual_of(area, firms, on_grid=on_grid), half_width(price, settings)
    slope, net, gross = _slope_indices(
        price, width, residual.at(price - width), residual.at(price + width), held.cleared, cover
    )
    if price <= 0:
        return without_value("price_not_positive", slope)
    floored = np.zeros(present.shape, bool)
    if settings.estimator != "slope":
        if settings.estimator == "window":
            net, gross, floored = window_indices(residual, price, settings.window_max, present, cover)
        else:
            assert quarter is not None
            net, gross, floored = _quantile_indices(residual, price, quarter, cover)
        # A firm whose contracts cover all that is left for it has no incentive.
        net = np.where(np.isnan(gross), np.nan, np.nan_to_num(net))
    status = _statuses(net, floored)
    return Indices(held, present, cover, net, gross, slope, status)
