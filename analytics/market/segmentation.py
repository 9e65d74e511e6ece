"""How the market split, read from zonal prices alone."""

from collections.abc import Callable, Mapping, Sequence

from analytics.market.profile import Profile
from analytics.messages import message

SINGLE_PRICE = "Single price"


def segment(prices: Mapping[str, float], profile: Profile) -> tuple[int, str]:
    """The number of distinct prices, to the cent, and a name such as "Sicily | rest"."""
    by_cent: dict[int, list[str]] = {}
    for zone, price in prices.items():
        by_cent.setdefault(round(price * 100), []).append(profile.label(zone))
    groups = list(by_cent.values())
    if len(groups) == 1:
        return 1, SINGLE_PRICE
    rest = max(reversed(groups), key=len)
    if len(rest) == 1:
        return len(groups), " | ".join(group[0] for group in groups)
    named = [" + ".join(group) for group in groups if group is not rest]
    return len(groups), " | ".join([*named, "rest"])


def zones_of(area: str) -> list[str]:
    """The zone codes in an area's name, such as NORD+CNOR, or in that of two adjacent areas."""
    return area.replace(" & ", "+").split("+")


def area_label(
    area: str, home_zones: Sequence[str], profile: Profile, zone_name: Callable[[str], str] | None = None
) -> str:
    """An area's name for people: "Sicily", "All but Sicily", "All zones". `zone_name` may translate the zones."""
    if area == "national":
        return message("National")
    labels = [_label(zones_of(part), home_zones, zone_name or profile.label) for part in area.split(" & ")]
    return message("{first} with {second}", first=labels[0], second=labels[1]) if len(labels) == 2 else labels[0]


def _label(zones: list[str], home_zones: Sequence[str], zone_name: Callable[[str], str]) -> str:
    others = [zone_name(zone) for zone in home_zones if zone not in zones]
    shorter_by_exception = len(others) < len(zones) - 1 and set(zones) <= set(home_zones)
    if not shorter_by_exception:
        return " + ".join(map(zone_name, zones))
    if not others:
        return message("All zones")
    exceptions = others[0]
    for other in others[1:]:
        exceptions = message("{first} and {second}", first=exceptions, second=other)
    return message("All but {zones}", zones=exceptions)
