"""Banks of complex FIR kernels: Morlet wavelets and short-time Fourier atoms.

A bank has the shape (n_taps, n_freqs), where a tap is one sample of a kernel. The
first tap meets the oldest sample of the signal.
"""

import numpy as np
from mne.time_frequency import morlet
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import fftconvolve, get_window

from .._typing import Array

WAVELET_WIDTH = 10  # MNE's wavelets span this many standard deviations of their bell.
CAUSAL_DELAY = 3  # A causal wavelet keeps this many of them after its centre.
_FFT_FROM = 120  # With more taps than this for each step, the FFT is the faster way.


def morlet_kernels(sfreq: float, freqs: Array, n_cycles: Array, causal: bool) -> Array:
    """Stack MNE's wavelets as (n_taps, n_freqs), oldest sample first.

    They share a centre. If causal, they share their end instead: each is cut off
    soon after its centre, and lags by the length that is left there.
    """
    # MNE's wavelets are made for convolution, which reverses them in time.
    wavelets = morlet(sfreq, freqs, n_cycles, zero_mean=True)
    wavelets = [wavelet[::-1] for wavelet in wavelets]
    if causal:
        wavelets = [_cut_after_centre(wavelet) for wavelet in wavelets]

    # Shorter wavelets are padded with zeros to the length of the longest.
    n_taps = max(len(wavelet) for wavelet in wavelets)
    kernels = np.zeros((n_taps, len(wavelets)), complex)
    for column, wavelet in enumerate(wavelets):
        padding = n_taps - len(wavelet)
        start = padding if causal else padding // 2
        kernels[start : start + len(wavelet), column] = wavelet
    return kernels


def _cut_after_centre(wavelet: Array) -> Array:
    """Drop the end of a wavelet, so that a live decoder need not wait for it."""
    centre = len(wavelet) // 2
    n_kept_after = int(len(wavelet) * CAUSAL_DELAY / WAVELET_WIDTH)
    wavelet = wavelet[: centre + 1 + n_kept_after]
    # The cut wavelet no longer sums to zero, so it would respond to a constant
    # offset. Subtracting a little of its own bell brings the sum back to zero.
    bell = np.abs(wavelet)
    return wavelet - bell * wavelet.sum() / bell.sum()


def fourier_kernels(sfreq: float, freqs: Array, n_taps: int) -> Array:
    """Return (n_taps, n_freqs) Hann-windowed sinusoids that ignore a segment's mean.

    The scale is that of :func:`scipy.signal.spectrogram` with ``"spectrum"``.
    """
    window = get_window("hann", n_taps)[:, None]
    taps = np.arange(n_taps)[:, None]
    sinusoids = np.exp(-2j * np.pi * taps * freqs / sfreq)
    kernels = window * sinusoids / window.sum()
    # Removing the kernel's mean has the same effect as removing each segment's.
    return kernels - kernels.mean(axis=0)


def apply_kernels(X: Array, kernels: Array, step: int) -> Array:
    """Transform every ``step``-th segment: (..., times) to (..., frames, freqs)."""
    n_taps = len(kernels)
    # The FFT computes a frame at every sample, wanted or not. That pays off only for
    # long kernels, short steps and many frames.
    has_long_kernels = n_taps > _FFT_FROM * step
    has_many_frames = X.shape[-1] > 1.5 * n_taps
    if has_long_kernels and has_many_frames:
        return _apply_by_fft(X, kernels, step)
    return _apply_by_product(X, kernels, step)


def _apply_by_fft(X: Array, kernels: Array, step: int) -> Array:
    """Convolve the signals with the kernels, and keep every ``step``-th frame."""
    # Convolution reverses the kernels, so they are reversed beforehand. They also
    # get an axis of length 1 for each axis of X but time.
    leading_axes = tuple(range(X.ndim - 1))
    reversed_kernels = np.expand_dims(kernels[::-1].T, leading_axes)
    all_frames = fftconvolve(X[..., None, :], reversed_kernels, mode="valid", axes=-1)
    return all_frames[..., ::step].swapaxes(-1, -2)


def _apply_by_product(X: Array, kernels: Array, step: int) -> Array:
    """Multiply every ``step``-th segment by the kernels, in one matrix product."""
    n_taps = len(kernels)
    segments = sliding_window_view(X, n_taps, axis=-1)[..., ::step, :]
    # A complex number is stored as its real part followed by its imaginary part. So
    # the kernels can be viewed as twice as many real columns, and the result viewed
    # as complex again. A real product is much faster than a complex one.
    real_kernels = np.ascontiguousarray(kernels).view(float)
    product = segments.reshape(-1, n_taps) @ real_kernels
    return product.view(complex).reshape(*segments.shape[:-1], -1)


def power_of(Z: Array) -> Array:
    """Return the squared modulus, without the square root that ``abs`` would take."""
    return Z.real**2 + Z.imag**2


def cut(X: Array, start: int, stop: int, *, hold: bool) -> Array:
    """Take the samples from ``start`` up to ``stop``, which may lie beyond the edges.

    Samples beyond an edge repeat the value at that edge if ``hold``, or else are zero.
    """
    n_before = max(0, -start)
    n_after = max(0, stop - X.shape[-1])
    inside = np.asarray(X[..., max(0, start) : stop], dtype=float)
    if n_before == 0 and n_after == 0:
        return inside
    # Only the last axis, time, is padded.
    padding = [(0, 0)] * X.ndim
    padding[-1] = (n_before, n_after)
    return np.pad(inside, padding, mode="edge" if hold else "constant")
