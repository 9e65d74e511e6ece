"""Who owns what: corporate groups and the plant registry."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from analytics.market.names import Alias, name_key, unit_key
from analytics.market.plants import Plant, family_of
from analytics.store.schemas import REGISTERS
from analytics.store.store import Store


@dataclass(frozen=True)
class Registry:
    groups: dict[str, str]  # operator's key -> group
    owners: dict[str, str]  # unit's key -> owner as filed
    plants: dict[str, Plant]  # by the key of the unit's shown name

    def firm_of(self, operator: str) -> str:
        return self.groups.get(name_key(operator), operator)


def registers_stamp(store: Store) -> str:
    return "|".join(store.stamp(table) for table in REGISTERS)


def load_registry(store: Store, alias: Alias) -> Registry:
    return _load(str(store.path), registers_stamp(store), alias)


@lru_cache(maxsize=8)
def _load(path: str, stamp: str, alias: Alias) -> Registry:
    store = Store(path)

    def rows(table: str) -> list[dict[str, Any]]:
        stored = store.read(table)
        return [] if stored is None else stored.to_pylist()

    def number(*candidates: float | None) -> float:
        return next((value for value in candidates if value is not None), math.nan)

    registry = Registry({name_key(row["operator"]): row["group"] for row in rows("groups")}, {}, {})
    performance = {row["eic"]: row for row in rows("performance")}
    # In the order of their real codes, which breaks ties between matches the same way under pseudonyms.
    for row in sorted(rows("plants"), key=lambda row: unit_key(row["unit"])):
        measured, unit = performance.get(row["eic"], {}), alias.unit(row["unit"])
        if row["owner"]:
            registry.owners[unit_key(row["unit"])] = row["owner"]
        registry.plants[unit_key(unit)] = Plant(
            unit=unit,
            type=row["type"],
            technology=row["technology"] or "",
            owner=alias.firm(registry.firm_of(row["owner"])) if row["owner"] else "",
            zone=row["zone"] or "",
            family=family_of(row["type"], row["technology"] or ""),
            min_mw=number(row["min_mw"], number(measured.get("min_load")) * number(row["max_mw"])),
            max_mw=number(row["max_mw"]),
            efficiency=number(row["efficiency"], measured.get("efficiency")),
            heat=(number(row["heat_a"]), number(row["heat_b"]), number(row["heat_c"])),
            cost=number(row["cost"]),
            in_service=row["in_service"],
            out_of_service=row["out_of_service"],
        )
    return registry
