"""OMIE, for Spain and Portugal: bid curves, marginal prices and the list of units."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from analytics.ingest.readers.table import Format, Table
from analytics.ingest.readers.timing import checked
from analytics.market.periods import minutes_in_day
from analytics.market.plants import family_of
from analytics.store.schemas import conform

Yield = Iterator[tuple[str, pa.Table]]
# marginalpdbc has this marker where a header would be. Portugal comes first.
PRICE_MARKERS = ("marginalpdbc", "marginalpibc")
PRICE_HEADER = ("omie_year", "omie_month", "omie_day", "omie_period", "PT", "ES", "")
_CAP_IN_CENTS = 18.03


def _require_day_ahead(table: Table) -> None:
    source = table.grid.source
    if re.search("intradiario|pibc", f"{table.grid.title} {source.base_name}", re.IGNORECASE):
        raise source.error("an intraday auction, which must not be mixed with the day-ahead market")


def _period(text: str) -> tuple[float, int]:
    if quarter := re.fullmatch(r"H(\d+)Q([1-4])", text.upper()):
        return (int(quarter[1]) - 1) * 4 + int(quarter[2]), 15
    return float(text.upper().removeprefix("H").replace(",", ".")), 60


def _curves(table: Table) -> Yield:
    _require_day_ahead(table)
    for rows in table:
        period, minutes = rows.each("Hora", _period, "is not an hour or a period such as H1Q1", float).T
        days, price = rows.date("Fecha"), rows.number("Precio", required=True)
        if days.max() < np.datetime64("2011-01-01") and price.max() <= _CAP_IN_CENTS:
            table.tally.note("Prices are in cent/kWh, and are converted to €/MWh.")
            price = np.round(price * 10, 6)
        if rows.blank("Unidad").all():
            table.tally.note("The file names no units, so its bids belong to no firm.")
        matched = rows.choice("Ofertada", {"O": False, "C": True}, bool)
        quantity = rows.number("Energia", required=True, signed=False)
        exchange = matched & rows.each("Tipologia", lambda text: text.lower().startswith(("imp", "exp")), "", bool)
        # Two views of one auction, kept in two columns so that no sum can add them.
        columns = {
            "side": rows.choice("Tipo Oferta", {"V": "sell", "C": "buy"}),
            "price": price,
            "quantity": quantity * ~matched,
            "awarded": quantity * matched,
            "zone": rows.text("Pais", required=True, upper=True),
            "unit": rows.text("Unidad"),
            "bilateral": np.zeros(len(rows), bool),
            "kind": pa.array(["offered", "matched", "exchange"]).take(matched.astype(np.int8) + exchange),
        }
        yield "bids", conform("bids", {**checked(rows, "Hora", days, period, minutes.astype(int)), **columns})


def _prices(table: Table) -> Yield:
    _require_day_ahead(table)
    for rows in table:
        year, month, day, period = (rows.number(name, required=True) for name in PRICE_HEADER[:4])
        for name, values, low, high in (("year", year, 1998, 2200), ("month", month, 1, 12), ("day", day, 1, 31)):
            rows.refuse((values < low) | (values > high) | (values % 1 != 0), f"omie_{name}", f"is not a {name}")
        months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (day - 1).astype(int)
        rows.refuse(days.astype("datetime64[M]") != months, "omie_day", "is no date")
        minutes = np.full(len(rows), 60)
        for date in np.unique(days):
            last = period[days == date].max()
            length = minutes_in_day(date.tolist(), table.profile.time_zone)
            # Nothing but their number tells hours from quarters, so the day must be whole.
            if last not in (length // 60, length // 15):
                raise table.grid.source.error(f"{date} ends at period {last:g}: the file is cut short")
            minutes[days == date] = length // last
        when = checked(rows, "omie_period", days, period, minutes)
        for zone in ("PT", "ES"):
            yield "prices", conform("prices", {**when, "zone": zone, "price": rows.number(zone, required=True)})


def _units(table: Table) -> Yield:
    for block in table:
        rows = block.without(block.blank("AGENTE PROPIETARIO"), "no owner")
        units, shares = rows.each("CODIGO", str, ""), np.nan_to_num(rows.number("PORCENTAJE PROPIEDAD"))
        order = np.argsort(-shares, kind="stable")
        largest = np.isin(np.arange(len(rows)), order[np.unique(units[order], return_index=True)[1]])
        owners = rows.without(~largest, "a smaller owner of a co-owned unit")
        columns = {
            "unit": owners.text("CODIGO", required=True),
            "type": owners.each("TECNOLOGIA", family_of, ""),
            "technology": owners.text("TECNOLOGIA"),
            "owner": owners.text("AGENTE PROPIETARIO"),
        }
        yield "plants", conform("plants", columns)


OMIE = (
    Format(
        "OMIE curves",
        _curves,
        ("Hora", "Fecha", "Pais", "Unidad", "Tipo Oferta", "Energia", "Precio", "Ofertada"),
        ("Tipologia",),
        numeric=("Energia", "Precio"),
        synonyms={
            "periodo": "Hora",
            **dict.fromkeys(["energiacompraventa", "energacompraventa", "potenciacompraventa", "potencia"], "Energia"),
            "preciocompraventa": "Precio",
            "ofertadaocasadac": "Ofertada",
            **dict.fromkeys(["tipologiadeoferta", "tipologadeoferta"], "Tipologia"),
        },
        market="iberia",
        decimal="comma",
        date_order="day-first",
    ),
    Format("OMIE marginal prices", _prices, PRICE_HEADER[:6], numeric=("PT", "ES"), market="iberia", decimal="point"),
    Format(
        "OMIE unit list",
        _units,
        ("CODIGO", "AGENTE PROPIETARIO", "PORCENTAJE PROPIEDAD"),
        ("TECNOLOGIA",),
        numeric=("PORCENTAJE PROPIEDAD",),
        market="iberia",
        decimal="comma",
    ),
)
