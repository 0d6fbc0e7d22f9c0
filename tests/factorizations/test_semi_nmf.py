import numpy as np
import pytest
from estimators import assert_close, make_epochs
from scipy.optimize import nnls

from mne_nmf import SCSNMF, SemiNMF
from mne_nmf._signal.envelopes import mean_envelope
from mne_nmf._solvers.semi import fit_semi


@pytest.fixture
def trials():
    epochs = make_epochs().crop(0, 1)
    return 1e6 * epochs.get_data(), epochs.events[:, 2]


def test_the_mean_envelope_is_the_trend_under_an_oscillation():
    t = np.linspace(0, 1, 401)
    envelope = mean_envelope(t**2 + 0.3 * np.sin(2 * np.pi * 10 * t))
    np.testing.assert_allclose(
        envelope[120:-120], t[120:-120] ** 2, atol=0.01
    )  # the ends bend the splines


@pytest.mark.parametrize("wave", [[1.0], [1, 2.0], [0, 0, 0.0], [0, 1, 4, 9.0]])
def test_a_waveform_without_extrema_is_its_own_envelope(wave):
    np.testing.assert_array_equal(mean_envelope(np.array(wave)), wave)


def test_a_single_peak_is_halved():
    assert mean_envelope(np.array([0, 1, 2, 1, 0.0]))[2] == pytest.approx(1)


def test_semi_nmf_fits_planted_signed_waveforms():
    rng = np.random.default_rng(0)
    X = 1e-13 * rng.gamma(0.5, 1, (80, 3)) @ rng.normal(size=(3, 40))
    nmf = SemiNMF(3, random_state=0)
    G = nmf.fit_transform(X)
    assert G.min() >= 0 and nmf.components_.min() < 0
    np.testing.assert_allclose(G.mean(axis=0), 1)
    assert np.linalg.norm(nmf.inverse_transform(G) - X) < 0.01 * np.linalg.norm(X)
    assert np.all(np.diff(nmf.loss_curve_) <= 1e-12)


def test_a_step_is_the_closed_form(trials):
    X = trials[0].reshape(24, -1)
    S = X[:3] + X[3:6]
    G = np.array([nnls(S.T, x)[0] for x in X])
    weight = 0.7 * np.trace(G.T @ G) / 3
    expected = (X.T @ G + weight * S.T) @ np.linalg.inv(G.T @ G + weight * np.eye(3))
    assert_close(fit_semi(X, S, 0.7, 0, 1).state, expected.T)
    assert np.all(np.diff(fit_semi(X, S, 0.7, 0, 30).curve) <= 1e-12)


def test_no_pull_is_semi_nmf(trials):
    X, y = trials
    errors = [
        np.linalg.norm(X - model.inverse_transform(model.fit_transform(X, y)))
        for model in (
            SCSNMF(strength=0),
            SemiNMF(4, n_init=3, random_state=0),
            SCSNMF(),
        )
    ]
    assert errors[0] == pytest.approx(errors[1], rel=0.01)
    assert errors[2] > 1.05 * errors[0]


def test_infinite_pull_is_nnls_on_the_envelopes_of_consecutive_groups(trials):
    X, y = trials
    model = SCSNMF(strength=1e12).fit(X, y)
    erps = [
        X[y == c][half].mean(axis=0)
        for c in (1, 2)
        for half in (slice(6), slice(6, None))
    ]
    assert_close(model.erps_, erps)
    S = np.apply_along_axis(mean_envelope, 2, erps).reshape(4, -1)
    assert_close(model.transform(X), [nnls(S.T, x.ravel())[0] for x in X])


def test_the_pull_does_not_depend_on_the_number_of_trials(trials):
    X, y = trials
    once = SCSNMF(strength=1).fit(X, y)
    thrice = SCSNMF(strength=1).fit(np.repeat(X, 3, axis=0), np.repeat(y, 3))
    assert_close(thrice.components_, once.components_)


def test_whitened_components_come_back_in_the_data_s_units(trials):
    X, y = trials
    model = SCSNMF(n_groups=1, whiten=True).fit(X, y)
    assert_close(model.erps_[0], X[y == 1].mean(axis=0))
    assert_close(model.transform(model.inverse_transform([[1, 2.0]])), [[1, 2]])
    with pytest.raises(ValueError, match="Lower n_groups"):
        SCSNMF(n_groups=13).fit(X, y)


def test_weighted_envelopes_keep_their_shapes_at_one_length():
    rng = np.random.default_rng(0)
    y = np.arange(40) % 2
    X = 0.1 * rng.normal(size=(40, 2, 50)) + np.linspace(0, 1, 50) * (
        1 + 4 * y[:, None, None]
    )
    plain, weighted = (SCSNMF(weighted=w).fit(X, y).envelopes_ for w in (False, True))
    lengths = np.linalg.norm(plain, axis=(1, 2), keepdims=True)
    assert lengths.max() > 3 * lengths.min()
    np.testing.assert_allclose(weighted, plain / lengths * lengths.mean())
