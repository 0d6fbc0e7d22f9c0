import numpy as np
import pytest
from scipy import integrate, optimize, stats
from sklearn.covariance import OAS

from mne_nmf import TemporalGaussianClassifier
from mne_nmf._classifiers.temporal_gaussian import chernoff_weights, shrunk_covariances
from mne_nmf.metrics import accuracy_over_time, mutual_information_over_time


def test_weights_are_equation_22():
    a = stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 2]])
    b = stats.multivariate_normal([1, -0.5], [[0.3, -0.1], [-0.1, 0.4]])
    x = np.linspace(-10, 10, 401)
    grid = np.dstack(np.meshgrid(x, x))
    log_a = a.logpdf(grid)
    log_b = b.logpdf(grid)

    def overlap(beta):
        return integrate.trapezoid(
            integrate.trapezoid(np.exp(beta * log_a + (1 - beta) * log_b), x), x
        )

    best = optimize.minimize_scalar(overlap, bounds=(0, 1))
    assert abs(best.x - 0.5) > 0.05  # so Bhattacharyya's bound would not pass
    weight = chernoff_weights((a.mean - b.mean)[None], a.cov[None], b.cov[None])
    assert weight[0] == pytest.approx((1 - best.fun) / 2, rel=1e-6)


def test_shrinkage_is_scikit_learn_s_oas():
    X = np.random.default_rng(0).normal(size=(3, 20, 4)) * [1, 2, 3, 9]
    expected = [OAS().fit(x).covariance_ for x in X]
    np.testing.assert_allclose(shrunk_covariances(X, None), expected, atol=2e-6)


@pytest.mark.parametrize("n_classes", [2, 3])
def test_probabilities_are_equations_16_and_17(n_classes):
    y = np.arange(300) % n_classes
    X = np.random.default_rng(0).normal(size=(300, 2, 5))
    X[:, 0, 2] += 2 * y
    model = TemporalGaussianClassifier(shrinkage=0).fit(X, y)
    assert model.weights_[2] > 10 * np.delete(model.weights_, 2).max()
    single = np.empty((300, n_classes, 5))
    for c, t in np.ndindex(n_classes, 5):
        own = X[y == c, :, t]
        single[:, c, t] = stats.multivariate_normal(
            own.mean(0), np.cov(own.T, ddof=0)
        ).pdf(X[:, :, t])
    single /= single.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(
        model.predict_proba_over_time(X, cumulative=False), single, atol=1e-4
    )
    until_3 = np.average(single[..., :4], axis=2, weights=model.weights_[:4])
    np.testing.assert_allclose(
        model.predict_proba_over_time(X)[..., 3], until_3, atol=1e-4
    )


def test_the_paper_s_information_follows_from_its_errors():
    y = np.repeat([0, 1], 70)
    decisions = y.copy()
    decisions[:5] = 1
    decisions[-11:] = 0
    proba = 0.2 + 0.6 * np.eye(2)[decisions]
    assert accuracy_over_time(y, proba) == pytest.approx(0.8857, abs=1e-4)
    assert mutual_information_over_time(y, proba, hard=True) == pytest.approx(
        0.6549, abs=1e-4
    )
    joint = np.array([[65, 5], [11, 59]]) / 140
    shannon = (joint * np.log2(joint / np.outer(joint.sum(1), joint.sum(0)))).sum()
    assert mutual_information_over_time(y, proba, method="confusion") == pytest.approx(
        shannon
    )


@pytest.mark.parametrize("method", ["variance", "separation"])
def test_information_of_gaussian_outputs(method):
    y = np.repeat(["a", "b"], 50_000)
    signal = np.where(y == "b", 1, -1)[:, None] * np.array([0, 1, 3**0.5])
    d = 0.1 * (signal + np.random.default_rng(0).normal(size=signal.shape))
    proba = np.stack([1 - d, 1 + d], axis=1) / 2
    bits = mutual_information_over_time(y, proba, method=method)
    np.testing.assert_allclose(bits, [0, 0.5, 1], atol=0.01)
    np.testing.assert_allclose(
        accuracy_over_time(y, proba), stats.norm.cdf([0, 1, 3**0.5]), atol=0.01
    )
    assert mutual_information_over_time(y, 0 * proba + 0.5, method=method).tolist() == [
        0,
        0,
        0,
    ]


@pytest.mark.parametrize("method", ["variance", "separation", "confusion"])
def test_a_constant_output_holds_no_information(method):
    levels = np.linspace(0.01, 0.99, 50)
    proba = np.tile([1 - levels, levels], (140, 1, 1))
    bits = mutual_information_over_time(np.arange(140) % 2, proba, method=method)
    np.testing.assert_allclose(bits, 0, atol=1e-12)


def test_metrics_refuse_what_they_cannot_score():
    with pytest.raises(ValueError, match="classes="):
        accuracy_over_time([0, 1], np.ones((2, 3, 4)))
    with pytest.raises(ValueError, match="confusion"):
        mutual_information_over_time([0, 1, 2], np.eye(3))
