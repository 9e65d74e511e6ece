"""The part of the Lerner table that a page needs."""

from collections.abc import Sequence
from typing import NamedTuple


class Side(NamedTuple):
    name: str
    columns: Sequence[str]
