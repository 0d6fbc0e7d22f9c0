"""Finding dead and loud channels by their range.

The range of a signal is its peak-to-peak amplitude, and that of a spectrum is its
largest value. It is measured for each epoch and channel in a few segments of time.
"""

import mne
import numpy as np

from .._channels import channel_types
from .._typing import Array
from .thresholds import (
    DEAD_RANGE,
    LOUD_RANGE,
    MAX_SEGMENTS,
    MIN_SAMPLES,
    ROUNDING_ERROR,
    USUAL_RANGE_QUANTILE,
    DataType,
)


def count_segments(n_samples: int) -> int:
    """Return the number of segments into which so many samples are cut."""
    return min(MAX_SEGMENTS, max(1, n_samples // MIN_SAMPLES))


def segment_ranges(data: Array, data_type: DataType) -> Array:
    """Measure data (epochs, channels, ...) as ranges (epochs, channels, segments)."""
    if data_type == "spectra" and data.ndim == 3:
        # These spectra have no time axis, so the whole epoch is one segment.
        return data.max(axis=2, keepdims=True).astype(float)

    segments = np.array_split(data, count_segments(data.shape[-1]), axis=-1)
    if data_type == "signals":
        ranges = [np.ptp(segment, axis=2) for segment in segments]
    elif np.iscomplexobj(data):
        ranges = [_peak_power(segment) for segment in segments]
    else:
        ranges = [segment.max(axis=(2, 3)) for segment in segments]
    return np.stack(ranges, axis=2, dtype=float)


def _peak_power(coefficients: Array) -> Array:
    """Return the largest power of complex coefficients, as (epochs, channels)."""
    # One epoch is taken at a time, so that the data is never copied whole.
    peaks = [np.abs(epoch).max(axis=(1, 2)) for epoch in coefficients]
    return np.array(peaks, dtype=float) ** 2


def _lower_quantile(values: Array, quantile: float, axis: int | None = None) -> Array:
    """Take a quantile that is one of the values, so that no outlier mixes in."""
    return np.quantile(values, quantile, axis=axis, method="lower")


def find_usual_range(ranges: Array, info: mne.Info | None) -> Array:
    """Return each channel's usual range. It is 0 for a channel without a signal."""
    usual_range = _lower_quantile(ranges.max(axis=2), USUAL_RANGE_QUANTILE, axis=0)
    types = channel_types(info, len(usual_range))
    for channel_type in np.unique(types[usual_range > 0]):
        of_type = types == channel_type
        negligible = usual_range < ROUNDING_ERROR * usual_range[of_type].max()
        usual_range[of_type & negligible] = 0
    return usual_range


def find_oversized(
    usual_range: Array, info: mne.Info | None, data_type: DataType
) -> Array:
    """Mark the channels that are always far larger than the others of their type."""
    has_signal = usual_range > 0
    types = channel_types(info, len(usual_range))
    oversized = np.zeros(len(usual_range), bool)
    for channel_type in np.unique(types[has_signal]):
        of_type = types == channel_type
        median = _lower_quantile(usual_range[of_type & has_signal], 0.5)
        oversized |= of_type & (usual_range > LOUD_RANGE[data_type] * median)
    return oversized


def find_dead_and_loud(
    ranges: Array, usual_range: Array, info: mne.Info | None, data_type: DataType
) -> tuple[Array, Array]:
    """Mark the (epochs, channels) that are dead, and those that are loud.

    A factor that all channels of a type share is a matter of units, and is neither.
    """
    has_signal = usual_range > 0
    types = channel_types(info, len(usual_range))
    dead = np.zeros(ranges.shape[:2], bool)
    loud = np.zeros(ranges.shape[:2], bool)
    for channel_type in np.unique(types[has_signal]):
        picks = has_signal & (types == channel_type)
        # These are multiples of the usual range, of shape (epochs, picks).
        smallest = ranges[:, picks].min(axis=2) / usual_range[picks]
        largest = ranges[:, picks].max(axis=2) / usual_range[picks]

        # The limit for a dead channel rises if most channels of the epoch have grown.
        # It falls only if all have shrunk, because most of them could be dead.
        median = np.sort(largest, axis=1)[:, picks.sum() // 2]
        shared_gain = np.minimum(largest.max(axis=1), np.maximum(median, 1))
        dead_limit = DEAD_RANGE[data_type] * shared_gain[:, np.newaxis]
        if data_type == "signals":
            dead_limit = np.maximum(dead_limit, ROUNDING_ERROR)
        dead[:, picks] = smallest <= dead_limit

        # The limit for a loud channel rises if the data has grown as a whole.
        overall_gain = max(1.0, float(_lower_quantile(largest, 0.5)))
        loud[:, picks] = largest > LOUD_RANGE[data_type] * overall_gain
    return dead, loud
