"""Envelopes of waveforms."""

import numpy as np
from scipy.interpolate import CubicSpline

from .._typing import Array


def mean_envelope(wave: Array) -> Array:
    """Average the cubic splines through a waveform's maxima and through its minima.

    Both also pass through the two ends. A waveform without extrema has no
    oscillation to remove, and is its own envelope.
    """
    maxima = _local_maxima(wave)
    minima = _local_maxima(-wave)
    if len(maxima) == 0 and len(minima) == 0:
        return wave.copy()
    upper_envelope = _spline_through(wave, maxima)
    lower_envelope = _spline_through(wave, minima)
    return (upper_envelope + lower_envelope) / 2


def _local_maxima(wave: Array) -> Array:
    """Return the samples that are above the one before and not below the one after."""
    before = wave[:-2]
    middle = wave[1:-1]
    after = wave[2:]
    is_maximum = (middle > before) & (middle >= after)
    # The middle starts at sample 1.
    return np.flatnonzero(is_maximum) + 1


def _spline_through(wave: Array, samples: Array) -> Array:
    """Interpolate a waveform from its two ends and these samples."""
    knots = np.concatenate([[0], samples, [len(wave) - 1]])
    spline = CubicSpline(knots, wave[knots], bc_type="natural")
    return spline(np.arange(len(wave)))
