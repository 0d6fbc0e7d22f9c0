"""The floor that gives silence a logarithm."""

from typing import Any, Literal

# As shares of the mean. Activations are often exactly zero, so theirs is the highest.
_SHARES = {"activation": 1e-3, "rhythm": 1e-5, "signal": 1e-6}


def log_floor(mean: Any, of: Literal["activation", "rhythm", "signal"]) -> Any:
    """Return what to add, before the logarithm, to values that have this mean."""
    return _SHARES[of] * mean + 1e-300
