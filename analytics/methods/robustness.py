"""Straight lines through the curves near the equilibrium, and whether other fits agree (2022, Appendix)."""

import warnings

import numpy as np

from analytics.market.book import Bids
from analytics.market.compiled import Floats
from analytics.market.lines import fit_line

MIN_STEPS_TO_TEST = 6


def steps_near(bids: Bids, sell: bool, price: float, reach: float, shift: float = 0.0) -> tuple[Floats, Floats]:
    """The middle of each step within `reach` of the price, as (MW, €/MWh)."""
    side = bids.sell == sell
    levels, which = np.unique(bids.price[side], return_inverse=True)
    sizes = np.bincount(which, bids.quantity[side], len(levels))
    before = np.cumsum(sizes) - sizes if sell else sizes.sum() - np.cumsum(sizes)
    near = np.abs(levels - price) <= reach
    return (before + sizes / 2 + shift)[near], levels[near]


def fitted_equilibrium(bids: Bids, net_import: float, price: float, reach: float) -> tuple[float, float]:
    """Price and quantity where the fitted lines cross. A curve with under two steps there is upright."""
    supply = fit_line(*steps_near(bids, True, price, reach, net_import))
    demand = fit_line(*steps_near(bids, False, price, reach))
    if np.isnan(demand.slope):
        quantity = bids.quantity[~bids.sell & (bids.price >= price)].sum()
        return (np.nan, np.nan) if np.isnan(supply.slope) else (float(supply.at(quantity)), float(quantity))
    if np.isnan(supply.slope):
        quantity = bids.quantity[bids.sell & (bids.price <= price)].sum() + net_import
    else:
        quantity = (demand.intercept - supply.intercept) / (supply.slope - demand.slope)
    return float(demand.at(quantity)), float(quantity)


def rival_fits(quantity: Floats, price: Floats) -> dict[str, Floats]:
    """The prices that OLS, LOWESS and Huber-then-biweight regression predict."""
    # statsmodels takes a second to import, which every command would otherwise pay.
    from statsmodels.nonparametric.smoothers_lowess import lowess
    from statsmodels.robust import norms
    from statsmodels.robust.robust_linear_model import RLM

    ols = fit_line(quantity, price).at(quantity)
    if np.allclose(ols, price):  # no residuals to weigh
        return {"ols": ols, "lowess": ols, "robust": ols}
    design = np.column_stack([np.ones(len(quantity)), (quantity - quantity.mean()) / quantity.std()])
    with warnings.catch_warnings(action="ignore"):  # a fit that is exact on most steps has a scale of 0
        huber = RLM(price, design, norms.HuberT()).fit()
        robust = RLM(price, design, norms.TukeyBiweight()).fit(start_params=huber.params).fittedvalues
        return {"ols": ols, "lowess": lowess(price, quantity, frac=0.8, return_sorted=False), "robust": robust}


def wilcoxon(first: Floats, second: Floats) -> tuple[float, float]:
    """The signed-rank z, positive where `first` tends to be higher, and its two-sided p-value."""
    from scipy import stats

    difference = np.round(first - second, 9)
    if not difference.any():
        return 0.0, 1.0
    z = float(stats.wilcoxon(difference, alternative="greater", method="approx").zstatistic)
    return z, float(2 * stats.norm.sf(abs(z)))


def epanechnikov_density(values: Floats) -> tuple[Floats, Floats] | None:
    """A kernel density with Silverman's bandwidth, or None if the values hardly vary."""
    from statsmodels.nonparametric.kde import KDEUnivariate

    values = values[np.isfinite(values)]
    if len(values) < 5 or np.ptp(values) < 1e-9:
        return None
    estimate = KDEUnivariate(values)
    estimate.fit(kernel="epa", bw="normal_reference", fft=False, gridsize=200, cut=1)
    return estimate.support, estimate.density
