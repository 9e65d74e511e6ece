"""The European Commission's open power plant database (JRC-PPDB-OPEN)."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from analytics.ingest.formats.plain import efficiency
from analytics.ingest.readers.table import Format, Rows, Table
from analytics.market.plants import family_of
from analytics.store.schemas import conform


def _year_bound(rows: Rows, name: str, *, end: bool) -> np.ndarray:
    years = rows.number(name)
    rows.refuse((years < 1800) | (years > 2200), name, "is not a year")
    first = (np.nan_to_num(years, nan=1970) - 1970 + end).astype("datetime64[Y]").astype("datetime64[D]")
    return np.where(np.isnan(years), np.datetime64("NaT"), first - int(end))


def _units(table: Table) -> Iterator[tuple[str, pa.Table]]:
    for block in table:
        rows = block.without(block.blank("name_g") | (block.each("name_g", str, "") == "NA"), "no unit code")
        columns = {
            "unit": rows.text("name_g"),
            "type": rows.each("type_g", family_of, ""),
            "technology": rows.each("type_g", str.capitalize, ""),
            "max_mw": rows.number("capacity_g", signed=False),
            "in_service": _year_bound(rows, "year_commissioned", end=False),
            "out_of_service": _year_bound(rows, "year_decommissioned", end=True),
            "eic": rows.text("eic_g", upper=True),
        }
        yield "plants", conform("plants", columns)


def _performance(table: Table) -> Iterator[tuple[str, pa.Table]]:
    for block in table:
        rows = block.without(block.blank("eic_g"), "no unit code")
        columns = {"efficiency": efficiency(rows, "eff"), "min_load": rows.number("min_load", signed=False)}
        yield "performance", conform("performance", {"eic": rows.text("eic_g", upper=True), **columns})


JRC = (
    Format(
        "JRC units",
        _units,
        ("eic_g", "name_g", "type_g", "capacity_g"),
        ("year_commissioned", "year_decommissioned"),
        numeric=("capacity_g",),
        decimal="point",
    ),
    Format("JRC performance", _performance, ("eic_g", "eff", "min_load"), numeric=("eff", "min_load"), decimal="point"),
)
