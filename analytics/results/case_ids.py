"""Gives each case an id, and knows it again when days, settings or names have changed."""

import contextlib
import hashlib
import itertools
from base64 import b32encode
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from analytics.errors import StoreError
from analytics.market.names import Alias, is_pseudonym
from analytics.methods.cases import Footprint, heir
from analytics.store.case_log import CaseLog, KnownCase
from analytics.store.store import Store


class Found(NamedTuple):
    """A case as today's alerts make it."""

    origin: Footprint  # its first alert
    extent: Footprint


class Identities(NamedTuple):
    ids: list[list[str]]  # for each case found: its own, then those of the cases that have merged into it
    known: list[KnownCase]


def renamed(footprint: Footprint, alias: Alias) -> Footprint:
    return replace(footprint, firm=alias.firm(footprint.firm), units=frozenset(map(alias.unit, footprint.units)))


def _common_names(store: Store, footprints: Iterable[Footprint]) -> Alias:
    """Names are compared as pseudonyms, which are the same however a name is spelt and whether or not it is hidden.

    Not everyone may read the store's key, and any key serves while no name is hidden.
    """
    if any(is_pseudonym(footprint.firm) for footprint in footprints):
        with contextlib.suppress(StoreError):
            return Alias(store.secret)
    return Alias("")


def identify(store: Store, found: Sequence[Found], *, settles: bool) -> Identities:
    """The cases' ids. New ones are written down. `settles` is for a view under the default settings."""
    log = CaseLog(store)
    known = log.known()
    identities = _matched(store, found, known, settles=settles)
    if identities.known != known:
        # A store that cannot be written still gets ids, which last until its days change.
        with contextlib.suppress(StoreError), log.writing():
            identities = _matched(store, found, log.known(), settles=settles)
            log.keep(identities.known)
    return identities


def _matched(store: Store, found: Sequence[Found], known: Sequence[KnownCase], *, settles: bool) -> Identities:
    hidden = _common_names(store, [*(case.extent for case in found), *(case.extent for case in known)])
    extents = [renamed(case.extent, hidden) for case in found]
    ids: list[list[str]] = [[] for _ in found]
    for earlier in sorted(known, key=lambda case: not case.settled):
        position = heir(renamed(earlier.extent, hidden), earlier.origin, extents)
        if position is not None:
            ids[position].append(earlier.id)

    by_id = {case.id: case for case in known}
    for case, its_ids in zip(found, ids, strict=True):
        if not its_ids:
            its_ids.append(_new_id(case.origin, by_id))
            by_id[its_ids[0]] = KnownCase(its_ids[0], case.origin, case.extent, settled=settles)
        elif settles:
            by_id[its_ids[0]] = _settled(by_id[its_ids[0]], case.extent, hidden)
    return Identities(ids, list(by_id.values()))


def settle(store: Store, case: str, extent: Footprint) -> None:
    """Hold a case to all that it covers now, as someone works on it. To be called while the log is `writing`."""
    log = CaseLog(store)
    known = log.known()
    hidden = _common_names(store, [extent, *(other.extent for other in known)])
    log.keep([_settled(other, extent, hidden) if other.id == case else other for other in known])


def _settled(case: KnownCase, extent: Footprint, hidden: Alias) -> KnownCase:
    """A known case that now covers `extent` too. Real names take the place of pseudonyms, never the reverse."""
    widened = case.extent.widened(extent)
    firm = case.extent.firm if hidden.firm(case.extent.firm) == extent.firm else extent.firm
    units = _without_twins(widened.units, hidden.unit)
    return replace(case, extent=replace(widened, firm=firm, units=units), settled=True)


def _without_twins(names: Iterable[str], pseudonym: Callable[[str], str]) -> frozenset[str]:
    hidden_names = {pseudonym(name) for name in names if pseudonym(name) != name}
    return frozenset(names) - hidden_names


def _new_id(origin: Footprint, taken: Container[str]) -> str:
    """Made from when and where the case began, and from nothing about the firm."""

    def attempt(number: int) -> str:
        text = f"{origin.first}|{origin.grade}|{sorted(origin.zones)}|{number}"
        return "C-" + b32encode(hashlib.sha256(text.encode()).digest()).decode()[:6]

    return next(candidate for candidate in map(attempt, itertools.count()) if candidate not in taken)
