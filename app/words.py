"""Numbers, money, dates and codes as people read them, in the language and currency at hand."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd
from babel.lists import format_list

from app import language
from app.language import _, current, local_date, local_number, locale_of, translated

TWO, THREE, WHOLE, PERCENT = ",.2f", ",.3f", ",.0f", ".1%"
DAY, MOMENT = "day", "moment"  # formats of columns that hold ISO dates and instants
_MINUTES_IN_DAY = 24 * 60


def no_value() -> str:
    return translated(language.NO_VALUE)


def currency() -> str:
    return current().currency


def price_unit() -> str:
    return current().price_unit


def number(value: Any, pattern: str = TWO, unit: str = "") -> str:
    if pd.isna(value):
        return no_value()
    return f"{local_number(value, pattern)} {unit}".strip()


def price(value: Any) -> str:
    return number(value, TWO, price_unit())


def money(value: Any) -> str:
    """An amount, to three figures from 100,000 up, since it is an estimate."""
    if pd.isna(value):
        return no_value()
    size = abs(value)
    # A code such as COP needs a space where a sign such as € needs none.
    symbol = f"{currency()} " if currency()[-1:].isalpha() else currency()
    if size >= 999.5e9:
        text = _("{symbol}{amount} trillion", symbol=symbol, amount=_three_figures(size / 1e12))
    elif size >= 999.5e6:
        text = _("{symbol}{amount} billion", symbol=symbol, amount=_three_figures(size / 1e9))
    elif size >= 999.5e3:
        text = _("{symbol}{amount} million", symbol=symbol, amount=_three_figures(size / 1e6))
    else:
        text = _("{symbol}{amount}", symbol=symbol, amount=number(round(size, -3) if size >= 1e5 else size, WHOLE))
    sign = "−" if round(value) < 0 else ""
    return sign + text.strip()


def _three_figures(value: float) -> str:
    if value < 9.995:
        return number(value, TWO)
    return number(value, ",.1f" if value < 99.95 else WHOLE)


def change(now: Any, before: Any, pattern: str | None = None) -> str:
    """The change in per cent or, given a pattern, the difference. Nothing, if it cannot be told."""
    if pd.isna(now) or pd.isna(before):
        return ""
    if pattern and pattern.endswith("%"):
        return _("{change} points", change=number(100 * (now - before), f"+{pattern[:-1]}f"))
    if pattern:
        return number(now - before, f"+{pattern}")
    # A change relative to nothing, or to a negative value, has no meaning.
    return number(now / before - 1, f"+,{PERCENT}") if before > 0 else ""


def day_name(day: date | str) -> str:
    return local_date(date.fromisoformat(day) if isinstance(day, str) else day)


def month_name(month: date | str) -> str:
    """A month, given as a date or as "2025-02"."""
    return local_date(date.fromisoformat(f"{month[:7]}-01") if isinstance(month, str) else month, "MMM y")


def weekday_name(weekday: int) -> str:
    """Monday is 0."""
    return str(locale_of(current().language).days["format"]["wide"][int(weekday)])


def range_name(start: date, end: date) -> str:
    return day_name(start) if start == end else _("{start} to {end}", start=start, end=end)


def hour(clock_hour: float) -> str:
    """Hours are always those of the clock, from 0, at which a period starts."""
    return f"{int(clock_hour):02d}:00"


def clock(start: datetime | str, minutes: int) -> str:
    """A span of clock time. One that ends at midnight ends at 24:00."""
    start = datetime.fromisoformat(start) if isinstance(start, str) else start
    end = start + timedelta(minutes=int(minutes))
    # A day on which the clocks change has an hour more or less.
    is_whole_day = f"{start:%H:%M}" == "00:00" and _MINUTES_IN_DAY <= minutes <= _MINUTES_IN_DAY + 60
    ending = "24:00" if is_whole_day or f"{end:%H:%M}" == "00:00" else f"{end:%H:%M}"
    return f"{start:%H:%M}–{ending}"


def moment(start: str) -> str:
    return f"{day_name(start[:10])}, {start[11:16]}"


def plain(code: Any) -> str:
    """A status or another code as words. `app.codes` lists those of the library."""
    return "" if pd.isna(code) else translated(str(code).replace("_", " "))


def sentence_case(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def listed(names: Sequence[str]) -> str:
    # British English has no comma before the "and".
    return format_list(list(names), locale="en_GB" if current().language == "en" else current().language)
