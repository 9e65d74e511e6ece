"""Which day and period a row belongs to. A period that the day does not have is an error, never dropped."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from analytics.ingest.readers.table import Rows, Table
from analytics.lazy import cached
from analytics.market.compiled import Floats, Ints
from analytics.market.periods import PERIOD_MINUTES, midnight, minutes_in_day

GRANULARITY = {
    **{f"PT{minutes}{suffix}": minutes for minutes in (15, 30, 60) for suffix in ("", "M")},
    "PT1H": 60,
}
_QUARTER_HOURS_FROM, _MOST_HALF_HOURS = np.datetime64("2025-10-01"), 50
When = dict[str, object]


def checked(rows: Rows, name: str, days: np.ndarray, period: Floats, minutes: Ints, hint: str = "") -> When:
    """The stored time columns, once `period`, read from the column `name`, is known to fit its day."""
    rows.refuse(~(period >= 1) | (period % 1 != 0), name, "is not a period: they are whole numbers from 1")
    distinct, which = np.unique(days, return_inverse=True)
    time_zone = rows.table.profile.time_zone
    lengths = np.array([minutes_in_day(day, time_zone) for day in distinct.tolist()], int)[which]
    if (late := period * minutes > lengths).any():
        at = int(late.argmax())
        count = f"{lengths[at] // minutes[at]} periods of {minutes[at]} minutes"
        raise rows.error(at, name, f"is past the end of {days[at]}, which has {count}{hint}")
    return {"date": days, "period": period.astype(np.int16), "minutes": minutes.astype(np.int16)}


class GmeTiming:
    """GME counts in hours, or in periods of a stated length, or in quarters beside their hour."""

    def __init__(self, table: Table, day: str, hour: str, period: str, granularity: str, *, may_mix: bool) -> None:
        self.table, self.day, self.hour, self.period, self.granularity = table, day, hour, period, granularity
        self.may_mix = may_mix  # whether one file can hold periods of several lengths

    def _stated(self, rows: Rows) -> Ints:
        return rows.choice(self.granularity, {**GRANULARITY, "": 0}, int)

    def _evident_minutes(self) -> int | None:
        """The length that the dates or the count of periods leave as the only one."""
        blocks = filter(None, self.table.peek())
        ends = [(rows.date(self.day).max(), np.fmax.reduce(rows.number(self.period))) for rows in blocks]
        if max(day for day, _ in ends) < _QUARTER_HOURS_FROM:
            return 60
        return 15 if not self.may_mix and any(period > _MOST_HALF_HOURS for _, period in ends) else None

    @cached
    def _unstated_minutes(self) -> int:
        """The one length at which every period of the file lies in its row's hour."""
        if not self.table.has(self.hour) and (evident := self._evident_minutes()):
            return evident
        fitting = [60, 15, 30]
        for block in self.table.peek():
            rows = block.where((block.number(self.period) > 0) & (self._stated(block) == 0))
            hours, periods = rows.number(self.hour), rows.number(self.period)
            cause = f"has no length: {self.granularity} is missing; add it, or use --minutes"
            rows.refuse(np.isnan(hours), self.period, cause)
            misfits = {length: np.ceil(periods * length / 60) != hours for length in fitting}
            fitting = [length for length, wrong in misfits.items() if not wrong.any()]
            if not fitting:
                rows.refuse(min(misfits.values(), key=np.sum), self.period, "does not lie in the row's hour")
        return fitting[0]

    def __call__(self, rows: Rows) -> When:
        hours, periods, stated = rows.number(self.hour), rows.number(self.period), self._stated(rows)
        by_period, minutes = periods > 0, np.where(stated > 0, stated, 60)
        rows.refuse(~by_period & (minutes != 60), self.period, "has no value, though the row is not hourly")
        if (unstated := by_period & (stated == 0)).any():
            minutes[unstated] = self.table.context.options.minutes or self._unstated_minutes
        name = self.period if by_period.any() or not self.table.has(self.hour) else self.hour
        return checked(rows, name, rows.date(self.day), np.where(by_period, periods, hours), minutes)


class PlainTiming:
    """`date` and `period` with `minutes`, or a `start` timestamp."""

    def __init__(self, table: Table) -> None:
        self.table, self.zone = table, ZoneInfo(table.profile.time_zone)
        self.by_start = not (table.has("date") and table.has("period"))
        self.minutes = table.context.options.minutes or 60
        if self.by_start and not (table.has("minutes") or table.context.options.minutes):
            offsets = [np.gcd.reduce(self._starts(rows)[1]) for rows in table.peek()]
            step = np.gcd.reduce([60, *offsets])
            self.minutes = next((length for length in reversed(PERIOD_MINUTES) if step % length == 0), 60)
            if self.minutes != 60:
                table.tally.note(f"The start times show periods of {self.minutes} minutes.")

    def _starts(self, rows: Rows) -> tuple[np.ndarray, Ints]:
        """Each row's day, and its minutes after that day's midnight."""

        def locate(moment: datetime) -> tuple[int, int]:
            if moment.tzinfo is None:
                moment = moment.replace(tzinfo=self.zone)
                if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                    raise ValueError(moment)
            day = moment.astimezone(self.zone).date()
            elapsed = round((moment - midnight(day, self.zone.key)).total_seconds() / 60)
            return np.datetime64(day).astype(int), elapsed

        cause = (
            "is not a time, or one that the clock change skips or repeats;"
            " write it with its UTC offset, such as 2024-10-27T02:00+01:00"
        )
        located = rows.moments("start", locate, cause, int)
        return located[:, 0].astype("datetime64[D]"), located[:, 1]

    def __call__(self, rows: Rows) -> When:
        minutes = rows.number("minutes", required=self.table.has("minutes"))
        minutes = np.where(np.isnan(minutes), self.minutes, minutes)
        rows.refuse(~np.isin(minutes, PERIOD_MINUTES), "minutes", f"is not one of {PERIOD_MINUTES}")
        if self.by_start:
            days, elapsed = self._starts(rows)
            rows.refuse(elapsed % minutes != 0, "start", "is not the start of a period of that length")
            return checked(rows, "start", days, elapsed // minutes + 1, minutes.astype(int))
        hint = "" if self.table.has("minutes") else "; for quarter hours add a minutes column or use --minutes 15"
        period = rows.number("period", required=True)
        return checked(rows, "period", rows.date("date"), period, minutes.astype(int), hint)
