"""The caveats that go with one day of one table."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.market.auction import Auction
from analytics.market.book import NOBODY, Book
from analytics.market.network import same_price
from analytics.market.periods import as_ranges
from analytics.messages import message
from analytics.methods.market_day import MarketDay, kept_with_the_day
from analytics.results.catalogue import ADVICE
from analytics.results.inputs import WholeQuarter
from analytics.results.spec import TableSpec
from analytics.settings import PRESETS

PRESET_FIRMS = {name for preset in PRESETS.values() for name in preset.get("price_takers", ())}
_NOT_REPRODUCED = message(
    "No published price is reproduced on some days, so their results are in doubt. The bids may be partial,"
    " or the prices those of another day or market: see the prices table."
)


def changes_the_conclusion(note: str) -> bool:
    """Whether a note puts the results in doubt. The others say how the data was read, or what it lacks."""
    return note == _NOT_REPRODUCED


def table_notes(spec: TableSpec, day: MarketDay, table: pa.Table) -> list[str]:
    notes = []
    if "status" in table.column_names:
        statuses = pc.unique(table["status"]).to_pylist()
        advice = {**ADVICE, **spec.advice}
        if not spec.needs_bids:
            del advice["no_bids"]
        notes += [advice[status] for status in statuses if status in advice]
    if spec.notes:
        notes += spec.notes(day)
    if len(day.book.bids.price) and spec.description:
        notes += [*day.book.notes, *_gaps(day)]
        if spec.needs_bids:
            notes += _selection(spec, day)
    return notes


@kept_with_the_day
def _gaps(day: MarketDay) -> list[str]:
    return list(_each_gap(day))


def _each_gap(day: MarketDay) -> Iterator[str]:
    book, auctions = day.book, [auction for auction in day.all_auctions if not auction.obstacle]
    if missing := (np.flatnonzero(np.diff(book.offsets) == 0) + 1).tolist():
        yield message("{day}: bids are missing for periods {periods}.", day=book.day, periods=as_ranges(missing))
    if book.limits is not None and auctions:
        yield from _limits(book, auctions)
    if any(auction.import_source == "none" for auction in auctions):
        yield message(
            "No awarded quantities, flows or quantities are loaded for some periods, so their net import is taken as 0."
        )
    checked = [auction for auction in auctions if np.isfinite(auction.published[book.home]).any()]
    if checked and not any(map(_gives_a_published_price, checked)):
        yield _NOT_REPRODUCED


def _gives_a_published_price(auction: Auction) -> bool:
    """In any zone. On a vertical overlap the bids allow a range of prices, and any of them will do."""
    if auction.national_reproduced:
        return True
    cleared, published = auction.recomputed, auction.published
    if cleared.obstacle:
        return False
    low, high = cleared.outcome.low[cleared.grid.node], cleared.outcome.high[cleared.grid.node]
    agrees = same_price(cleared.prices, published) | ((low <= published) & (published <= high))
    return bool(agrees[auction.book.home].any())


def _limits(book: Book, auctions: list[Auction]) -> Iterator[str]:
    topology = auctions[0].topology
    strangers = [
        book.zones[zone]
        for zone in sorted({zone for link in topology.limit_links for zone in link})
        if book.profile.kind(book.zones[zone]) == "unknown"
        and not topology.bidding[zone]
        and np.isnan(book.published[:, zone]).all()
    ]
    if strangers:
        template = "The limits name an unknown zone, which has no bids or prices: {zones}."
        yield message(template, zones=", ".join(strangers))
    if topology.unlimited_home_zones:
        zones = ", ".join(topology.unlimited_home_zones)
        yield message("The limits do not name {zones}, so they are not used.", zones=zones)
    elif lacking := [one.index + 1 for one in auctions if one.limits is None and one.filed_areas is None]:
        template = "{day}: limits are missing for periods {periods}, which are cleared without the grid."
        yield message(template, day=book.day, periods=as_ranges(lacking))


def _selection(spec: TableSpec, day: MarketDay) -> Iterator[str]:
    settings, book = day.settings, day.book
    if len(day.auctions) < len(day.all_auctions):
        yield message("The settings leave out some periods; the `periods` table shows which.")
    if spec.name == "lerner" and settings.scope == "adjacent":
        yield message(
            "An area counts once for each pair that holds it, so summed volumes and shares are those of the pairs."
        )
    if any(isinstance(source, WholeQuarter) for source in spec.inputs):
        for name in sorted({*settings.strategic_firms, *settings.price_takers} - PRESET_FIRMS):
            if book.find_firm(name) == NOBODY:
                template = "The settings name the firm '{firm}', which has no bids on some days."
                yield message(template, firm=book.alias.firm(name))
    if spec.name in ("synthetic", "synthetic_plants", "matches"):
        for code in (code.strip() for pair in settings.matches for code in pair.replace("=", "|").split("|")):
            if code and book.find_unit(code) == NOBODY:
                template = "The plant matches name the unit '{unit}', which has no bids on some days."
                yield message(template, unit=book.alias.unit(code))
