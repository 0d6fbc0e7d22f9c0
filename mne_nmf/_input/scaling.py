"""The one scaling rule: each channel type is divided by its mean absolute value."""

import mne
import numpy as np

from .._channels import channel_types
from .._runtime import warn
from .._typing import Array

_CHUNK = 2**18  # values read at a time, so that a mapped file is never copied whole
_UNIT_CHANGE = 300.0  # beyond artifacts and people, and short of millivolts


def channel_levels(data: Array, *, centre: bool) -> Array:
    """Return each channel's mean absolute value, about each epoch's mean if asked."""
    total = np.zeros(data.shape[1])
    step = max(1, _CHUNK // data[0].size)
    for start in range(0, len(data), step):
        part = data[start : start + step]
        if centre and part.shape[-1] > 1:
            part = part - part.mean(axis=-1, keepdims=True, dtype=float)
        total += np.abs(part).sum(axis=(0, *range(2, part.ndim)), dtype=float)
    return total / (data.size // data.shape[1])


def type_levels(levels: Array, info: mne.Info | None) -> Array:
    """Give every channel the mean level of its type; an array has one type."""
    if info is None:
        return np.full(len(levels), levels.mean())
    kind = channel_types(info, len(levels))
    return (np.bincount(kind, levels) / np.bincount(kind))[kind]


def divisor(levels: Array, ndim: int) -> Array:
    """Shape levels to divide data of ``ndim`` dimensions; silence divides by 1."""
    return np.where(levels > 0, levels, 1.0).reshape(-1, *[1] * (ndim - 2))


def warn_of_unit_change(levels: Array, fitted: Array) -> bool:
    """Warn if data is orders of magnitude from the data of the fit; say whether."""
    live = (levels > 0) & (fitted > 0)
    if not live.any():
        return False
    decades = np.log10(levels[live]) - np.log10(fitted[live])
    worst = decades[np.abs(decades).argmax()]
    if changed := bool(abs(worst) > np.log10(_UNIT_CHANGE)):
        warn(
            f"The data is about {10.0 ** round(worst):.0e} times the size of the data "
            "of the fit. Are the units the same? Microvolts are 1e+06 times volts, "
            "and 1e+12 times in power. Rescale the data, or fit again."
        )
    return changed
