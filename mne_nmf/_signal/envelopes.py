"""Envelopes of waveforms."""

import numpy as np
from scipy.interpolate import CubicSpline

from .._typing import Array


def mean_envelope(wave: Array) -> Array:
    """Average the cubic splines through a waveform's maxima and through its minima.

    Both also pass through the two ends. A waveform without extrema has no
    oscillation to remove, and is its own envelope.
    """
    inner, last = wave[1:-1], len(wave) - 1
    peaks = [
        1
        + np.flatnonzero(
            (sign * inner > sign * wave[:-2]) & (sign * inner >= sign * wave[2:])
        )
        for sign in (1, -1)
    ]
    if not any(map(len, peaks)):
        return wave.copy()
    knots = [np.r_[0, found, last] for found in peaks]
    splines = [CubicSpline(at, wave[at], bc_type="natural") for at in knots]
    return np.mean([spline(np.arange(last + 1)) for spline in splines], axis=0)
