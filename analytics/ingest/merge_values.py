"""Merging tables that hold one value for each key: results by period, and the registers."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa

from analytics.errors import InputError
from analytics.ingest.readers.context import Tally
from analytics.market.names import name_key, unit_key
from analytics.store.schemas import KEYS, SCHEMAS

Row = tuple[Any, ...]


def _tuples(rows: pa.Table) -> list[Row]:
    return list(zip(*(column.to_pylist() for column in rows.columns), strict=True))


def _keyed(table: str, rows: pa.Table) -> dict[Row, Row]:
    """(period, minutes, zones…) -> values. Raises where a key has two."""
    width = 2 + len(KEYS[table])
    found: dict[Row, Row] = {}
    for row in _tuples(rows.drop_columns("date")):
        if found.setdefault(row[:width], row[width:]) != row[width:]:
            raise InputError(
                f"period {row[0]} of {' to '.join(map(str, row[2:width]))} is given twice, as"
                f" {found[row[:width]][0]} and {row[width]}. Periods count on from midnight: the day on"
                " which clocks go back has hours 1 to 25, and a day of quarter hours 1 to 96"
            )
    return found


def overlay(table: str, old: pa.Table | None, new: pa.Table, replace: bool = False) -> tuple[pa.Table | None, str]:
    """New values over old ones. What the new rows do not cover stays, unless `replace` is set."""
    before, given = {} if old is None else _keyed(table, old), _keyed(table, new)
    finest = min(key[1] for key in (*before, *given))

    def slots(key: Row) -> list[Row]:
        period, span = key[0], key[1] // finest
        return [(slot, *key[2:]) for slot in range((period - 1) * span, period * span)]

    held = {} if replace else {slot: (key[1], value) for key, value in before.items() for slot in slots(key)}
    kept, revised, coarser = dict(held), 0, 0
    for key, value in given.items():
        earlier = [held[slot] for slot in slots(key) if slot in held]
        if any(minutes < key[1] for minutes, _ in earlier):
            coarser += 1
            continue
        revised += any(old_value != value for _, old_value in earlier)
        kept.update(dict.fromkeys(slots(key), (key[1], value)))
    merged = _whole_periods(kept, finest, slots)
    if merged == before:
        return None, "kept the stored values, whose periods are shorter; see --replace" if coarser else "unchanged"
    columns = zip(*((*key, *value) for key, value in sorted(merged.items())), strict=True)
    rows = pa.table([pa.repeat(new["date"][0], len(merged)), *map(list, columns)], schema=SCHEMAS[table])
    if old is None:
        return rows, "new"
    if replace:
        return rows, f"revised: replaced the stored day ({len(before):,} values before, {len(merged):,} now)"
    return rows, f"revised: {revised:,} stored values replaced" if revised else "added to the stored values"


def _whole_periods(
    by_slot: dict[Row, tuple[int, Row]], finest: int, slots: Callable[[Row], list[Row]]
) -> dict[Row, Row]:
    """Back from slots to rows. A long period that was partly overwritten is left as short ones."""
    rows = {}
    for (slot, *zones), (minutes, value) in by_slot.items():
        key = (slot * finest // minutes + 1, minutes, *zones)
        intact = minutes == finest or all(by_slot[part] == (minutes, value) for part in slots(key))
        rows[key if intact else (slot + 1, finest, *zones)] = value
    return rows


def _register_key(table: str) -> Callable[[str], str]:
    return name_key if table == "groups" else unit_key


def distinct_entries(table: str, rows: pa.Table, tally: Tally) -> pa.Table:
    """A register file's first row for each key, naming those that the file contradicts."""
    key, keep, conflicts = _register_key(table), [], []
    first: dict[str, Row] = {}
    for index, row in enumerate(_tuples(rows)):
        name = key(str(row[0]))
        if name not in first:
            first[name] = row[1:]
            keep.append(index)
        else:
            tally.left_out["repeats an earlier row's name"] += 1
            if first[name] != row[1:]:
                conflicts.append(str(row[0]))
    if names := list(dict.fromkeys(conflicts)):
        more = f" and {len(names) - 10} more" if len(names) > 10 else ""
        tally.note(f"Listed twice with different values; the first is used: {'; '.join(names[:10])}{more}.")
    return rows.take(keep)


def overlay_register(
    table: str, old: pa.Table | None, new: pa.Table, replace: bool = False
) -> tuple[pa.Table | None, str]:
    """New entries over old ones. An empty cell leaves the stored value, so a list of costs can complete a registry."""
    key = _register_key(table)
    before = {} if old is None else {key(str(row[0])): row for row in _tuples(old)}
    merged = {} if replace else dict(before)
    for row in _tuples(new):
        earlier = merged.get(key(str(row[0])), row)
        merged[key(str(row[0]))] = (
            earlier[0],
            *(was if now is None else now for was, now in zip(earlier[1:], row[1:], strict=True)),
        )
    if merged == before:
        return None, "unchanged"
    rows = pa.table(list(map(list, zip(*merged.values(), strict=True))), schema=SCHEMAS[table])
    revised = sum(merged.get(name) != row for name, row in before.items())
    return rows, "new" if old is None else f"revised: {len(set(merged) - set(before)):,} added, {revised:,} changed"
