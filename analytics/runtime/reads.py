"""Records what a day's tables read, so that no result is kept under a key that leaves some of it out."""

from collections.abc import Set as AbstractSet
from dataclasses import dataclass, field
from typing import Any

from pydantic import PrivateAttr

from analytics.runtime.fingerprints import ALL_SETTINGS, Needs
from analytics.settings import Settings


@dataclass(eq=False)
class Reads:
    settings: set[str] = field(default_factory=set)
    costs: bool = False
    earlier: dict[str, int] = field(default_factory=dict)  # days, by table
    quarter: bool = False

    def add_settings(self, names: AbstractSet[str]) -> None:
        self.settings |= names

    def within_the_day(self, needs: Needs) -> bool:
        """Whether the settings and stored tables that were read are all declared."""
        return self.settings <= needs.settings and (needs.costs or not self.costs)

    def other_days_beyond(self, needs: Needs) -> list[str]:
        """What was read of other days without being declared."""
        beyond = [table for table, days in self.earlier.items() if days > needs.earlier.get(table, 0)]
        if self.quarter and not needs.quarters:
            beyond.append("the quarter")
        return beyond


class RecordedSettings(Settings):
    """Settings that note which of them are read. Their copies share the record."""

    _reads: Reads = PrivateAttr()

    def __getattribute__(self, name: str) -> Any:
        if name in ALL_SETTINGS:
            _record_of(self).settings.add(name)
        elif name in ("model_dump", "model_dump_json"):
            _record_of(self).add_settings(ALL_SETTINGS)
        return object.__getattribute__(self, name)


def _record_of(settings: RecordedSettings) -> Reads:
    # Pydantic's own way to a private attribute takes ten times as long, and kernels' callers read settings often.
    return object.__getattribute__(settings, "__pydantic_private__")["_reads"]


def recorded(settings: Settings, reads: Reads) -> Settings:
    copy = RecordedSettings.model_construct(set(settings.model_fields_set), **vars(settings))
    copy._reads = reads
    return copy


def unrecorded(settings: Settings) -> Settings:
    return Settings.model_construct(set(settings.model_fields_set), **vars(settings))
