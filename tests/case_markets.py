"""A market small enough to work its cases by hand.

Demand is 700 MW. At cost, Alpha's second unit sets a price of 50. When Alpha offers that unit at 150, Rivalco's dear
one sets 100.37 instead: buyers pay 50.37 × 700 more, and Alpha gains 50.37 × 300 on its first unit.
"""

from datetime import date, timedelta

import pandas as pd

from analytics import Settings, import_files
from analytics.views.study_views import StudyViews
from tests.markets import buy, line, sell, write_table

COST_TO_BUYERS, GAIN = 50.37 * 700, 50.37 * 300
_COSTS = {"BASE": 20, "PEAK": 50, "RIVAL_LOW": 41.13, "RIVAL_HIGH": 100.37}
ZONES = ("NORD", "SICI")


def day(number):
    return (date(2025, 1, 1) + timedelta(days=number - 1)).isoformat()


def bids_on(number, *, marked_up=True, zone="NORD", firm="Alpha"):
    rows = [
        sell(firm, 20, 300, unit=f"BASE_{zone}"),
        sell(firm, 150 if marked_up else 50, 200, unit=f"PEAK_{zone}"),
        sell("Rivalco", 41.13, 300, unit=f"RIVAL_LOW_{zone}"),
        sell("Rivalco", 100.37, 517.3, unit=f"RIVAL_HIGH_{zone}"),
        buy("Townsfolk", 3000, 700, unit=f"TOWN_{zone}"),
    ]
    return [{**row, "date": day(number), "zone": zone} for row in rows]


def load(store, name, rows):
    if name in ("bids", "limits"):
        file = write_table(store.parent, name, rows)
    else:
        file = store.parent / f"{name}.csv"
        pd.DataFrame(rows).to_csv(file, index=False)
    assert import_files([file], store, market="italy").errors == []


def add_days(store, numbers, **conduct):
    load(store, "bids", [bid for number in numbers for bid in bids_on(number, **conduct)])


def add_split_days(store, numbers):
    """Alpha does the same in two zones that no power can flow between. Sicily's prices are 1 higher."""
    bids = [bid for number in numbers for zone in ZONES for bid in bids_on(number, zone=zone)]
    load(store, "bids", [bid | {"price": bid["price"] + (bid["zone"] == "SICI")} for bid in bids])
    load(store, "limits", [limit | {"date": day(number)} for number in numbers for limit in line(*ZONES, 0)])


def case_store(folder, numbers=(), **conduct):
    store = folder / "store"
    costs = [
        {"date": "2024-01-01", "unit": f"{unit}_{zone}", "cost": cost}
        for unit, cost in _COSTS.items()
        for zone in ZONES
    ]
    load(store, "costs", costs)
    if numbers:
        add_days(store, numbers, **conduct)
    return store


def views(store, **settings):
    return StudyViews(store, Settings(**settings), on_note=lambda note, failed: None)


def cases(store, start=None, end=None, **settings):
    return views(store, **settings).table("cases", start, end).sort_values(["date", "area"], ignore_index=True)
