"""Refusing, by name and at once, what would not fit in memory."""

import functools
import math
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from .._typing import Array


@functools.cache
def _machine_limit() -> float:
    """Return the bytes of memory of this machine or container, if it tells."""
    limit = math.inf
    with suppress(AttributeError, ValueError, OSError):
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(ValueError, OSError):
        limit = min(limit, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return limit


def _limit() -> float:
    """Return the bytes of memory that this process may use."""
    with suppress(ImportError):  # Windows has no limit for a process
        import resource

        process_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if process_limit > 0:
            return min(process_limit, _machine_limit())
    return _machine_limit()


def require_memory(n_values: float, name: str, value: object) -> None:
    """Refuse a parameter for which so many float64 values would be held."""
    if 8 * n_values > _limit():
        raise MemoryError(
            f"{name}={value} would take {8 * n_values / 1e9:,.1f} GB, more memory than "
            f"there is. Lower {name}."
        )


def allocate(shape: tuple[int, ...], dtype: type = float) -> Array:
    """Make an empty result, unless it would not fit in memory."""
    size = np.dtype(dtype).itemsize * math.prod(shape)
    if size <= _limit():
        with suppress(MemoryError):
            return np.empty(shape, dtype)
    raise MemoryError(
        f"The result, of shape {shape}, would take {size / 1e9:,.1f} GB, more memory "
        "than there is. Keep fewer time points (decim, tmin, tmax), channels (picks) "
        "or frequencies, or pass fewer epochs at a time."
    )
