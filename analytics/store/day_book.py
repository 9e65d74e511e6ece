"""Builds a day's book from the store."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.errors import MissingDataError
from analytics.market.book import Bids, Book
from analytics.market.compiled import Floats, Ints
from analytics.market.names import Alias, clean_name, is_error_value, unit_key
from analytics.market.periods import minutes_in_day
from analytics.market.profile import Profile
from analytics.messages import Message, message
from analytics.store import net_imports
from analytics.store.awarded_prices import with_awarded_prices
from analytics.store.day_zones import Zones, day_zones, filed_areas, gathered_by_area, placed_in_zones
from analytics.store.filed_bids import filed_bids, filed_blocks
from analytics.store.forward_positions import forward_positions
from analytics.store.omie_book import omie_book
from analytics.store.published import Prices, Published
from analytics.store.registry import Registry
from analytics.store.schemas import DAILY, KEYS
from analytics.store.store import Store
from analytics.store.stored_bids import COLUMNS, TEXT_COLUMNS, StoredBids

MATCHED_BOOK_NOTE = message(
    "OMIE's book is rebuilt around the published price from matched and offered bids, so"
    " reproducing that price is not an independent check."
)
_UNTYPED_NOTE = message(
    "OMIE's file does not give the types of its orders, so some exclusive blocks may be counted more than once."
)
_CURVES_NOTE = message(
    "Some days have only GME's anonymous curves. They name no firm, and give volumes by price area, which"
    " stand under the area's first zone."
)
_LONG_BIDS_NOTE = message(
    "Bids that last several periods are accepted on their mean price. Residual demand and counterfactuals keep"
    " the shape of prices within each hour as it was, which is an approximation."
)
_LONG_PRICES_NOTE = message(
    "On some days the published prices are for longer periods than the bids, so a period's price may differ from"
    " them and still be right. Import the prices of the shorter periods."
)


def load_book(store: Store, day: date, registry: Registry, alias: Alias, *, threads: bool = False) -> Book:
    profile = store.profile
    rows, tables = _read_day(store, day, threads)
    minutes = pc.min((rows if len(rows) else next(iter(tables.values())))["minutes"]).as_py()
    periods = minutes_in_day(day, profile.time_zone) // minutes
    stored = StoredBids(rows, minutes)
    zones = day_zones(day, profile, stored, tables)
    published, shape = Published(tables, zones.codes, minutes, periods), (periods, len(zones.codes))
    notes = list(_notes_on_rows(day, stored))

    bids, firms, units = filed_bids(stored, day, zones, registry, profile)
    prices, has_long_prices = _known_prices(published, stored, bids, day, profile)
    if has_long_prices:
        notes.append(_LONG_PRICES_NOTE)
    filed_zone = bids.zone
    areas = filed_areas(stored, zones, filed_zone, periods)
    if zones.joint.any():
        bids = _in_own_zones(bids, units, zones, registry)
    awards = net_imports.awards(bids, stored.period, shape)
    blocks = filed_blocks(stored, bids)
    if {"matched", "exchange"}.intersection(stored.kind.names):
        bids, blocks, types_unknown = omie_book(stored, bids, filed_zone, prices.zonal)
        notes += [MATCHED_BOOK_NOTE, _UNTYPED_NOTE] if types_unknown else [MATCHED_BOOK_NOTE]

    period, spans, standing = stored.period, stored.spans, bids.quantity > 0
    if not standing.all():
        bids, period, spans = bids.take(standing), period[standing], None if spans is None else spans[standing]
    bid_counts = _count_bids(bids, period, shape)

    flows, limits = published.values("flows", "flow"), published.values("limits", "limit")
    imports = net_imports.choose_net_import(bid_counts.sum(axis=2) > 0, flows, _balance(published), awards.net_import)
    curves_only = "curve" in stored.kind.names
    if curves_only and areas is not None:
        in_curves = np.array([not profile.is_coupling(code) for code in zones.codes])
        imports = imports._replace(mw=gathered_by_area(imports.mw, areas, in_curves))
    notes += net_imports.import_notes(day, imports, awards, bid_counts)

    positions, forward = None, store.register_on("positions", day)
    if len(forward) and firms:
        positions, unknown = forward_positions(forward, firms, registry, minutes, periods)
        if unknown:
            template = "Forward positions are left out on days on which their firm does not bid: {names}."
            notes.append(message(template, names=", ".join(unknown)))
    return Book(
        day=day,
        minutes=minutes,
        profile=profile,
        zones=tuple(zones.codes),
        home=zones.home,
        firms=tuple(map(alias.firm, firms)),
        units=tuple(map(alias.unit, units) if alias.secret else units),
        bids=bids,
        offsets=np.searchsorted(period, np.arange(periods + 1, dtype=period.dtype)),
        bid_counts=bid_counts,
        published=prices.zonal,
        published_pun=prices.pun,
        published_national=prices.national,
        net_import=imports.mw,
        import_source=imports.sources,
        limits=limits,
        flows=None if flows is None else net_imports.net_flows(flows),
        alias=alias,
        notes=tuple(notes),
        blocks=blocks,
        positions=positions,
        groups=registry.shown_groups,
        spans=spans,
        filed_areas=areas,
        curves_only=curves_only,
    )


def _read_day(store: Store, day: date, threads: bool) -> tuple[pa.Table, dict[str, pa.Table]]:
    """The day's bids, and those of its published tables that are stored."""
    rows = store.read("bids", day, COLUMNS, TEXT_COLUMNS, threads=threads)
    tables = {table: found for table in KEYS if (found := store.read(table, day, None, KEYS[table])) is not None}
    if rows is None and not tables:
        raise MissingDataError(message("{path}: nothing is stored for {day}", path=str(store.path), day=day))
    return DAILY["bids"].empty_table() if rows is None else rows, tables


def _known_prices(
    published: Published, stored: StoredBids, bids: Bids, day: date, profile: Profile
) -> tuple[Prices, bool]:
    """And whether some are means of several periods. What a period's own bids were paid says more than a mean."""
    prices = with_awarded_prices(published.prices(), stored, bids, day, profile)
    rows = published.tables.get("prices")
    if rows is None or not len(bids.price) or pc.min(rows["minutes"]).as_py() <= published.minutes:
        return prices, False
    paid = with_awarded_prices(published._replace(tables={}).prices(), stored, bids, day, profile)
    is_paid = np.isfinite(paid.zonal).sum(axis=1) > 0
    known = Prices(
        zonal=np.where(is_paid[:, None], paid.zonal, prices.zonal),
        pun=np.where(is_paid, paid.pun, prices.pun),
        national=np.where(is_paid, paid.national, prices.national),
    )
    has_bids = np.bincount(stored.period, minlength=published.periods) > 0
    return known, bool((has_bids & ~is_paid).any())


def _in_own_zones(bids: Bids, units: list[str], zones: Zones, registry: Registry) -> Bids:
    plants = [registry.plants.get(unit_key(registry.alias.unit(code))) for code in units]
    return bids._replace(zone=placed_in_zones(bids, zones, [plant.zone if plant else "" for plant in plants]))


def _count_bids(bids: Bids, period: Ints, shape: tuple[int, int]) -> Ints:
    """[period, zone, side]."""
    periods, zones = shape
    cell = (period * zones + bids.zone) * 2 + bids.sell
    return np.bincount(cell, minlength=periods * zones * 2).reshape(periods, zones, 2)


def _balance(published: Published) -> Floats | None:
    purchases, sales = published.values("quantities", "purchases"), published.values("quantities", "sales")
    return None if purchases is None or sales is None else purchases - sales


def _notes_on_rows(day: date, stored: StoredBids) -> Iterator[Message]:
    kinds = set(stored.kind.names)
    if "offered" in kinds and not kinds & {"matched", "exchange"}:
        yield message("{day}: OMIE's matched bids are missing, and its offered curves alone cross too low.", day=day)
    if "curve" in kinds:
        yield _CURVES_NOTE
    if stored.spans is not None:
        yield _LONG_BIDS_NOTE
    for name in stored.operator.names:
        if is_error_value(clean_name(name)):
            yield message(
                "The operator '{name}' is a spreadsheet's error, and is read as empty.", name=clean_name(name)
            )
