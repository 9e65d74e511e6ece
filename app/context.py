"""What a page needs to answer one view."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from analytics.errors import InputError, MissingDataError, StoreError
from analytics.lazy import cached
from analytics.market.auction import NATIONAL, Auction
from analytics.market.segmentation import area_label
from analytics.methods.market_day import MarketDay
from analytics.runtime.months import Side
from analytics.runtime.parallel import Progress
from analytics.settings import Settings
from analytics.store.registry import registers_stamp
from analytics.store.schemas import DAILY
from analytics.study import as_date
from analytics.views import StudyViews
from app import words
from app.palette import colour_of, firm_colour
from app.scenario_url import renamed_scenario
from app.view import FIRM_SETTINGS, View, renamed_settings, setting_text

SIMULATED = "Simulated data: the firms and their bids are fictional."
_DEFAULT_DAYS = {"bids": 92, "any": 366}


@dataclass(frozen=True)
class Cast:
    """The names of a store's latest day."""

    firms: tuple[str, ...] = ()  # the largest sellers first
    units: tuple[str, ...] = ()
    home_zones: tuple[str, ...] = ()
    buyers: tuple[str, ...] = ()  # the largest first


@lru_cache(maxsize=16)
def _cast(path: Path, day: date, stamp: str, pseudonyms: bool) -> Cast:
    book = StudyViews(path, Settings(pseudonyms=pseudonyms)).analysis(day).book
    sellers, buyers = (
        tuple(book.firms[index] for index in np.argsort(-book.offered_shares(sell), kind="stable"))
        for sell in (True, False)
    )
    return Cast(sellers, book.units, book.home_zones, buyers)


class Context:
    def __init__(
        self, store: Path, view: View, progress: Progress | None = None, settings: Settings | None = None
    ) -> None:
        self.view, self.settings = view, settings or view.settings()
        self.notes: list[str] = []
        self.failures: list[str] = []
        self.bench = StudyViews(store, self.settings, progress=progress, on_note=self._hear)
        self.store, self.profile = self.bench.store, self.bench.store.profile

    def _hear(self, note: str, failed: bool) -> None:
        heard = self.failures if failed else self.notes
        if note not in heard:
            heard.append(note)

    @cached
    def bid_days(self) -> list[date]:
        return self.store.days("bids")

    @cached
    def all_days(self) -> list[date]:
        return self.store.days(*DAILY)

    @cached
    def range(self) -> tuple[date, date]:
        """The dates in the URL, or else the latest quarter of bids; for congestion, the latest year of prices."""
        if not self.all_days:
            raise MissingDataError("This store is empty. Import bids or prices on the Data page.")
        kind = "bids" if self.bid_days and self.view.page != "congestion" else "any"
        days = self.bid_days if kind == "bids" else self.all_days
        end = as_date(self.view.get("to") or days[-1])
        recent = [day for day in days if 0 <= (end - day).days < _DEFAULT_DAYS[kind]]
        return as_date(self.view.get("from") or (recent[0] if recent else end)), end

    def _cast_under(self, pseudonyms: bool) -> Cast:
        for day in reversed((self.bid_days or self.all_days)[-5:]):
            try:
                stamp = "".join([registers_stamp(self.store), *(self.store.stamp(table, day) for table in DAILY)])
                return _cast(self.store.path, day, stamp, pseudonyms)
            except StoreError:
                continue
        return Cast()

    @cached
    def cast(self) -> Cast:
        return self._cast_under(self.settings.pseudonyms)

    def firm_colour(self, name: str) -> str:
        return firm_colour(name, self.cast.firms, self.cast.buyers)

    def zone_colour(self, code: str) -> str:
        return colour_of(
            code,
            [zone for zone in self.profile.zones if self.profile.kind(zone) == "geographic"] or self.cast.home_zones,
        )

    def area_name(self, area: str) -> str:
        return area_label(area, self.cast.home_zones, self.profile)

    def rows(self, *names: str, bench: StudyViews | None = None, side: Side | None = None) -> dict[str, pd.DataFrame]:
        """Tables over the range, with the view's peak filter applied."""
        bench = bench or self.bench
        tables = bench.rows(names, *self.range, side=side)
        if self.peak:
            tables = {
                name: rows[(bench.labelled(rows, "peak")["peak"] == self.peak).to_numpy()]
                for name, rows in tables.items()
            }
        return tables

    @property
    def peak(self) -> str:
        applies = self.view.page in ("overview", "operators", "congestion") and self.view.get("peak") in (
            "peak",
            "off-peak",
        )
        return self.view.get("peak") if applies else ""

    @property
    def zone(self) -> str:
        return self.view.get("zone") if self.view.page == "overview" else ""

    def auction(self, days: Sequence[date] | None = None) -> tuple[MarketDay, Auction]:
        """The period in the URL, or else the dearest of the range's last day."""
        days = self.bid_days if days is None else days
        if not days:
            raise MissingDataError("The store has no bids. Import the offers of a day on the Data page.")
        day = as_date(self.view.get("date") or max((day for day in days if day <= self.range[1]), default=days[0]))
        if day not in days:
            held = words.range_name(days[0], days[-1])
            raise MissingDataError(
                f"Nothing is stored for {words.day_name(day)}. The store runs from {held};"
                " import that day on the Data page."
            )
        analysis = self.bench.analysis(day)
        auctions = {str(auction.index + 1): auction for auction in analysis.all_auctions}
        if not auctions:
            raise MissingDataError(f"{words.day_name(day)} has no bids or prices. Import them on the Data page.")
        auctions |= {"first": analysis.all_auctions[0], "last": analysis.all_auctions[-1]}
        if self.view.get("period") and self.view.get("period") not in auctions:
            self._hear(f"This day has no period {self.view.get('period')[:8]}, so its dearest period is shown.", False)
        return analysis, auctions.get(self.view.get("period")) or max(auctions.values(), key=_dearness)

    @property
    def source(self) -> str:
        return "Bidscope's simulated demo market" if self.store.simulated else self.profile.source or self.profile.name

    @property
    def settings_text(self) -> str:
        settings = renamed_settings(self.settings, self.bench.alias.firm, self.bench.alias.unit)
        if self.zone and settings.scope == NATIONAL:
            settings = settings.changed(scope="zonal")
        shown = {name: getattr(settings, name) for name in ("scope", "estimator", "window_share", "cost_floor")}
        return ", ".join(f"{name}={setting_text(value)}" for name, value in (shown | settings.non_default()).items())

    def provenance(self, period: str = "") -> dict[str, str]:
        """What every export says about itself."""
        filters = [f"{self.peak} periods" if self.peak else "", self.zone and self.profile.label(self.zone)]
        span = period or ", ".join(filter(None, [words.range_name(*self.range) if self.all_days else "", *filters]))
        return {
            "Range": span,
            "Time zone": self.profile.time_zone,
            "Settings": self.settings_text,
            "Source": self.source,
        }

    def canonical(self) -> View:
        """The view with its names as pseudonyms, or back from them, to match the switch."""
        if self.settings.pseudonyms:
            firm, unit = self.bench.alias.firm, self.bench.alias.unit
        elif not any(
            re.search(r"(Firm|Unit) \w{3}-", value) or name == "changes" for name, value in self.view.params.items()
        ):
            return self.view
        else:
            hidden, real = self._cast_under(True), self._cast_under(False)
            back = dict(zip(hidden.firms + hidden.units, real.firms + real.units, strict=True))
            firm = unit = lambda name: back.get(name, name)  # type: ignore[assignment]
        settings = renamed_settings(self.settings, firm, unit)
        params = {
            name: setting_text(getattr(settings, name)) or "-"
            for name in (*FIRM_SETTINGS, "matches")
            if self.view.get(name)
        }
        try:
            params |= renamed_scenario(self.view, firm, unit)
        except InputError:  # the Simulator page reports it
            params |= {"scenario": "", "changes": ""} if self.settings.pseudonyms else {}
        return self.view.changed(firm=self.view.get("firm") and firm(self.view.get("firm")), **params)


def _dearness(auction: Auction) -> tuple[bool, float]:
    price = np.fmax.reduce(auction.published[auction.book.home], initial=-np.inf)
    return len(auction.bids.price) > 0, price if np.isfinite(price) else np.nan_to_num(auction.whole.price)


def days_between(start: date, end: date) -> list[str]:
    return [(start + timedelta(days=offset)).isoformat() for offset in range((end - start).days + 1)]
