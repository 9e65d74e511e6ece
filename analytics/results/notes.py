"""The caveats that go with one day of one table."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.market.book import NOBODY
from analytics.market.periods import as_ranges
from analytics.methods.market_day import MarketDay
from analytics.results.catalogue import ADVICE, NO_REFERENCE
from analytics.results.inputs import WholeQuarter
from analytics.results.spec import TableSpec
from analytics.results.tables import screens
from analytics.settings import PRESETS

_PRESET_NAMES = {name for preset in PRESETS.values() for name in preset.get("price_takers", ())}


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
    if spec.uses_history and day.has_sellers and not screens.has_references(day):
        notes.append(NO_REFERENCE)
    if len(day.book.bids.price) and spec.description:
        notes += [*day.book.notes, *_gaps(day)]
        if spec.needs_bids:
            notes += _selection(spec, day)
    return notes


def _gaps(day: MarketDay) -> Iterator[str]:
    book, auctions = day.book, [auction for auction in day.all_auctions if not auction.obstacle]
    if missing := (np.flatnonzero(np.diff(book.offsets) == 0) + 1).tolist():
        yield f"{book.day}: bids are missing for periods {as_ranges(missing)}."
    if book.limits is not None and auctions:
        topology = auctions[0].topology
        strangers = [
            book.zones[zone]
            for zone in sorted({zone for link in topology.limit_links for zone in link})
            if book.profile.kind(book.zones[zone]) == "unknown"
            and not topology.bidding[zone]
            and np.isnan(book.published[:, zone]).all()
        ]
        if strangers:
            yield f"The limits name an unknown zone, which has no bids or prices: {', '.join(strangers)}."
        if topology.unlimited_home_zones:
            yield f"The limits do not name {', '.join(topology.unlimited_home_zones)}, so they are not used."
        elif lacking := [auction.index + 1 for auction in auctions if auction.limits is None]:
            yield (
                f"{book.day}: limits are missing for periods {as_ranges(lacking)}, which are cleared without the grid."
            )
    if any(auction.import_source == "none" for auction in auctions):
        yield (
            "No awarded quantities, flows or quantities are loaded for some periods, so their net import is taken as 0."
        )


def _selection(spec: TableSpec, day: MarketDay) -> Iterator[str]:
    settings, book = day.settings, day.book
    if len(day.auctions) < len(day.all_auctions):
        yield "The settings leave out some periods; the `periods` table shows which."
    if spec.name == "lerner" and settings.scope == "adjacent":
        yield "An area counts once for each pair that holds it, so summed volumes and shares are those of the pairs."
    if any(isinstance(source, WholeQuarter) for source in spec.inputs):
        for name in {*settings.strategic_firms, *settings.price_takers} - _PRESET_NAMES:
            if book.find_firm(name) == NOBODY:
                yield f"The settings name the firm '{book.alias.firm(name)}', which has no bids on some days."
    if spec.name in ("synthetic", "matches"):
        for code in (code.strip() for pair in settings.matches for code in pair.replace("=", "|").split("|")):
            if code and book.find_unit(code) == NOBODY:
                yield f"The plant matches name the unit '{book.alias.unit(code)}', which has no bids on some days."
