"""Whose each bid is."""

from collections.abc import Sequence

import numpy as np

from analytics.market.book import NOBODY
from analytics.market.compiled import Flags, Ints
from analytics.market.names import name_key, unit_key
from analytics.market.profile import Profile
from analytics.store.registry import Registry


def attribute(
    operator: Ints, operators: Sequence[str], unit: Ints, units: Sequence[str], registry: Registry, profile: Profile
) -> tuple[Ints, list[str], Flags]:
    """Each bid's firm, the firms' names, and which bids are labelled as contracts.

    A bid with no named operator belongs to the one firm that bids for its unit that day, else to
    the unit's owner in the registry, else to nobody. Codes are -1 where a bid has no such name.
    """
    labels = {name_key(label) for label in profile.bilateral_labels}
    is_label = [name_key(name) in labels for name in operators]
    named = [None if label else registry.firm_of(name) for name, label in zip(operators, is_label, strict=True)]
    owners: list[str | None] = [None] * len(units)
    if registry.owners:
        owners = [(owner := registry.owners.get(unit_key(code))) and registry.firm_of(owner) for code in units]
    spelling: dict[str, str] = {}
    for name in [*sorted(filter(None, named)), *sorted(set(filter(None, owners)))]:
        spelling.setdefault(name_key(name), name)
    index = {key: position for position, key in enumerate(spelling)}

    def codes(names: Sequence[str | None]) -> Ints:
        # The last entry answers for the code -1.
        return np.array([index[name_key(name)] if name else NOBODY for name in (*names, None)], np.int32)

    firm = codes(named)[operator]
    known = (firm != NOBODY) & (unit != NOBODY)
    bidder = np.full(len(units) + 1, NOBODY, np.int32)
    bidder[unit[known]] = firm[known]
    bidder[unit[known & (bidder[unit] != firm)]] = NOBODY
    bidder = np.where(bidder != NOBODY, bidder, codes(owners)) if registry.owners else bidder
    firm = np.where(firm != NOBODY, firm, bidder[unit])
    return firm, list(spelling.values()), np.array([*is_label, False])[operator]
