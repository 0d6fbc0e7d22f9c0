from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyriemann.utils.ajd import ajd_pham
from scipy.special import softmax
from scipy.stats import multivariate_normal

from mne_nmf._solvers.calibration import calibrate, inner_folds
from mne_nmf._solvers.centring import group_offsets
from mne_nmf._solvers.diagonalize import joint_diagonalize
from mne_nmf._solvers.relevance import Regression, class_targets

quick = settings(max_examples=15, deadline=None, derandomize=True, database=None)


def problem(seed, n, c=3):
    rng, y = np.random.default_rng(seed), np.arange(n) % c
    X = rng.normal(size=(n, 5, 4))
    X[:, 1, 2] += y
    return X, y


@pytest.mark.parametrize("n", [12, 60])  # fewer and more epochs than features
def test_the_updates_match_a_plain_transcription(n):
    features, y = problem(0, n)
    model = Regression(features, class_targets(y, 3))
    X = (features - features.mean(axis=0)).reshape(n, 20)
    size = np.sqrt(X.var(axis=0).sum())
    X, T = X / size, np.eye(3)[y] - 1 / 3
    T *= np.sqrt(2 / T.var(axis=0).sum())
    u, v, noise = np.full(5, 2 / 3), np.ones(4), 1 / 3
    for found in islice(model.updates(), 6):
        np.testing.assert_allclose(found.ratio, np.outer(u, v) / noise)
        inverse = np.linalg.inv(X @ np.diag(np.kron(u, v)) @ X.T + noise * np.eye(n))
        A = inverse @ T
        beta = np.diag(np.kron(u, v)) @ X.T @ A / size
        ours = model.solve(found.ratio).reshape(2, 20)
        np.testing.assert_allclose(ours.T @ ours, beta @ beta.T, atol=1e-12)
        N = np.sum((X.T @ A) ** 2, axis=1).reshape(5, 4)
        D = 2 * np.diag(X.T @ inverse @ X).reshape(5, 4)
        common = np.sqrt(u @ N @ v / (u @ D @ v))
        u, v = u * np.sqrt(N @ v / (D @ v)), v * np.sqrt(u @ N / (u @ D)) / common
        noise = max(0.05, noise * np.sqrt(np.sum(A**2) / (2 * np.trace(inverse))))


@quick
@given(st.integers(0, 1000), st.integers(6, 40))
def test_the_evidence_never_falls(seed, n):
    X, y = problem(seed, n)
    model, evidence = Regression(X, class_targets(y, 3)), []
    for u, v, noise in islice(model.updates(), 10):
        cov = model.X * np.kron(u, v) @ model.X.T + noise * np.eye(n)
        evidence.append(multivariate_normal(cov=cov).logpdf(model.T.T).sum())
    assert np.diff(evidence).min() > -1e-9


def test_planted_relevance_is_found():
    rng = np.random.default_rng(0)
    u, v = np.isin(np.arange(20), [3, 11]), np.isin(np.arange(8), [2, 3, 6])
    X = rng.normal(size=(150, 20, 8))
    T = np.einsum("nsk,s,k->n", X, u, v) + rng.normal(size=150)
    found = Regression(X, T[:, None]).relevance()
    assert found.u[u].min() > 5 * found.u[~u].max()
    assert found.v[v].min() > 3 * found.v[~v].max()


def test_a_weight_counts_like_repeats():
    X, y = problem(0, 30)
    weights, T = np.arange(30) % 3 + 1.0, class_targets(y, 3)
    rows = np.repeat(np.arange(30), weights.astype(int))
    ratio = np.ones((5, 4))
    np.testing.assert_allclose(
        Regression(X, T, weights).solve(2 * ratio),
        Regression(X[rows], T[rows]).solve(ratio),
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@quick
@given(st.integers(0, 1000), st.integers(2, 6))
def test_joint_diagonalization_matches_pyriemann_s(seed, p):
    rng = np.random.default_rng(seed)
    mixing = np.eye(p) + 0.3 * rng.normal(size=(p, p))
    signals = mixing @ (rng.uniform(0.3, 3, (40, p, 1)) * rng.normal(size=(40, p, 200)))
    covs = signals @ signals.swapaxes(1, 2) / 200
    ours, theirs = joint_diagonalize(covs, 100), ajd_pham(covs, eps=1e-12)[0]
    for product, tolerance in [
        (ours @ np.linalg.inv(theirs), 1e-3),
        (ours @ mixing, 0.05),
    ]:
        shares = np.abs(product) / np.abs(product).max(axis=1, keepdims=True)
        assert sorted(shares.argmax(axis=1)) == list(range(p))
        assert np.sort(shares, axis=1)[:, -2].max() < tolerance


def test_calibration_finds_planted_slopes_and_intercepts():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(2, 5000, 3))
    scores -= scores.mean(axis=2, keepdims=True)
    proba = softmax(2 * scores[0] + 0.5 * scores[1] + [1, 0, -1], axis=1)
    y = (rng.random((5000, 1)) > proba.cumsum(axis=1)).sum(axis=1)
    slopes, intercept = calibrate(scores, y, np.ones(5000))
    np.testing.assert_allclose([*slopes, *intercept], [2, 0.5, 1, 0, -1], atol=0.1)
    assert 0 < calibrate(-scores[:1], y, np.ones(5000))[0][0] < 0.01


def test_inner_folds_keep_groups_together_if_the_classes_allow():
    y, runs = np.arange(60) % 2, np.arange(60) // 20
    np.testing.assert_array_equal(inner_folds(y, runs), runs)
    folds = inner_folds(runs, runs)
    assert all(set(runs[folds == fold]) == {0, 1, 2} for fold in range(5))


def test_groups_lose_their_offsets_but_not_their_classes():
    y = np.r_[np.arange(40) % 2, np.arange(40) % 3 == 0]
    groups = np.arange(80) // 40
    X = np.c_[y + 5.0 * groups]
    rest = X - group_offsets(X, y, groups)
    np.testing.assert_allclose(rest[:, 0], y + 2.5, atol=0.1)
    np.testing.assert_allclose(group_offsets(X, groups, groups), 0, atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n_epochs", [5, 30, 150])
def test_a_signal_that_never_varies_keeps_a_finite_relevance(n_epochs):
    # The two larger problems are updated in single precision.
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n_epochs, 200, 12))
    X[:, 7] = 0
    prior = Regression(X, X[:, 0, :1]).relevance()
    assert 0 < prior.u[7] < 1
    assert np.isfinite(prior.ratio).all()
