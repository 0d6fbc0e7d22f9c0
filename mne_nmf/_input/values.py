"""The checks that all data passes: its shape, its times and its values."""

from dataclasses import replace

import mne
import numpy as np

from .._channels import channel_name
from .._typing import Array
from .axes import Axes, Source
from .layout import Batch
from .masks import observed_levels, refuse_empty_epochs
from .scaling import channel_levels, type_levels
from .sources import SPECTRAL, Kind
from .times import Window

_SHAPES = {
    "signals": "(epochs, channels, times)",
    "courses": "(epochs, features, times)",
    "coefficients": "(epochs, channels, freqs, times)",
    "spectra": "(samples, features), (epochs, channels, freqs) or "
    "(epochs, channels, freqs, times)",
}


def take(data: Array, rows: Array) -> Array:
    """Pick channels, without a copy if they are neighbours."""
    if (rows[1:] == rows[:-1] + 1).all():
        return data[:, rows[0] : rows[-1] + 1]
    return data[:, rows]


def shaped(source: Source, kind: Kind) -> Array:
    """Check the number of dimensions, and give 2-D data the axis that it lacks."""
    data = source.data
    max_ndim = 4 if kind in SPECTRAL else 3
    if data.ndim > max_ndim:
        raise ValueError(
            f"X must have the shape {_SHAPES[kind]}, but it has {data.shape}."
        )
    if data.ndim != 2 or kind == "spectra":
        return data
    if kind == "signals":
        return data[:, np.newaxis, :]  # a single channel
    return data[:, :, np.newaxis]  # a single point in time


def untrimmed(axes: Axes, window: Window) -> Axes:
    """Accept a list whose items were cropped differently, outside the window."""
    if axes.times is None or not any(axes.trimmed):
        return axes
    tmin, tmax = window
    starts_differ, ends_differ = axes.trimmed
    cue_is_cut_off = tmin == "cue" and axes.times[0] > 1e-9
    needs_start = tmin is None or cue_is_cut_off
    needs_end = tmax is None
    if (starts_differ and needs_start) or (ends_differ and needs_end):
        raise ValueError(
            f"The items of the list differ in times; all cover {axes.times[0]:g} to "
            f"{axes.times[-1]:g} s. Crop them alike, or set tmin and tmax within that."
        )
    return replace(axes, trimmed=(False, False))


def _place(mask: Array, info: mne.Info | None) -> str:
    """Name the first epoch and channel where ``mask`` holds."""
    epoch, channel = np.unravel_index(mask.argmax(), mask.shape)[:2]
    return f"epoch {epoch}, channel {channel_name(info, channel)}"


def checked(data: Array, axes: Axes, kind: Kind) -> Batch:
    """Require finite values, and nonnegative ones of spectra."""
    if axes.masked:
        refuse_empty_epochs(data, axes)
        levels = observed_levels(data)
    else:
        with np.errstate(invalid="ignore"):
            levels = channel_levels(data, centre=kind == "signals")
    if not np.isfinite(levels).all():
        # Among masked values, a user's own NaN has been turned into infinity.
        is_wrong = np.isinf(data) if axes.masked else ~np.isfinite(data)
        place = _place(is_wrong, axes.info)
        raise ValueError(
            f"X contains NaN or infinity, first in {place}. "
            "Drop that epoch, or repair or leave out that channel."
        )
    if kind == "spectra" and np.nanmin(data) < 0:
        raise ValueError(
            f"Negative values in data, first in {_place(data < 0, axes.info)}: power "
            "or amplitude is needed. Baseline correction makes such values; apply "
            'none, or mode="ratio". Phase, decibels and raw signals cannot be used '
            "either; put a Spectrogram before this step for signals."
        )
    return Batch(data, axes, type_levels(levels, axes.info))


def is_transposed(data: Array) -> bool:
    """Tell whether (epochs, channels, times) is likely (epochs, times, channels)."""
    _, n_channels, n_times = data.shape
    if n_channels <= max(n_times, 32) or n_times < 2:
        return False

    # Samples follow each other smoothly, so the true time axis has the smaller steps.
    first_epochs = data[:8]
    step_between_channels = np.abs(np.diff(first_epochs, axis=1)).mean()
    step_between_samples = np.abs(np.diff(first_epochs, axis=2)).mean()
    if n_channels > 4 * n_times:
        # Such a shape is so unusual that it takes less evidence.
        return bool(step_between_channels < 2 * step_between_samples)
    return bool(step_between_channels < 0.8 * step_between_samples)
