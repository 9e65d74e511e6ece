"""Numbers and statuses as people read them."""

from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd

NO_VALUE = "not computed"
PRICE, EUROS = "€/MWh", "€"
TWO, THREE, WHOLE, PERCENT = ",.2f", ",.3f", ",.0f", ".1%"


def number(value: Any, pattern: str = TWO, unit: str = "") -> str:
    if pd.isna(value):
        return NO_VALUE
    text = format(value, pattern)
    # What rounds to nothing has no sign.
    return f"{text.replace('-', '−' if text.strip('-0.,%') else '')} {unit}".strip()


def count(amount: float, noun: str) -> str:
    return f"{amount:,.0f} {noun}{'' if round(amount) == 1 else 's'}"


def euros(value: float) -> str:
    if pd.isna(value):
        return NO_VALUE
    sign, size = "−" if value < 0 else "", abs(value)
    for scale, word in ((1e9, "billion"), (1e6, "million")):
        if size >= scale:
            return f"{sign}€{size / scale:,.{2 if size < 10 * scale else 1}f} {word}"
    return f"{sign}€{size:,.0f}"


def day_name(day: date | str) -> str:
    day = date.fromisoformat(day) if isinstance(day, str) else day
    return f"{day.day} {day:%b %Y}"


def range_name(start: date, end: date) -> str:
    return day_name(start) if start == end else f"{day_name(start)} to {day_name(end)}"


def clock(start: datetime | str, minutes: int) -> str:
    start = datetime.fromisoformat(start) if isinstance(start, str) else start
    return f"{start:%H:%M}–{start + timedelta(minutes=int(minutes)):%H:%M}"


def moment(start: str) -> str:
    return f"{day_name(start[:10])}, {start[11:16]}"


def plain(code: Any) -> str:
    """A status or column name as words."""
    return "" if pd.isna(code) else str(code).replace("_", " ")


def listed(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)
