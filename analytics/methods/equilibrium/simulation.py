"""Runs a scenario under each model of competition."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.methods.equilibrium.dispatch import Fleet
from analytics.methods.equilibrium.model import NoEquilibriumError, solve, strategic_bid
from analytics.methods.equilibrium.scenario import Firm, Scenario


@dataclass(frozen=True)
class Simulation:
    market: pd.DataFrame  # by model and hour
    firms: pd.DataFrame  # by model, hour and firm
    units: pd.DataFrame  # by model, hour and unit
    costs: pd.DataFrame  # each firm's fitted curve
    failures: dict[str, str]  # the models that have no equilibrium, and why


def _fleet(firm: Firm) -> Fleet:
    keys = ("alpha", "beta", "gamma", "min_mw", "max_mw")
    return Fleet(*(np.array([getattr(unit, key) for unit in firm.units]) for key in keys))


def conjectures(scenario: Scenario) -> dict[str, np.ndarray]:
    """The three classic models, and `custom` if a firm has a CV of its own (the others then play Cournot)."""
    firms = scenario.firms
    models = {
        "competition": np.full(len(firms), -1.0),
        "cournot": np.zeros(len(firms)),
        "leader": np.array([0.0 if firm.name == scenario.leading_firm else -1.0 for firm in firms]),
    }
    if any(firm.cv is not None for firm in firms):
        models["custom"] = np.array([firm.cv or 0.0 for firm in firms])
    return models


def simulate(scenario: Scenario) -> Simulation:
    """Solve every model. Raises if none has an equilibrium; otherwise see the result's `failures`."""
    fleets = [_fleet(firm) for firm in scenario.firms]
    costs = pd.DataFrame([fleet.fit() for fleet in fleets])
    costs.insert(0, "firm", [firm.name for firm in scenario.firms])
    costs["capacity"] = [fleet.capacity for fleet in fleets]
    beta, gamma, capacity = (costs[key].to_numpy() for key in ("beta", "gamma", "capacity"))
    market, firms, units, failures = [], [], [], {}
    for model, cv in conjectures(scenario).items():
        try:
            prices, outputs = solve(scenario.demand.curves(), beta, gamma, capacity, cv)
        except NoEquilibriumError as error:
            failures[model] = f"{model}: {error}"
            continue
        for hour, (price, output) in enumerate(zip(prices, outputs, strict=True), start=1):
            market.append({"model": model, "hour": hour, "price": price, "load": output.sum()})
            for index, (firm, fleet) in enumerate(zip(scenario.firms, fleets, strict=True)):
                shared, key = fleet.dispatch(output[index]), {"model": model, "hour": hour, "firm": firm.name}
                cost = np.nan if shared is None else fleet.cost(shared)
                firms.append(
                    {
                        **key,
                        "cv": cv[index],
                        "price": price,
                        "output": output[index],
                        "marginal_cost": beta[index] + 2 * gamma[index] * output[index],
                        "profit": price * output[index] - cost,
                        "status": "below_minimum_output" if shared is None else "ok",
                    }
                )
                shared = np.full(len(firm.units), np.nan) if shared is None else shared
                bids = zip(firm.units, shared, *strategic_bid(price, fleet.beta, fleet.gamma, shared), strict=True)
                units += [
                    {**key, "unit": unit.name, "output": mw, "beta_st": b, "xi_st": xi} for unit, mw, b, xi in bids
                ]
    if not market:
        raise NoEquilibriumError("; ".join(failures.values()))
    return Simulation(pd.DataFrame(market), pd.DataFrame(firms), pd.DataFrame(units), costs, failures)
