"""Rows as numbers, so that tables can be compared whatever the order of their rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]


def row_hashes(rows: pa.Table, columns: Sequence[str]) -> Hashes:
    """Equal for rows that are equal in these columns."""
    frame = rows.select(list(columns)).to_pandas(strings_to_categorical=True)
    return pd.util.hash_pandas_object(frame, index=False).to_numpy()


def count_shared(first: Hashes, second: Hashes) -> int:
    """How many rows can be paired, one from each side."""
    first_values, first_counts = np.unique(first, return_counts=True)
    second_values, second_counts = np.unique(second, return_counts=True)
    _, in_first, in_second = np.intersect1d(first_values, second_values, assume_unique=True, return_indices=True)
    return int(np.minimum(first_counts[in_first], second_counts[in_second]).sum())


def are_equal(first: Hashes, second: Hashes) -> bool:
    return np.array_equal(np.sort(first), np.sort(second))


def is_filled(rows: pa.Table, column: str) -> bool:
    return rows[column].null_count < len(rows)
