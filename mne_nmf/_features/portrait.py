"""What the features of a fit look like: patterns, time courses and their figure."""

from dataclasses import replace

import mne
import numpy as np

from .._summaries import Courses, Parts
from .._typing import Array

DECIBELS = 10 / np.log(10)
_MOMENTS = 3  # of the waveforms that get a row
_APART = 0.08  # seconds between them


def activation_patterns(features: Array, outputs: Array, index: Array | None) -> Array:
    """Regress (epochs, channels, k) log power on each of the (epochs, m) outputs.

    That gives what an output responds to, where its weights would also show what it
    cancels (Haufe et al., 2014). The slope is scaled by the output's step from the
    other classes to its own or, without classes, by its standard deviation.
    """
    patterns, X = [], (features - features.mean(axis=0)).T
    for c, output in enumerate((outputs - outputs.mean(axis=0)).T):
        step = output.std()
        if index is not None:
            step = output[index == c].mean() - output[index != c].mean()
        patterns.append(X @ output * step / (output @ output or 1.0))
    return DECIBELS * np.array(patterns)


def peak_channels(patterns: Array) -> Array:
    """Find where each component's (classes, components, channels) pattern peaks."""
    return np.abs(patterns).max(axis=0).argmax(axis=1)


def _maps(patterns: Array, names: list[str], of_classes: bool) -> dict[str, Array]:
    if not of_classes:
        return dict(zip(names, patterns))
    if len(names) == 2:
        return {f"{names[1]} − {names[0]}": patterns[1]}
    return {f"{name} − others": values for name, values in zip(names, patterns)}


def _channel(info: mne.Info | None, row: int) -> str:
    return f"channel {row}" if info is None else info["ch_names"][row]


def rhythm_parts(
    patterns: Array,
    names: list[str],
    of_classes: bool,
    spectra: Array,
    freqs: Array | None,
    courses: Courses,
    info: mne.Info | None,
) -> Parts:
    """Describe each rhythm by its pattern, spectrum and power over time."""
    titles = [
        (f"Bin {top}" if freqs is None else f"{freqs[top]:.3g} Hz")
        + f", {_channel(info, peak)}"
        for top, peak in zip(spectra.argmax(axis=1), peak_channels(patterns))
    ]
    maps = _maps(patterns, names, of_classes)
    return Parts(titles, info, maps, "dB", True, spectra, freqs, courses, "Power (dB)")


def telling_moments(relevance: Array, times: Array) -> tuple[Array, Array]:
    """Find the bins at which (channels, bins) relevance peaks, and their channels."""
    left = relevance.sum(axis=0)
    bins: list[int] = []
    while len(bins) < _MOMENTS and left.max() >= 0:
        bins.append(int(left.argmax()))
        left[np.abs(times - times[bins[-1]]) < max(_APART, np.ptp(times) / 10)] = -1
    return np.sort(bins), relevance[:, np.sort(bins)].argmax(axis=0)


def waveform_unit(info: mne.Info | None, scale: Array) -> tuple[Array, str]:
    """Return the factor from scaled signals to what a plot shows, and its unit."""
    units = {"eeg": (1e6, "µV"), "mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}
    kinds = set() if info is None else set(info.get_channel_types())
    if len(kinds) == 1 and (found := units.get(kinds.pop())):
        return found[0] * scale, found[1]
    return np.ones_like(scale), "a.u."


def waveform_parts(
    fitted: Courses, shown: Courses, relevance: Array, info: mne.Info | None, unit: str
) -> Parts:
    """Describe each telling moment by its map, and by the waveforms at its channel."""
    assert fitted.times is not None
    bins, rows = telling_moments(relevance, fitted.times)
    means, n = fitted.mean[..., bins].swapaxes(1, 2), len(fitted.names)
    patterns = (n * means - means.sum(axis=0)) / (n - 1) if n > 1 else means
    titles = [
        f"{1e3 * time:.0f} ms, {_channel(info, row)}"
        for time, row in zip(fitted.times[bins], rows)
    ]
    courses = replace(shown, mean=shown.mean[:, rows], margin=shown.margin[:, rows])
    maps = _maps(patterns, fitted.names, n > 1)
    return Parts(titles, info, maps, unit, True, courses=courses, course_unit=unit)
