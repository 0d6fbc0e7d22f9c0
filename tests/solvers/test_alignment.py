"""Turning spatial filters with the covariance of a new recording."""

import numpy as np
from scipy.linalg import fractional_matrix_power as power

from mne_nmf._solvers.alignment import align_filters

rng = np.random.default_rng(0)
MIXING = rng.normal(size=(12, 12))
COV = MIXING @ MIXING.T
FILTERS = rng.normal(size=(2, 12)) @ np.linalg.inv(MIXING)


def cosines(first, second):
    sizes = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return np.sum(first * second, axis=1) / sizes


def test_a_change_that_both_halves_show_gives_the_euclidean_alignment():
    gains = np.linspace(0.7, 1.4, 12)
    new = gains[:, None] * COV * gains
    aligned, cov = align_filters(FILTERS, COV, np.array([new, 2 * new]), ridge=0)

    expected = FILTERS @ power(COV, 0.5) @ power(new, -0.5)
    np.testing.assert_allclose(cosines(aligned, expected), 1)
    np.testing.assert_allclose(cov / np.trace(cov), new / np.trace(new))
    levels = [np.diag(one @ new @ one.T) for one in (FILTERS, aligned)]
    np.testing.assert_allclose(*levels)


def test_the_noise_of_few_samples_hardly_moves_the_filters():
    signals = MIXING @ np.random.default_rng(1).normal(size=(2, 12, 10))
    halves = signals @ signals.swapaxes(1, 2)
    aligned, _ = align_filters(FILTERS, COV, halves, ridge=1e-9)
    assert cosines(aligned @ MIXING, FILTERS @ MIXING).min() > 0.98
