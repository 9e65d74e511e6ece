"""What differs from market to market, held as data."""

from datetime import date
from importlib import resources
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator, model_validator

from analytics.errors import InputError, explain
from analytics.toml_files import parse_toml, read_toml

BUILT_IN = ("italy", "iberia")
# The zone of bids that name none.
WHOLE_MARKET = "ALL"


class Strict(BaseModel):
    """A frozen model that refuses misspelt keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Zone(Strict):
    label: str = ""
    kind: Literal["geographic", "pole", "foreign", "joint"] = "geographic"
    x: float | None = None
    y: float | None = None


class EarlierCap(Strict):
    until: date
    cap: float


class Profile(Strict):
    name: str
    title: str = ""
    source: str = ""
    time_zone: str
    price_floor: float = -500
    price_cap: float = 4000
    earlier_caps: tuple[EarlierCap, ...] = ()
    peak_hours: tuple[int, int] = (8, 20)
    pun_until: date | None = None
    zero_bids_until: date | None = None
    pumping_prefix: str | None = None
    bilateral_labels: tuple[str, ...] = ()
    exchange_units: tuple[str, ...] = ()
    links: tuple[tuple[str, str], ...] = ()
    zones: dict[str, Zone] = {}

    @field_validator("time_zone")
    @classmethod
    def _known_time_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError("not a time zone; use a name such as Europe/Rome") from error
        return name

    # Readers put zone codes in capitals, so a profile must too.
    @field_validator("zones")
    @classmethod
    def _capital_zones(cls, zones: dict[str, Zone]) -> dict[str, Zone]:
        return {code.upper(): zone for code, zone in zones.items()}

    @field_validator("links")
    @classmethod
    def _capital_links(cls, links: tuple[tuple[str, str], ...]) -> tuple[tuple[str, str], ...]:
        return tuple((a.upper(), b.upper()) for a, b in links)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.price_floor >= self.price_cap:
            raise ValueError("price_floor must be below price_cap")
        for zone in (zone for link in self.links for zone in link):
            if zone not in self.zones:
                raise ValueError(f"links name the zone '{zone}', which is not under [zones]")
        return self

    def cap_on(self, day: date) -> float:
        earlier = [era for era in self.earlier_caps if day <= era.until]
        return min(earlier, key=lambda era: era.until).cap if earlier else self.price_cap

    def label(self, zone: str) -> str:
        return (self.zones[zone].label if zone in self.zones else "") or zone

    def kind(self, zone: str) -> str:
        return self.zones[zone].kind if zone in self.zones else "unknown"


def parse_profile(content: dict[str, Any], origin: str) -> Profile:
    try:
        return Profile.model_validate(content)
    except ValidationError as error:
        keys = [*Profile.model_fields, *Zone.model_fields]
        raise InputError(f"{origin}: {explain(error, keys)}") from error


def load_profile(market: str | Path) -> Profile:
    """A built-in profile by name, or one from a TOML file."""
    if market in BUILT_IN:
        content = resources.files("analytics.market").joinpath(f"profiles/{market}.toml").read_bytes()
        return parse_profile(parse_toml(content, str(market)), str(market))
    if not Path(market).is_file():
        raise InputError(f"unknown market '{market}': use {', '.join(BUILT_IN)} or the path of a profile")
    return parse_profile(read_toml(market), str(market))
