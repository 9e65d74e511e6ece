"""What a firm got from its conduct: its profit as filed, less its profit with that conduct corrected.

    exposure = spot sales − spot purchases − hedged share × sales − forward sales         [MW], zone by zone
    gain     = (Σ fall in price × exposure − Σ (corrected price − cost) × more MW sold) × hours + starts      [€]

`starts` is the cost of the starts that the correction adds, each spread over the periods of its run. Costs are the
benchmark's, and a unit with none is taken to offer at cost. Rivals are taken to hold still, so a negative gain clears
nobody.

U0 costs 50. Offering at 80 it sells 70 MW and earns 2,100. At cost it would sell 100 MW at 66 and earn 1,600:

>>> from analytics.methods.benchmark.supply import Supply
>>> from analytics.methods.benchmark.trials import Trials, trial_for_each
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 100), (1, 66, 50)], [(2, 900, 120)], costs={"U0": 50})
>>> supply, actual = Supply(day, usual=None), Outcomes(day)
>>> steps = supply.steps.take(supply.steps.firm == 0)._replace(reference=np.array([50.0]))
>>> plan = trial_for_each(steps, steps.firm)
>>> results = Trials(actual, steps).results_of(steps, plan)
>>> gains(StartUpTest(supply), actual, steps, plan, results).tolist()
[500.0]
"""

import numpy as np

from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import DUST_MW, Floats, Ints
from analytics.methods.arithmetic import look_up, shares_within, totals_by_pair, zero_unless
from analytics.methods.benchmark.outcomes import Outcomes
from analytics.methods.benchmark.start_ups import StartUpTest
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.trials import TrialPlan, TrialResults


def _exposure(actual: Outcomes, period: Ints, firm: Ints) -> Floats:
    """Return, by [trial, zone], the MW on which its firm earns the spot price, less those on which it pays it."""
    book, hedged_share = actual.day.book, actual.day.settings.hedged_share
    firms, firm_of_trial = np.unique(firm, return_inverse=True)
    among_firms = np.full(max(len(book.firms), firm.max(initial=0) + 1) + 1, NOBODY)  # the last entry is NOBODY's
    among_firms[firms] = np.arange(len(firms))
    theirs = np.flatnonzero(among_firms[actual.bids.firm] != NOBODY)
    sell, accepted = actual.bids.sell[theirs], actual.accepted[theirs]
    periods, zones = actual.prices.shape
    period_and_owner = actual.period_of_bid[theirs] * len(firms) + among_firms[actual.bids.firm[theirs]]

    def by_trial_and_zone(mw: Floats) -> Floats:
        totals = totals_by_pair(period_and_owner, actual.bids.zone[theirs], mw, (periods * len(firms), zones))
        return totals[period * len(firms) + firm_of_trial]

    net_spot_sales = by_trial_and_zone(zero_unless(~actual.bids.bilateral[theirs], np.where(sell, accepted, -accepted)))
    if book.positions is None and not hedged_share:
        return net_spot_sales
    sold = by_trial_and_zone(zero_unless(sell, accepted))
    forward = np.zeros((periods, len(among_firms)))
    if book.positions is not None:
        forward[:, : len(book.firms)] = book.positions
    trial = np.repeat(np.arange(len(firm)), zones)
    where_it_sells = shares_within(trial, len(firm), sold.ravel(), actual.bought[period].ravel()).reshape(sold.shape)
    return net_spot_sales - hedged_share * sold - forward[period, firm][:, None] * where_it_sells


def _costs(unit_cost: Floats, actual: Outcomes, bids: Ints, steps: Steps) -> tuple[Floats, Floats]:
    """Return the cost of some bids and of each step in €/MWh. With none known, it is the reference or the price."""
    step_cost = np.where(np.isnan(unit_cost[steps.unit]), steps.reference, unit_cost[steps.unit])
    in_auction = steps.bid != NOBODY
    assumed = actual.bids.price.copy()
    assumed[actual.place_of(steps.period[in_auction], steps.bid[in_auction])] = step_cost[in_auction]
    known = look_up(unit_cost, actual.bids.unit[bids], for_nobody=np.nan)
    return np.where(np.isnan(known), assumed[bids], known), step_cost


def _added_starts(start_ups: StartUpTest, steps: Steps, plan: TrialPlan, results: TrialResults) -> Floats:
    """Return, by trial, its period's part of the start costs of the units that sell only when corrected."""
    start_cost = start_ups.added_start_cost[steps.period, steps.unit]
    started = np.flatnonzero((results.steps_accepted > DUST_MW) & (start_cost > 0))
    trial_and_unit = plan.trial[started] * len(start_ups.supply.units) + steps.unit[started]
    _, once_for_each = np.unique(trial_and_unit, return_index=True)
    counted = started[once_for_each]
    return total_by(plan.trial[counted], start_cost[counted], len(plan.period))


def gains(start_ups: StartUpTest, actual: Outcomes, steps: Steps, plan: TrialPlan, results: TrialResults) -> Floats:
    """Return the gain in money by trial, each of which corrects steps of one firm."""
    firm = steps.firm[plan.first_step]
    no_price = np.isnan(results.prices)  # [trial, zone]
    new_price = np.where(no_price, 0.0, results.prices)
    price_fall = np.where(no_price, 0.0, actual.prices[plan.period] - results.prices)
    from_higher_price = (price_fall * _exposure(actual, plan.period, firm)).sum(axis=1)  # € per hour

    trial, bid, more_mw = results.changes  # the MW are negative for those that move to a step
    bid_cost, step_cost = _costs(start_ups.supply.cost, actual, bid, steps)
    is_own_offer = (actual.bids.firm[bid] == firm[trial]) & actual.bids.sell[bid]
    bid_margin = new_price[trial, actual.bids.zone[bid]] - bid_cost  # €/MWh
    step_margin = new_price[plan.trial, steps.zone] - step_cost
    forgone_on_bids = total_by(trial, zero_unless(is_own_offer, more_mw * bid_margin), len(firm))  # € per hour
    forgone_on_steps = plan.totals(results.steps_accepted * step_margin)
    on_energy = (from_higher_price - forgone_on_bids - forgone_on_steps) * actual.day.money_per_mw
    return on_energy + _added_starts(start_ups, steps, plan, results)
