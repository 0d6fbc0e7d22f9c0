"""Masked values are left out of a fit, and filled in from the rest."""

import mne
import numpy as np
import pytest
import tensorly
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize, nnls
from sklearn.base import clone
from tensorly.decomposition import non_negative_parafac

from mne_nmf import NTF, SpectralNMF, Spectrogram, select_n_components
from mne_nmf._solvers.divergences import Loss
from mne_nmf._solvers.encode import encode
from mne_nmf.datasets import simulate_motor_imagery

SHAPE = (20, 6, 7, 8)
CHANNELS = ["Fz", "C3", "Cz", "C4", "Pz", "Oz"]
LOSSES = [
    ("frobenius", 1),
    ("kullback-leibler", 1),
    ("itakura-saito", 1),
    ("alpha", 0.5),
    ("alpha", 0),
]
MODELS = [
    *(SpectralNMF(loss=loss, alpha=alpha) for loss, alpha in LOSSES),
    SpectralNMF(solver="als"),
    SpectralNMF(select=True, init="nndsvda"),
    NTF(),
    NTF(loss="kullback-leibler"),
]
both = pytest.mark.parametrize("make", [SpectralNMF, NTF])


def planted(seed=0, noise=0.0):
    """Make a tensor of rank 3. Mask 30% of it, and a channel in every third epoch."""
    rng = np.random.default_rng(seed)
    factors = [rng.gamma(1, 1, (length, 3)) for length in SHAPE]
    X = tensorly.cp_to_tensor((None, factors)) * rng.lognormal(0, noise, SHAPE)
    mask = rng.random(SHAPE) < 0.3
    for epoch in range(0, len(X), 3):
        mask[epoch, rng.integers(SHAPE[1])] = True
    return X, mask


def as_tfr(X, mask):
    info = mne.create_info(CHANNELS, 10.0, "eeg")
    times = np.arange(SHAPE[3]) / 10
    tfr = mne.time_frequency.EpochsTFRArray(info, X, times, np.arange(8.0, 15))
    tfr.data = np.ma.masked_array(X, mask)
    return tfr


def relative_error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_masked_values_come_back_within_five_percent(model):
    X, mask = planted()
    X *= 1e-24
    model = clone(model).set_params(
        n_components=3, transform_into="time_course", tol=1e-3, random_state=0
    )
    activations = model.fit_transform(np.ma.masked_array(X, mask))
    filled = model.inverse_transform(activations)
    assert relative_error(filled[mask], X[mask]) < 0.05


@both
def test_what_lies_under_the_mask_changes_nothing(make):
    X, mask = planted(noise=0.2)
    results = []
    for hidden in (X, np.nan, np.inf, -1e30):
        masked = np.ma.masked_array(np.where(mask, hidden, X), mask)
        before = masked.data.copy()
        model = make(3, tol=1e-2, random_state=0).fit(masked)
        results.append((model.transform(masked), model.explained_variance_ratio_))
        np.testing.assert_array_equal(masked.data, before)
    for activations, explained in results[1:]:
        np.testing.assert_array_equal(activations, results[0][0])
        np.testing.assert_array_equal(explained, results[0][1])
    # A list of masked epochs, as a splitter may make, keeps its masks too.
    np.testing.assert_array_equal(model.transform(list(masked)), results[0][0])


def test_ntf_reaches_the_error_of_tensorly_s_masked_solver():
    X, mask = planted(noise=0.3)
    ours = NTF(3, random_state=0).fit(np.ma.masked_array(X, mask)).cp_
    peer = non_negative_parafac(
        X * ~mask, 3, n_iter_max=300, init="random", mask=1.0 * ~mask, random_state=0
    )
    our_error = relative_error(tensorly.cp_to_tensor(ours)[~mask], X[~mask])
    peer_error = relative_error(tensorly.cp_to_tensor(peer)[~mask], X[~mask])
    assert our_error <= 1.001 * peer_error


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 1000), st.floats(0, 0.6))
def test_least_squares_encodes_each_row_from_the_values_it_has(seed, share):
    rng = np.random.default_rng(seed)
    X = rng.gamma(1, 1, (10, 30))
    H = rng.random((4, 30)) + 0.1
    X[rng.random(X.shape) < share] = np.nan
    for row, found in zip(X, encode(X, H, Loss("frobenius"))):
        seen = ~np.isnan(row)
        np.testing.assert_allclose(found, nnls(H.T[seen], row[seen])[0], atol=1e-6)


@pytest.mark.parametrize(("name", "alpha"), LOSSES[1:])
def test_a_divergence_is_minimized_over_the_values_that_are_there(name, alpha):
    rng = np.random.default_rng(0)
    H = rng.gamma(1, 1, (3, 30))
    row = rng.gamma(2, 1, (1, 3)) @ H * rng.lognormal(0, 0.3, 30)
    row[:, ::3] = np.nan
    seen = ~np.isnan(row[0])
    loss = Loss.named(name, alpha)

    def value(w):
        return loss.value(row[:, seen], w[None] @ H[:, seen])

    best = minimize(value, np.ones(3), bounds=[(1e-9, None)] * 3)
    assert value(encode(row, H, loss)[0]) <= 1.001 * best.fun


def test_a_component_on_a_masked_channel_is_not_fitted_to_noise():
    H = np.array([[1, 1e-3, 1e-3, 2e-3], [0, 1, 1, 1]])
    row = np.array([[np.nan, 1, 1, 1.2]])
    assert encode(row, H, Loss("frobenius"))[0, 0] == 0


@both
def test_what_has_nothing_left_is_named(make):
    X, mask = planted()
    places = {
        "epoch 4": np.s_[4],
        "channel C4": np.s_[:, 3],
        "the frequency 10 Hz": np.s_[:, :, 2],
    }
    for name, place in places.items():
        wider = mask.copy()
        wider[place] = True
        with pytest.raises(ValueError, match=f"Nothing is left of {name}"):
            make(3).fit(as_tfr(X, wider))


@both
def test_a_channel_that_is_masked_in_new_data_is_filled_in(make):
    X, mask = planted()
    model = make(3, random_state=0).fit(as_tfr(X, False))
    mask[:, 3] = True
    filled = model.reconstruct(as_tfr(X, mask)).data
    assert relative_error(filled[:, 3], X[:, 3]) < 0.05


@both
def test_wrong_values_outside_the_mask_are_still_located(make):
    X, mask = planted()
    mask[5, 2, 3, 1] = False
    for value, words in [(np.nan, "NaN or infinity"), (-1, "Negative")]:
        X[5, 2, 3, 1] = value
        with pytest.raises(ValueError, match=f"{words}.*epoch 5, channel Cz"):
            make(3).fit(as_tfr(X, mask))


def test_a_time_point_without_any_value_stays_masked():
    X, mask = planted()
    mask[2, ..., 5] = True
    tfr = as_tfr(X, mask)
    nmf = SpectralNMF(3, transform_into="time_course", tol=1e-2, random_state=0)
    courses = nmf.fit_transform(tfr)
    expected = np.zeros(courses.shape, bool)
    expected[2, :, 5] = True
    np.testing.assert_array_equal(courses.mask, expected)
    assert nmf.inverse_transform(courses).mask.sum() == X[2, ..., 5].size
    assert np.isnan(nmf.reconstruct(tfr).data).sum() == X[2, ..., 5].size

    line = nmf.plot_components(picks=0).axes[2].lines[0]
    np.testing.assert_allclose(line.get_ydata(), courses[:, 0].mean(axis=0))
    averages = nmf.set_params(transform_into="average").transform(tfr)
    np.testing.assert_allclose(averages, courses.mean(axis=2))


def test_partial_fit_learns_from_masked_batches():
    X, mask = planted()
    masked = np.ma.masked_array(np.where(mask, 1e6, X), mask)
    nmf = SpectralNMF(3, transform_into="time_course", tol=1e-3, random_state=0)
    nmf.partial_fit(masked[:10]).partial_fit(masked[10:])
    assert relative_error(nmf.inverse_transform(nmf.transform(masked)), X) < 0.05


def test_the_rank_of_masked_data_is_found():
    X, mask = planted(noise=0.05)
    result = select_n_components(
        np.ma.masked_array(X, mask), [2, 3], estimator=NTF(tol=1e-3), n_restarts=2
    )
    assert result.errors[1].max() < 0.1 < result.errors[0].min()


def test_a_masked_spectrogram_keeps_its_channels_until_it_is_indexed():
    epochs = simulate_motor_imagery(8, ch_names=["C3", "C4"], random_state=0)
    power = Spectrogram([10, 20], decim=64).fit_transform(epochs)
    masked = np.ma.masked_array(power, power > np.quantile(power, 0.99))
    assert SpectralNMF(1).fit(masked).info_["ch_names"] == ["C3", "C4"]
    assert SpectralNMF(1).fit(masked[:, ::-1]).info_ is None
    assert SpectralNMF(1).fit(masked[:5]).info_ is None
