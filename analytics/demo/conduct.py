"""The conduct that is planted in the demo. Each kind takes a day's bids, and changes some of one firm's."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.demo.fleet import ISLANDER, LEADER, LIMITS, MARKER, OPPORTUNIST, WIND_FARMER, WITHHOLDER, ZONES
from analytics.demo.world import day_of
from analytics.errors import InputError, suggestion
from analytics.market.clearing import clear
from analytics.market.compiled import Floats, Ints

EVENING_HOURS, EVENING_MARK_UP = range(18, 22), 1.5
ISLAND_MARK_UP = 2.0
WITHHOLDING_DAYS, WITHHELD_SHARE = range(38, 41), 0.6
CONSTANT_MARK_UP = 1.4
INCENTIVE_USED = 0.8
WIND_DAYS, WITHHELD_WIND_PRICE = range(30, 44), 400.0


class Situation(NamedTuple):
    """What a firm knows of the day."""

    number: int  # of the day, from 0
    hours: Ints  # on the clock, by period
    injection: Floats  # [period, zone]


def _fuelled_offers(bids: pd.DataFrame, firm: str) -> pd.Series:
    burns_fuel = bids["technology"].isin(["Combined cycle", "Gas turbine", "Coal"])
    return burns_fuel & ~bids["bilateral"] & (bids["operator"] == firm)


def _cycling_offers(bids: pd.DataFrame, firm: str) -> pd.Series:
    """These plants earn least, so pricing them out costs the firm least."""
    return bids["cycling"] & (bids["operator"] == firm)


def _evening(bids: pd.DataFrame, day: Situation) -> None:
    if day_of(day.number).weekday() < 5:
        in_evening = np.isin(day.hours[bids["period"] - 1], EVENING_HOURS)
        bids.loc[_cycling_offers(bids, LEADER) & in_evening, "price"] *= EVENING_MARK_UP


def _island(bids: pd.DataFrame, day: Situation) -> None:
    """Sicily's main firm doubles its offers when neither its rivals nor the cable can replace it."""
    period, in_sicily = bids["period"] - 1, bids["zone"] == "SICI"
    firm_demand = np.bincount(period, bids["quantity"] * (in_sicily & ~bids["sell"] & (bids["price"] > 200)))
    rivals = np.bincount(period, bids["quantity"] * (in_sicily & bids["sell"] & (bids["operator"] != ISLANDER)))
    imports = LIMITS["CALA", "SICI"][0] + day.injection[:, ZONES.index("MALT")]
    pivotal = firm_demand > rivals + imports
    bids.loc[_fuelled_offers(bids, ISLANDER) & pivotal[period], "price"] *= ISLAND_MARK_UP


def _withholding(bids: pd.DataFrame, day: Situation) -> None:
    if day.number in WITHHOLDING_DAYS:
        withheld = (bids["operator"] == WITHHOLDER) & (bids["zone"] == "SARD") & (bids["technology"] == "Coal")
        bids.loc[withheld, "quantity"] *= 1 - WITHHELD_SHARE


def _constant(bids: pd.DataFrame, day: Situation) -> None:
    bids.loc[_cycling_offers(bids, MARKER), "price"] *= CONSTANT_MARK_UP


def _best_mark_up(bids: pd.DataFrame, firm: str, net_import: float) -> float:
    """€/MWh in one period: the firm's uncovered sales over the slope of the demand that its rivals leave."""
    price, quantity, sell = (bids[name].to_numpy() for name in ("price", "quantity", "sell"))
    outcome = clear(price, quantity, sell, np.zeros(len(price), np.int32), np.array([net_import]), np.zeros((1, 1)))
    own = sell & (bids["operator"] == firm).to_numpy()
    uncovered = outcome.accepted[own & ~bids["bilateral"].to_numpy()].sum()
    half_width = max(0.1 * outcome.price[0], 1.0)
    responding = quantity[~own & (np.abs(price - outcome.price[0]) < half_width)].sum()
    return float(uncovered * 2 * half_width / responding) if responding else 0.0


def follow_incentive(bids: pd.DataFrame, day: Situation, firm: str = OPPORTUNIST) -> None:
    by_period = bids.groupby("period")
    mark_ups = np.array([_best_mark_up(rows, firm, day.injection[period - 1].sum()) for period, rows in by_period])
    own = _fuelled_offers(bids, firm)
    bids.loc[own, "price"] += INCENTIVE_USED * mark_ups[bids["period"][own] - 1]


def _wind(bids: pd.DataFrame, day: Situation) -> None:
    if day.number in WIND_DAYS:
        bids.loc[(bids["operator"] == WIND_FARMER) & (bids["technology"] == "Wind"), "price"] = WITHHELD_WIND_PRICE


class Conduct(NamedTuple):
    firm: str
    plant: Callable[[pd.DataFrame, Situation], None]


PLANTED = {
    "evening": Conduct(LEADER, _evening),
    "island": Conduct(ISLANDER, _island),
    "withholding": Conduct(WITHHOLDER, _withholding),
    "constant": Conduct(MARKER, _constant),
    "wind": Conduct(WIND_FARMER, _wind),
    "incentive": Conduct(OPPORTUNIST, follow_incentive),  # last, since it answers the others' bids
}
CONDUCTS = ("all", "none", *PLANTED)


def chosen_conduct(names: str) -> list[Conduct]:
    """From `all`, `none`, or kinds apart by commas."""
    chosen = [name.strip() for name in names.split(",")]
    for name in chosen:
        if name not in CONDUCTS:
            raise InputError(f"unknown conduct '{name}'{suggestion(name, CONDUCTS)}: use {', '.join(CONDUCTS)}")
    return [conduct for name, conduct in PLANTED.items() if name in chosen or "all" in chosen]
