"""The whole view, held in the URL."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode

from analytics.settings import Settings, make_settings

FIRM_SETTINGS = ("strategic_firms", "price_takers", "leader")
Rename = Callable[[str], str]


@dataclass(frozen=True)
class View:
    page: str
    params: Mapping[str, str]

    @classmethod
    def parse(cls, path: str | None, search: str | None) -> "View":
        return cls((path or "").strip("/") or "overview", dict(parse_qsl((search or "").lstrip("?"))))

    def get(self, name: str, default: str = "") -> str:
        return self.params.get(name, default)

    def flag(self, name: str) -> bool:
        return self.get(name).lower() in ("true", "1", "yes", "on", "t", "y")

    @property
    def query(self) -> str:
        return urlencode(sorted(self.params.items()))

    @property
    def url(self) -> str:
        return f"/{self.page}?{self.query}".rstrip("?")

    def changed(self, page: str | None = None, **params: Any) -> "View":
        """An empty value removes its parameter."""
        merged = {**self.params, **params}
        return View(page or self.page, {name: str(value) for name, value in merged.items() if value not in (None, "")})

    def follow(self, link: str) -> str:
        """A block's link says only what changes; the rest of the view goes along."""
        path, _, query = link.partition("?")
        return self.changed(path.strip("/"), **dict(parse_qsl(query, keep_blank_values=True))).url

    def settings(self) -> Settings:
        # A dash stands for an empty value, where a preset would otherwise fill it.
        given = {
            name: "" if value == "-" else value for name, value in self.params.items() if name in Settings.model_fields
        }
        return make_settings(given, preset=self.get("preset") or None)


def link(page: str, **params: Any) -> str:
    return f"/{page}?{urlencode(params)}"


def auction_link(day: Any, period: Any, **params: Any) -> str:
    return link("auction", date=day, period=int(period), **{"area": "", **params})


def setting_text(value: Any) -> str:
    """A setting as it is written in a URL and after --set."""
    if isinstance(value, tuple):
        return "; ".join(value) + ";" * any("," in name for name in value)
    return (
        str(value).lower() if isinstance(value, bool) else f"{value:.10g}" if isinstance(value, float) else str(value)
    )


def renamed_settings(settings: Settings, firm: Rename, unit: Rename) -> Settings:
    def pair(text: str) -> str:
        own, _, others = text.partition("=")
        return f"{unit(own.strip())}={'|'.join(unit(code.strip()) for code in others.split('|') if code.strip())}"

    names = {
        "strategic_firms": tuple(map(firm, settings.strategic_firms)),
        "price_takers": tuple(map(firm, settings.price_takers)),
        "leader": settings.leader and firm(settings.leader),
        "matches": tuple(map(pair, settings.matches)),
    }
    return settings.model_copy(update=names)
