"""GME's public offers, in every era."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from analytics.ingest.readers.table import Format, Rows, Table
from analytics.ingest.readers.timing import GmeTiming, When
from analytics.store.schemas import conform

_IN_AUCTION = ("ACC", "REJ", "PREJ")
_LEFT_OUT = {"REP": "replaced", "REV": "revoked", "INC": "inadequate", "SUB": "only submitted"}
_MARKET_IN_NAME = re.compile(r"\d{8}_?(M[A-Z]+-?[A-Z]?\d*?|XBID)_?(?=Offerte|Prezzi|Limiti|Transiti|Quantita)")


def require_day_ahead(rows: Rows, column: str) -> None:
    cause = "is not the day-ahead market (MGP), the only one that Bidscope reads"
    rows.each(column, lambda market: {"MGP": 0, "": 0}[market.upper()], cause)
    source = rows.table.grid.source
    named = _MARKET_IN_NAME.search(source.base_name)
    if named and named[1] != "MGP" and rows.blank(column).all():
        raise source.error(f"its name says market {named[1]}, which {cause}")


def _in_auction(rows: Rows) -> Rows:
    if not rows.table.has("STATUS_CD"):
        rows.table.tally.note("No STATUS_CD column: every row is taken to have entered the auction.")
        return rows
    codes = [*_IN_AUCTION, *_LEFT_OUT]
    status = rows.choice("STATUS_CD", {code: index for index, code in enumerate(codes)}, int)
    for code, meaning in _LEFT_OUT.items():
        if count := int((status == codes.index(code)).sum()):
            rows.table.tally.left_out[f"{meaning} ({code})"] += count
    return rows.where(status < len(_IN_AUCTION))


def _quantity(rows: Rows) -> np.ndarray:
    adjusted = rows.number("ADJ_QUANTITY_NO", signed=False)
    fallback = np.isnan(adjusted)
    if fallback.any():
        name = "QUANTITY_NO" if rows.table.has("QUANTITY_NO") else "ADJ_QUANTITY_NO"
        adjusted[fallback] = rows.where(fallback).number(name, required=True, signed=False)
    return adjusted


def _bids(rows: Rows, when: When) -> pa.Table:
    table = rows.table
    sell = rows.choice("PURPOSE_CD", {"OFF": True, "BID": False}, bool)
    price, awarded_price = rows.number("ENERGY_PRICE_NO"), rows.number("AWARDED_PRICE_NO")
    awarded = rows.number("AWARDED_QUANTITY_NO", signed=False)
    status = rows.each("STATUS_CD", str.upper, "", "U4")
    rejected = np.isin(status, ("REJ", "PREJ")) | (awarded == 0)
    accepted = (status == "ACC") | (awarded > 0)
    # A purchase at 0 once meant "at any price". Where the file gives no outcome, the year decides.
    old = np.asarray(when["date"]) <= np.datetime64(table.profile.zero_bids_until or "1900-01-01")
    at_zero = (accepted & (awarded_price > 0)) | (old & ~rejected & np.isnan(awarded_price))
    any_price = ~sell & (((price == 0) & at_zero) | (np.isnan(price) & accepted))
    rows.refuse(np.isnan(price) & ~any_price, "ENERGY_PRICE_NO", "has no value")
    if any_price.any():
        table.tally.note("Purchases accepted with a price of 0, or none, are read as bids at the price cap.")
    block = rows.each("OFFER_TYPE", lambda text: text.upper() == "B", "", bool)
    if not table.has("OFFER_TYPE"):
        block = rows.each("BLOCK_ID", lambda text: text not in ("", "0"), "", bool)
    rows.refuse(block & ~accepted & ~rejected, "OFFER_TYPE", "marks a block with no status or awarded quantity")
    return conform(
        "bids",
        {
            **when,
            "side": pa.array(["buy", "sell"]).take(sell.astype(np.int8)),
            "price": np.nan_to_num(price),
            "quantity": _quantity(rows),
            "zone": rows.text("ZONE_CD", required=table.has("ZONE_CD"), upper=True),
            "unit": rows.text("UNIT_REFERENCE_NO"),
            "operator": rows.text("OPERATORE"),
            "awarded": np.where(block & rejected, 0.0, awarded),
            "awarded_price": awarded_price,
            "bilateral": rows.flag("BILATERAL_IN"),
            "kind": pa.array(["simple", "any_price", "block"]).take(np.where(block, 2, any_price)),
            "reference": rows.text("TRANSACTION_REFERENCE_NO"),
        },
    )


def _read(table: Table) -> Iterator[tuple[str, pa.Table]]:
    for column, effect in {
        "OPERATORE": "bids belong to no firm unless a plant registry names their unit's owner",
        "ZONE_CD": "the market is read as one zone",
        "AWARDED_QUANTITY_NO": "net imports must come from published flows or quantities",
        "ADJ_QUANTITY_NO": "QUANTITY_NO is used, which the auction may have adjusted",
    }.items():
        if not table.has(column):
            table.tally.note(f"No {column} column: {effect}.")
    when = GmeTiming(table, "BID_OFFER_DATE_DT", "INTERVAL_NO", "PERIOD", "GRANULARITY", may_mix=True)
    for rows in table:
        require_day_ahead(rows, "MARKET_CD")
        if live := _in_auction(rows):
            yield "bids", _bids(live, when(live))


_NUMBERS = ("ENERGY_PRICE_NO", "ADJ_QUANTITY_NO", "QUANTITY_NO", "AWARDED_QUANTITY_NO", "AWARDED_PRICE_NO")

OFFERS = Format(
    "GME public offers",
    _read,
    required=(
        "PURPOSE_CD",
        "BID_OFFER_DATE_DT",
        "INTERVAL_NO|PERIOD",
        "ENERGY_PRICE_NO",
        "ADJ_QUANTITY_NO|QUANTITY_NO",
    ),
    optional=(
        *_NUMBERS,
        *("STATUS_CD", "MARKET_CD", "GRANULARITY", "ZONE_CD", "UNIT_REFERENCE_NO", "OPERATORE"),
        *("BILATERAL_IN", "OFFER_TYPE", "BLOCK_ID", "TRANSACTION_REFERENCE_NO"),
    ),
    numeric=_NUMBERS,
    market="italy",
    decimal="point",
)
