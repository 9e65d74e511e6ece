"""Colours that people with any common colour blindness can tell apart (Okabe and Ito; Paul Tol)."""

import math
from collections.abc import Sequence

import numpy as np

INK, MUTED, FAINT, PEER = "#1c2733", "#56616e", "#e3e7ec", "#98a2ae"
ACTUAL, COMPETITIVE, LOSS, DEMAND, CORRECTED = "#12395b", "#009e73", "#d55e00", "#6b7480", "#cc79a7"
CATEGORIES = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#332288",
    "#999933",
    "#882255",
    "#44aa99",
)
_BUYERS = ("#004488", "#333333", "#bb5566", "#117733", "#aa4499", "#6699cc", "#663333")
SEQUENTIAL = ("#f4f6f8", "#fdd9a8", "#f59b4c", "#d55e00", "#6e2600")


def colour_of(name: str, order: Sequence[str]) -> str:
    """Names keep their place in `order` on every page; those past the palette are grey."""
    return CATEGORIES[order.index(name)] if name in order[: len(CATEGORIES)] else PEER


def firm_colour(name: str, sellers: Sequence[str], buyers: Sequence[str]) -> str:
    """The main sellers get the palette, and the main buyers who are not among them a second one."""
    main = sellers[: len(CATEGORIES)]
    only_buying = [buyer for buyer in buyers[: len(_BUYERS)] if buyer not in main]
    return _BUYERS[only_buying.index(name)] if name in only_buying else colour_of(name, main)


def shade(value: float, low: float, high: float) -> str:
    """A value's colour on the sequential scale. An unknown value is grey."""
    if math.isnan(value):
        return FAINT
    share = (value - low) / (high - low) if high > low else 0.5
    stops = np.linspace(0, 1, len(SEQUENTIAL))
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in SEQUENTIAL]).T
    return "#" + bytes(round(np.interp(share, stops, channel)) for channel in channels).hex()
