"""What a page needs to answer one view."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analytics.basics import ABOUT, InputError, MissingDataError, Progress, Settings, area_label, as_date, cached
from analytics.upkeep import DAILY
from analytics.views import NATIONAL, Auction, MarketDay, StudyViews, missing_days_note
from app import ranges, words
from app.language import LANGUAGES, Wording, _, current, translatable, translate, translated
from app.market_names import MarketNames, latest_names
from app.palette import colour_of, firm_colour
from app.ranges import Span
from app.scenario_url import renamed_scenario
from app.view import FILTERED_PAGES, FIRM_SETTINGS, Rename, View, renamed_settings, setting_text

SIMULATED = translatable("Simulated data: the firms and their bids are fictional.")
_DEFAULT_DAYS_OF_BIDS, _DEFAULT_DAYS_OF_PRICES = 92, 366
SCOPES = {
    "national": translatable("National"),
    "zonal": translatable("Price areas"),
    "adjacent": translatable("Adjacent areas"),
    "network": translatable("Network"),
}
_PSEUDONYM = re.compile(r"(Firm|Unit) \w{3}-")
Where = Mapping[str, Any] | None  # a value, or a list of values, for each column


class Context:
    def __init__(
        self, store: Path, view: View, progress: Progress | None = None, settings: Settings | None = None
    ) -> None:
        self.view = view
        self.notes: list[str] = []
        self.failures: list[str] = []
        self._progress = progress
        self.views = StudyViews(
            store, settings or view.settings(), progress=progress, on_note=self._hear
        ).as_it_stands()
        self.store, self.profile = self.views.store, self.views.store.profile
        self.settings = self.views.settings

    def _hear(self, note: str, failed: bool) -> None:
        heard = self.failures if failed else self.notes
        if note not in heard:
            heard.append(note)

    @property
    def wording(self) -> Wording:
        """The URL's language, or else the one at hand, with the market's currency."""
        asked = self.view.get("language")
        language = asked if asked in LANGUAGES else current().language
        return Wording(language, self.profile.currency, self.profile.price_unit)

    @cached
    def bid_days(self) -> list[date]:
        return self.store.days("bids")

    @cached
    def all_days(self) -> list[date]:
        return self.store.days(*DAILY)

    @property
    def _needs_bids(self) -> bool:
        return bool(self.bid_days) and self.view.page != "congestion"

    @property
    def page_days(self) -> list[date]:
        """The days that the page can show. Congestion needs only prices."""
        return self.bid_days if self._needs_bids else self.all_days

    @cached
    def _asked_range(self) -> Span:
        if not self.all_days:
            raise MissingDataError(_("This store is empty. Import bids or prices on the Data page."))
        end = as_date(self.view.get("to") or self.page_days[-1])
        if self.view.get("from"):
            return as_date(self.view.get("from")), end
        latest = min(end, self.page_days[-1])
        most = _DEFAULT_DAYS_OF_BIDS if self._needs_bids else _DEFAULT_DAYS_OF_PRICES
        recent = [day for day in self.page_days if 0 <= (latest - day).days < most]
        return (recent[0] if recent else end), end

    @cached
    def range(self) -> Span:
        """The dates in the URL, within the stored days; or else the latest quarter of bids, or year of prices."""
        return ranges.clamped(self._asked_range, self.all_days)

    @cached
    def earlier_range(self) -> Span | None:
        """The range to compare with. Chosen dates may also lie after the view's own."""
        start, end = self.view.get("compare_from"), self.view.get("compare_to")
        if start and end and self.view.get("compare") not in ("previous", "year"):
            first, last = sorted((as_date(start), as_date(end)))
            return ranges.clamped((first, last), self.all_days)
        return ranges.earlier_span(self.range, self.view.get("compare"))

    @cached
    def earlier(self) -> "Context | None":
        """The same view over the range to compare with, if one is chosen and holds any day."""
        span = self.earlier_range
        if span is None or not self.days_within(span):
            return None
        return self.changed(compare="", compare_from="", compare_to="", **{"from": span[0], "to": span[1]})

    def changed(self, **params: Any) -> "Context":
        """The same store and settings under a changed view. What it fails at is reported here too."""
        other = Context(self.store.path, self.view.changed(None, **params), self._progress, self.settings)
        other.failures = self.failures
        return other

    def days_within(self, span: Span) -> list[date]:
        return [day for day in self.page_days if span[0] <= day <= span[1]]

    def missing_days(self) -> list[str]:
        """What a total over the range leaves out. Nothing, if every day that was asked for is there."""
        sentences = []
        if self.range != self._asked_range:
            sentences.append(_("The range was cut to the stored days: {range}.", range=words.range_name(*self.range)))
        days = self.days_within(self.range)
        if days and (note := missing_days_note(days, *self.range)):
            sentences.append(translate(note))
        return sentences

    def _names_under(self, pseudonyms: bool) -> MarketNames:
        return latest_names(self.store, self.bid_days or self.all_days, pseudonyms=pseudonyms)

    @cached
    def names(self) -> MarketNames:
        return self._names_under(self.settings.pseudonyms)

    def firm_colour(self, name: str) -> str:
        return firm_colour(name, self.names.firms, self.names.buyers)

    def zone_colour(self, code: str) -> str:
        geographic = [zone for zone in self.profile.zones if self.profile.kind(zone) == "geographic"]
        return colour_of(code, geographic or self.names.home_zones)

    def zone_name(self, code: str) -> str:
        return translated(self.profile.label(code))

    def area_name(self, area: str) -> str:
        return translate(area_label(area, self.names.home_zones, self.profile, self.zone_name))

    def prepare(self, *names: str, views: StudyViews | None = None) -> None:
        """Compute several tables for the range in one pass over the bids."""
        (views or self.views).prepare(names, *self.range)

    def prepare_quietly(self, *names: str) -> None:
        """Do the same, but hear no notes. A section hears those of the tables that it goes on to show."""
        self.prepare(*names, views=self.views.without_notes())

    def grouped(
        self,
        name: str,
        by: Sequence[str] = (),
        where: Where = None,
        *,
        views: StudyViews | None = None,
        span: Span | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """A table's summary over the range and the chosen hours."""
        return (views or self.views).grouped(name, by, *(span or self.range), where=where, peak=self.peak, **options)

    def total(self, name: str, where: Where = None, **options: Any) -> pd.Series:
        """The summary of all the rows. Its values are unknown if there are none."""
        return self.grouped(name, (), where, **options).reindex([0]).iloc[0]

    def select(
        self, name: str, *, views: StudyViews | None = None, span: Span | None = None, **options: Any
    ) -> pd.DataFrame:
        """Some of a table's rows over the range and the chosen hours."""
        return (views or self.views).select(name, *(span or self.range), peak=self.peak, **options)

    def _filter(self, name: str) -> str:
        return self.view.get(name) if self.view.page in FILTERED_PAGES[name] else ""

    @property
    def peak(self) -> str:
        return self._filter("peak") if self._filter("peak") in ("peak", "off-peak") else ""

    @property
    def zone(self) -> str:
        return self._filter("zone")

    def _auction_day(self, days: Sequence[date]) -> date:
        if not days:
            raise MissingDataError(_("The store has no bids. Import the offers of a day on the Data page."))
        last_in_range = max((day for day in days if day <= self.range[1]), default=days[0])
        day = as_date(self.view.get("date") or last_in_range)
        if day not in days:
            raise MissingDataError(
                _(
                    "Nothing is stored for {day}. The store holds {range}; import that day on the Data page.",
                    day=day,
                    range=words.range_name(days[0], days[-1]),
                )
            )
        return day

    def auction(self, days: Sequence[date] | None = None) -> tuple[MarketDay, Auction]:
        """The period in the URL, or else the dearest of the range's last day."""
        day = self._auction_day(self.bid_days if days is None else days)
        analysis = self.views.analysis(day)
        auctions = {str(auction.index + 1): auction for auction in analysis.all_auctions}
        if not auctions:
            raise MissingDataError(_("{day} has no bids or prices. Import them on the Data page.", day=day))
        auctions |= {"first": analysis.all_auctions[0], "last": analysis.all_auctions[-1]}
        period = self.view.get("period")
        if period in auctions:
            return analysis, auctions[period]
        if period:
            self._hear(_("This day has no period {period}, so its dearest period is shown.", period=period[:8]), False)
        return analysis, max(auctions.values(), key=_dearness)

    @property
    def market_name(self) -> str:
        return translated(self.profile.title or self.profile.name)

    @property
    def source(self) -> str:
        """Whose the bids are."""
        if self.store.simulated:
            return _("Bidscope's simulated demo market")
        return self.profile.source or self.profile.name

    @property
    def credit(self) -> str:
        """The source answers for its data, and not for what is estimated from it."""
        if self.store.simulated:
            return _("Bidscope's estimates, on simulated data")
        return _("Bidscope's estimates, on data from {source}", source=self.source)

    @property
    def settings_text(self) -> str:
        settings = renamed_settings(self.settings, self.views.alias.firm, self.views.alias.unit)
        if self.zone and settings.scope == NATIONAL:
            settings = settings.changed(scope="zonal")
        shown = {name: getattr(settings, name) for name in ("scope", "estimator", "window_share", "cost_floor")}
        shown |= settings.non_default(self.profile)
        if current().language == "en":  # as they are typed after --set
            return ", ".join(f"{name}={setting_text(value)}" for name, value in shown.items())
        return ", ".join(_worded_setting(name, value) for name, value in shown.items())

    def _range_text(self) -> str:
        parts = [words.range_name(*self.range)] if self.all_days else []
        if self.peak:
            parts.append(_("peak periods") if self.peak == "peak" else _("off-peak periods"))
        if self.zone:
            parts.append(self.zone_name(self.zone))
        return ", ".join(parts)

    def provenance(self, period: str = "") -> dict[str, str]:
        """What every export says about itself. The keys stay English, and are translated where they are shown."""
        about = {
            translatable("Range"): period or self._range_text(),
            translatable("Time zone"): self.profile.time_zone,
            translatable("Settings"): self.settings_text,
            translatable("Source"): self.credit,
        }
        if not period and self.all_days and (missing := self.missing_days()):
            about[translatable("Missing days")] = " ".join(missing)
        if current().language != "en":
            about[translatable("Translation")] = _("The translation was made by a model and has not been reviewed.")
        return about

    def canonical(self) -> View:
        """The view with its names as pseudonyms, or back from them, to match the switch."""
        if self.settings.pseudonyms:
            return self._renamed(self.views.alias.firm, self.views.alias.unit)
        if not (self.view.get("changes") or any(map(_PSEUDONYM.search, self.view.params.values()))):
            return self.view
        hidden, real = self._names_under(True), self._names_under(False)
        real_names = dict(zip(hidden.firms + hidden.units, real.firms + real.units, strict=True))

        def reveal(name: str) -> str:
            return real_names.get(name, name)

        return self._renamed(reveal, reveal)

    def _renamed(self, firm: Rename, unit: Rename) -> View:
        view, settings = self.view, renamed_settings(self.settings, firm, unit)
        params = {
            name: setting_text(getattr(settings, name)) or "-" for name in (*FIRM_SETTINGS, "matches") if view.get(name)
        }
        for name, rename in (("firm", firm), ("case_firm", firm), ("unit", unit)):
            params[name] = view.get(name) and rename(view.get(name))
        params["firms"] = "; ".join(map(firm, view.names("firms")))
        try:
            params |= renamed_scenario(view, firm, unit)
        except InputError:  # the Simulator page reports it, unless that would give names away
            if self.settings.pseudonyms:
                params |= {"scenario": "", "changes": ""}
        return view.changed(None, **params)


def _worded_setting(name: str, value: Any) -> str:
    """Return a setting under its title. Numbers keep their decimal point, since a CSV file's notes hold no commas."""
    text = setting_text(value)
    if isinstance(value, bool):
        text = _("yes") if value else _("no")
    elif isinstance(value, str) and not ABOUT[name].names_firms:
        text = _(SCOPES[value]) if value in SCOPES else words.plain(value)
    return f"{_(ABOUT[name].title)} = {text}"


def _dearness(auction: Auction) -> tuple[bool, float]:
    """Ranks periods: those with bids first, then by their highest price."""
    published = np.fmax.reduce(auction.published[auction.book.home], initial=-np.inf)
    price = published if np.isfinite(published) else np.nan_to_num(auction.whole.price)
    return len(auction.bids.price) > 0, price
