"""Checks what a request names, its days and its firms, against the store."""

import itertools
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from difflib import get_close_matches

from analytics.errors import InputError, MissingDataError, suggestion
from analytics.market.names import Alias, name_key
from analytics.market.periods import as_date
from analytics.messages import Message, message
from analytics.results.notes import PRESET_FIRMS
from analytics.results.spec import Day, TableSpec
from analytics.runtime.fingerprints import StoreState
from analytics.settings import Settings
from analytics.store.firms import firms_between
from analytics.store.store import Store

_GAPS_NAMED = 4
_ONE_DAY = timedelta(days=1)


def check_peak(peak: str) -> str:
    if peak not in ("peak", "off-peak"):
        raise InputError(message("'{text}' is neither peak nor off-peak", text=peak))
    return peak


def days_in(stored: Sequence[date], start: Day, end: Day) -> list[date]:
    """The stored days of a range, however long it is."""
    first, last = as_date(start or date.min), as_date(end or date.max)
    if first > last:
        raise InputError(message("the range starts ({first}) after it ends ({last})", first=first, last=last))
    return [day for day in stored if first <= day <= last]


def days_for(state: StoreState, specs: Sequence[TableSpec], start: Day, end: Day) -> list[date]:
    """The days of a range that any of some tables has. It is an error if there are none."""
    needs_bids = all(spec.needs_bids for spec in specs)
    if days := days_in(state.bid_days if needs_bids else state.all_days, start, end):
        return days
    if days_in(state.all_days, start, end):
        raise MissingDataError(message("the store has no bids in this range: import the offers of those days"))
    if stored := state.all_days:
        template = "the store has no market day in this range: it holds {first} to {last}"
        raise MissingDataError(message(template, first=stored[0], last=stored[-1]))
    raise MissingDataError(message("the store has no market day in this range: import bids or prices first"))


def missing_days_note(days: Sequence[date], start: Day, end: Day) -> Message | None:
    """Says which days of a range a total leaves out. An end that is left open is that of the stored days."""
    first, last = as_date(start or days[0]), as_date(end or days[-1])
    gaps = [
        (before + _ONE_DAY, after - _ONE_DAY) for before, after in itertools.pairwise(days) if after - before > _ONE_DAY
    ]
    if first < days[0]:
        gaps.insert(0, (first, days[0] - _ONE_DAY))
    if last > days[-1]:
        gaps.append((days[-1] + _ONE_DAY, last))
    if not gaps:
        return None
    named = [str(since) if since == until else f"{since} – {until}" for since, until in gaps[:_GAPS_NAMED]]
    if len(gaps) > _GAPS_NAMED:
        named.append("…")
    return message(
        "Totals and means cover only {stored:,} of the range's {days:,} days. Data is missing for {gaps}.",
        stored=len(days),
        days=(last - first).days + 1,
        gaps=", ".join(named),
    )


def check_firm_names(store: Store, settings: Settings, used: Collection[str]) -> None:
    """A misspelt name would otherwise pass for a firm that has no effect. An operator stands for its group."""
    named = [(setting, name) for setting, name in settings.firm_names() if setting in used and name not in PRESET_FIRMS]
    if not named:
        return
    alias = Alias(store.secret if settings.pseudonyms else None)
    firms = firms_between(store, alias)
    real_names = [name for names in firms.values() for name in names]
    known = {name_key(name) for name in (*firms, *real_names)}
    for setting, name in named:
        if firms and name_key(name) not in known:
            # Under pseudonyms a suggestion must not give a real name away.
            candidates = list(firms) if settings.pseudonyms else [*firms, *real_names]
            template = "The setting {setting} names '{name}', which is no firm, operator or group in this store{hint}."
            raise InputError(message(template, setting=setting, name=name, hint=_nearest(name, candidates)))


def _nearest(name: str, candidates: Sequence[str]) -> str:
    """Users write Enel for ENEL PRODUZIONE S.P.A., so a name's first words count too."""
    beginnings: dict[str, str] = {}
    for candidate in candidates:
        words = candidate.split()
        for count in range(len(words), 0, -1):
            beginnings.setdefault(name_key(" ".join(words[:count])), candidate)
    close = get_close_matches(name_key(name), beginnings, n=1, cutoff=0.7)
    return suggestion(beginnings[close[0]], candidates) if close else ""
