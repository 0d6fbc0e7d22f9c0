"""Checks of parameters, with errors in the user's terms."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np

from .._typing import Array
from .memory import require_memory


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


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    """Require a number of repeats, each of which needs a seed and a result."""
    count = check_integer(name, value, minimum)
    values_per_repeat = 100  # a rough figure, to catch a count that is absurd
    require_memory(values_per_repeat * count, name, value)
    return count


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
        in_range = minimum <= number <= maximum
        excluded = above and number == minimum
        if math.isfinite(number) and in_range and not excluded:
            return number

    limits = []
    if minimum > -math.inf and above:
        limits.append(f" above {minimum:g}")
    elif minimum > -math.inf:
        limits.append(f" of at least {minimum:g}")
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


def check_components(name: str, picks: Any, n_components: int) -> Array:
    """Resolve a choice of components; None is all of them."""
    components = np.arange(n_components)
    if picks is None:
        return components
    try:
        return np.atleast_1d(components[picks])
    except IndexError:
        raise ValueError(
            f"{name} must hold component numbers from 0 to {n_components - 1}, got "
            f"{picks!r}."
        ) from None


def check_iterations(tol: Any, max_iter: Any) -> tuple[float, int]:
    """Check the two parameters that end an iterative fit."""
    return check_number("tol", tol, 0), check_integer("max_iter", max_iter)
