"""Tables of prices, price areas and lines."""

from collections.abc import Iterator

import numpy as np

from analytics.market.auction import Auction
from analytics.market.network import same_price
from analytics.methods.market_day import MarketDay
from analytics.results.spec import Coded, Row, TableSpec

_PRICE_STATUS = (
    *("reproduced", "within_overlap", "differs", "not_published", "no_crossing"),
    *("no_bids", "no_demand", "no_supply", "no_net_import"),
)
_CLEARING = ("borders", "pseudonyms")


def _periods(day: MarketDay) -> Iterator[Row]:
    for auction in day.all_auctions:
        cleared = auction.obstacle is None
        yield {
            "period": auction.index,
            "bids": len(auction.bids.price),
            "national_price": auction.whole.price,
            "quantity": auction.whole.quantity,
            "net_import": auction.national.grid.injection[0] if cleared else None,
            "import_source": auction.import_source if cleared else None,
            "method": auction.recomputed.method if cleared else None,
            "reproduced": day.reproduced(auction),
            "included": day.includes(auction),
            "status": auction.whole.status,
        }


def _price_status(auction: Auction, zones: np.ndarray) -> np.ndarray:
    cleared, published = auction.recomputed, auction.published[zones]
    if cleared.obstacle:
        return np.full(len(zones), _PRICE_STATUS.index(cleared.obstacle))
    node, price = cleared.grid.node[zones], cleared.prices[zones]
    status = np.full(len(zones), _PRICE_STATUS.index("differs"))
    for name, applies in (
        ("within_overlap", (cleared.outcome.low[node] <= published) & (published <= cleared.outcome.high[node])),
        ("reproduced", same_price(price, published)),
        ("not_published", np.isnan(published)),
        ("no_crossing", np.isnan(price)),
    ):
        status[applies] = _PRICE_STATUS.index(name)
    return status


def _prices(day: MarketDay) -> Iterator[Row]:
    book = day.book
    unknown = np.array([book.profile.kind(code) == "unknown" for code in book.zones], bool)
    zones = np.flatnonzero(book.home | (unknown & np.isin(np.arange(len(unknown)), book.bids.zone)))
    for auction in day.all_auctions:
        cleared, status = auction.recomputed, _price_status(auction, zones)
        published_pun, node = book.published_pun[auction.index], cleared.grid.node[zones]
        yield {
            "period": auction.index,
            "zone": Coded(zones, book.zones),
            "published_price": auction.published[zones],
            "price": cleared.prices[zones],
            "national_price": auction.whole.price,
            "pun": published_pun if auction.obstacle == "no_bids" else auction.pun,
            "published_pun": published_pun,
            "published_national_price": book.published_national[auction.index],
            "price_low": np.where(np.isnan(cleared.prices[zones]), np.nan, cleared.outcome.low[node]),
            "price_high": np.where(np.isnan(cleared.prices[zones]), np.nan, cleared.outcome.high[node]),
            "reproduced": np.where(status <= 2, status == 0, np.nan),
            "method": None if cleared.obstacle else cleared.method,
            "import_source": None if cleared.obstacle else auction.import_source,
            "status": Coded(status, _PRICE_STATUS),
        }


def _segmentation(day: MarketDay) -> Iterator[Row]:
    for auction in day.all_auctions:
        areas, configuration, source = day.segmentation(auction)
        row = {"period": auction.index, "areas": areas, "configuration": configuration, "source": source}
        if areas is None:
            yield {**row, "status": "no_zonal_prices"}
        else:
            prices = (auction.published if source == "published" else auction.recomputed.prices)[day.book.home]
            yield {
                **row,
                "mean_price": prices.mean(),
                "lowest_price": prices.min(),
                "highest_price": prices.max(),
                "status": "ok",
            }


def _links(day: MarketDay) -> Iterator[Row]:
    book = day.book
    if not day.all_auctions or (book.flows is None and book.limits is None):
        return
    topology = day.all_auctions[0].topology
    carrying = [] if book.flows is None else np.argwhere(np.triu(np.nan_to_num(book.flows).any(axis=0))).tolist()
    pairs = sorted({*topology.limit_links, *map(tuple, carrying)})
    first, second = np.array(pairs, int).reshape(-1, 2).T
    for auction in day.all_auctions:
        flow, source = np.full(len(first), np.nan), "none"
        if book.flows is not None and np.isfinite(book.flows[auction.index]).any():
            flow, source = book.flows[auction.index][first, second], "published"
        elif auction.zonal.method == "network" and not auction.obstacle:
            a, b = auction.zonal.grid.node[first], auction.zonal.grid.node[second]
            flow, source = np.where(a != b, auction.zonal.outcome.flow[a, b], np.nan), "recomputed"
        start, end = np.where(flow < 0, second, first), np.where(flow < 0, first, second)
        limit = np.full(len(flow), np.nan) if book.limits is None else book.limits[auction.index][start, end]
        prices = np.where(np.isnan(auction.published), auction.recomputed.prices, auction.published)
        yield {
            "period": auction.index,
            "from_zone": Coded(start, book.zones),
            "to_zone": Coded(end, book.zones),
            "flow": np.abs(flow),
            "limit": limit,
            "saturated": np.where(np.isnan(flow + limit), np.nan, np.abs(flow) >= limit - 0.05),
            "price_difference": prices[end] - prices[start],
            "congestion_rent": np.abs(flow) * (prices[end] - prices[start]) * book.hours,
            "source": source,
            "status": Coded(np.isnan(flow).astype(int), ("ok", "no_flows")),
        }


PRICE_TABLES = (
    TableSpec(
        "periods",
        "Each period's national outcome, its net import and whether the published price is reproduced",
        "bids:int national_price quantity net_import import_source:text method:text reproduced:flag included:flag"
        " status:text",
        _periods,
        means=("national_price", "quantity", "net_import", "reproduced", "included"),
        needs_bids=False,
        only_settings=(*_CLEARING, "scope", "reproduced_only", "max_areas"),
    ),
    TableSpec(
        "prices",
        "Published and recomputed prices by zone",
        "zone:text published_price price national_price pun published_pun published_national_price"
        " price_low price_high reproduced:flag method:text import_source:text status:text",
        _prices,
        means=("published_price", "price", "national_price", "pun", "reproduced"),
        needs_bids=False,
        only_settings=_CLEARING,
    ),
    TableSpec(
        "segmentation",
        "How many price areas the market split into, and which",
        "areas:int configuration:text mean_price lowest_price highest_price source:text status:text",
        _segmentation,
        means=("mean_price", "lowest_price", "highest_price"),
        needs_bids=False,
        only_settings=_CLEARING,
    ),
    TableSpec(
        "links",
        "Flow, limit and congestion rent of each line, in the direction of its flow",
        "from_zone:text to_zone:text flow limit saturated:flag price_difference congestion_rent source:text"
        " status:text",
        _links,
        means=("flow", "limit", "saturated", "price_difference"),
        sums=("congestion_rent",),
        needs_bids=False,
        only_settings=_CLEARING,
    ),
)
