"""From zones to the nodes that are cleared: one national node, observed areas, or the whole grid."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.book import Book
from analytics.market.compiled import Flags, Floats, Ints

Link = tuple[int, int]


class Grid(NamedTuple):
    node: Ints  # of each zone
    injection: Floats  # fixed net import of each node, MW
    capacity: Floats  # [from, to], MW


def components(count: int, links: Iterable[Link]) -> Ints:
    """Label connected members alike, from 0 in order of appearance."""
    root = list(range(count))

    def find(member: int) -> int:
        while root[member] != member:
            member = root[member]
        return member

    for a, b in links:
        first, second = sorted((find(a), find(b)))
        root[second] = first
    labels: dict[int, int] = {}
    return np.array([labels.setdefault(find(member), len(labels)) for member in range(count)], np.int32)


def same_price(a: Any, b: Any) -> Any:
    """Equal to the cent, for prices or arrays of them."""
    return abs(a - b) < 0.005 + 1e-9


def merged(node: Ints, injection: Floats, limits: Floats | None = None) -> Grid:
    """The grid of zones, with the zones of each node taken together."""
    count = int(node.max()) + 1
    capacity = np.zeros((count, count))
    if limits is not None:
        member = np.eye(count)[node]
        capacity = member.T @ limits @ member
        np.fill_diagonal(capacity, 0.0)
    return Grid(node, np.bincount(node, injection, count).astype(np.float64), capacity)


class Topology:
    """How a day's zones hang together."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.count = len(book.zones)
        self.bidding: Flags = book.bid_counts.sum(axis=(0, 2)) > 0
        self.has_joint_zone = any(zone.kind == "joint" for zone in book.profile.zones.values())
        self._areas: dict[bytes, Ints] = {}

    @cached
    def limit_links(self) -> list[Link]:
        if self.book.limits is None:
            return []
        named = np.isfinite(self.book.limits).any(axis=0)
        return [(a, b) for a, b in np.argwhere(np.triu(named | named.T)).tolist()]

    @cached
    def links(self) -> list[Link]:
        """Links of the limits where they are loaded, and the profile's for the other zones."""
        zones, profile = self.book.zones, self.book.profile
        index = {code: position for position, code in enumerate(zones)}
        limited = {zone for link in self.limit_links for zone in link}
        # A zone that the day lacks (Calabria before 2021) still joins those on either side of it.
        pairs = profile.links_on(self.book.day)
        for absent in (code for code in profile.zones if code not in index):
            around = [b if a == absent else a for a, b in pairs if absent in (a, b)]
            pairs = [pair for pair in pairs if absent not in pair]
            pairs += [(around[0], other) for other in around[1:] if other != around[0]]
        links = [(index[a], index[b]) for a, b in pairs]
        for stranger in (zone for zone in range(self.count) if zones[zone] not in profile.zones):
            links += [(other, stranger) for other in range(self.count) if other != stranger]
        return self.limit_links + [link for link in links if not limited.issuperset(link)]

    @cached
    def unlimited_home_zones(self) -> list[str]:
        """Geographic zones with bids that the limits do not name, and so cannot place."""
        limited = {zone for link in self.limit_links for zone in link}
        lost = np.flatnonzero(self.bidding & self.book.home)
        return [self.book.zones[zone] for zone in lost if zone not in limited]

    @cached
    def nodes(self) -> Ints:
        """Each zone's node under fixed borders. Dead ends with no bids fold into their neighbour."""
        links, joins = list(self.limit_links), []
        limited = {zone for link in links for zone in link}
        while leaves := [
            zone for zone in limited if not self.bidding[zone] and sum(zone in link for link in links) == 1
        ]:
            link = next(link for link in links if leaves[0] in link)
            links.remove(link)
            joins.append(link)
        return self._attached(joins, limited)

    @cached
    def open_nodes(self) -> Ints:
        """Each zone's node under priced borders, where neighbours keep a node of their own."""
        return self._attached([], {zone for link in self.limit_links for zone in link})

    def _attached(self, joins: list[Link], placed: set[int]) -> Ints:
        """Join every zone that is not yet placed to its first placed neighbour."""
        placed, joins = set(placed), list(joins)
        while len(placed) < self.count:
            link = next((link for link in self.links if (link[0] in placed) != (link[1] in placed)), None)
            if link is None:
                break
            joins.append(link)
            placed.update(link)
        return components(self.count, joins)

    def areas(self, prices: Floats, priced: Flags) -> Ints:
        """Connected zones with one price. A zone that is not `priced` joins its neighbour."""
        # A day has few patterns of equal prices, and many periods.
        pattern = priced.tobytes() + same_price(prices[:, None], prices).tobytes()
        if pattern not in self._areas:
            self._areas[pattern] = self._find_areas(prices, priced)
        return self._areas[pattern]

    def _find_areas(self, prices: Floats, priced: Flags) -> Ints:
        price, placed = prices.tolist(), set(np.flatnonzero(priced).tolist())
        if not placed:
            return np.zeros(self.count, np.int32)
        joins = [(a, b) for a, b in self.links if priced[a] and priced[b] and same_price(price[a], price[b])]
        # Two zones with one price may touch only through a zone that has none.
        for bridge in set(range(self.count)) - placed:
            around = [a + b - bridge for a, b in self.links if bridge in (a, b) and priced[a + b - bridge]]
            joins += [(a, b) for a in around for b in around if a < b and same_price(price[a], price[b])]
        return self._attached(joins, placed)
