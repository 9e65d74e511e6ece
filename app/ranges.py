"""Ranges of days: the usual ones, and the one to compare with."""

from collections.abc import Sequence
from datetime import date, timedelta

from app import words
from app.language import _

Span = tuple[date, date]  # both days count
_ONE_DAY = timedelta(days=1)


def length(span: Span) -> int:
    return (span[1] - span[0]).days + 1


def days_between(start: date, end: date) -> list[str]:
    return [(start + timedelta(days=offset)).isoformat() for offset in range(length((start, end)))]


def clamped(span: Span, stored: Sequence[date]) -> Span:
    """The part of a range that lies between the first and the last stored day; the range itself, if there is none."""
    start, end = max(span[0], stored[0]), min(span[1], stored[-1])
    return (start, end) if start <= end else span


def _year_before(day: date) -> date:
    is_leap_day = (day.month, day.day) == (2, 29)
    return day.replace(year=day.year - 1, day=28 if is_leap_day else day.day)


def earlier_span(span: Span, comparison: str) -> Span | None:
    """As many days just before the range ("previous"), or the same dates a year before it ("year")."""
    start, end = span
    if comparison == "previous" and 0 < length(span) < start.toordinal():
        return start - timedelta(days=length(span)), start - _ONE_DAY
    if comparison == "year" and min(start, end).year > date.min.year:
        return _year_before(start), _year_before(end)
    return None


def shortcuts(stored: Sequence[date]) -> dict[Span, str]:
    """The usual ranges and their names. They count back from the latest stored day, not from today."""
    first, last = stored[0], stored[-1]
    month_start = last.replace(day=1)
    month_before_end = month_start - _ONE_DAY
    named = [
        ((last, last), _("Latest day")),
        ((last - timedelta(days=6), last), _("Last 7 days")),
        ((last - timedelta(days=27), last), _("Last 28 days")),
        ((last - timedelta(days=91), last), _("Last 92 days")),
        ((month_start, last), words.month_name(last)),
        ((month_before_end.replace(day=1), month_before_end), words.month_name(month_before_end)),
        ((last.replace(month=1, day=1), last), str(last.year)),
        ((date(last.year - 1, 1, 1), date(last.year - 1, 12, 31)), str(last.year - 1)),
    ]
    usual = {(first, last): _("All days")}
    for span, name in named:
        if span[0] >= first:
            usual.setdefault(span, name)
    return usual
