"""Each firm's part in what is unexplained.

    alone       = what buyers save when that firm's offers alone are corrected
    withheld MW = its unexplained MW that were worth running and went unsold

Effects overlap, so `alone` is never summed. Instead each of the three turns of gap_parts.py is shared out, by zone:

    a firm's part = the zone's money in that turn × the firm's effect ÷ Σ the firms' effects

A firm's effect is what the zone's buyers save when its steps of the turn are corrected, after everyone's steps of the
earlier turns. Where no firm matters alone, the money is shared by the MW withheld in that price area. gain.py has what
the firm got from it.

Two firms offer 100 MW each, at 80 and 70, which cost 50 and 40. 150 MW are bought at 80. Correcting the first saves
10 × 150, and correcting the second nothing. Together they save 30 × 150, all of which is laid to the first:

>>> from analytics.methods.benchmark.history import firm_parts_of
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 100), (1, 70, 100)], [(2, 900, 150)], costs={"U0": 50, "U1": 40})
>>> parts = firm_parts_of(day)
>>> parts.alone.tolist(), parts.money.sum(axis=(0, 2)).tolist(), parts.withheld_mw.tolist()
([1500.0, 0.0], [4500.0, 0.0], [50.0, 0.0])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.compiled import Floats, Ints
from analytics.methods.arithmetic import shares_within, totals_by_pair, zero_unless
from analytics.methods.benchmark.gain import gains
from analytics.methods.benchmark.gap import BASES, RUNNING, CostBenchmark
from analytics.methods.benchmark.gap_parts import UNEXPLAINED_PARTS, GapParts
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.trial_clearing import EVERY_TRIAL
from analytics.methods.benchmark.trials import TrialPlan, Trials, trial_for_each


class FirmParts(NamedTuple):
    """One entry for each period and each firm that has unexplained steps in it."""

    period: Ints
    firm: Ints  # NOBODY for the offers of no firm
    withheld_mw: Floats
    alone: Floats
    gain: Floats
    money: Floats  # unexplained, by [basis, entry, zone]
    steps: Steps  # the unexplained ones, over which the rest run
    basis: Ints
    step_withheld_mw: Floats
    step_money: Floats


def _effects(trials: Trials, steps: Steps, plan: TrialPlan, basis: Ints, turn: int, parts: GapParts) -> Floats:
    """Return, by [entry, zone], what buyers save when a firm's steps of a turn follow everyone's earlier ones."""
    actual = trials.actual
    entries, trial = np.unique(plan.trial[basis == turn], return_inverse=True)
    period = plan.period[entries]
    trial_of_step = np.full(len(basis), EVERY_TRIAL)
    trial_of_step[basis == turn] = trial
    so_far = basis <= turn
    prices = trials.prices_of(steps.take(so_far), TrialPlan(trial_of_step[so_far], period, plan.first_step[entries]))
    before = actual.prices if turn == RUNNING else parts.prices_after_turn[turn - 1]
    effects = np.zeros((len(plan.period), prices.shape[1]))
    effects[entries] = actual.savings(prices, period) - actual.savings(before[period], period)
    return effects


def _shares(effects: Floats, prices: Floats, steps: Steps, plan: TrialPlan, *mw_of_steps: Floats) -> Floats:
    """Return each entry's share of its period's money, by [entry, zone]. `prices` are by [period, zone].

    Where no firm has an effect, the MW decide: first those in the zone's price area, and then those anywhere.
    """
    same_area = (prices[:, :, None] == prices[:, None, :])[plan.period]  # [entry, its MW's zone, the buyers' zone]
    by_zone = [totals_by_pair(plan.trial, steps.zone, mw, effects.shape) for mw in mw_of_steps]
    in_the_area = [(mw[:, :, None] * same_area).sum(axis=1) for mw in by_zone]
    anywhere = [np.broadcast_to(mw.sum(axis=1, keepdims=True), effects.shape) for mw in by_zone]
    period_and_zone = np.arange(prices.size).reshape(prices.shape)[plan.period]
    weights = (weight.ravel() for weight in (effects, *in_the_area, *anywhere))
    return shares_within(period_and_zone.ravel(), prices.size, *weights).reshape(effects.shape)


def firm_parts(benchmark: CostBenchmark, trials: Trials, parts: GapParts) -> FirmParts:
    actual = trials.actual
    steps = actual.select(benchmark.stages.unexplained)
    basis = benchmark.basis(steps)
    withheld_mw = zero_unless(actual.worth_running(steps), actual.unsold_mw(steps))
    plan = trial_for_each(steps, steps.firm)
    firm = steps.firm[plan.first_step]
    results = trials.results_of(steps, plan)

    money = np.zeros((len(BASES), *results.prices.shape))
    for turn, name in zip(BASES, UNEXPLAINED_PARTS, strict=True):
        if (of_turn := getattr(parts, name)).any():
            effects = _effects(trials, steps, plan, basis, turn, parts)
            mw_in_turn = (zero_unless(basis == turn, mw) for mw in (withheld_mw, steps.mw))
            money[turn] = _shares(effects, actual.prices, steps, plan, *mw_in_turn) * of_turn[plan.period]

    # A firm's money on one basis goes to its steps by withheld MW, or else by the MW at the price, or else by MW.
    group, totals = basis * len(firm) + plan.trial, money.sum(axis=2).ravel()
    at_the_price = zero_unless(actual.can_lower_price(steps), steps.mw)
    step_money = totals[group] * shares_within(group, len(totals), withheld_mw, at_the_price, steps.mw)
    return FirmParts(
        period=plan.period,
        firm=firm,
        withheld_mw=plan.totals(withheld_mw),
        alone=actual.savings(results.prices, plan.period).sum(axis=1),
        gain=gains(benchmark.start_ups, actual, steps, plan, results),
        money=money,
        steps=steps,
        basis=basis,
        step_withheld_mw=withheld_mw,
        step_money=step_money,
    )
