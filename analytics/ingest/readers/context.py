"""What a reader is told, and what it reports."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field, field_validator

from analytics.market.periods import PERIOD_MINUTES
from analytics.market.profile import Profile, Strict


class ReadOptions(Strict):
    """Settles what a file leaves open."""

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    encoding: str | None = None
    minutes: int | None = None
    columns: dict[str, str] = Field(default_factory=dict)  # Bidscope's name for a column -> the file's header

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name and ("".encode(name), name)[1]
        except LookupError as error:
            raise ValueError("not a text encoding; try cp1252 or utf-16") from error

    @field_validator("minutes")
    @classmethod
    def _known_length(cls, minutes: int | None) -> int | None:
        if minutes not in (None, *PERIOD_MINUTES):
            raise ValueError(f"a period lasts one of {PERIOD_MINUTES} minutes")
        return minutes


@dataclass
class Tally:
    """The account of one file."""

    format: str = ""
    header: list[str] = field(default_factory=list)  # of a plain table, whose columns can be mapped
    rows_read: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    @property
    def rows_kept(self) -> int:
        return self.rows_read - self.left_out.total()

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


@dataclass
class Context:
    profile: Profile
    options: ReadOptions
    tally: Tally = field(default_factory=Tally)


class SkippedError(Exception):
    """A file that is understood, but is of no use to the store."""
