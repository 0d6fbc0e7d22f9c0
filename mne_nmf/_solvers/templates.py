"""Taking the noise out of class means, with a nonnegative tensor model of their power.

The means of a few epochs are mostly noise. But the responses of all classes come from
the same sources, at the same times and frequencies. So their power, in units of the
noise, is modelled as 1 + u ⊗ w ⊗ v over (sources, times, frequencies), and each cell is
shrunk by the share of signal that this model finds in it.
"""

import numpy as np

from .._constants import TEMPLATE_ROUNDS
from .._signal.lapped_cosine import from_cosines, to_cosines, white_noise_power
from .._typing import Array

_LEAST_START = 0.01  # A multiplicative update could never leave zero.


def _outer(u: Array, w: Array, v: Array) -> Array:
    return u[:, None, None] * w[:, None] * v


def fit_signal_power(power: Array, n_rounds: int = TEMPLATE_ROUNDS) -> Array:
    """Fit 1 + u ⊗ w ⊗ v to (sources, times, freqs), and return u ⊗ w ⊗ v.

    The loss is the Itakura-Saito divergence, which is the likelihood of Gaussian
    coefficients with that variance.
    """
    n_sources, n_times, n_freqs = power.shape
    u = np.maximum(power.mean(axis=(1, 2)) - 1, _LEAST_START)
    w = np.ones(n_times)
    v = np.ones(n_freqs)

    def step(rule: str, first: Array, second: Array) -> Array:
        """Give the factor by which one vector moves while the other two are held."""
        model = 1 + _outer(u, w, v)
        found = np.einsum(rule, power / model**2, first, second)
        expected = np.einsum(rule, 1 / model, first, second)
        return (found + 1e-300) / (expected + 1e-300)

    for _ in range(n_rounds):
        v = v * step("stf,s,t->f", u, w)
        w = w * step("stf,s,f->t", u, v)
        u = u * step("stf,t,f->s", w, v)
    return _outer(u, w, v)


def principal_axes(values: Array) -> Array:
    """Give the principal axes of (classes, channels, ...) as rows, strongest first."""
    columns = values.swapaxes(0, 1).reshape(values.shape[1], -1)
    _, axes = np.linalg.eigh(columns @ columns.T)
    return axes.T[::-1]


def denoise_means(means: Array, counts: Array, hop: int) -> Array:
    """Shrink the (classes, channels, times) means of ``counts`` epochs each.

    The epochs must be centred, and their noise white with a variance of 1.
    """
    n_times = means.shape[2]
    # Times the root of its count, each mean has noise of variance 1 too.
    roots = np.sqrt(counts)[:, None, None, None]
    coefficients = roots * to_cosines(means, hop)
    noise = white_noise_power(n_times, hop)
    # Centring has cost one of the classes' degrees of freedom.
    n_free = max(np.count_nonzero(counts) - 1, 1)

    # The second pass finds better sources, as it looks only where the signal is.
    emphasis = np.ones(noise.shape)
    for _ in range(2):
        axes = principal_axes(coefficients * np.sqrt(emphasis))
        sources = np.einsum("sc,kctf->kstf", axes, coefficients, optimize=True)
        power = np.sum(sources**2, axis=0) / (n_free * noise + 1e-300)
        signal_power = fit_signal_power(power)
        gains = signal_power / (1 + signal_power)
        emphasis = gains[0]

    shrunk = gains * sources / np.where(roots > 0, roots, 1)
    return axes.T @ from_cosines(shrunk, n_times)
