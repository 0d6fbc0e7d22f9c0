"""Checks of parameters, time windows and memory, with errors in the user's terms."""

import functools
import math
import numbers
import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._typing import Array


def check_option(name: str, value: Any, options: Collection[Any]) -> None:
    """Require one of a few values."""
    if isinstance(value, np.ndarray) or value not in tuple(options):
        allowed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {allowed}, got {value!r}.")


def check_integer(name: str, value: Any, minimum: int = 1) -> int:
    """Require a whole number of at least ``minimum``."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not whole or value < minimum:
        raise ValueError(
            f"{name} must be an integer of at least {minimum}, got {value!r}."
        )
    return int(value)


def check_number(
    name: str,
    value: Any,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    *,
    above: bool = False,
) -> float:
    """Require a finite number in a range; ``above`` excludes the minimum."""
    if isinstance(value, numbers.Real):
        number = float(value)
        low = number > minimum if above else number >= minimum
        if math.isfinite(number) and low and number <= maximum:
            return number
    limits = []
    if minimum > -math.inf:
        limits.append(f" above {minimum:g}" if above else f" of at least {minimum:g}")
    if maximum < math.inf:
        limits.append(f" at most {maximum:g}")
    raise ValueError(
        f"{name} must be a finite number{' and'.join(limits)}, got {value!r}."
    )


def check_rank(n_components: Any, default: int, **limits: int) -> int:
    """Resolve ``n_components``; None takes ``default`` or what the data allows."""
    limit = min(limits.values())
    if n_components is None:
        return min(default, limit)
    if check_integer("n_components", n_components) > limit:
        sizes = ", ".join(f"{name}={size}" for name, size in limits.items())
        raise ValueError(
            f"n_components={n_components} is more than the data allows ({sizes}). "
            f"Use n_components={limit} or fewer, or give more data."
        )
    return int(n_components)


def check_frequencies(freqs: Any, sfreq: float) -> Array:
    """Require rising frequencies between zero and the Nyquist frequency."""
    values = np.atleast_1d(np.asarray(freqs, dtype=float))
    if values.ndim > 1 or not values.size or not np.all(np.diff(values) > 0):
        raise ValueError(f"Frequencies must be a rising list in Hz, got {freqs!r}.")
    if not (values[0] >= 0 and values[-1] <= sfreq / 2):
        raise ValueError(
            f"Frequencies from {values[0]:g} to {values[-1]:g} Hz were asked for, but "
            f"a sampling rate of {sfreq:g} Hz allows 0 to {sfreq / 2:g} Hz. Choose "
            "frequencies in that range, or check sfreq."
        )
    return values


def time_window(times: Array, tmin: Any, tmax: Any) -> slice:
    """Find the samples from ``tmin`` to ``tmax``, both included.

    None is the edge of the epoch. ``tmin="cue"`` is 0 s if the epoch spans it.
    """
    step = times[1] - times[0] if len(times) > 1 else 0.0
    if isinstance(tmin, str) and tmin == "cue":
        tmin = 0.0 if times[0] < 0 < times[-1] else None
    start = times[0] if tmin is None else check_number("tmin", tmin)
    stop = times[-1] if tmax is None else check_number("tmax", tmax)
    # A sample of slack lets tmax=4 mean the end of an epoch that lasts 4 s.
    slack = step * (1 + 1e-6)
    first, last = times[0] - slack, times[-1] + slack
    if not (first <= start <= last and first <= stop <= last):
        raise ValueError(
            f"The window from tmin={start:g} to tmax={stop:g} s lies outside the "
            f"epochs, which run from {times[0]:g} to {times[-1]:g} s. Choose a window "
            "inside them (an array starts at 0 s)."
        )
    if start >= stop and len(times) > 1:
        raise ValueError(f"tmin={start:g} must be before tmax={stop:g}.")
    # The nudge settles a time halfway between two samples, whatever its rounding.
    begin, end = (int(np.abs(times - t - 1e-6 * step).argmin()) for t in (start, stop))
    return slice(begin, end + 1)


@functools.cache
def _memory_limit() -> float:
    """Return the bytes of memory of this machine or container, if it tells."""
    limit = math.inf
    with suppress(AttributeError, ValueError, OSError):
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(ValueError, OSError):
        limit = min(limit, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return limit


def allocate(shape: tuple[int, ...]) -> Array:
    """Make an empty float64 result, unless it would not fit in memory."""
    size = 8 * math.prod(shape)
    if size <= _memory_limit():
        with suppress(MemoryError):
            return np.empty(shape)
    raise MemoryError(
        f"The result, of shape {shape}, would take {size / 1e9:,.1f} GB, more memory "
        "than there is. Keep fewer time points (decim, tmin, tmax), channels (picks) "
        "or frequencies, or pass fewer epochs at a time."
    )


def check_components(name: str, picks: Any, n_components: int) -> Array:
    """Resolve a choice of components; None is all of them."""
    try:
        chosen = np.arange(n_components)[slice(None) if picks is None else picks]
    except IndexError:
        raise ValueError(
            f"{name} must hold component numbers from 0 to {n_components - 1}, got "
            f"{picks!r}."
        ) from None
    return np.atleast_1d(chosen)


def check_iterations(tol: Any, max_iter: Any) -> tuple[float, int]:
    """Check the two parameters that end an iterative fit."""
    return check_number("tol", tol, 0), check_integer("max_iter", max_iter)
