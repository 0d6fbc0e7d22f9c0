"""The mathematics of the solver core, against independent references."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special
from threadpoolctl import threadpool_info, threadpool_limits

from mne_nmf._solvers.candidates import hoyer_sparseness, select_candidates
from mne_nmf._solvers.divergences import Loss
from mne_nmf._solvers.encode import encode
from mne_nmf._solvers.nmf import Problem, _descend, fit_nmf
from mne_nmf._solvers.nnls import nnls

quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 10_000)
LOSSES = [
    Loss.named(name) for name in ("frobenius", "kullback-leibler", "itakura-saito")
]
LOSSES += [Loss.named("alpha", alpha) for alpha in (-1, 0, 0.5, 2, 3)]
losses = pytest.mark.parametrize("loss", LOSSES, ids=str)


def plain_loss(loss, X, Y):
    a = loss.alpha
    if loss.name == "frobenius":
        return ((X - Y) ** 2).sum() / 2
    if loss.name == "itakura-saito":
        return (X / Y - np.log(X / Y) - 1).sum()
    if a == 1:
        return special.kl_div(X, Y).sum()
    if a == 0:
        return special.kl_div(Y, X).sum()
    # This is equation 2 of Lee, Cichocki and Choi (2006).
    return (a * X + (1 - a) * Y - X**a * Y ** (1 - a)).sum() / (a * (1 - a))


def problem(seed, n=30, m=8, k=3):
    rng = np.random.default_rng(seed)
    X = rng.gamma(2, 0.5, (n, m))
    W = rng.random((k, n)) + 0.1
    H = rng.random((k, m)) + 0.1
    return X, W, H


@losses
def test_losses_match_their_formulas(loss):
    X, W, H = problem(0)
    assert loss.value(X, W.T @ H) == pytest.approx(plain_loss(loss, X, W.T @ H))


def test_losses_are_accumulated_in_float64():
    X = np.zeros((2**20, 2), np.float32)
    # Adding 1 to an error as large as this one has no effect in float32.
    X[0, 0] = 2**14 + 1
    X[0, 1] = 1
    assert Loss("frobenius").value(X, np.ones_like(X)) == (2**28 + X.size - 2) / 2


@pytest.mark.parametrize("alpha", [0.5, 1, 2, 1e-5])
def test_updates_are_equations_3_and_4(alpha):
    rows, W, H = problem(1)
    # The paper writes X ~ A @ S, with one spectrum a column.
    X = rows.T
    A = H.T.copy()
    S = W.copy()
    for _ in range(3):
        S *= (A.T @ (X / (A @ S)) ** alpha / A.sum(axis=0)[:, None]) ** (1 / alpha)
        A *= ((X / (A @ S)) ** alpha @ S.T / S.sum(axis=1)) ** (1 / alpha)
    # The last case is rounded to 0, so it tests the formula of the limit.
    loss = Loss.named("alpha", round(alpha, 2))
    rtol = 1e-4 if loss.alpha == 0 else 1e-10
    state = _descend(rows, W, H, Problem(loss, "mu", max_iter=3), warm_up=False).state
    np.testing.assert_allclose(state.W, S, rtol=rtol)
    np.testing.assert_allclose(state.H, A.T, rtol=rtol)


@pytest.mark.parametrize("solver", ["mu", "als"])
def test_least_squares_updates_are_the_thesis_s(solver):
    rows, activations, basis = problem(2)
    # The thesis writes A ~ W @ H, where W is the basis.
    A = rows.T
    W = basis.T
    H = activations
    for _ in range(2):
        if solver == "mu":
            H = H * (W.T @ A) / (W.T @ W @ H)
            W = W * (A @ H.T) / (W @ H @ H.T)
        else:
            H = np.maximum(np.linalg.solve(W.T @ W, W.T @ A), 0)
            W = np.maximum(np.linalg.solve(H @ H.T, H @ A.T), 0).T
    task = Problem(Loss("frobenius"), solver, max_iter=2)
    state = _descend(rows, activations, basis, task, warm_up=False).state
    np.testing.assert_allclose(state.H, W.T, atol=1e-4)


@quick
@given(
    seeds,
    st.sampled_from(LOSSES),
    st.sampled_from(["auto", "mu"]),
    st.sampled_from([0, 0.1]),
)
def test_the_loss_never_rises(seed, loss, solver, l1):
    X = problem(seed)[0]
    X[X < 0.2] = 0
    if loss.alpha < 0:
        l1 = 0  # The update for a negative alpha cannot take a penalty.
    task = Problem(loss, solver, l1, max_iter=40)
    curve = np.array(fit_nmf(X, 3, task, np.random.default_rng(seed)).curve)
    assert np.all(np.diff(curve) <= 1e-5 * curve[:-1])
    assert curve[-1] < curve[0]


@quick
@given(seeds, st.integers(1, 12), st.sampled_from([3, 200]), st.booleans())
def test_nnls_matches_scipy(seed, k, n, repeated):
    rng = np.random.default_rng(seed)
    basis = rng.normal(0.5, 1, (k, 10)) * 10.0 ** rng.integers(-3, 3, (k, 1))
    if repeated:
        basis[-1] = basis[0]
    X = rng.normal(0.5, 1, (n, 10))
    W = nnls(basis @ basis.T, X @ basis.T)
    unit = basis / np.linalg.norm(basis, axis=1, keepdims=True)
    best = [optimize.nnls(unit.T, x)[1] for x in X]
    assert W.min() >= 0
    assert np.all(np.linalg.norm(X - W @ basis, axis=1) <= np.add(best, 1e-4))


@pytest.mark.parametrize("l1", [0, 0.2])
@losses
def test_encoding_reaches_the_optimum(loss, l1):
    if loss.alpha < 0:
        l1 = 0  # The update for a negative alpha cannot take a penalty.
    X, _, H = problem(3, n=6)
    slope = l1 * np.sqrt(H.shape[1]) * np.linalg.norm(H, axis=1)
    for x, w in zip(X, encode(X, H, loss, l1)):

        def cost(w, x=x):
            return plain_loss(loss, x, w @ H) + slope @ w

        best = optimize.minimize(cost, np.ones(3), bounds=[(1e-9, None)] * 3)
        assert cost(w) <= best.fun * 1.002


def test_the_thread_count_changes_no_result_and_is_restored():
    X = problem(4, n=40_000, m=30)[0]
    task = Problem(Loss("kullback-leibler"), max_iter=8)
    before = threadpool_info()
    several = fit_nmf(X, 3, task, np.random.default_rng(0))
    assert threadpool_info() == before
    with threadpool_limits(1):
        one = fit_nmf(X, 3, task, np.random.default_rng(0))
    np.testing.assert_array_equal(several.H, one.H)


def test_candidates_are_strong_and_sparse():
    vectors = np.array([[1, 1, 1, 1], [0, 3, 0, 0], [3, 4, 0, 0], [0, 0, 0, 0.0]])
    np.testing.assert_allclose(hoyer_sparseness(vectors), [0, 1, 2 - 7 / 5, 0])
    X = np.array([[9, 0, 0, 9], [5, 5, 5, 5], [1, 0, 0, 1], [9, 9, 0, 9.0]])
    # The second is strong but has no peaks, and the third is sparse but weak.
    assert select_candidates(X, 2).tolist() == [True, False, False, True]
