"""The CSP row, computed from each epoch's covariance.

MNE's CSP depends on the signals only through each class's covariance, but spends its
time on estimating their rank. This row filters each epoch once, keeps its covariance,
and finds the same spatial filters from those.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh
from sklearn.base import clone

from .._decoders.pipeline import EpochsPipeline
from .._features.csp import CSP, LogPower
from .._features.preparation import BandPass
from .._input.axes import attach
from .._input.scaling import channel_levels, divisor, type_levels
from .._typing import Array
from .rows import Answering, Row
from .scoring import Answers

# A direction with less than this share of the largest variance holds only rounding
# errors. An average reference leaves such a direction, and so does a projection.
_NO_VARIANCE = 1e-11
# With such a direction, MNE's shrinkage depends on rounding, and we cannot reproduce
# it. MNE's CSP is then run itself, unless the data has at least this many values and
# this rank, which makes the shrinkage slight.
_LARGE_SIZE = 2**24
_LARGE_RANK = 16


def is_baseline(estimator: Any) -> bool:
    """Tell whether this is ``make_csp_lda``, with CSP as that function sets it."""
    if type(estimator) is not EpochsPipeline or len(estimator.steps) != 4:
        return False
    if [type(step) for _, step in estimator.steps[:3]] != [BandPass, CSP, LogPower]:
        return False
    csp = estimator[1]
    usual = CSP(csp.n_components, reg="oas", transform_into="csp_space")
    return csp.get_params(deep=False) == usual.get_params(deep=False)


@dataclass(frozen=True)
class BaselineRow(Row):
    """``make_csp_lda``, with each epoch filtered only once."""

    covs: Array  # (n_epochs, n_channels, n_channels), in the data's units
    levels: Array  # (n_epochs, n_channels), the amplitudes that set a fold's scale
    n_samples: int  # in each epoch's window
    info: Any

    @classmethod
    def of(cls, row: Row) -> Row:
        """Filter all epochs. Give ``row`` back if the result might not be MNE's."""
        bandpass = clone(row.estimator[0])
        signals = np.asarray(bandpass.fit_transform(attach(row.data, row.axes)))
        layout = bandpass.__nmf_layout__()
        n_samples = signals.shape[2]
        covs = np.array([epoch @ epoch.T for epoch in signals]) / n_samples

        variances = np.linalg.eigvalsh(covs.mean(axis=0))
        rank = np.sum(variances > _NO_VARIANCE * variances[-1])
        has_full_rank = rank == len(variances)
        is_large = signals.size >= _LARGE_SIZE and rank >= _LARGE_RANK
        if rank < 2 or not (has_full_rank or is_large):
            return row

        # The filter has scaled the channels by a factor that it took from all epochs.
        # That is undone here, and each fold takes its own from its training epochs.
        covs *= layout.scale * layout.scale.T
        levels = [
            channel_levels(epoch[None, layout.picks], centre=True) for epoch in row.data
        ]
        return cls(
            **vars(row),
            covs=covs,
            levels=np.array(levels),
            n_samples=n_samples,
            info=layout.info,
        )

    def fold(self, train: Array, test: Array) -> Answering:
        """Scale the covariances, and give a function that fits CSP and LDA."""
        train_levels = self.levels[train].mean(axis=0)
        scale = divisor(type_levels(train_levels, self.info), 3)
        train_covs = self.covs[train] / (scale * scale.T)
        test_covs = self.covs[test] / (scale * scale.T)

        # CSP needs covariances of full rank, so directions without variance must go.
        variances, directions = np.linalg.eigh(train_covs.mean(axis=0))
        has_variance = variances > _NO_VARIANCE * variances[-1]
        if not has_variance.all():
            kept = directions[:, has_variance]
            train_covs = kept.T @ train_covs @ kept
            test_covs = kept.T @ test_covs @ kept

        def fit_and_predict(labels: Array) -> Answers:
            class_covs = []
            for label in np.unique(labels):
                covs = train_covs[labels == label]
                n_samples = len(covs) * self.n_samples
                class_covs.append(_shrink(covs.mean(axis=0), n_samples))
            filters = _csp_filters(np.array(class_covs), self.estimator[1])
            log_power_and_lda = clone(self.estimator[2:])
            log_power_and_lda.fit(_amplitudes(filters, train_covs), labels)
            X_test = _amplitudes(filters, test_covs)
            return Answers.of(log_power_and_lda, X_test, self.scoring)

        return fit_and_predict


def _shrink(cov: Array, n_samples: int) -> Array:
    """Shrink a covariance as :class:`sklearn.covariance.OAS` does.

    scikit-learn's class needs the samples, while only their covariance is kept here.
    """
    n_channels = len(cov)
    mean_square = np.mean(cov**2)
    mean_variance = np.trace(cov) / n_channels
    numerator = mean_square + mean_variance**2
    denominator = (n_samples + 1) * (mean_square - mean_variance**2 / n_channels)
    shrinkage = 1.0
    if denominator > numerator:
        shrinkage = numerator / denominator
    return (1 - shrinkage) * cov + shrinkage * mean_variance * np.eye(n_channels)


def _csp_filters(class_covs: Array, csp: CSP) -> Array:
    """Give the filters (n_components, n_channels) that ``csp`` would find."""
    n_classes, n_channels, _ = class_covs.shape
    if n_classes == 2:
        # Each eigenvalue is the first class's share of the variance that a filter
        # passes. The farther it is from a half, the better it tells the classes apart.
        shares, vectors = eigh(class_covs[0], class_covs.sum(axis=0))
        best_first = np.argsort(np.abs(shares - 0.5))[::-1]
        return vectors.T[best_first[: csp.n_components]]

    # For more classes MNE's CSP is run, on one short made-up epoch for each class.
    # That epoch has a mean of zero and the covariance of its class.
    samples = np.linalg.cholesky(class_covs) * np.sqrt(n_channels)
    epochs = np.concatenate([samples, -samples], axis=2)
    unregularized = clone(csp).set_params(reg=None, rank="full")
    unregularized.fit(epochs, np.arange(n_classes))
    return unregularized.filters_[: csp.n_components]


def _amplitudes(filters: Array, covs: Array) -> Array:
    """Give each filtered signal's root mean square, as (n_epochs, n_components, 1).

    A signal of this one sample has the same power as the whole filtered signal.
    """
    power = np.sum((filters @ covs) * filters, axis=2, keepdims=True)
    return np.sqrt(np.abs(power))  # rounding can make a tiny power negative
