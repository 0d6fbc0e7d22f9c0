"""Finding sensors that have failed although their signal still varies.

The range alone cannot show them, as blinks and drift change it tenfold. So each signal
is also measured by its roughness: the size of its steps from sample to sample, after
the one sinusoid that fits them best is taken out. An offset, a ramp and mains hum have
no roughness, whereas brain activity always has some.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._channels import channel_types
from .._state import Persistent
from .._threads import row_blocks
from .._typing import Array
from .thresholds import (
    CLIPPED_MARGIN,
    CLIPPED_MULTIPLE,
    COPY_TOLERANCE,
    FAINT,
    GAIN_CHANGE_OF_ALL,
    GAIN_CHANGE_OF_ONE,
    MIN_LASTING_EPOCHS,
    MIN_ROUGHNESS,
    MIN_SAMPLES_FOR_ROUGHNESS,
    N_PROFILE_EPOCHS,
    REDUCED,
    SMOOTH,
)


class Measures(NamedTuple):
    """What is measured of each signal. All have the shape (epochs, channels)."""

    peak_to_peak: Array  # the largest range among the segments
    roughness: Array
    repeated_share: Array  # the share of the samples that equal both their neighbours


@dataclass(frozen=True)
class SignalProfile(Persistent):
    """The median measures in the training data. All have the shape (channels,)."""

    _entries = {
        "size": "peak_to_peak",
        "grain": "roughness",
        "held": "repeated_share",
        "copied": "copied",
    }

    peak_to_peak: Array
    roughness: Array  # 0 if the channel has none, and so cannot be judged by it
    repeated_share: Array
    copied: Array  # whether another channel had the same signal


class Faults(NamedTuple):
    """Where each fault was found. All are masks of the shape (epochs, channels)."""

    dead: Array
    clipped: Array
    copied: Array
    weak: Array
    strong: Array


def learn_profile(
    data: Array, ranges: Array, info: mne.Info | None, look_for_faults: bool
) -> tuple[SignalProfile | None, Faults | None]:
    """Note what is usual in training signals of the shape (epochs, channels, times).

    With ``look_for_faults``, every epoch is also compared with that profile. Signals
    that are too short have neither a profile nor faults.
    """
    if data.shape[2] < MIN_SAMPLES_FOR_ROUGHNESS:
        return None, None

    # The profile rests on a few epochs, spread evenly over the recording.
    step = math.ceil(len(data) / N_PROFILE_EPOCHS)
    if not look_for_faults:
        return _median_profile(_measure(data[::step], ranges[::step])), None

    measures = _measure(data, ranges)
    profile = _median_profile(Measures(*(values[::step] for values in measures)))
    return profile, _compare_with_profile(measures, profile, info)


def find_faults(
    data: Array, ranges: Array, profile: SignalProfile | None, info: mne.Info | None
) -> Faults | None:
    """Compare signals with the profile, if there is one and they are long enough."""
    if profile is None or data.shape[2] < MIN_SAMPLES_FOR_ROUGHNESS:
        return None
    return _compare_with_profile(_measure(data, ranges), profile, info)


def _measure(data: Array, ranges: Array) -> Measures:
    """Measure signals (epochs, channels, times), whose segments have ``ranges``."""
    n_epochs, n_channels, n_times = data.shape
    n_repeated = np.empty((n_epochs, n_channels))
    residual = np.empty((n_epochs, n_channels))

    # The work on an epoch holds about four float64 copies of it.
    bytes_per_epoch = 4 * 8 * data[0].size
    for rows in row_blocks(n_epochs, bytes_per_epoch, min_rows=1):
        steps = np.subtract(data[rows, :, 1:], data[rows, :, :-1], dtype=float)
        unchanged = steps == 0
        repeated = unchanged[..., 1:] & unchanged[..., :-1]
        n_repeated[rows] = np.count_nonzero(repeated, axis=2)
        residual[rows] = _residual_of_sinusoid(steps)

    return Measures(
        peak_to_peak=ranges.max(axis=2),
        roughness=np.sqrt(residual / n_times),
        repeated_share=n_repeated / n_times,
    )


def _residual_of_sinusoid(steps: Array) -> Array:
    """Return the sum of squares that one sinusoid cannot explain, for each signal.

    In a sinusoid, the sum of a value's two neighbours is a fixed multiple of that
    value. So this is the residual of a regression of the one on the other.
    """
    centre = steps[..., 1:-1]
    neighbours = steps[..., 2:] + steps[..., :-2]
    centre_squares = np.einsum("nct,nct->nc", centre, centre)
    neighbour_squares = np.einsum("nct,nct->nc", neighbours, neighbours)
    products = np.einsum("nct,nct->nc", centre, neighbours)
    # The tiny term keeps a constant signal from dividing by zero.
    slope = products / (centre_squares + 1e-300)
    return np.maximum(neighbour_squares - products * slope, 0)


def _median_profile(measures: Measures) -> SignalProfile:
    """Sum up the measures of several epochs."""
    peak_to_peak = np.median(measures.peak_to_peak, axis=0)
    roughness = np.median(measures.roughness, axis=0)
    is_rough = roughness > MIN_ROUGHNESS * peak_to_peak
    return SignalProfile(
        peak_to_peak=peak_to_peak,
        roughness=np.where(is_rough, roughness, 0.0),
        repeated_share=np.median(measures.repeated_share, axis=0),
        copied=np.any(_find_copies(measures.roughness), axis=0),
    )


def _compare_with_profile(
    measures: Measures, profile: SignalProfile, info: mne.Info | None
) -> Faults:
    """Find the faults of measured signals."""
    dead = np.zeros(measures.roughness.shape, bool)
    weak = np.zeros_like(dead)
    strong = np.zeros_like(dead)

    is_rough = profile.roughness > 0
    types = channel_types(info, len(is_rough))
    for channel_type in np.unique(types[is_rough]):
        picks = is_rough & (types == channel_type)
        range_ratio = measures.peak_to_peak[:, picks] / profile.peak_to_peak[picks]
        roughness_ratio = measures.roughness[:, picks] / profile.roughness[picks]
        # The first axis holds the two measures: (2, epochs, picks).
        ratios = np.array([range_ratio, roughness_ratio])
        low_reference, high_reference = _reference_ratios(ratios)

        one_is_faint = (ratios < FAINT * low_reference).any(axis=0)
        both_are_reduced = (ratios < REDUCED * low_reference).all(axis=0)
        _, roughness_reference = low_reference
        is_smooth = roughness_ratio < SMOOTH * roughness_reference
        dead[:, picks] = (one_is_faint & both_are_reduced) | is_smooth

        # A wrong gain changes the range and the roughness alike.
        too_low = np.maximum(low_reference / GAIN_CHANGE_OF_ONE, 1 / GAIN_CHANGE_OF_ALL)
        too_high = np.minimum(high_reference * GAIN_CHANGE_OF_ONE, GAIN_CHANGE_OF_ALL)
        weak[:, picks] = (ratios < too_low).all(axis=0)
        strong[:, picks] = (ratios > too_high).all(axis=0)

    most_repeated = CLIPPED_MARGIN + CLIPPED_MULTIPLE * profile.repeated_share
    clipped = is_rough & (measures.repeated_share > most_repeated)
    copied = is_rough & ~profile.copied & _find_copies(measures.roughness)
    return Faults(
        dead=dead,
        clipped=clipped,
        copied=_keep_lasting(copied),
        weak=_keep_lasting(weak),
        strong=_keep_lasting(strong),
    )


def _reference_ratios(ratios: Array) -> tuple[Array, Array]:
    """Return what a low ratio and a high ratio are compared with, in each epoch.

    A faulty channel must stand out both from its own past, which is a ratio of 1, and
    from the median of the channels. An even number of channels has two in the middle,
    and the one farther from the suspect is taken.
    """
    n_channels = ratios.shape[-1]
    ascending = np.sort(ratios, axis=-1)
    upper_median = ascending[..., [n_channels // 2]]
    lower_median = ascending[..., [(n_channels - 1) // 2]]
    return np.minimum(upper_median, 1), np.maximum(lower_median, 1)


def _find_copies(roughness: Array) -> Array:
    """Mark the (epochs, channels) whose roughness is that of another channel."""
    # Sorting puts equal values next to each other.
    order = np.argsort(roughness, axis=1)
    ascending = np.take_along_axis(roughness, order, axis=1)
    equals_next = np.diff(ascending) < COPY_TOLERANCE * ascending[:, 1:]

    has_twin = np.zeros(roughness.shape, bool)
    has_twin[:, :-1] |= equals_next
    has_twin[:, 1:] |= equals_next
    return np.take_along_axis(has_twin, order.argsort(axis=1), axis=1)


def _keep_lasting(mask: Array) -> Array:
    """Keep the channels that are marked in several epochs in a row, or in all."""
    run_length = min(MIN_LASTING_EPOCHS, len(mask))
    runs = sliding_window_view(mask, run_length, axis=0)
    has_marked_run = runs.all(axis=2).any(axis=0)
    return mask & has_marked_run
