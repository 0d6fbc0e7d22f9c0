"""What every estimator shares: the gate, all-or-nothing fits and saving."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import mne
import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import NotFittedError
from sklearn.metrics import accuracy_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ._input.gate import Batch, Layout, admit, readmit
from ._input.labels import labels_of
from ._input.sources import Kind
from ._runtime import log_level
from ._saving.codec import register
from ._saving.files import write_estimator
from ._typing import Array


class Saveable:
    """Gives ``save``, and lets ``read_estimator`` find the class by its name."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if cls.__module__.startswith("mne_nmf."):
            register(cls)

    def save(self, fname: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the estimator to an HDF5 file, for :func:`~mne_nmf.read_estimator`.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``.h5``. A failed write leaves an
            existing file as it was.
        overwrite : bool
            Whether an existing file may be replaced.
        """
        write_estimator(self, fname, overwrite)


class Estimator(Saveable, BaseEstimator):
    """An estimator whose input passes the gate."""

    _kind: ClassVar[Kind]
    _same_times: ClassVar[bool] = False  # whether the fit is tied to its time points
    _layout: Layout

    def __sklearn_is_fitted__(self) -> bool:
        return "_layout" in vars(self)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.input_tags.positive_only = self._kind == "spectra"
        return tags

    @contextmanager
    def _fitting(self, *, afresh: bool = True) -> Iterator[None]:
        """Drop the last fit, and bring it back if this one fails."""
        before = dict(vars(self))
        if afresh:
            for name in before:
                if name.endswith("_"):
                    delattr(self, name)
        try:
            with log_level(getattr(self, "verbose", None)):
                yield
        except BaseException:
            self.__dict__ = before
            raise

    def _kind_of(self, X: Any) -> Kind:
        return self._kind

    def _admit(self, X: Any) -> Batch:
        given = {key: getattr(self, key, None) for key in ("picks", "sfreq", "info")}
        batch, self._layout = admit(X, self._kind_of(X), **given)
        return batch

    def _readmit(self, X: Any) -> Batch:
        check_is_fitted(self)
        name = type(self).__name__
        return readmit(X, self._layout, name, same_times=self._same_times)

    @property
    def _fitted(self) -> Layout:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet.")
        return self._layout

    @property
    def info_(self) -> mne.Info | None:
        """The channels of the fit; None after a fit on a bare array."""
        return self._fitted.info

    @property
    def n_features_in_(self) -> int:
        """The length of the input's second axis, as scikit-learn counts features."""
        layout = self._fitted
        one_signal = layout.kind == "signals" and layout.flat
        return layout.shape[-1] if one_signal else layout.n_given


class Classifier(ClassifierMixin):
    """Predicts from ``predict_proba``, and scores against the events by default."""

    classes_: Array

    def predict(self, X: Any) -> Array:
        """Predict the class of each epoch.

        Parameters
        ----------
        X : MNE object | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        y : ndarray, shape (n_epochs,)
            The most probable of ``classes_``.
        """
        best = np.argmax(self.predict_proba(X), axis=1)
        return self.classes_[best]

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Compute the accuracy.

        Parameters
        ----------
        X : MNE object | list | ndarray
            Epochs of the kind given to ``fit``.
        y : array-like, shape (n_epochs,) | None
            True labels. None takes the event codes.
        sample_weight : array-like, shape (n_epochs,) | None
            Weights of the epochs.

        Returns
        -------
        accuracy : float
            The share of epochs predicted correctly.
        """
        predicted = self.predict(X)
        return accuracy_score(labels_of(X, y), predicted, sample_weight=sample_weight)
