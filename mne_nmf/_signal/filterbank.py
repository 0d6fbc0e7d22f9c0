"""Banks of complex FIR kernels: Morlet wavelets and short-time Fourier atoms."""

import numpy as np
from mne.time_frequency import morlet
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import fftconvolve, get_window

from .._typing import Array

_CAUSAL_DELAY = 3.0  # standard deviations of a wavelet kept after its centre
_FFT_FROM = 120  # taps per output sample from which the FFT is faster


def morlet_kernels(sfreq: float, freqs: Array, n_cycles: Array, causal: bool) -> Array:
    """Stack MNE's wavelets as (n_taps, n_freqs), oldest sample first.

    They share a centre. If causal, they share their end instead: each is cut off
    after its centre, which delays it by that much.
    """
    waves = [w[::-1] for w in morlet(sfreq, freqs, n_cycles, zero_mean=True)]
    if causal:
        ends = [len(w) // 2 + 1 + int(len(w) * _CAUSAL_DELAY / 10) for w in waves]
        waves = [wave[:end] for wave, end in zip(waves, ends)]
        # Cutting lets a constant through; take it out again.
        waves = [w - np.abs(w) * w.sum() / np.abs(w).sum() for w in waves]
    kernels = np.zeros((max(map(len, waves)), len(waves)), complex)
    for column, wave in enumerate(waves):
        start = (len(kernels) - len(wave)) // (1 if causal else 2)
        kernels[start : start + len(wave), column] = wave
    return kernels


def fourier_kernels(sfreq: float, freqs: Array, n_taps: int) -> Array:
    """Return (n_taps, n_freqs) Hann atoms that remove each segment's mean.

    The scale is that of :func:`scipy.signal.spectrogram` with ``"spectrum"``.
    """
    window = get_window("hann", n_taps)[:, None]
    waves = np.exp(-2j * np.pi * np.arange(n_taps)[:, None] * freqs / sfreq)
    kernels = window * waves / window.sum()
    return kernels - kernels.mean(axis=0)


def apply_kernels(X: Array, kernels: Array, step: int) -> Array:
    """Transform every ``step``-th segment: (..., times) to (..., frames, freqs)."""
    n_taps = len(kernels)
    if n_taps > _FFT_FROM * step and X.shape[-1] > 1.5 * n_taps:
        flipped = kernels[::-1].T[(None,) * (X.ndim - 1)]
        full = fftconvolve(X[..., None, :], flipped, mode="valid", axes=-1)
        return full[..., ::step].swapaxes(-1, -2)
    frames = sliding_window_view(X, n_taps, axis=-1)[..., ::step, :]
    # As real and imaginary columns, the kernels need only a real product.
    product = frames.reshape(-1, n_taps) @ np.ascontiguousarray(kernels).view(float)
    return product.view(complex).reshape(*frames.shape[:-1], -1)


def power_of(Z: Array) -> Array:
    """Return the squared modulus."""
    return Z.real**2 + Z.imag**2


def cut(X: Array, start: int, stop: int, *, hold: bool) -> Array:
    """Take samples ``start:stop``; beyond the edges, zeros or the edge's value."""
    before, after = max(0, -start), max(0, stop - X.shape[-1])
    inside = np.asarray(X[..., max(0, start) : stop], dtype=float)
    if not before and not after:
        return inside
    width = [(0, 0)] * (X.ndim - 1) + [(before, after)]
    return np.pad(inside, width, "edge") if hold else np.pad(inside, width)
