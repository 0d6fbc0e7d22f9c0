"""The specialists beside which NMFDecoder is measured."""

import numpy as np
from pyriemann.estimation import Covariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy.linalg import eigh
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from mne_nmf.pipelines import make_csp_lda

BANDS = [{"fmin": low, "fmax": low + 4} for low in range(8, 32, 4)]


def shrinkage_lda():
    return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")


def _tangents(**settings):
    return make_pipeline(
        make_csp_lda(**settings)[0], Covariances("oas"), TangentSpace()
    )


def with_delays(X, n_copies, lag):
    """Stack delayed copies of the channels of (epochs, channels, times)."""
    n_times = X.shape[2] - (n_copies - 1) * lag
    starts = lag * np.arange(n_copies)
    return np.concatenate([X[..., start : start + n_times] for start in starts], axis=1)


def augmented_tangents(n_channels, **window):
    """Give the augmented covariance of Carrara and Papadopoulo, without their search.

    Its tangent space grows with the square of the copies, so a full cap gets two.
    """
    delays = {"n_copies": 6 if n_channels <= 8 else 2, "lag": 2}
    return make_pipeline(
        make_csp_lda(**window)[0],
        FunctionTransformer(with_delays, kw_args=delays),
        Covariances("oas"),
        TangentSpace(),
        LogisticRegression(max_iter=1000),
    )


def for_rhythms(n_classes, n_channels, **window):
    """Return the five peers by name."""
    csps = [make_csp_lda(n_components=2 * n_classes, **b, **window)[:3] for b in BANDS]
    bank = [_tangents(**band, **window) for band in BANDS]
    return {
        "CSP": make_csp_lda(**window),
        "Tangent space": make_pipeline(_tangents(**window), LogisticRegression()),
        "Augmented covariance": augmented_tangents(n_channels, **window),
        "Filter-bank CSP": make_pipeline(make_union(*csps), shrinkage_lda()),
        "Filter-bank tangent space": make_pipeline(
            make_union(*bank), LogisticRegression(max_iter=1000)
        ),
    }


def _signals(epochs, tmin, tmax):
    return epochs.get_data(tmin=tmin, tmax=tmax)


def xdawn(**window):
    """Return xDAWN with a tangent space."""
    return make_pipeline(
        FunctionTransformer(_signals, kw_args=window),
        XdawnCovariances(2, estimator="oas", xdawn_estimator="oas"),
        TangentSpace(),
        LogisticRegression(),
    )


class FilteredTemplates(ClassifierMixin, BaseEstimator):
    """Correlate with class means, behind discriminant filters on delayed channels.

    This follows the task-discriminant component analysis of Liu et al. (2021).
    """

    def __init__(self, n_filters=4):
        self.n_filters = n_filters

    @staticmethod
    def _delayed(X):
        X = with_delays(X, n_copies=5, lag=1)
        return X - X.mean(axis=2, keepdims=True)

    def _unit_vectors(self, X):
        vectors = (self.filters_ @ X).reshape(len(X), -1)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def fit(self, X, y):
        X = self._delayed(X)
        self.classes_, classes = np.unique(y, return_inverse=True)
        means = np.array([X[y == label].mean(axis=0) for label in self.classes_])
        between = np.cov(np.hstack(means - means.mean(axis=0)))
        within = np.cov(np.hstack(X - means[classes]))
        within += 1e-6 * np.trace(within) / len(within) * np.eye(len(within))
        self.filters_ = eigh(between, within)[1][:, -self.n_filters :].T
        self.templates_ = self._unit_vectors(means)
        return self

    def predict_proba(self, X):
        return softmax(self._unit_vectors(self._delayed(X)) @ self.templates_.T, axis=1)


def templates(**window):
    signals = FunctionTransformer(_signals, kw_args=window)
    return make_pipeline(signals, FilteredTemplates())


def specialists(task):
    """Return by name the peers that are usual for this kind of task."""
    epochs = task.people[0][0][0]
    if task.kind == "rhythms":
        return for_rhythms(len(epochs.event_id), len(epochs.ch_names), **task.window)
    csp = {"CSP": make_csp_lda(**task.window)}
    evoked = {"xDAWN": xdawn(**task.window)}
    return {
        "weak": csp,
        "slow": csp | evoked,
        "evoked": evoked,
        "codes": {"Templates": templates(**task.window)},
    }[task.kind]
