"""The plain tables of a market day, for any market: bids, prices, limits and flows."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.ingest.formats.block_marks import BlockMarks
from analytics.ingest.readers import units
from analytics.ingest.readers.debris import as_flags
from analytics.ingest.readers.format import Format, StoredRows
from analytics.ingest.readers.rows import Rows
from analytics.ingest.readers.table import Table
from analytics.ingest.readers.timing import PlainTiming, When
from analytics.market.compiled import Floats
from analytics.messages import message
from analytics.store.schemas import conform

TIME = "date+period|start"
_LINK = ("from_zone", "to_zone")


def link_columns(rows: Rows, source: str, target: str) -> dict[str, pa.Array]:
    from_zone, to_zone = (rows.text(name, required=True, upper=True) for name in (source, target))
    rows.refuse(as_flags(pc.equal(from_zone, to_zone)), target, message("is at both ends of the link"))
    return {"from_zone": from_zone, "to_zone": to_zone}


def power(rows: Rows, name: str, when: When, *, required: bool = True, signed: bool = False) -> Floats:
    """MW. A quarter hour's MWh are a quarter of that, so a column that says MWh must be hourly."""
    if units.is_energy(rows.table.units.get(name, "")) and (when["minutes"] != 60).any():
        raise rows.unit_error(name, "MW")
    return rows.megawatts(name, required=required, signed=signed)


def _bids(table: Table) -> StoredRows:
    timing, marks = PlainTiming(table), BlockMarks(table, "block")
    for rows in table:
        when = timing(rows)
        quantity = power(rows, "quantity", when)
        awarded = power(rows, "awarded", when, required=False)
        rounding = 0.001 * quantity + 0.001
        rows.refuse(awarded > quantity + rounding, "awarded", message("is more than the bid's quantity"))
        is_block, has_id = rows.where_text("block", marks.is_block), rows.where_text("block", marks.is_id)
        no_outcome = message("is a block, which keeps its published outcome: give its awarded MW, or 0 if rejected")
        rows.refuse(is_block & np.isnan(awarded), "block", no_outcome)
        columns = {
            "side": rows.choice("side", {"sell": "sell", "buy": "buy"}),
            "price": rows.price("price", required=True),
            "quantity": quantity,
            "zone": rows.text("zone", required=table.has("zone"), upper=True),
            "unit": rows.text("unit"),
            "operator": rows.text("operator"),
            "awarded": awarded,
            "bilateral": rows.flag("bilateral"),
            "kind": pc.if_else(is_block, "block", "simple"),
            "block": pc.if_else(has_id, rows.text("block"), None),
        }
        yield "bids", conform("bids", {**when, **columns})


def _prices(table: Table) -> StoredRows:
    timing = PlainTiming(table, series=("zone",))
    for block in table:
        if rows := block.without(np.isnan(block.number("price")), message("no price")):
            columns = {"zone": rows.text("zone", required=True, upper=True), "price": rows.price("price")}
            yield "prices", conform("prices", {**timing(rows), **columns})


def _limits(table: Table) -> StoredRows:
    timing = PlainTiming(table, series=_LINK)
    for rows in table:
        when = timing(rows)
        yield "limits", conform("limits", {**when, **link_columns(rows, *_LINK), "limit": power(rows, "limit", when)})


def _flows(table: Table) -> StoredRows:
    timing = PlainTiming(table, series=_LINK)
    for rows in table:
        when = timing(rows)
        flow = power(rows, "flow", when, signed=True)
        yield "flows", conform("flows", {**when, **link_columns(rows, *_LINK), "flow": flow})


BIDS = Format(
    "bids",
    _bids,
    required=(TIME, "side", "price", "quantity"),
    optional=("minutes", "zone", "unit", "operator", "awarded", "bilateral", "block"),
    numeric=("price", "quantity", "awarded"),
    names=("unit", "operator", "block"),
    synonyms={"blockid": "block"},
)
# Bids that have lost a column still have a zone and a price, and must not pass for prices.
_OF_BIDS = ("side", "quantity", "awarded", "operator", "unit", "bilateral")

DAILY_TABLES = (
    BIDS,
    Format("limits", _limits, (TIME, *_LINK, "limit"), ("minutes",), numeric=("limit",)),
    Format("flows", _flows, (TIME, *_LINK, "flow"), ("minutes",), numeric=("flow",)),
    Format("prices", _prices, (TIME, "zone", "price"), ("minutes",), numeric=("price",), unless=_OF_BIDS),
)
