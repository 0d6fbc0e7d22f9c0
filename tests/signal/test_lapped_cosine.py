import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_nmf._signal.lapped_cosine import from_cosines, to_cosines, white_noise_power

quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)
lengths = st.integers(1, 70)
hops = st.integers(2, 26)


@quick
@given(lengths, hops, st.integers(0, 2**16))
def test_it_keeps_the_energy_and_can_be_undone(n_times, hop, seed):
    signals = np.random.default_rng(seed).normal(size=(2, 3, n_times))
    coefficients = to_cosines(signals, hop)
    energy = np.sum(coefficients**2, axis=(2, 3))
    np.testing.assert_allclose(energy, np.sum(signals**2, axis=2))
    np.testing.assert_allclose(from_cosines(coefficients, n_times), signals, atol=1e-10)


@quick
@given(lengths, hops)
def test_the_power_of_white_noise_is_that_of_all_impulses(n_times, hop):
    expected = np.sum(to_cosines(np.eye(n_times), hop) ** 2, axis=0)
    np.testing.assert_allclose(white_noise_power(n_times, hop), expected, atol=1e-12)


def test_a_burst_lands_at_its_time_and_frequency():
    times = np.arange(200) / 100
    burst = np.exp(-(((times - 1.25) / 0.12) ** 2)) * np.cos(2 * np.pi * 21 * times)
    power = to_cosines(burst, 25) ** 2
    # Block n is centred on n times 0.25 s, and the frequencies are 1, 3, 5, ... Hz.
    assert power.sum(axis=1).argmax() == 5
    assert power[4:7, 9:12].sum() > 0.95 * power.sum()
