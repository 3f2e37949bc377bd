"""Sequential inner loops, compiled by Numba and cached on disk.

Every array given to a kernel is C-contiguous and writable, with float64 or int64 entries:
any other kind of array makes Numba compile the kernel a second time.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from indm2.kernels.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Numba compiles a callee anew for each literal that it is given; this hides that it is one.
any_int = cast(Callable[[int], int], np.int64)


def kernel(function: F) -> F:
    """Compile a function that Python or other kernels call."""
    return _cached(function)


def in_place(function: F) -> F:
    """Compile a kernel that creates no array, but writes into those that it is given.

    Numba takes twice as long as NumPy to hand Python a new array, and without any it need not count
    references to the arguments either. That halves the cost of a small kernel's call.
    """
    return _cached(function, _nrt=False)


def _cached(function: F, **options: bool) -> F:
    compile_ = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)
    dispatcher: Any = compile_(function)
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def inner(function: F) -> F:
    """Compile a function that only kernels call, and that creates no array.

    Without reference counting and Python wrappers, it is cheaper to call and to compile.
    """
    compile_ = numba.njit(
        error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )
    return cast(F, compile_(function))
