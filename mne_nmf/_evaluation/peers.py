"""The baselines besides CSP: xDAWN for waveforms, and SPoC for a continuous target."""

from typing import Any, Self

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from .._features.csp import LogPower
from .._features.preparation import BandPass, SlowPotentials
from .._typing import Array, Labels

_N_XDAWN_FILTERS = 2  # for each class, as in MNE
_N_SPOC_FILTERS = 6  # as many as the CSP baseline has
_MAX_SAMPLES = 32  # of each waveform, which the classifier reads
_SMOOTHING_SECONDS = 0.01  # keeps about 0 to 13 Hz, where evoked responses lie
_RIDGE_PENALTIES = np.logspace(-3, 5, 9)


def make_xdawn_lda(**settings: Any) -> Pipeline:
    """Make the baseline for waveforms: MNE's xDAWN, and LDA with shrinkage."""
    return make_pipeline(
        SlowPotentials(smoothing=_SMOOTHING_SECONDS, **settings),
        _UnitVariance(),
        _Xdawn(),
        _CoarseSamples(),
        LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
    )


def make_waveform_ridge(**settings: Any) -> Pipeline:
    """Make the same for a continuous target, for which there is no xDAWN."""
    return make_pipeline(
        SlowPotentials(smoothing=_SMOOTHING_SECONDS, **settings),
        _UnitVariance(),
        _CoarseSamples(),
        RidgeCV(_RIDGE_PENALTIES),
    )


def make_spoc_ridge(*, fmin: float, fmax: float, **settings: Any) -> Pipeline:
    """Make the baseline for a continuous target: MNE's SPoC, log power and ridge."""
    return make_pipeline(
        BandPass(fmin, fmax, **settings),
        mne.decoding.SPoC(
            _N_SPOC_FILTERS, reg="oas", rank="full", transform_into="csp_space"
        ),
        LogPower(),
        StandardScaler(),
        RidgeCV(_RIDGE_PENALTIES),
    )


class _UnitVariance(TransformerMixin, BaseEstimator):
    """Scale each channel, so that shrinkage treats volts and teslas alike."""

    def fit(self, X: Array, y: Labels = None) -> Self:
        deviations = np.asarray(X).std(axis=(0, 2))
        self.scale_ = np.where(deviations > 0, deviations, 1.0)[:, None]
        return self

    def transform(self, X: Array) -> Array:
        return np.asarray(X) / self.scale_


class _Xdawn(TransformerMixin, BaseEstimator):
    """MNE's xDAWN, which asks for ``Epochs``, for an array."""

    def fit(self, X: Array, y: Array) -> Self:
        n_epochs, n_channels, n_times = X.shape
        _, codes = np.unique(y, return_inverse=True)
        onsets = n_times * np.arange(n_epochs)
        events = np.column_stack([onsets, np.zeros(n_epochs, int), codes + 1])
        # xDAWN uses neither the sampling rate nor the type of the channels.
        epochs = mne.EpochsArray(X, mne.create_info(n_channels, 1.0, "eeg"), events)
        xdawn = mne.preprocessing.Xdawn(correct_overlap=False, reg="oas").fit(epochs)
        by_class = [filters[:_N_XDAWN_FILTERS] for filters in xdawn.filters_.values()]
        self.filters_ = np.vstack(by_class)
        return self

    def transform(self, X: Array) -> Array:
        return self.filters_ @ X


class _CoarseSamples(TransformerMixin, BaseEstimator):
    """Average neighbouring samples, and put all signals in one row for each epoch."""

    def fit(self, X: Array, y: Labels = None) -> Self:
        self.n_bins_ = min(X.shape[2], _MAX_SAMPLES)
        return self

    def transform(self, X: Array) -> Array:
        bins = np.array_split(X, self.n_bins_, axis=2)
        return np.hstack([one.mean(axis=2) for one in bins])
