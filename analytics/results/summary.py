"""The one grouping mechanism behind every summary table and chart."""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from analytics.errors import InputError, suggestion
from analytics.market.profile import Profile
from analytics.results.spec import TableSpec
from analytics.settings import Settings

TIME_GROUPS = ("hour", "peak", "weekday", "month", "quarter", "year")
# These need more than the table itself.
SPLIT_GROUPS = ("market", "areas", "configuration")
PRICE_QUANTILE = "price_quantile"

_RATIOS = {
    "relative_loss": ("consumer_loss", "spending"),
    **{f"consumer_share_{state}": (f"consumer_surplus_{state}", f"welfare_{state}") for state in "abc"},
}
_CHANGES = {
    "change_1": ("competitive_price", "price"),
    "change_2": ("price_c", "competitive_price"),
    "change_total": ("price_c", "price"),
    "quantity_change_1": ("competitive_quantity", "quantity"),
    "quantity_change_2": ("quantity_c", "competitive_quantity"),
    "quantity_change_total": ("quantity_c", "quantity"),
    "welfare_change_1": ("welfare_b", "welfare_a"),
    "welfare_change_2": ("welfare_c", "welfare_b"),
    "welfare_change_total": ("welfare_c", "welfare_a"),
}
_PER_AREA = (
    "quantity",
    "competitive_quantity",
    "quantity_c",
    "synthetic_quantity",
    *(f"fitted_quantity_{state}" for state in "abc"),
)


def time_group(starts: pd.Series, group: str, settings: Settings, profile: Profile) -> pd.Series:
    """A label for each ISO start. `hour` is the clock hour, from 0."""
    first, end = map(int, settings.peak_hours.split("-")) if settings.peak_hours else profile.peak_hours

    def weekday(start: str) -> int:
        return date.fromisoformat(start[:10]).isoweekday()

    labellers: dict[str, Callable[[str], object]] = {
        "hour": lambda start: int(start[11:13]),
        "peak": lambda start: (
            "peak"
            if first <= int(start[11:13]) < end and (settings.peak_weekends or weekday(start) <= 5)
            else "off-peak"
        ),
        "weekday": weekday,
        "month": lambda start: start[:7],
        "quarter": lambda start: f"{start[:4]}-Q{(int(start[5:7]) + 2) // 3}",
        "year": lambda start: int(start[:4]),
    }
    coded = starts.astype("category")
    codes, labels = pd.factorize(np.array([labellers[group](start) for start in coded.cat.categories.tolist()]))
    values = pd.Categorical.from_codes(codes[coded.cat.codes], labels)
    return pd.Series(values, starts.index)


def summarise(rows: pd.DataFrame, spec: TableSpec, by: Sequence[str]) -> pd.DataFrame:
    """Means weighted by the periods' length, sums of money, and the share of time that had a value.

    Where a period has several areas they count by their quantity, and their quantities add up.
    """
    for name in by:
        if name not in rows:
            known = [*rows.columns, *TIME_GROUPS, *SPLIT_GROUPS, PRICE_QUANTILE]
            raise InputError(f"{spec.name} cannot be grouped by '{name}'{suggestion(name, known)}")
    keys = [rows[name] for name in by] or [pd.Series(np.zeros(len(rows), int), rows.index)]
    grouped = rows.groupby(keys, observed=True, dropna=False, sort=False)
    group, labels = grouped.ngroup().to_numpy(), grouped.size().index
    hours = rows["minutes"].to_numpy(float) / 60
    period = rows["start"].astype("category").cat.codes.to_numpy().astype(np.int64)
    cell, cells = pd.factorize(group * (period.max(initial=0) + 1) + period)
    first = np.zeros(len(cells), int)
    first[cell] = np.arange(len(cell))

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(group, values, len(labels)).astype(float)

    def over(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return part / np.where(whole > 0, whole, np.nan)

    summary = {"hours": np.bincount(group[first], hours[first], len(labels)).astype(float)}
    weight = hours
    by_area = "quantity" in rows and "area" in rows and "firm" not in rows
    if by_area:
        size = np.nan_to_num(rows["quantity"].to_numpy(float)) + 1e-9
        weight = hours * size / np.bincount(cell, size)[cell]
    measures = [name for name in (*spec.means, *spec.sums) if name in rows and name not in by]
    for name in measures:
        values = rows[name].to_numpy(float, na_value=np.nan)
        known = np.isfinite(values)
        filled = np.where(known, values, 0)
        if name in spec.sums:
            summary[name] = np.where(total(known) > 0, total(filled), np.nan)
        elif name in _PER_AREA and "firm" in rows:
            sharing = np.maximum(np.bincount(cell, known), 1)[cell]
            summary[name] = over(total(filled * hours), total(known * hours / sharing))
        else:
            summary[name] = over(
                total(filled * (hours if by_area and name in _PER_AREA else weight)), total(known * weight)
            )
    if measures:
        leading = (
            "competitive_price" if spec.name.endswith("counterfactual") and "competitive_price" in rows else measures[0]
        )
        summary["computable"] = over(total(rows[leading].notna().to_numpy() * weight), total(weight))
    if spec.name == "lerner":
        summary["above_one"] = over(total((rows["lerner"].to_numpy() > 1) * weight), total(weight))
    if spec.name == "shares":
        summary |= {
            "sold_mwh": total(np.nan_to_num(rows["quantity"]) * hours),
            "offered_mwh": total(rows["offered"].to_numpy() * hours),
        }
    for name, (part, whole) in _RATIOS.items():
        if part in summary and whole in summary:
            summary[name] = over(summary[part], summary[whole])
    for name, (later, earlier) in _CHANGES.items():
        if spec.name in ("counterfactual", "welfare") and later in summary and earlier in summary:
            summary[name] = over(summary[later], summary[earlier]) - 1
    result = pd.DataFrame(summary, index=labels).reset_index(drop=not by)
    for name in by:
        if isinstance(result[name].dtype, pd.CategoricalDtype):
            result[name] = result[name].astype(object).infer_objects()
    return _with_shares(result.sort_values(list(by), ignore_index=True), spec, by)


def _with_shares(result: pd.DataFrame, spec: TableSpec, by: Sequence[str]) -> pd.DataFrame:
    def share(column: str, among: Sequence[str]) -> pd.Series:
        within = [name for name in by if name not in among]
        whole = result.groupby(within, dropna=False)[column].transform("sum") if within else result[column].sum()
        return result[column] / np.where(whole > 0, whole, np.nan)

    if spec.name == "shares":
        return result.assign(share=share("sold_mwh", ["firm"]), share_offered=share("offered_mwh", ["firm"]))
    if spec.name == "segmentation":
        return result.assign(frequency=share("hours", SPLIT_GROUPS))
    if spec.name == "price_setters":
        return result.assign(volume_share=share("volume_mwh", ["firm", "unit", "technology", "side"]))
    return result
