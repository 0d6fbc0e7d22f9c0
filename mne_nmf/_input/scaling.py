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
    n_channels = data.shape[1]
    all_axes_but_channels = (0, *range(2, data.ndim))
    epochs_per_block = max(1, _CHUNK // data[0].size)
    total = np.zeros(n_channels)
    for start in range(0, len(data), epochs_per_block):
        block = data[start : start + epochs_per_block]
        if centre and block.shape[-1] > 1:
            block = block - block.mean(axis=-1, keepdims=True, dtype=float)
        total += np.abs(block).sum(axis=all_axes_but_channels, dtype=float)
    values_per_channel = data.size // n_channels
    return total / values_per_channel


def type_levels(levels: Array, info: mne.Info | None) -> Array:
    """Give every channel the mean level of its type; an array has one type."""
    if info is None:
        return np.full(len(levels), levels.mean())
    types = channel_types(info, len(levels))
    mean_of_type = np.bincount(types, weights=levels) / np.bincount(types)
    return mean_of_type[types]


def divisor(levels: Array, ndim: int) -> Array:
    """Shape levels to divide data of ``ndim`` dimensions; a level of 0 becomes 1."""
    positive = np.where(levels > 0, levels, 1.0)
    axes_after_channels = (1,) * (ndim - 2)
    return positive.reshape(-1, *axes_after_channels)


def warn_of_unit_change(levels: Array, fitted: Array) -> bool:
    """Warn if data is orders of magnitude from the data of the fit; say whether."""
    has_signal = (levels > 0) & (fitted > 0)
    if not has_signal.any():
        return False
    decades = np.log10(levels[has_signal]) - np.log10(fitted[has_signal])
    largest = decades[np.abs(decades).argmax()]
    changed = bool(abs(largest) > np.log10(_UNIT_CHANGE))
    if changed:
        warn(
            f"The data is about {10.0 ** round(largest):.0e} times the size of the "
            "data of the fit. Are the units the same? Microvolts are 1e+06 times "
            "volts, and 1e+12 times in power. Rescale the data, or fit again."
        )
    return changed
