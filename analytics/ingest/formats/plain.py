"""The plain tables, for any market."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.ingest.readers.table import Format, Rows, Table
from analytics.ingest.readers.timing import PlainTiming
from analytics.market.names import name_key
from analytics.store.schemas import PLANT_NUMBERS, conform

Yield = Iterator[tuple[str, pa.Table]]
_TIME = "date+period|start"
# Lists in circulation file unrelated small operators under such a word; as one firm they would show power.
_CATCH_ALL = ("altro", "altri", "other", "others", "otros")


def link_columns(rows: Rows, source: str, target: str) -> dict[str, pa.Array]:
    ends = [rows.text(name, required=True, upper=True) for name in (source, target)]
    rows.refuse(pc.equal(*ends).to_numpy(zero_copy_only=False), target, "is at both ends of the link")
    return {"from_zone": ends[0], "to_zone": ends[1]}


def _bids(table: Table) -> Yield:
    when = PlainTiming(table)
    for rows in table:
        quantity = rows.number("quantity", required=True, signed=False)
        awarded = rows.number("awarded", signed=False)
        rows.refuse(awarded > quantity * 1.001 + 0.001, "awarded", "is more than the bid's quantity")
        columns = {
            "side": rows.choice("side", {"sell": "sell", "buy": "buy"}),
            "price": rows.number("price", required=True),
            "quantity": quantity,
            "zone": rows.text("zone", required=table.has("zone"), upper=True),
            "unit": rows.text("unit"),
            "operator": rows.text("operator"),
            "awarded": awarded,
            "bilateral": rows.flag("bilateral"),
        }
        yield "bids", conform("bids", {**when(rows), **columns, "kind": "simple"})


def _prices(table: Table) -> Yield:
    when = PlainTiming(table)
    for block in table:
        if rows := block.without(np.isnan(block.number("price")), "no price"):
            columns = {"zone": rows.text("zone", required=True, upper=True), "price": rows.number("price")}
            yield "prices", conform("prices", {**when(rows), **columns})


def _links(table: Table) -> Yield:
    when, name = PlainTiming(table), table.format.numeric[0]
    for rows in table:
        values = {name: rows.number(name, required=True, signed=name == "flow")}
        yield f"{name}s", conform(f"{name}s", {**when(rows), **link_columns(rows, "from_zone", "to_zone"), **values})


def _groups(table: Table) -> Yield:
    for block in table:
        rows = block.without(block.blank("group"), "no group")
        catch_all = rows.each("group", lambda group: name_key(group) in _CATCH_ALL, "", bool)
        rows = rows.without(catch_all, "a catch-all group such as ALTRO, which is not a firm")
        yield (
            "groups",
            conform("groups", {"operator": rows.text("operator", required=True), "group": rows.text("group")}),
        )


def efficiency(rows: Rows, name: str) -> np.ndarray:
    values = rows.number(name)
    rows.refuse((values <= 0) | (values > 1), name, "is not a share between 0 and 1, such as 0.55")
    return values


def _optional_dates(rows: Rows, name: str) -> np.ndarray:
    days, given = np.full(len(rows), "NaT", "datetime64[D]"), ~rows.blank(name)
    if given.any():
        days[given] = rows.where(given).date(name)
    return days


def _plants(table: Table) -> Yield:
    for rows in table:
        numbers = {name: rows.number(name, signed=not name.endswith("_mw")) for name in PLANT_NUMBERS}
        rows.refuse(numbers["min_mw"] > numbers["max_mw"], "min_mw", "is above max_mw")
        columns = {
            **{name: rows.text(name, required=True) for name in ("unit", "type")},
            **{name: rows.text(name, upper=name == "zone") for name in ("technology", "owner", "zone")},
            **{name: _optional_dates(rows, name) for name in ("in_service", "out_of_service")},
        }
        yield "plants", conform("plants", {**numbers, **columns, "efficiency": efficiency(rows, "efficiency")})


BIDS = Format(
    "bids",
    _bids,
    (_TIME, "side", "price", "quantity"),
    ("minutes", "zone", "unit", "operator", "awarded", "bilateral"),
    numeric=("price", "quantity", "awarded"),
)
PRICES = Format("prices", _prices, (_TIME, "zone", "price"), ("minutes",), numeric=("price",))
PLAIN = (
    BIDS,
    Format("limits", _links, (_TIME, "from_zone", "to_zone", "limit"), ("minutes",), numeric=("limit",)),
    Format("flows", _links, (_TIME, "from_zone", "to_zone", "flow"), ("minutes",), numeric=("flow",)),
    PRICES,
    Format("groups", _groups, ("operator", "group"), synonyms={"operatore": "operator", "gruppo": "group"}),
    Format(
        "plants",
        _plants,
        ("unit", "type"),
        ("technology", "owner", "zone", *PLANT_NUMBERS, "in_service", "out_of_service"),
        numeric=PLANT_NUMBERS,
    ),
)
