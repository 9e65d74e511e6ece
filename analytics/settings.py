"""Every choice that bears on a result. Titles and descriptions are what the dashboard shows."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError, field_validator

from analytics.errors import InputError, explain, suggestion
from analytics.market.profile import Strict
from analytics.toml_files import read_toml


def _listed(value: Any) -> Any:
    """Lists arrive as text from --set and from URLs. Names may hold commas, so a semicolon goes first."""
    if not isinstance(value, str):
        return value
    return tuple(filter(None, (part.strip() for part in value.split(";" if ";" in value else ","))))


Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]


def _field(default: Any, title: str, description: str, **bounds: Any) -> Any:
    return Field(default, title=title, description=description, **bounds)


class Settings(Strict):
    scope: Literal["national", "zonal", "adjacent", "network"] = _field(
        "national", "Scope", "The market in which a firm's power is measured."
    )
    borders: Literal["fixed", "priced"] = _field(
        "fixed", "Borders", "When prices are recomputed: exchanges held at their flow, or free at a price."
    )
    reproduced_only: bool = _field(
        False, "Reproduced periods only", "Leave out periods whose published price is not reproduced."
    )
    max_areas: int = _field(0, "Most price areas", "Leave out periods with more areas; 0 keeps all.", ge=0)
    peak_hours: str = _field("", "Peak hours", "Clock hours such as 8-20; empty takes the market's.")
    peak_weekends: bool = _field(False, "Peak at weekends", "Count peak hours on all seven days.")

    estimator: Literal["slope", "window", "quantile"] = _field(
        "slope", "Lerner estimator", "How the slope of residual demand is read from its steps."
    )
    window_share: float = _field(0.10, "Window width", "Slope: half-width, as a share of the price.", gt=0, le=1)
    window_min: float = _field(1.0, "Smallest window", "Slope: least half-width, €/MWh.", gt=0)
    window_max: float = _field(5.0, "Widest search", "Window: how far to look, €/MWh.", gt=0)
    quantiles: int = _field(30, "Price quantiles", "Steps of the quarter's bid prices.", ge=2, le=1000)
    hedged_share: float = _field(0.0, "Hedged share", "Share of volume taken as sold forward.", ge=0, le=1)
    net_purchases: bool = _field(False, "Net own purchases", "Count what a seller buys back as cover.")

    strategic_share: float = _field(
        0.02, "Strategic share", "Least share of the day's bids for a firm to be strategic.", ge=0, le=1
    )
    strategic_firms: Names = _field((), "Strategic firms", "A list that replaces the share rule.")
    price_takers: Names = _field((), "Price takers", "Firms whose bids are never corrected.")

    cost_floor: float = _field(30.0, "Cost floor", "No offer is corrected to below this, €/MWh.")
    correction: Literal["period", "quarter"] = _field(
        "period", "Correction", "Use each period's own index, or the quarter's mean by price quantile."
    )
    triangle: bool = _field(False, "Add the triangle", "Count the loss on purchases priced out.")
    willingness: Literal["cap", "highest_bid"] = _field(
        "cap", "Willingness to pay", "Value demand up to the price cap, or the highest accepted bid below it."
    )
    fit_share: float = _field(0.30, "Fitting range", "Lines are fitted within this share of the price.", gt=0, le=2)

    leader: str = _field("", "Leading firm", "Synthetic supply; empty takes each day's largest seller.")
    matches: Names = _field((), "Plant matches", "Overrides as UNIT=MATCH; UNIT= leaves a plant unmatched.")

    screen_scope: Literal["zonal", "national"] = _field(
        "zonal", "Screening scope", "Screen each price area, or the market as one."
    )
    hhi_threshold: float = _field(1800, "HHI flag", "Flag an area above this HHI.", ge=0, le=10000)
    rsi_threshold: float = _field(1.1, "RSI flag", "Flag a residual supply index below this.", ge=0)
    rsi_periods: float = _field(0.05, "RSI frequency", "Share of periods that flags a firm.", ge=0, le=1)
    three_pivotal_threshold: float = _field(1.0, "Three-pivotal flag", "Flag at or below this.", ge=0)
    withholding_threshold: float = _field(1.0, "Withholding flag", "Flag a return at or above this.", ge=0)
    reference_days: int = _field(90, "Reference days", "Days of offers behind a reference.", ge=1, le=366)
    conduct_share: float = _field(0.25, "Conduct: share", "Least excess of an offer over its reference.", ge=0)
    conduct_euros: float = _field(10.0, "Conduct: €/MWh", "Least excess in €/MWh, as well.", ge=0)
    missing_share: float = _field(
        0.5, "Missing capacity", "Flag a thermal unit that offers less than this of its usual.", gt=0, le=1
    )
    impact_share: float = _field(0.05, "Impact: share", "Least fall in price with the bids put right.", ge=0)
    impact_euros: float = _field(5.0, "Impact: €/MWh", "Least fall in €/MWh, as well.", ge=0)

    tolerance_share: float = _field(0.10, "Tolerance: share", "Excess over cost that is left alone.", ge=0)
    tolerance_euros: float = _field(10.0, "Tolerance: price", "Excess per MWh that is left alone, as well.", ge=0)
    top_share: float = _field(0.10, "Top of a unit", "Steps that start in this top share may be dear.", ge=0, le=1)
    efficiency_change: float = _field(
        0.0, "Efficiency change", "Raises every efficiency by this share; -0.05 lowers it by 5%.", ge=-0.5, le=0.5
    )
    vom_change: float = _field(0.0, "Running cost change", "Added to each fuelled unit's cost per MWh.")
    import_response: float = _field(
        0.0, "Import response", "MW of imports lost for each unit by which the price falls.", ge=0
    )
    conduct_deviations: float = _field(
        3.0, "Conduct: deviations", "Least excess in the unit's own robust standard deviations.", ge=0
    )

    pseudonyms: bool = _field(False, "Pseudonyms", "Replace the names of firms and units.")

    @field_validator("peak_hours")
    @classmethod
    def _clock_hours(cls, text: str) -> str:
        match = re.fullmatch(r"(\d+)-(\d+)", text)
        if text and not (match and int(match[1]) < int(match[2]) <= 24):
            raise ValueError("write the first and the ending hour, such as 8-20")
        return text

    @field_validator("matches")
    @classmethod
    def _unit_pairs(cls, pairs: tuple[str, ...]) -> tuple[str, ...]:
        for pair in pairs:
            if "=" not in pair:
                raise ValueError(f"write '{pair}' as UNIT=MATCH")
        return pairs

    def changed(self, **values: Any) -> "Settings":
        return make_settings(self.model_dump() | values)

    def non_default(self) -> dict[str, Any]:
        return self.model_dump(exclude_defaults=True)


_GSE = ("GSE", "GSE SPA", "Gestore dei Servizi Energetici SPA")
_ALL_WEEK = {"peak_hours": "8-20", "peak_weekends": True}
_QUANTILE_METHOD = {"estimator": "quantile", "correction": "quarter", "max_areas": 2, **_ALL_WEEK}

PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper-2015": {**_QUANTILE_METHOD, "cost_floor": 0.0, "price_takers": _GSE},
    "paper-2016": {"estimator": "window", "scope": "adjacent", "max_areas": 3},
    # The paper's day is hours 8 to 20 counted from 1, which starts at 07:00.
    "paper-2019": {"reproduced_only": True, "peak_hours": "7-20", "peak_weekends": True},
    "paper-2022": {**_QUANTILE_METHOD, "cost_floor": 30.0},
}


def make_settings(
    values: Mapping[str, Any] | None = None, *, preset: str | None = None, file: str | Path | None = None
) -> Settings:
    """The defaults, then a preset, then a TOML file (which may name the preset), then `values`."""
    from_file = read_toml(file) if file else {}
    named = from_file.pop("preset", "default")
    preset = preset or str(named)
    if preset not in PRESETS:
        raise InputError(f"unknown preset '{preset}'{suggestion(preset, PRESETS)}: use {', '.join(PRESETS)}")
    settings, chosen = Settings(), dict(PRESETS[preset])
    for origin, layer in ((str(file), from_file), ("settings", values or {})):
        chosen |= layer
        try:
            settings = Settings.model_validate(chosen)
        except ValidationError as error:
            raise InputError(f"{origin}: {explain(error, Settings.model_fields)}") from error
    return settings
