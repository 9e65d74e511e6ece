"""The welfare-maximising programme, solved by HiGHS: an answer independent of the kernels."""

import highspy
import numpy as np


def solve(price, quantity, sell, node, injection, capacity, presolve="on"):
    """Welfare and one set of dual prices, or None if the imports cannot be absorbed."""
    source, target = np.nonzero(capacity)
    bids, lines = len(price), len(source)
    sign = np.where(sell, 1.0, -1.0)
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = bids + lines, len(injection)
    lp.col_cost_ = np.r_[sign * price, np.zeros(lines)]
    lp.col_lower_ = np.zeros(bids + lines)
    lp.col_upper_ = np.r_[quantity, capacity[source, target]]
    lp.row_lower_ = lp.row_upper_ = -injection
    lp.a_matrix_.start_ = np.r_[np.arange(bids), bids + 2 * np.arange(lines + 1)]
    lp.a_matrix_.index_ = np.r_[node, np.c_[source, target].ravel()]
    lp.a_matrix_.value_ = np.r_[sign, np.tile([-1.0, 1.0], lines)]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", presolve)
    solver.passModel(lp)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return -solver.getInfo().objective_function_value, np.array(solver.getSolution().row_dual)


def price_range(price, quantity, sell, node, injection, capacity, zone):
    """The value of a little more, and a little less, power in a zone: the ends of its overlap."""
    ends = []
    for nudge, unbounded in ((0.01, -np.inf), (-0.01, np.inf)):
        nudged = injection.copy()
        nudged[zone] += nudge
        answer = solve(price, quantity, sell, node, nudged, capacity)
        ends.append(unbounded if answer is None else answer[1][zone])
    return tuple(ends)


def random_market(rng, zones, bids):
    """Round numbers from short lists, so that ties and overlaps are common."""
    price = rng.integers(-4, 12, bids) * 10.0
    quantity = rng.integers(1, 6, bids) * 10.0
    capacity = rng.choice([0.0, 10.0, 30.0, 200.0], (zones, zones)) * (rng.random((zones, zones)) < 3 / zones)
    np.fill_diagonal(capacity, 0)
    injection = rng.choice([0.0, 0.0, 0.0, 10.0, -10.0], zones)
    return price, quantity, rng.random(bids) < 0.5, rng.integers(0, zones, bids), injection, capacity
