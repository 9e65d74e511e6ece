"""A column as data: its name, type, unit and meaning, and how it aggregates."""

from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from analytics.messages import translatable
from analytics.results.aggregates import Aggregate

CODED_TEXT = pa.dictionary(pa.int32(), pa.string())


class Kind(NamedTuple):
    """A unit, and the type that holds it. `{currency}` and `{price_unit}` stand for the market's."""

    unit: str
    type: pa.DataType = pa.float64()


PRICE = Kind("{price_unit}")
MONEY = Kind("{currency}")
MW = Kind("MW")
MWH = Kind("MWh")
HOURS = Kind(translatable("hours"))
SHARE = Kind(translatable("fraction"))  # 0.25 is 25%
NUMBER = Kind(translatable("number"))  # an index or a statistic
COUNT = Kind(translatable("count"), pa.int32())
FLAG = Kind(translatable("true or false"), pa.bool_())
LABEL = Kind(translatable("text"), CODED_TEXT)  # a name or a code, which rows may be grouped by
PROSE = Kind(translatable("text"), pa.string())
DATE = Kind(translatable("ISO date"), CODED_TEXT)
PERIOD = Kind(translatable("period, from 1"), pa.int32())


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    summary: Aggregate | None = None  # None keeps it out of summaries

    @property
    def unit(self) -> str:
        return self.kind.unit

    @property
    def type(self) -> pa.DataType:
        return self.kind.type


TIME_COLUMNS = (
    Column("date", DATE, "The market day"),
    Column("period", PERIOD, "The period of that day"),
    Column("start", Kind(translatable("ISO time"), CODED_TEXT), "When the period starts, with its UTC offset"),
    Column("minutes", Kind(translatable("minutes"), pa.int32()), "The period's length"),
)

AREA = Column("area", LABEL, "The zones that are taken as one market; national for all of them")
ZONE = Column("zone", LABEL, "The zone's code")
FIRM = Column("firm", LABEL, "The operator, or its corporate group")
UNIT = Column("unit", LABEL, "The unit's code")
SIDE = Column("side", LABEL, "Whether the row is about selling (sell) or buying (buy)")
STATUS = Column("status", LABEL, "Why a value is empty, or ok")

# Every summary has these.
HOURS_COVERED = Column("hours", HOURS, "The time in which the group has rows")
COMPUTABLE = Column("computable", SHARE, "The share of that time in which the table's main figure could be computed")
