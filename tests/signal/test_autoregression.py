import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from mne_nmf._signal.autoregression import (
    fit_autoregression,
    whiten_each_channel,
    whiten_over_time,
)

quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 2**16)
orders = st.integers(0, 7)


def coupled_noise(n_epochs, n_times, seed):
    """Give two slow channels, of which the second follows the first a sample later."""
    white = np.random.default_rng(seed).normal(size=(n_epochs, 2, 50 + n_times))
    noise = lfilter([1], [1, -0.7], white)
    noise[:, 1, 1:] += 0.8 * noise[:, 0, :-1]
    return noise[..., 50:]


def test_it_finds_the_coefficient_of_a_known_process():
    whitener = fit_autoregression(coupled_noise(100, 200, seed=0)[:, :1], order=2)
    np.testing.assert_allclose(whitener[-1].ravel(), [0, -0.7, 1], atol=0.03)


def test_new_noise_becomes_white_from_its_first_sample_on():
    whitener = fit_autoregression(coupled_noise(100, 200, seed=0), order=3)
    errors = whiten_over_time(coupled_noise(5000, 8, seed=1), whitener)
    cov = np.cov(errors.reshape(5000, -1).T)
    np.testing.assert_allclose(cov, np.eye(16), atol=0.08)


@quick
@given(seeds, orders, st.integers(0, 19))
def test_no_output_depends_on_a_later_sample(seed, order, start):
    signals = coupled_noise(6, 20, seed)
    whitener = fit_autoregression(signals, order)
    changed = signals.copy()
    changed[..., start:] += 5
    moved = whiten_over_time(changed, whitener) - whiten_over_time(signals, whitener)
    np.testing.assert_allclose(moved[..., :start], 0, atol=1e-10)
    assert np.abs(moved[..., start]).max() > 0.1


@quick
@given(seeds, orders)
def test_a_shared_whitener_treats_each_channel_as_if_it_were_alone(seed, order):
    signals = coupled_noise(6, 20, seed)
    single = signals.reshape(-1, 1, 20)
    whitener = fit_autoregression(single, order)
    expected = whiten_over_time(single, whitener).reshape(signals.shape)
    found = whiten_each_channel(signals, whitener)
    np.testing.assert_allclose(found, expected, atol=1e-10)


@quick
@given(seeds, orders, st.integers(-12, 12))
def test_the_unit_does_not_matter(seed, order, exponent):
    signals = coupled_noise(6, 20, seed)
    scaled = 10.0**exponent * signals
    expected = whiten_over_time(signals, fit_autoregression(signals, order))
    found = whiten_over_time(scaled, fit_autoregression(scaled, order))
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_silence_stays_silent():
    silence = np.zeros((3, 2, 20))
    assert not whiten_over_time(silence, fit_autoregression(silence, 4)).any()
