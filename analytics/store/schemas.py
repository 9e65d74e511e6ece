"""The tables that readers yield and the store keeps."""

import pyarrow as pa

_TEXT, _NUMBER = pa.string(), pa.float64()
_WHEN = [("date", pa.date32()), ("period", pa.int16()), ("minutes", pa.int16())]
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
            # simple, block, any_price, offered, matched or exchange: see docs/architecture.md
            ("kind", _TEXT),
            ("reference", _TEXT),
        ]
    ),
    "prices": pa.schema([*_WHEN, ("zone", _TEXT), ("price", _NUMBER)]),
    "limits": pa.schema([*_WHEN, *_LINK, ("limit", _NUMBER)]),
    "flows": pa.schema([*_WHEN, *_LINK, ("flow", _NUMBER)]),
    "quantities": pa.schema([*_WHEN, ("zone", _TEXT), ("purchases", _NUMBER), ("sales", _NUMBER)]),
}

PLANT_NUMBERS = ("min_mw", "max_mw", "efficiency", "heat_a", "heat_b", "heat_c", "cost")

# The first column of each of these is its key.
REGISTERS: dict[str, pa.Schema] = {
    "groups": pa.schema([("operator", _TEXT), ("group", _TEXT)]),
    "plants": pa.schema(
        [
            *[(name, _TEXT) for name in ("unit", "type", "technology", "owner", "zone")],
            *[(name, _NUMBER) for name in PLANT_NUMBERS],
            ("in_service", pa.date32()),
            ("out_of_service", pa.date32()),
            ("eic", _TEXT),
        ]
    ),
    "performance": pa.schema([("eic", _TEXT), ("efficiency", _NUMBER), ("min_load", _NUMBER)]),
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
