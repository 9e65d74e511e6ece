"""Units that a file states, in its headers or under them. Nothing is converted, so another unit is refused."""

import re

_POWER_OR_ENERGY = re.compile(r"(?<![a-z])([kmgt])wh?(?![a-z])", re.IGNORECASE)
_CURRENCIES = {
    "euro": re.compile(r"€|\beur", re.IGNORECASE),
    "dollar": re.compile(r"\$|\busd", re.IGNORECASE),
    "pound": re.compile(r"£|\bgb[px]|\bp/|\bpence", re.IGNORECASE),
}
_CENTS = re.compile(r"\b(c|ct|cents?|c?eurocents?|ceur)\s*[€/]|€\s*cent", re.IGNORECASE)
_PER_VOLUME_OR_OTHER_HEAT = re.compile(r"therm|/\s*th\b|btu|\bgj\b|[sn]?m[3³]|\bs?mc\b|bbl|barrel", re.IGNORECASE)
_PER_WEIGHT = re.compile(r"/\s*(t|ton\w*|mt|kg)\b", re.IGNORECASE)


def _scale(unit: str) -> str | None:
    found = _POWER_OR_ENERGY.search(unit)
    return found[1].lower() if found else None


def _is_other_money(unit: str, expected: str) -> bool:
    stated = {name for name, sign in _CURRENCIES.items() if sign.search(unit)}
    is_in_euros = bool(_CURRENCIES["euro"].search(expected))
    # Outside the euro area, $ may well be the market's own peso or dollar.
    is_foreign = bool(stated - {"euro"}) if is_in_euros else "euro" in stated
    return is_foreign or bool(_CENTS.search(unit) and not _CENTS.search(expected))


def is_money_per_energy(unit: str, expected: str) -> bool:
    """Whether nothing in `unit` departs from the one expected.

    >>> [is_money_per_energy(unit, "€/MWh") for unit in ("EUR/MWh", "", "€/kWh", "p/therm", "$/t")]
    [True, True, False, False, False]
    """
    if _is_other_money(unit, expected) or _PER_VOLUME_OR_OTHER_HEAT.search(unit) or _PER_WEIGHT.search(unit):
        return False
    return _scale(unit) in (None, _scale(expected))


def is_money_per_tonne(unit: str, currency: str) -> bool:
    return not _is_other_money(unit, currency) and _scale(unit) is None and "kg" not in unit.lower()


def is_megawatts(unit: str) -> bool:
    """MWh pass too, being the same in an hour."""
    return _scale(unit) in (None, "m")


def is_energy(unit: str) -> bool:
    return bool(re.search(r"\bMWh\b", unit, re.IGNORECASE))
