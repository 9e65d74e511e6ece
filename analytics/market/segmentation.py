"""How the market split, read from zonal prices alone."""

from collections.abc import Mapping, Sequence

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


def zones_of(area: str) -> list[str]:
    """The zone codes in an area's name, such as NORD+CNOR, or in that of two adjacent areas."""
    return area.replace(" & ", "+").split("+")


def area_label(area: str, home_zones: Sequence[str], profile: Profile) -> str:
    """An area's name for people: "Sicily", "All but Sicily", "All zones"."""

    def label(zones: list[str]) -> str:
        others = [zone for zone in home_zones if zone not in zones]
        if len(zones) > 1 and len(others) < len(zones) - 1 and set(zones) <= set(home_zones):
            return f"All but {' and '.join(map(profile.label, others))}" if others else "All zones"
        return " + ".join(map(profile.label, zones))

    if area == "national":
        return "National"
    return " with ".join(label(zones_of(part)) for part in area.split(" & "))
