"""Market days and their periods. A period counts from local midnight, through clock changes."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from analytics.errors import InputError
from analytics.messages import message

# Each length divides the longer ones, so a long period is a whole number of short ones.
PERIOD_MINUTES = (5, 15, 30, 60)


def as_date(day: date | str) -> date:
    if isinstance(day, date):
        return day.date() if isinstance(day, datetime) else day
    try:
        return date.fromisoformat(day)
    except ValueError as error:
        raise InputError(message("'{text}' is not a date; write it as 2024-12-31", text=day)) from error


def is_within(day: date, first: date | None, last: date | None) -> bool:
    """Both ends count, and one that is not given is open."""
    return (first is None or first <= day) and (last is None or day <= last)


def midnight(day: date, time_zone: str) -> datetime:
    return datetime.combine(day, time(), ZoneInfo(time_zone)).astimezone(UTC)


def minutes_in_day(day: date, time_zone: str) -> int:
    length = midnight(day + timedelta(days=1), time_zone) - midnight(day, time_zone)
    return round(length.total_seconds() / 60)


@lru_cache(maxsize=4096)
def period_starts(day: date, minutes: int, time_zone: str) -> tuple[datetime, ...]:
    """Local start of every period of the day."""
    first, zone = midnight(day, time_zone), ZoneInfo(time_zone)
    count = minutes_in_day(day, time_zone) // minutes
    return tuple((first + timedelta(minutes=minutes * index)).astimezone(zone) for index in range(count))


def as_ranges(numbers: Iterable[int]) -> str:
    """Periods in short form.

    >>> as_ranges([1, 2, 3, 7])
    '1-3, 7'
    """
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
