"""The tables that readers yield and the store keeps."""

from collections.abc import Sequence

import pyarrow as pa

_TEXT, _NUMBER = pa.string(), pa.float64()
_WHEN = [("date", pa.date32()), ("period", pa.int16()), ("minutes", pa.int16())]
_DATE, _INSTANT = pa.date32(), pa.timestamp("us", "UTC")
_VALIDITY = [("valid_from", _DATE), ("valid_to", _DATE)]  # both inclusive; empty leaves that end open
_LINK = [("from_zone", _TEXT), ("to_zone", _TEXT)]

DAILY: dict[str, pa.Schema] = {
    "bids": pa.schema(
        [
            *_WHEN,
            ("side", _TEXT),
            ("price", _NUMBER),
            ("quantity", _NUMBER),
            ("zone", _TEXT),
            ("unit", _TEXT),
            ("operator", _TEXT),
            ("awarded", _NUMBER),
            ("awarded_price", _NUMBER),
            ("bilateral", pa.bool_()),
            # simple, block, any_price, offered, matched, exchange or curve: see docs/store.md
            ("kind", _TEXT),
            ("reference", _TEXT),
            ("block", _TEXT),
        ]
    ),
    "prices": pa.schema([*_WHEN, ("zone", _TEXT), ("price", _NUMBER)]),
    "limits": pa.schema([*_WHEN, *_LINK, ("limit", _NUMBER)]),
    "flows": pa.schema([*_WHEN, *_LINK, ("flow", _NUMBER)]),
    "quantities": pa.schema([*_WHEN, ("zone", _TEXT), ("purchases", _NUMBER), ("sales", _NUMBER)]),
}

PLANT_NUMBERS = ("min_mw", "max_mw", "efficiency", "heat_a", "heat_b", "heat_c", "cost")
PLANT_COST_NUMBERS = ("vom", "start_cost", "min_up_hours")
COMMODITIES = ("gas", "coal", "oil", "co2")

# One file each. They add no market day.
REGISTERS: dict[str, pa.Schema] = {
    "groups": pa.schema([("operator", _TEXT), ("group", _TEXT), *_VALIDITY]),
    "plants": pa.schema(
        [
            *[(name, _TEXT) for name in ("unit", "type", "technology", "owner", "zone")],
            *[(name, _NUMBER) for name in PLANT_NUMBERS],
            ("in_service", _DATE),
            ("out_of_service", _DATE),
            ("eic", _TEXT),
            ("plant_eic", _TEXT),  # of the station, which several units may share
            ("fuel", _TEXT),
            *[(name, _NUMBER) for name in PLANT_COST_NUMBERS],
            *_VALIDITY,
            ("listed", pa.bool_()),  # from a list of owners on `valid_from`, which may have owned it before
        ]
    ),
    "performance": pa.schema([("eic", _TEXT), ("efficiency", _NUMBER), ("min_load", _NUMBER)]),
    "fuel": pa.schema([("date", _DATE), ("commodity", _TEXT), ("price", _NUMBER)]),
    "outages": pa.schema(
        [
            ("unit", _TEXT),
            ("start", _INSTANT),
            ("end", _INSTANT),
            ("unavailable_mw", _NUMBER),  # empty on the one row of a cancelled document
            ("eic", _TEXT),
            ("document", _TEXT),
            ("revision", pa.int32()),
        ]
    ),
    "costs": pa.schema([("date", _DATE), ("unit", _TEXT), ("cost", _NUMBER)]),
    "positions": pa.schema([*_WHEN, ("firm", _TEXT), ("mw", _NUMBER)]),
    "classes": pa.schema(
        [
            ("class", _TEXT),
            ("fuel", _TEXT),
            *[(name, _NUMBER) for name in ("efficiency", "vom", "start_cost_per_mw", "min_up_hours")],
        ]
    ),
}

SCHEMAS = DAILY | REGISTERS

# What identifies a value within a period.
KEYS = {
    "prices": ["zone"],
    "limits": ["from_zone", "to_zone"],
    "flows": ["from_zone", "to_zone"],
    "quantities": ["zone"],
}

# Rows of the prices table that are not zones.
PUN, NATIONAL_PRICE = "PUN", "NAT"
# Limits and flows are held for every pair of zones in every period.
MAX_ZONES = 200
# Between the zones of a price area, in the `zone` of a bid of the kind `curve`.
AREA_SEPARATOR = ";"


def conform(table: str, columns: dict[str, object]) -> pa.Table:
    """A table in the stored schema. A column left out is null, and a string is repeated."""
    schema = SCHEMAS[table]
    rows = next(len(value) for value in columns.values() if not isinstance(value, str))  # type: ignore[arg-type]
    arrays = []
    for field in schema:
        value = columns.get(field.name)
        if value is None or isinstance(value, str):
            arrays.append(pa.repeat(pa.scalar(value, field.type), rows))
        elif isinstance(value, pa.Array | pa.ChunkedArray):
            arrays.append(value.cast(field.type))
        else:
            arrays.append(pa.array(value, from_pandas=True).cast(field.type))
    return pa.Table.from_arrays(arrays, schema=schema)


def completed(table: str, rows: pa.Table, columns: Sequence[str] | None = None) -> pa.Table:
    """The rows with these columns, or all. One that an earlier format did not have is empty."""
    schema = SCHEMAS[table]
    wanted = list(columns or schema.names)
    if rows.column_names == wanted:
        return rows
    for name in set(wanted) - set(rows.column_names):
        rows = rows.append_column(name, pa.nulls(len(rows), schema.field(name).type))
    return rows.select(wanted)
