"""How kernels are compiled, and the array types and tolerances that they share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.market.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# Less than this many MW is rounding dust; the smallest real bid is 0.001 MW.
DUST_MW = 1e-6
# Prices this close are one price: 1.1 × 100 is not 110 in binary.
PRICE_EPSILON = 1e-7

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function, *, release_gil: bool) -> Function:
    dispatcher: Any = numba.njit(nogil=release_gil, error_model="numpy")(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile once, keep the result on disk, and release the GIL so that days run in parallel."""
    return _compiled(function, release_gil=True)


def brief_kernel(function: Function) -> Function:
    """For work of a few microseconds, which is less than it costs to hand the GIL to another thread."""
    return _compiled(function, release_gil=False)
