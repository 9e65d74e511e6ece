"""GME's published results: prices, limits, flows and quantities, from XML, workbooks and the API."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.ingest.formats.gme_offers import require_day_ahead
from analytics.ingest.formats.plain import link_columns
from analytics.ingest.readers.table import Format, Rows, Table
from analytics.ingest.readers.timing import GmeTiming, When
from analytics.store.schemas import NATIONAL_PRICE, PUN, conform

Yield = Iterator[tuple[str, pa.Table]]
_TIME = ("Data", "Ora|Periodo")
_ALWAYS = ("Mercato", "Granularity")
_NAMES = {
    **dict.fromkeys(["flowdate", "datadateyyyymmdd", "datadate"], "Data"),
    **dict.fromkeys(["hour", "orahour"], "Ora"),
    **dict.fromkeys(["period", "periodoperiod"], "Periodo"),
    "market": "Mercato",
    "granularita": "Granularity",
}
_LINK_NAMES = _NAMES | {"from": "Da", "to": "A"}
_SIDES = {"ACQUISTI": "purchases", "VENDITE": "sales"}
_ZONE_SIDE = re.compile(r"(.+?)[\W_]*(ACQUISTI|VENDITE)")
_TOTALS = ("TOTALE", "TOTITABSP", NATIONAL_PRICE, "ITALIA")


def _timed(table: Table) -> Iterator[tuple[Rows, When]]:
    when = GmeTiming(table, "Data", "Ora", "Periodo", "Granularity", may_mix=False)
    for rows in table:
        require_day_ahead(rows, "Mercato")
        yield rows, when(rows)


def _zone_columns(rows: Rows) -> list[str]:
    return [name for name in rows.columns if name == PUN or name not in rows.table.format.columns]


def _wide_prices(table: Table) -> Yield:
    for rows, when in _timed(table):
        for zone in _zone_columns(rows):
            prices = rows.number(zone)
            yield "prices", conform("prices", {**when, "zone": zone, "price": prices}).filter(~np.isnan(prices))


def _long_prices(table: Table) -> Yield:
    for rows, when in _timed(table):
        zone = rows.text("zone", required=True, upper=True)
        yield "prices", conform("prices", {**when, "zone": zone, "price": rows.number("price", required=True)})


def _quantities(table: Table) -> Yield:
    for rows, when in _timed(table):
        zones: dict[str, dict[str, np.ndarray]] = {}
        for name in _zone_columns(rows):
            if (parts := _ZONE_SIDE.fullmatch(name)) and parts[1] not in _TOTALS:
                zones.setdefault(parts[1], {})[_SIDES[parts[2]]] = rows.number(name)
        for zone, columns in zones.items():
            # A zone left out would take its imports out of the market.
            if lacking := [side for side, column in _SIDES.items() if column not in columns]:
                raise table.grid.source.error(f"has no column {zone}_{lacking[0]}", "header")
            known = ~np.isnan(columns["purchases"] + columns["sales"])
            yield "quantities", conform("quantities", {**when, "zone": zone, **columns}).filter(known)


def _limits(table: Table) -> Yield:
    for rows, when in _timed(table):
        link = link_columns(rows, "Da", "A")
        limit = rows.number("Limite", required=True, signed=False)
        yield "limits", conform("limits", {**when, **link, "limit": limit})
        if table.has("maxtransmissionlimitto"):
            back = {"from_zone": link["to_zone"], "to_zone": link["from_zone"]}
            limit = rows.number("maxtransmissionlimitto", signed=False)
            limits = conform("limits", {**when, **back, "limit": limit})
            yield "limits", limits.filter(pc.is_valid(limits["limit"]))


def _flows(table: Table) -> Yield:
    for rows, when in _timed(table):
        flow = rows.number("TransitoMWh", required=True)
        yield "flows", conform("flows", {**when, **link_columns(rows, "Da", "A"), "flow": flow})


_result = partial(Format, optional=_ALWAYS, market="italy", decimal="comma")

RESULTS = (
    _result(
        "GME zonal prices",
        _wide_prices,
        (*_TIME, PUN),
        synonyms=_NAMES | {"punindexgme": PUN, "punindex": PUN},
        wide=True,
    ),
    _result("GME zonal prices (API)", _long_prices, (*_TIME, "zone", "price"), numeric=("price",), synonyms=_NAMES),
    _result("GME quantities", _quantities, (*_TIME, "TOTALE_ACQUISTI"), synonyms=_NAMES, wide=True),
    _result(
        "GME transfer limits",
        _limits,
        (*_TIME, "Da", "A", "Limite"),
        optional=(*_ALWAYS, "maxtransmissionlimitto", "Coefficiente"),
        numeric=("Limite", "maxtransmissionlimitto", "Coefficiente"),
        synonyms=_LINK_NAMES | {"maxtransmissionlimitfrom": "Limite"},
    ),
    _result(
        "GME flows",
        _flows,
        (*_TIME, "Da", "A", "TransitoMWh"),
        numeric=("TransitoMWh",),
        synonyms=_LINK_NAMES | dict.fromkeys(["transit", "transito", "transitomw"], "TransitoMWh"),
    ),
)
