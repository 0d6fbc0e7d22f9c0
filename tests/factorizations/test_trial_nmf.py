import numpy as np
import pytest
from estimators import convert, make_epochs
from sklearn.svm import SVC

from mne_nmf import TrialNMF
from mne_nmf._classifiers.svm import SVM
from mne_nmf._features.class_distance import ClassDistanceSelector
from mne_nmf._solvers.stack import fit_stack

SOLVERS = ["mu", "als"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_exact_example_of_section_2_6(solver):
    A = np.array([[1, 2, 3, 5], [2, 4, 8, 12], [3, 6, 7, 13.0]])
    nmf = TrialNMF(2, solver=solver, tol=1e-6, max_iter=20_000, random_state=0).fit(
        A[None]
    )
    (W,), (H,) = nmf.factorize(A[None])
    assert W.min() >= 0 and H.min() >= 0
    np.testing.assert_allclose(W.T @ H, A, atol=0.01)


def test_the_batch_is_equations_2_7_and_2_8_for_each_trial():
    rng = np.random.default_rng(0)
    X = rng.random((4, 9, 6))
    W0 = rng.random((4, 2, 9))
    H0 = rng.random((4, 2, 6))
    bases, activations, curve, _ = fit_stack(X, W0, H0, "mu", 0, 10)
    assert np.all(np.diff(curve) < 0)
    for A, W, H, our_W, our_H in zip(X, W0.swapaxes(1, 2), H0, bases, activations):
        for _ in range(10):
            H = H * (W.T @ A) / (W.T @ W @ H)
            W = W * (A @ H.T) / (W @ H @ H.T)
        np.testing.assert_allclose(our_W.T, W)
        np.testing.assert_allclose(our_H, H)


@pytest.mark.parametrize("solver", SOLVERS)
def test_components_keep_their_order_and_scale_across_trials(solver):
    rng = np.random.default_rng(0)
    truth = np.kron(np.eye(3), np.ones(4)).reshape(3, 2, 6)
    courses = rng.gamma(0.5, 1, (10, 3, 30)) * np.c_[[3, 2, 1]]
    X = np.einsum("kcf,nkt->ncft", truth, courses)
    nmf = TrialNMF(3, solver=solver, random_state=0).fit(X)
    bases, activations = nmf.factorize(X)
    np.testing.assert_allclose(bases.mean(axis=(2, 3)), X.mean())
    np.testing.assert_allclose(
        bases / (3 * X.mean()), np.tile(truth, (10, 1, 1, 1)), atol=0.05
    )
    np.testing.assert_array_equal(nmf.transform(X), activations.reshape(10, 90))


def test_each_trial_gets_a_basis_of_its_own():
    tfr = convert(make_epochs(), "tfr")
    nmf = TrialNMF(2, tol=1e-5, random_state=0).fit(tfr)
    # The singular values bound the error of any rank-2 model of a trial.
    least = np.sum(np.linalg.svd(tfr.data.reshape(24, 24, -1))[1][:, 2:] ** 2)
    assert least < np.sum((nmf.reconstruct(tfr).data - tfr.data) ** 2) < 1.1 * least


def test_selection_keeps_the_features_near_their_class():
    y = np.arange(60) % 3
    X = np.random.default_rng(0).normal(size=(60, 6))
    X[:, [1, 3, 4]] += 3 * y[:, None]
    X[:, 0] = 0
    X[:, 3] = 1e9 * X[:, 3]
    assert ClassDistanceSelector().fit(X, y).get_support(indices=True).tolist() == [
        1,
        3,
        4,
    ]


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_the_pipelines_svm_is_scikit_learn_s(kernel, n_classes):
    X, new = np.random.default_rng(0).normal(size=(2, 60, 5))
    y = np.array(list("dbca"))[np.arange(60) % n_classes]
    ours = SVM(kernel=kernel).fit(X, y)
    theirs = SVC(kernel=kernel, break_ties=True).fit(X, y)
    np.testing.assert_allclose(
        ours.decision_function(new), theirs.decision_function(new), atol=1e-9
    )
    np.testing.assert_array_equal(ours.predict(new), theirs.predict(new))
