"""Changes to a store that do not come from a file."""

import csv

import pyarrow as pa

from analytics.errors import InputError
from analytics.market.names import name_key
from analytics.store.schemas import REGISTERS
from analytics.store.store import Store


def replace_groups(store: Store, text: str) -> None:
    """Put a typed list of `operator;group` lines in place of the stored corporate groups."""
    entries: dict[str, dict[str, str]] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter="\t" if "\t" in line else ";"), [])]
        if not any(cells):
            continue
        if len(cells) != 2 or not all(cells):
            raise InputError(f"Groups, line {number}: write it as operator;group. Nothing was saved.")
        if entries.setdefault(name_key(cells[0]), {"operator": cells[0], "group": cells[1]})["group"] != cells[1]:
            raise InputError(f"Groups, line {number}: {cells[0]} is already in another group. Nothing was saved.")
    with store.writing():
        store.write("groups", None, pa.Table.from_pylist(list(entries.values()), REGISTERS["groups"]))
        store.log({"format": "groups", "rows_kept": len(entries), "outcome": "corporate groups edited"})
