"""How the market split, read from zonal prices alone."""

from collections.abc import Mapping

from analytics.market.profile import Profile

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
    return len(groups), " | ".join([*(" + ".join(group) for group in groups if group is not rest), "rest"])


def area_label(area: str, home_zones: int, profile: Profile) -> str:
    """A price area's name for people: "Sicily" for SICI, "All zones" for a single price."""
    labels = []
    for part in area.split(" & "):
        zones = part.split("+")
        if len(zones) == home_zones > 1:
            labels.append("All zones")
        else:
            labels.append(profile.label(part) if len(zones) == 1 else part)
    return " & ".join(labels)
