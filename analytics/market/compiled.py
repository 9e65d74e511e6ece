"""How kernels are compiled, and the array types and tolerances that they share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# Less than this many MW is rounding dust; the smallest real bid is 0.001 MW.
DUST_MW = 1e-6
# Prices this close are one price: 1.1 × 100 is not 110 in binary.
PRICE_EPSILON = 1e-7

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile once, keep the result on disk, and release the GIL so that days run in parallel."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def brief_kernel(function: Function) -> Function:
    """For work of a few microseconds, which is less than it costs to hand the GIL to another thread."""
    return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
