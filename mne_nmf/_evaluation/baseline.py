"""The CSP row, from each epoch's covariance.

MNE's CSP depends on the signals only through each class's covariance, but spends its
time on their rank. For two classes its filters are generalized eigenvectors. For more,
it is given a few made-up samples with those covariances.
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

_NULL = (
    1e-11  # of the largest variance; less is a direction that has been projected out
)
# Where such a direction exists, MNE's shrinkage depends on rounding and cannot be
# repeated. It is then run itself, unless the data is so large that shrinkage is slight.
_LARGE, _FEW = 2**24, 16


def is_baseline(estimator: Any) -> bool:
    """Tell whether this is ``make_csp_lda``, with CSP as it sets it."""
    if type(estimator) is not EpochsPipeline or len(estimator.steps) != 4:
        return False
    if [type(step) for _, step in estimator.steps[:3]] != [BandPass, CSP, LogPower]:
        return False
    usual = CSP(estimator[1].n_components, reg="oas", transform_into="csp_space")
    return repr(estimator[1]) == repr(usual)


def _oas(cov: Array, n_samples: int) -> Array:
    """Shrink as :class:`sklearn.covariance.OAS` does (Chen et al., 2010)."""
    squares, level = np.mean(cov**2), np.trace(cov) / len(cov)
    top, bottom = squares + level**2, (n_samples + 1) * (squares - level**2 / len(cov))
    amount = top / bottom if bottom > top else 1.0
    return (1 - amount) * cov + amount * level * np.eye(len(cov))


def _filters(covs: Array, csp: CSP) -> Array:
    """Give the filters that ``csp`` would find for these covariances of the classes."""
    if len(covs) == 2:
        shares, vectors = eigh(covs[0], covs.sum(axis=0))
        return vectors.T[np.argsort(np.abs(shares - 0.5))[::-1][: csp.n_components]]
    roots = np.linalg.cholesky(covs) * np.sqrt(covs.shape[1])
    plain = clone(csp).set_params(reg=None, rank="full")
    plain.fit(np.concatenate([roots, -roots], axis=2), np.arange(len(covs)))
    return plain.filters_[: csp.n_components]


@dataclass(frozen=True)
class BaselineRow(Row):
    """``make_csp_lda``, which filters each epoch once."""

    covs: Array  # of each epoch, in the data's units
    levels: Array  # (epochs, channels), from which a fold's scale follows
    n_samples: int
    info: Any

    @classmethod
    def of(cls, row: Row) -> Row:
        """Filter all epochs; give the row back if the short way might differ."""
        bandpass = clone(row.estimator[0])
        signals = np.asarray(bandpass.fit_transform(attach(row.data, row.axes)))
        layout = bandpass.__nmf_layout__()
        covs = np.array([x @ x.T for x in signals]) / signals.shape[2]
        values = np.linalg.eigvalsh(covs.mean(axis=0))
        rank = np.sum(values > _NULL * values[-1])
        if rank < 2 or (rank < len(values) and (signals.size < _LARGE or rank < _FEW)):
            return row
        levels = np.array(
            [channel_levels(x[None, layout.picks], centre=True) for x in row.data]
        )
        covs *= layout.scale * layout.scale.T  # undoes a scale that has seen all epochs
        return cls(
            **vars(row),
            covs=covs,
            levels=levels,
            n_samples=signals.shape[2],
            info=layout.info,
        )

    def fold(self, train: Array, test: Array) -> Answering:
        """Prepare a fold."""
        scale = divisor(type_levels(self.levels[train].mean(axis=0), self.info), 3)
        known, new = (self.covs[rows] / (scale * scale.T) for rows in (train, test))
        values, vectors = np.linalg.eigh(known.mean(axis=0))
        if not (kept := values > _NULL * values[-1]).all():
            known, new = (
                vectors[:, kept].T @ c @ vectors[:, kept] for c in (known, new)
            )

        def answer(labels: Array) -> Answers:
            classes, counts = np.unique(labels, return_counts=True)
            covs = [
                _oas(known[labels == label].mean(axis=0), count * self.n_samples)
                for label, count in zip(classes, counts)
            ]
            filters = _filters(np.array(covs), self.estimator[1])
            # One sample of each filtered signal's root mean square stands for it.
            rms = [
                np.sqrt(np.abs(np.sum(filters @ c * filters, axis=2, keepdims=True)))
                for c in (known, new)
            ]
            return Answers.of(
                clone(self.estimator[2:]).fit(rms[0], labels), rms[1], self.scoring
            )

        return answer
