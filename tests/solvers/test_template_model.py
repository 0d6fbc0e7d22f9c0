"""The nonnegative tensor model that takes the noise out of class means."""

import itertools

import numpy as np
import pytest

from mne_nmf._solvers.templates import denoise_means, fit_signal_power


def planted_power(shape, n_averaged, seed):
    """Give the mean square of Gaussian coefficients, and their power above 1."""
    rng = np.random.default_rng(seed)
    u, w, v = (rng.gamma(2, 1, length) for length in shape)
    truth = np.einsum("s,t,f->stf", u, w, v)
    return (1 + truth) * rng.chisquare(n_averaged, shape) / n_averaged, truth


def by_plain_loops(power, n_rounds):
    u = np.maximum(power.mean(axis=(1, 2)) - 1, 0.01)
    factors = [u, np.ones(power.shape[1]), np.ones(power.shape[2])]
    cells = list(itertools.product(*map(range, power.shape)))
    for _ in range(n_rounds):
        for axis in (2, 1, 0):
            above = np.zeros(power.shape[axis])
            below = np.zeros(power.shape[axis])
            for cell in cells:
                signal = np.prod([one[place] for one, place in zip(factors, cell)])
                others = signal / factors[axis][cell[axis]]
                above[cell[axis]] += others * power[cell] / (1 + signal) ** 2
                below[cell[axis]] += others / (1 + signal)
            factors[axis] = factors[axis] * above / below
    return np.einsum("s,t,f->stf", *factors)


def itakura_saito(power, model):
    return np.sum(power / model - np.log(power / model) - 1)


def test_the_updates_are_those_of_plain_loops():
    power, _ = planted_power((3, 4, 5), n_averaged=3, seed=0)
    np.testing.assert_allclose(fit_signal_power(power, 6), by_plain_loops(power, 6))


@pytest.mark.parametrize("seed", range(5))
def test_the_loss_never_rises(seed):
    power, _ = planted_power((4, 6, 8), n_averaged=1 + seed, seed=seed)
    losses = [itakura_saito(power, 1 + fit_signal_power(power, n)) for n in range(15)]
    assert np.diff(losses).max() < 1e-9
    assert losses[-1] < 0.9 * losses[0]


def test_planted_power_comes_back():
    power, truth = planted_power((5, 8, 10), n_averaged=200, seed=0)
    error = np.linalg.norm(fit_signal_power(power, 30) - truth)
    assert error < 0.05 * np.linalg.norm(truth)


def noisy_means(responses, counts, seed):
    """Add the noise that is left in a mean of ``counts`` epochs, and centre."""
    noise = np.random.default_rng(seed).normal(size=responses.shape)
    means = responses + noise / np.sqrt(counts)[:, None, None]
    return means - np.average(means, axis=0, weights=counts)


@pytest.mark.parametrize("counts", [[10] * 6, [4, 4, 8, 8, 18, 18]])
def test_planted_responses_come_back_with_far_less_noise(counts):
    counts = np.array(counts)
    times = np.arange(130) / 100
    burst = np.exp(-(((times - 0.5) / 0.15) ** 2))
    phases = np.arange(6)[:, None] / 6
    courses = burst * np.sin(2 * np.pi * (12 * times + phases))
    responses = np.array([0.8, -0.5, 0.3, 0, 0.1])[:, None] * courses[:, None]
    responses -= np.average(responses, axis=0, weights=counts)

    means = noisy_means(responses, counts, seed=0)
    error = np.sum((denoise_means(means, counts, 25) - responses) ** 2)
    assert error < 0.05 * np.sum((means - responses) ** 2)
    assert error < 0.4 * np.sum(responses**2)  # Shrinking all to zero would give 1.


def test_noise_alone_is_shrunk_away():
    counts = np.full(6, 10)
    means = noisy_means(np.zeros((6, 5, 130)), counts, seed=0)
    assert np.sum(denoise_means(means, counts, 25) ** 2) < 0.02 * np.sum(means**2)
