"""The lapped cosine transform: real coefficients for short, overlapping blocks.

It is orthonormal, so white noise stays white, and it can be undone exactly.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._typing import Array


def _atoms(hop: int) -> Array:
    """Return cosines under a sine window, as (freqs, samples of two hops)."""
    samples = np.arange(2 * hop) + 0.5
    freqs = np.arange(hop)[:, None] + 0.5
    window = np.sin(np.pi * samples / (2 * hop))
    cosines = np.cos(np.pi / hop * (samples + hop / 2) * freqs)
    return np.sqrt(2 / hop) * window * cosines


def _blocks(signals: Array, hop: int) -> Array:
    """Cut (..., times) into blocks of two hops. Two blocks cover each sample."""
    n_times = signals.shape[-1]
    after = (math.ceil(n_times / hop) + 1) * hop - n_times
    padding = [(0, 0)] * (signals.ndim - 1) + [(hop, after)]
    return sliding_window_view(np.pad(signals, padding), 2 * hop, axis=-1)[
        ..., ::hop, :
    ]


def to_cosines(signals: Array, hop: int) -> Array:
    """Transform (..., times) to (..., blocks, freqs)."""
    return np.tensordot(_blocks(signals, hop), _atoms(hop), (-1, 1))


def from_cosines(coefficients: Array, n_times: int) -> Array:
    """Transform (..., blocks, freqs) back to (..., times)."""
    hop = coefficients.shape[-1]
    blocks = np.tensordot(coefficients, _atoms(hop), 1)
    overlapped = blocks[..., :-1, hop:] + blocks[..., 1:, :hop]
    return overlapped.reshape(*coefficients.shape[:-2], -1)[..., :n_times]


def white_noise_power(n_times: int, hop: int) -> Array:
    """Give the power of white noise in each (block, freq). It is less at the edges."""
    return _blocks(np.ones(n_times), hop) @ _atoms(hop).T ** 2
