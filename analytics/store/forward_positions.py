"""Firms' forward sales outside the bids, laid on a day's periods."""

import numpy as np
import pyarrow as pa

from analytics.market.compiled import Floats
from analytics.market.names import name_key
from analytics.store.published import on_periods
from analytics.store.registry import Registry


def forward_positions(
    rows: pa.Table, firms: list[str], registry: Registry, minutes: int, periods: int
) -> tuple[Floats, list[str]]:
    """Net MW by [period, firm], a group's members added up; and the names, as shown, that are no firm of the day."""
    holders = {name_key(name): name for name in rows["firm"].to_pylist()}
    column_of = {key: column for column, key in enumerate(holders)}
    holder = np.array([column_of[name_key(name)] for name in rows["firm"].to_pylist()])
    by_holder = on_periods(rows, "mw", [holder], len(holders), minutes, periods, gap=0.0)
    firm_of = {name_key(name): firm for firm, name in enumerate(firms)}
    positions, unknown = np.zeros((periods, len(firms))), []
    for column, name in enumerate(holders.values()):
        firm = firm_of.get(name_key(registry.firm_of(name)))
        if firm is None:
            unknown.append(registry.alias.firm(name))
        else:
            positions[:, firm] += by_holder[:, column]
    return positions, sorted(unknown)
