"""The cells of a map: its bands of frequency and its windows of time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input.bands import is_outside_filter
from .._input.checks import check_number
from .._input.gate import require_sfreq
from .._input.layout import Batch
from .._runtime import warn
from .._typing import Array

# Theta, alpha, low beta, high beta and low gamma, in Hz.
_USUAL_BANDS = ((4.0, 8.0), (8.0, 13.0), (13.0, 20.0), (20.0, 30.0), (30.0, 45.0))
# In seconds. A shorter window gives a noisier power, and a longer one blurs a trial.
_USUAL_WINDOW = 1.0
# Short epochs get a shorter window, of which they hold this many end to end.
_MIN_WINDOWS_PER_EPOCH = 3
_ROUNDING_ERROR = 1e-6


@dataclass(frozen=True)
class Grid:
    """The rows and the columns of a map."""

    bands: Array  # (bands, 2), the lowest and the highest frequency of each
    times: Array  # the centre of each window
    window: float  # in seconds
    samples: list[slice]  # of each window


def in_band(freqs: Array, band: Array) -> Array:
    """Tell which frequencies lie in a band, both edges included."""
    low, high = band
    return (freqs >= low - _ROUNDING_ERROR) & (freqs <= high + _ROUNDING_ERROR)


def make_grid(batch: Batch, bands: Any, times: Any, window: float | None) -> Grid:
    """Check the bands and the windows against the data, or choose them."""
    sfreq = require_sfreq(batch)
    duration = len(batch.times) / sfreq
    if window is None:
        # The window is rounded to a hundredth of a second, for the sake of the reader.
        window = min(_USUAL_WINDOW, round(duration / _MIN_WINDOWS_PER_EPOCH, 2))
    window = check_number("window", window, 0, above=True)
    n_samples = round(window * sfreq)
    if not 2 <= n_samples <= len(batch.times):
        raise ValueError(
            f"window={window:g} s must hold at least two samples, and fit into the "
            f"epochs. Choose from {2 / sfreq:.3g} to {duration:.3g} s."
        )

    if times is None:
        times = _half_overlapping(batch.times[0], duration, window)
    times = _read_times(times)
    samples = [_samples_around(batch, centre, window) for centre in times]

    if bands is None:
        bands = _usual_bands(batch, window)
    bands = _read_bands(bands)
    for band in bands:
        _check_band(band, batch, window)
    return Grid(bands, times, window, samples)


def _half_overlapping(start: float, duration: float, window: float) -> Array:
    """Give the centres of windows that cover the epoch, with an edge at the cue."""
    step = window / 2
    first = np.ceil(start / step - _ROUNDING_ERROR) + 1
    last = np.floor((start + duration) / step + _ROUNDING_ERROR) - 1
    if last < first:
        return np.array([start + duration / 2])
    return step * np.arange(first, last + 1)


def _as_numbers(values: Any) -> Array:
    """Convert to an array of floats, which is empty if these are no finite numbers."""
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        return np.empty(0)
    if not np.isfinite(numbers).all():
        return np.empty(0)
    return numbers


def _read_times(times: Any) -> Array:
    centres = np.atleast_1d(_as_numbers(times))
    if centres.ndim > 1 or centres.size == 0 or np.any(np.diff(centres) <= 0):
        raise ValueError(
            "times must be the centres of the windows in seconds, in rising order, "
            f"such as [0.5, 1.0, 1.5]; got {times!r}."
        )
    return centres


def _samples_around(batch: Batch, centre: float, window: float) -> slice:
    """Find a window's samples. One that ends at the cue holds no sample from it on."""
    sfreq = require_sfreq(batch)
    times = batch.times
    n_samples = round(window * sfreq)
    end = centre + window / 2
    stop = int(np.ceil((end - times[0]) * sfreq - _ROUNDING_ERROR))
    start = stop - n_samples
    # Rounding can push a window at the very edge of the epochs out by one sample.
    if start < -1 or stop > len(times) + 1:
        raise ValueError(
            f"The window of {window:g} s around {centre:g} s reaches beyond the "
            f"epochs, which run from {times[0]:g} to {times[-1]:g} s (an array starts "
            f"at 0 s). Keep times from {times[0] + window / 2:g} to "
            f"{times[-1] - window / 2:g} s, or shorten the window."
        )
    return slice(max(start, 0), min(stop, len(times)))


def _usual_bands(batch: Batch, window: float) -> list[tuple[float, float]]:
    """Cut the usual bands to what the data and the window allow."""
    info = batch.axes.info
    freqs = batch.axes.freqs
    if freqs is None:
        lowest = np.ceil(1 / window - _ROUNDING_ERROR)
        highest = np.floor(require_sfreq(batch) / 2)
    else:
        lowest = freqs.min()
        highest = freqs.max()
    if info is not None and info["highpass"] < info["lowpass"]:
        lowest = max(lowest, info["highpass"])
        if freqs is None:  # A TFR's low-pass follows the decimation of its power.
            highest = min(highest, info["lowpass"])

    bands = []
    for usual_low, usual_high in _USUAL_BANDS:
        low = round(max(usual_low, lowest), 2)
        high = round(min(usual_high, highest), 2)
        # A sliver would not be the band that the reader knows.
        if high - low < (usual_high - usual_low) / 2:
            continue
        if freqs is None or in_band(freqs, np.array([low, high])).any():
            bands.append((low, high))
    if not bands:
        raise ValueError(
            "The data and the window leave too little of the usual bands, from 4 to 45 "
            "Hz. Pass bands=[(low, high), ...] in Hz, or a longer window."
        )
    return bands


def _read_bands(bands: Any) -> Array:
    edges = np.atleast_2d(_as_numbers(bands))
    if edges.shape[1:] == (2,) and len(edges) > 0:
        lows, highs = edges.T
        if np.all(lows >= 0) and np.all(lows < highs):
            return edges
    raise ValueError(
        "bands must be pairs (low, high) in Hz, such as [(8, 13), (13, 30)]; "
        f"got {bands!r}."
    )


def _check_band(band: Array, batch: Batch, window: float) -> None:
    """Refuse a band that cannot be measured, and warn of one that was filtered out."""
    low, high = band
    name = f"The band from {low:g} to {high:g} Hz"
    freqs = batch.axes.freqs
    if freqs is not None:
        if not in_band(freqs, band).any():
            raise ValueError(
                f"{name} holds none of the TFR's {len(freqs)} frequencies, from "
                f"{freqs.min():g} to {freqs.max():g} Hz. Change bands."
            )
        return

    nyquist = require_sfreq(batch) / 2
    if high > nyquist:
        raise ValueError(
            f"{name} reaches above half the sampling rate. Keep bands below "
            f"{nyquist:g} Hz."
        )
    one_cycle = 1 / band.mean()
    if window < one_cycle - _ROUNDING_ERROR:
        raise ValueError(
            f"{name} needs a window of at least one cycle, {one_cycle:.3g} s, but it "
            f"is {window:g} s. Lengthen the window, or leave the band out."
        )
    if is_outside_filter(batch.axes.info, (low, high)):
        warn(
            f"{name} has largely been filtered out of the data. What is decoded there "
            "may have leaked from other frequencies. Leave it out, or filter less."
        )
