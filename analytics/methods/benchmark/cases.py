"""Cases: one firm's alerts of one grade, in overlapping areas, at most seven days apart.

Two alerts are linked if they share a firm, a grade and a zone, and their days are at most `LONGEST_GAP` apart. A
case is a set of alerts that such links connect. Its cost to buyers is the sum of those alerts' shares of the joint
effect, in the market's currency.

Alpha's alerts in Sicily on 1 and 8 January make one case. The one in the North, and the one after a longer gap,
each make another:

>>> def alert(day, zone):
...     return Footprint("Alpha", "above_cost", frozenset([zone]), date(2025, 1, day), date(2025, 1, day))
>>> join_alerts([alert(1, "SICI"), alert(2, "NORD"), alert(8, "SICI"), alert(16, "SICI")])
[[0, 2], [1], [3]]
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from analytics.market.auction import NATIONAL
from analytics.market.network import components

LONGEST_GAP = 7  # days from one alert to the next


@dataclass(frozen=True)
class Footprint:
    """Who, what, where and when: of one alert, or of a whole case."""

    firm: str
    grade: str
    zones: frozenset[str]  # NATIONAL stands for every zone
    first: date
    last: date
    units: frozenset[str] = frozenset()

    def shares_a_zone(self, other: "Footprint") -> bool:
        return NATIONAL in self.zones | other.zones or not self.zones.isdisjoint(other.zones)

    def days_from(self, other: "Footprint") -> int:
        """Return the days between the two, which is 0 where they overlap in time."""
        return max((other.first - self.last).days, (self.first - other.last).days, 0)

    def widened(self, other: "Footprint") -> "Footprint":
        return replace(
            self,
            zones=self.zones | other.zones,
            first=min(self.first, other.first),
            last=max(self.last, other.last),
            units=self.units | other.units,
        )


def join_alerts(alerts: Sequence[Footprint]) -> list[list[int]]:
    """Return the positions of each case's alerts. Cases, and the alerts within them, come in order of time."""
    in_time_order = sorted(range(len(alerts)), key=lambda position: alerts[position].first)
    every_zone = frozenset(zone for alert in alerts for zone in alert.zones)
    links = []
    latest: dict[tuple[str, str, str], int] = {}  # by firm, grade and zone
    for position in in_time_order:
        alert = alerts[position]
        for zone in every_zone if NATIONAL in alert.zones else alert.zones:
            previous = latest.get((alert.firm, alert.grade, zone))
            if previous is not None and alert.days_from(alerts[previous]) <= LONGEST_GAP:
                links.append((previous, position))
            latest[alert.firm, alert.grade, zone] = position
    case_of_alert = components(len(alerts), links).tolist()
    cases: dict[int, list[int]] = {}
    for position in in_time_order:
        cases.setdefault(case_of_alert[position], []).append(position)
    return list(cases.values())


def continues(case: Footprint, known: Footprint) -> bool:
    """Return whether a case was seen before, perhaps with other days loaded or under other settings."""
    if case.grade != known.grade or not case.shares_a_zone(known):
        return False
    if case.firm == known.firm:
        return case.days_from(known) <= LONGEST_GAP
    # The same units on the same days: the firm has been renamed, or put in a group.
    return case.days_from(known) == 0 and not case.units.isdisjoint(known.units)


def successor(known: Footprint, origin: Footprint, cases: Sequence[Footprint]) -> int | None:
    """Return the position of the case that carries on a known one.

    Where that has split, it is the part nearest its first alert. A small case may lie within the days and zones of a
    larger one, and keeps its own id:

    >>> def case(zones, first, last):
    ...     return Footprint("Alpha", "above_cost", frozenset(zones), date(2025, 1, first), date(2025, 1, last))
    >>> large, small = case(["NORD", "SICI"], 1, 30), case(["NORD"], 14, 15)
    >>> successor(small, case(["NORD"], 14, 14), [large, small]), successor(large, case(["SICI"], 1, 1), [small, large])
    (1, 1)
    """

    def distance(position: int) -> tuple[bool, bool, int, int, bool]:
        case = cases[position]
        return (
            case.firm != known.firm,
            not case.shares_a_zone(origin),
            case.days_from(origin),
            abs((case.first - origin.first).days),
            case.zones != known.zones,
        )

    candidates = [position for position, case in enumerate(cases) if continues(case, known)]
    return min(candidates, key=distance, default=None)
