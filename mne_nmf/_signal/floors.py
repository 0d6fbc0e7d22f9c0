"""The small amount that is added to a power so that silence has a logarithm."""

from typing import Any, Literal

# Each floor is a share of the mean, so it does not depend on the units of the data.
# Activations are often exactly zero. Their floor is the highest, or those zeros would
# become outliers on the logarithmic scale.
_SHARES = {"activation": 1e-3, "rhythm": 1e-5, "signal": 1e-6}


def log_floor(mean: Any, of: Literal["activation", "rhythm", "signal"]) -> Any:
    """Return what to add, before the logarithm, to values that have this mean."""
    # The constant keeps the floor above zero even if the mean is zero.
    return _SHARES[of] * mean + 1e-300
