"""The firms of a store, across its days, without loading a single book."""

from datetime import date

from analytics.market.names import Alias, name_key, usable_name
from analytics.store.registry import load_registry
from analytics.store.store import Store


def firms_between(store: Store, alias: Alias, first: date = date.min, last: date = date.max) -> dict[str, list[str]]:
    """Each firm that bids, or owns a plant, in those days, as it is shown, with the real names that lead to it."""
    labels = {name_key(label) for label in store.profile.bilateral_labels}
    eras: dict[tuple[date, date], tuple[date, set[str]]] = {}  # a day of each era of the registers, and its bidders
    for text, (_, operators) in store.spellings().operators.items():
        day = date.fromisoformat(text)
        if first <= day <= last:
            era = store.era_of("groups", day), store.era_of("plants", day)
            eras.setdefault(era, (day, set()))[1].update(operators)
    firms: dict[str, set[str]] = {}
    for day, bidders in eras.values():
        registry = load_registry(store, alias, day)
        for name in bidders.union(registry.owners.values()):
            if name_key(name) not in labels:
                firms.setdefault(registry.shown_firm(name), set()).update((name, registry.firm_of(name)))
    return {firm: sorted(names) for firm, names in sorted(firms.items())}


def unmatched_members(store: Store) -> list[str]:
    """The operators in the groups that never bid and own no plant: most often misspelt."""
    known = {name_key(name) for names in firms_between(store, Alias()).values() for name in names}
    members = {usable_name(name) for name in store.register("groups")["operator"].to_pylist()}
    return sorted(name for name in members if name and name_key(name) not in known)
