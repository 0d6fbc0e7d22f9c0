import numpy as np
import pytest
import tensorly
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import cosines, sparse_factor, worst_match
from scipy.optimize import nnls
from tensorly.decomposition import non_negative_parafac_hals
from tensorly.tenalg import khatri_rao

from mne_nmf import NTF
from mne_nmf._solvers.divergences import Loss
from mne_nmf._solvers.parafac import _divergence_step, _Unfolded

LOSSES = ["frobenius", "kullback-leibler"]


def planted(shape, rank=3, seed=0):
    rng = np.random.default_rng(seed)
    factors = [sparse_factor(rng, length, rank) for length in shape]
    return tensorly.cp_to_tensor((None, factors)), factors


@pytest.mark.parametrize("shape", [(30, 8, 9), (20, 7, 8, 11)])
@pytest.mark.parametrize("scale", [1, 1e-24])
@pytest.mark.parametrize("loss", LOSSES)
def test_planted_factors_come_back_and_encoding_changes_none(loss, scale, shape):
    X, factors = planted(shape)
    X = scale * X
    ntf = NTF(3, loss=loss, random_state=0).fit(X)
    before = ntf.cp_
    congruence = np.prod(
        [cosines(a.T, b.T) for a, b in zip(before.factors, factors)], axis=0
    )
    assert worst_match(congruence) > 0.99
    assert np.linalg.norm(tensorly.cp_to_tensor(before) - X) < 0.01 * np.linalg.norm(X)
    new = scale * tensorly.cp_to_tensor((None, [np.full((2, 3), 0.7), *factors[1:]]))
    assert np.linalg.norm(
        ntf.inverse_transform(ntf.transform(new)) - new
    ) < 0.01 * np.linalg.norm(new)
    for a, b in zip(ntf.cp_.factors, before.factors):
        np.testing.assert_array_equal(a, b)


def test_a_large_tensor_in_single_precision():
    X, factors = planted((30, 20, 20, 100))
    # With this seed, the first three starts all end in a local minimum.
    ntf = NTF(3, n_init=6, random_state=0).fit(X)
    assert worst_match(cosines(ntf.cp_.factors[3].T, factors[3].T)) > 0.999


def test_least_squares_reaches_tensorly_s_error_and_encodes_exactly():
    X = planted((20, 7, 8, 11))[0] + np.random.default_rng(1).gamma(
        1, 0.3, (20, 7, 8, 11)
    )
    ntf = NTF(3, random_state=0).fit(X)
    peer = non_negative_parafac_hals(X, 3, init="random", random_state=0)
    ours, theirs = (
        np.linalg.norm(X - tensorly.cp_to_tensor(cp)) for cp in (ntf.cp_, peer)
    )
    assert ours <= 1.001 * theirs
    basis = ntf.components_.reshape(3, -1).T
    np.testing.assert_allclose(
        ntf.transform(X), [nnls(basis, x.ravel())[0] for x in X], atol=1e-8
    )


def test_the_i_divergence_step_is_equation_2_11():
    rng = np.random.default_rng(0)
    X = rng.gamma(2, 0.5, (5, 3, 4, 6))
    ours = [rng.random((length, 2)) + 0.1 for length in X.shape]
    plain = [factor.copy() for factor in ours]
    for mode in range(4):
        H = khatri_rao(plain, skip_matrix=mode).T
        plain[mode] *= (
            (tensorly.unfold(X, mode) / (plain[mode] @ H)) @ H.T / H.sum(axis=1)
        )
    _divergence_step(_Unfolded(X), ours, Loss("kullback-leibler"))
    for a, b in zip(ours, plain):
        np.testing.assert_allclose(a, b)


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 1000), st.sampled_from(LOSSES), st.integers(1, 6))
def test_the_loss_never_rises_even_above_the_length_of_an_axis(seed, loss, rank):
    X = np.random.default_rng(seed).gamma(1, 1, (8, 2, 5, 4))
    curve = NTF(rank, loss=loss, tol=1e-3, random_state=seed).fit(X).loss_curve_
    assert np.all(np.diff(curve) <= 1e-9)


def test_the_class_mode_shows_which_class_uses_a_component():
    _, (weights, channels, freqs) = planted((50, 6, 8), rank=2)
    y = np.array(["a"] * 30 + ["b"] * 20)
    X = tensorly.cp_to_tensor(
        (None, [(weights + 1) * (y[:, None] == ["a", "b"]), channels, freqs])
    )
    ntf = NTF(2, class_mode=True, random_state=0).fit(X, y)
    assert ntf.cp_.shape == (30, 6, 8, 2)
    owner = ntf.classes_[ntf.cp_.factors[-1].argmax(axis=0)]
    assert ntf.cp_.factors[-1].max(axis=0).min() > 0.999
    np.testing.assert_array_equal(owner[ntf.transform(X).argmax(axis=1)], y)
