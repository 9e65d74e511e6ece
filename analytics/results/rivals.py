"""Sets each firm against its rivals over some days, from the daily figures of the thermal units."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from analytics.lazy import cached
from analytics.market.names import name_key, unit_key
from analytics.methods.benchmark.rival_tests import FEWEST_DAYS, RivalTest, outages_test, withholding_test
from analytics.methods.benchmark.strength import TEST_DAYS
from analytics.results.spec import Day, Results

THERMAL_UNITS, OUTAGE_SPANS = "_thermal_units", "_outage_spans"


def _with_keys(rows: pd.DataFrame) -> pd.DataFrame:
    """A name may be spelt in another way from day to day."""
    rows = rows.astype({"date": "str", "unit": "str"})
    return rows.assign(key=rows["unit"].map({name: unit_key(name) for name in rows["unit"].unique()}))


def joined_outages(spans: pd.DataFrame) -> pd.DataFrame:
    """Return one row for each outage. A unit's rows that touch or overlap are one; `date` is its first market day."""
    spans = spans.sort_values(["key", "begins", "date"], ignore_index=True)
    latest_end_before = spans.groupby("key")["ends"].cummax().groupby(spans["key"]).shift()
    number = (~(spans["begins"] <= latest_end_before)).cumsum()
    first = {name: (name, "first") for name in ("key", "unit", "began_earlier")}
    return spans.groupby(number).agg(
        **first, date=("date", "min"), begins=("begins", "min"), ends=("ends", "max"), mw=("mw", "max")
    )


class Rivals:
    """The thermal units and their unplanned outages on some days."""

    def __init__(self, units: pd.DataFrame, spans: pd.DataFrame, spelling: dict[str, str]) -> None:
        """`spelling` has each firm's name in `units`, by its key."""
        self.units, self._spans, self._spelling = units, spans, spelling
        self._windows: dict[tuple[date, date], Rivals] = {}

    @classmethod
    def load(cls, results: Results, start: Day, end: Day) -> "Rivals":
        results.prepare([THERMAL_UNITS, OUTAGE_SPANS], start, end)
        columns = ["date", "firm", "unit", "zone", "plant_class", "mwh", "unexplained", "outage_cost", "outages_loaded"]
        units = _with_keys(results.select(THERMAL_UNITS, start, end, columns=columns, known=["firm"]))
        latest_spelling = {name_key(name): name for name in units["firm"].drop_duplicates(keep="last")}
        respelt = {name: latest_spelling[name_key(name)] for name in units["firm"].unique()}
        spans = results.select(
            OUTAGE_SPANS, start, end, columns=["date", "unit", "begins", "ends", "mw", "began_earlier"]
        )
        return cls(units.assign(firm=units["firm"].map(respelt)), _with_keys(spans), latest_spelling)

    def between(self, first: date, last: date) -> "Rivals":
        """Return some of the days. Many cases ask for the same ones, and share their totals."""
        if (first, last) not in self._windows:
            days = first.isoformat(), last.isoformat()
            units, spans = (rows[rows["date"].between(*days)] for rows in (self.units, self._spans))
            self._windows[first, last] = Rivals(units, spans, self._spelling)
        return self._windows[first, last]

    def up_to(self, last: date) -> "Rivals":
        """Return the days that the tests of a case use."""
        return self.between(last - timedelta(days=TEST_DAYS - 1), last)

    @property
    def firms(self) -> list[str]:
        return sorted(self.units["firm"].unique())

    def _is_own(self, rows: pd.DataFrame, firm: str) -> np.ndarray:
        return (rows["firm"] == self._spelling.get(name_key(firm), firm)).to_numpy()

    @cached
    def screened(self) -> pd.DataFrame:
        """The days of the units that have a cost."""
        return self.units[self.units["unexplained"].notna() & (self.units["mwh"] > 0)]

    @cached
    def _screened_totals(self) -> pd.DataFrame:
        by_holding = self.screened.fillna({"plant_class": ""}).groupby(["firm", "key"], as_index=False)
        return by_holding.agg({"plant_class": "last", "mwh": "sum", "unexplained": "sum"})

    def withholding(self, firm: str) -> RivalTest:
        totals = self._screened_totals
        is_own = self._is_own(totals, firm)
        if not is_own.any():
            return RivalTest("no_costs")
        if self.screened["date"].nunique() < FEWEST_DAYS:
            return RivalTest("too_few_days")
        plant_class, _ = pd.factorize(totals["plant_class"], sort=True)
        return withholding_test(is_own, plant_class, totals["mwh"].to_numpy(), totals["unexplained"].to_numpy())

    @cached
    def covered(self) -> pd.DataFrame:
        """The units' days that the loaded outages cover. A shared unit counts for its largest seller."""
        rows = self.units[self.units["outages_loaded"].astype(bool)]
        return rows.sort_values(["date", "mwh"], kind="stable").drop_duplicates(["date", "key"], keep="last")

    @cached
    def outages(self) -> pd.DataFrame:
        """The outages that began on those days, each with the firm that offered the unit then, or nearest to then."""
        covered = self.covered
        outages = joined_outages(self._spans[self._spans["date"].isin(covered["date"].unique())])
        from_before = outages["began_earlier"].astype(bool) & (outages["date"] == covered["date"].min())
        outages = outages[~from_before & outages["key"].isin(covered["key"].unique())]
        sellers = covered[["key", "firm"]].assign(day=pd.to_datetime(covered["date"]).astype("datetime64[s]"))
        outages = outages.assign(day=pd.to_datetime(outages["date"]).astype("datetime64[s]")).sort_values("day")
        if not len(outages):
            return outages.assign(firm=pd.Series(dtype="str"))
        return pd.merge_asof(outages, sellers, on="day", by="key", direction="nearest")

    @cached
    def _outage_totals(self) -> pd.DataFrame:
        totals = self.covered.groupby(["firm", "key"]).size().to_frame("days")
        counts = self.outages.groupby(["firm", "key"]).size()
        return totals.assign(outages=counts.reindex(totals.index, fill_value=0)).reset_index()

    def outage_count(self, firm: str) -> RivalTest:
        if not self._is_own(self.covered, firm).any():
            return RivalTest("no_outages")
        if self.covered["date"].nunique() < FEWEST_DAYS:
            return RivalTest("too_few_days")
        totals = self._outage_totals
        cost = self.units["outage_cost"][self._is_own(self.units, firm) & self.units["outages_loaded"]].sum(min_count=1)
        return outages_test(self._is_own(totals, firm), totals["days"].to_numpy(), totals["outages"].to_numpy(), cost)

    def daily_outage_cost(self, firm: str) -> dict[str, float]:
        """Return what a firm's outages cost buyers on each day on which one began, or one cost anything."""
        cost = self.units[self._is_own(self.units, firm)].groupby("date")["outage_cost"].sum()
        days = {*cost.index[cost > 0], *self.outages_of(firm)["date"]}
        return {day: float(cost.get(day, 0.0)) for day in sorted(days)}

    def outages_of(self, firm: str) -> pd.DataFrame:
        """Return a firm's outages that the test counts. `begins` and `ends` are seconds since 1970, in UTC."""
        return self.outages[self._is_own(self.outages, firm)]
