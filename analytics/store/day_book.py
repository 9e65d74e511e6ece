"""Builds a day's book from the store."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.errors import MissingDataError
from analytics.market.book import NOBODY, Bids, Book
from analytics.market.compiled import Flags, Floats, Ints
from analytics.market.names import Alias
from analytics.market.periods import minutes_in_day
from analytics.market.profile import WHOLE_MARKET, Profile
from analytics.store.attribution import attribute
from analytics.store.net_imports import choose_net_import, import_warning, net_flows
from analytics.store.published import on_periods, spread, usual_value
from analytics.store.registry import Registry, load_registry
from analytics.store.schemas import DAILY, KEYS, NATIONAL_PRICE, PUN
from analytics.store.store import Store

_NAMES = ["side", "zone", "unit", "operator", "kind"]
_COLUMNS = [name for name in DAILY["bids"].names if name not in ("date", "reference", "block")]
_MATCHED = ("matched", "exchange")
MATCHED_BOOK_NOTE = (
    "OMIE's book is rebuilt around the published price from matched and offered bids, so"
    " reproducing that price is not an independent check."
)


class _Stored:
    """A day's stored bids, with each long bid standing in every short period that it covers."""

    def __init__(self, rows: pa.Table, minutes: int) -> None:
        period, lengths = rows["period"].to_numpy(), rows["minutes"].to_numpy()
        self.row: Ints = np.arange(len(rows), dtype=np.int32)
        self.period: Ints = period.astype(np.int32) - 1
        if (lengths != minutes).any():
            row, slot = spread(period, lengths, minutes)
            order = np.argsort(slot.astype(np.int16), kind="stable")
            self.row, self.period = row[order].astype(np.int32), slot[order].astype(np.int32)
            rows = rows.take(self.row)
        self._rows = rows
        coded = {name: pc.dictionary_encode(rows[name]).combine_chunks() for name in _NAMES}
        self._codes = {
            name: pc.fill_null(column.indices, -1).to_numpy().astype(np.intp) for name, column in coded.items()
        }
        self._names = {name: column.dictionary.to_pylist() for name, column in coded.items()}

    def numbers(self, name: str) -> Floats:
        return np.array(self._rows[name].to_numpy())

    def codes(self, name: str) -> Ints:
        return self._codes[name]

    def names(self, name: str) -> list[str]:
        return self._names[name]

    def where(self, name: str, test: Callable[[str], bool]) -> Flags:
        passing = np.array([*map(test, self.names(name)), False])
        return passing.take(self.codes(name)) if passing.any() else np.zeros(len(self.row), bool)


def _zones(profile: Profile, stored: _Stored, results: dict[str, pa.Table]) -> tuple[list[str], Flags]:
    """The day's zones in the profile's order, and which of them are geographic."""
    bidding = set(stored.names("zone")) | ({WHOLE_MARKET} if (stored.codes("zone") < 0).any() else set())
    named = {
        table: {zone for key in KEYS[table] for zone in pc.unique(rows[key]).to_pylist()} - {PUN, NATIONAL_PRICE}
        for table, rows in results.items()
    }
    present = bidding.union(*named.values())
    geographic = {zone for zone in profile.zones if profile.kind(zone) == "geographic"}
    if any(profile.kind(zone) == "joint" for zone in bidding):
        present |= geographic
    zones = [zone for zone in profile.zones if zone in present] + sorted(present - set(profile.zones))
    # Where the profile knows none of the zones, those that bid are the market.
    home = present & geographic or bidding or named.get("prices", set())
    return zones, np.array([zone in home for zone in zones], bool)


def _matched_book(bids: Bids, period: Ints, matched: Flags, published: Floats) -> Flags:
    """OMIE: matched bids on the accepted side of the price, offered bids from the price outwards."""
    cell = period * published.shape[1] + bids.zone
    highest = np.full(published.size, -np.inf)
    np.maximum.at(highest, cell[matched & bids.sell], bids.price[matched & bids.sell])
    # The joint zone of a coupled period has the price that its members share.
    lowest_zone, highest_zone = np.fmin.reduce(published, axis=1), np.fmax.reduce(published, axis=1)
    shared = np.where(lowest_zone == highest_zone, lowest_zone, np.nan)
    price = np.where(np.isnan(published), shared[:, None], published).ravel()
    price = np.where(np.isnan(price), highest, price)[cell]
    accepted_side = np.where(bids.sell, bids.price < price, bids.price > price) & np.isfinite(price)
    # An exchange with a neighbour is never offered, so it stands as matched at any price.
    return (matched == accepted_side) | (matched & ~bids.adjustable)


def _awarded_imports(bids: Bids, cell: Ints, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """Awarded purchases, and purchases less sales, by period and zone; NaN where the file does not tell."""
    given = np.isfinite(bids.awarded)
    sides = np.bincount(cell * 2 + bids.sell, np.where(given, bids.awarded, 0), 2 * shape[0] * shape[1])
    bought, sold = sides[0::2].reshape(shape), sides[1::2].reshape(shape)
    gaps = np.bincount(cell[~given] // shape[1], minlength=shape[0])
    rows = np.bincount(cell // shape[1], minlength=shape[0])
    # Empty cells stand for rejected bids only if both sides have awards.
    known = (rows > 0) & ((gaps == 0) | ((bought.sum(axis=1) > 0) & (sold.sum(axis=1) > 0)))
    return bought.astype(float), np.where(known[:, None], bought - sold, np.nan)


def _read_bids(
    stored: _Stored, day: date, zones: list[str], home: Flags, registry: Registry, profile: Profile
) -> tuple[Bids, list[str], list[str]]:
    """The bids at the prices at which they clear, with the names of their firms and units."""
    units, unit = stored.names("unit"), stored.codes("unit")
    keys = [code.upper() for code in units]
    if len(set(keys)) < len(keys):  # one unit written in two ways
        first = {key: index for index, key in reversed(list(enumerate(keys)))}
        kept, merged = np.unique([first[key] for key in keys], return_inverse=True)
        units, keys, unit = [units[at] for at in kept], [keys[at] for at in kept], np.append(merged, -1)[unit]
    firm, firms, labelled = attribute(
        stored.codes("operator"), stored.names("operator"), unit, units, registry, profile
    )
    exchange = np.isin(unit, [units.index(code) for code in profile.exchange_units if code in units])
    exchange |= stored.where("kind", "exchange".__eq__)
    firm[exchange] = NOBODY
    whole = zones.index(WHOLE_MARKET) if WHOLE_MARKET in zones else 0
    zone = np.array([*map(zones.index, stored.names("zone")), whole], np.int32)[stored.codes("zone")]
    sell, bilateral = stored.where("side", "sell".__eq__), stored.numbers("bilateral").astype(bool) | labelled
    price, quantity, awarded = (stored.numbers(name) for name in ("price", "quantity", "awarded"))
    cap, floor = price.max(initial=profile.cap_on(day)), price.min(initial=profile.floor_on(day))
    block = stored.where("kind", "block".__eq__)
    taker = block | exchange | stored.where("kind", "any_price".__eq__)
    price[taker] = np.where(sell[taker], floor, cap)
    as_awarded = stored.where("kind", lambda kind: kind in ("block", *_MATCHED)) & np.isfinite(awarded)
    quantity[as_awarded] = awarded[as_awarded]
    prefix = profile.pumping_prefix or ()
    pumping = np.array([*(key.startswith(prefix) for key in keys), False]).take(unit)
    buys_at_home = ~sell & ~pumping & (home | np.array([profile.kind(code) == "joint" for code in zones], bool))[zone]
    adjustable = ~(bilateral | block | exchange)
    return (
        Bids(
            price,
            quantity,
            sell,
            zone,
            firm,
            unit.astype(np.int32),
            bilateral,
            adjustable,
            buys_at_home,
            awarded,
            stored.row,
            exchange,
            block,
            np.zeros(len(price)),
        ),
        firms,
        units,
    )


def load_book(store: Store, day: date, registry: Registry, alias: Alias) -> Book:
    profile, registry = store.profile, load_registry(store, alias, day)
    rows = store.read("bids", day, _COLUMNS, _NAMES)
    results = {table: found for table in KEYS if (found := store.read(table, day)) is not None}
    if rows is None and not results:
        raise MissingDataError(f"{store.path}: nothing is stored for {day}")
    leading = rows if rows is not None else next(iter(results.values()))
    minutes = pc.min(leading["minutes"]).as_py()
    count = minutes_in_day(day, profile.time_zone) // minutes
    stored = _Stored(DAILY["bids"].empty_table() if rows is None else rows, minutes)
    zones, home = _zones(profile, stored, results)
    bids, firms, units = _read_bids(stored, day, zones, home, registry, profile)
    period, shape = stored.period, (count, len(zones))
    cell = period * len(zones) + bids.zone

    def laid(table: str, value: str, names: list[str] = zones) -> Floats | None:
        if table not in results:
            return None
        return on_periods(results[table], KEYS[table], results[table][value].to_numpy(), names, minutes, count)

    prices = laid("prices", "price", [*zones, PUN, NATIONAL_PRICE])
    prices = np.full((count, len(zones) + 2), np.nan) if prices is None else prices
    published, pun, national = prices[:, :-2], prices[:, -2], prices[:, -1]
    # Accepted bids carry the prices too: the zone's on offers, and until 2025 the PUN on purchases.
    awarded_price = stored.numbers("awarded_price")
    accepted = np.where(np.isnan(bids.awarded), awarded_price != 0, bids.awarded > 0)
    telling = accepted & np.isfinite(awarded_price) & ~stored.where("kind", "block".__eq__)
    if (lengths := np.asarray(leading["minutes"])).max() > minutes:
        telling &= lengths[stored.row] == minutes  # a longer bid is paid the mean of its periods
    pays_pun = bids.consumer & (profile.pun_until is not None and day <= profile.pun_until)
    for paid in (telling & bids.sell, telling & ~bids.sell & ~pays_pun):
        filed = usual_value(cell[paid], awarded_price[paid], count * len(zones)).reshape(shape)
        published = np.where(np.isnan(published), filed, published)
    paid = telling & pays_pun
    pun = np.where(np.isnan(pun), usual_value(period[paid], awarded_price[paid], count), pun)

    notes, keep = [], bids.quantity > 0
    bought, awarded_import = _awarded_imports(bids, cell, shape)
    if (matched := stored.where("kind", _MATCHED.__contains__)).any():
        keep &= _matched_book(bids, period, matched, published)
        notes.append(MATCHED_BOOK_NOTE)
    elif "offered" in stored.names("kind"):
        notes.append(f"{day}: OMIE's matched bids are missing, and its offered curves alone cross too low.")
    if not keep.all():
        bids, period, cell = bids.take(keep), period[keep], cell[keep]
    bid_counts = np.bincount(cell * 2 + bids.sell, minlength=2 * count * len(zones)).reshape(*shape, 2)
    bidding = bid_counts.sum(axis=2) > 0
    flows, purchases, sales = laid("flows", "flow"), laid("quantities", "purchases"), laid("quantities", "sales")
    balance = None if purchases is None or sales is None else purchases - sales
    net_import, sources = choose_net_import(bidding, flows, balance, awarded_import)
    two_sided = bid_counts.sum(axis=1).min(axis=1) > 0
    inferred = (np.array(sources) == "awarded") & two_sided
    if warning := import_warning(net_import[inferred].sum(axis=1), bought[inferred].sum(axis=1)):
        notes.append(f"{day}: {warning}")
    gap = np.abs(np.nansum((awarded_import - net_import) * bidding, axis=1))
    if (two_sided & (gap > 0.02 * bought.sum(axis=1) + 1) & (bought.sum(axis=1) > 0)).any():
        notes.append(
            f"{day}: the published net import differs from the awards by up to {gap.max():,.0f} MW;"
            " the bids may be partial."
        )
    return Book(
        day=day,
        minutes=minutes,
        profile=profile,
        zones=tuple(zones),
        home=home,
        firms=tuple(map(alias.firm, firms)),
        units=tuple(map(alias.unit, units) if alias.secret else units),
        bids=bids,
        offsets=np.searchsorted(period, np.arange(count + 1)),
        bid_counts=bid_counts,
        published=published,
        published_pun=pun,
        published_national=national,
        net_import=net_import,
        import_source=sources,
        limits=laid("limits", "limit"),
        flows=None
        if flows is None
        else np.where(np.isfinite(flows).any(axis=(1, 2), keepdims=True), net_flows(flows), np.nan),
        alias=alias,
        notes=tuple(notes),
        groups=registry.shown_groups,
    )
