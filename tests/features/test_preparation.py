import numpy as np
from estimators import assert_close

from mne_nmf._features.preparation import Amplitude, SlowPotentials


def test_slow_potentials_lose_their_baseline_and_their_fast_waves():
    times = np.arange(200) / 100
    step = np.where(times >= 1, 1.0, 0.0)
    X = (7 + step + np.sin(2 * np.pi * 20 * times))[None, None]
    found = SlowPotentials(sfreq=100, baseline=0.1, smoothing=0.04).fit_transform(X)
    # Smoothing blurs the edges and the step, so only samples away from them count.
    away = np.r_[20:80, 120:180]
    np.testing.assert_allclose(found[0, 0, away], step[away], atol=0.01)


def test_amplitude_is_the_root_of_power():
    X = np.random.default_rng(0).random((3, 2, 4))
    assert_close(Amplitude().fit_transform(X**2), X)
