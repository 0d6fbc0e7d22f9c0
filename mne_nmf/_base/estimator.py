"""What every estimator shares: the gate, and all-or-nothing fits."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

import mne
from sklearn.base import BaseEstimator, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags

from .._input.conform import conform
from .._input.gate import admit, examine, readmit
from .._input.layout import Batch, Layout
from .._input.sources import Kind
from .._input.times import Window
from .._runtime import log_level
from .._saving.files import save
from .._state import Persistent
from .._typing import Array, Data


class Estimator(Persistent, BaseEstimator):
    """An estimator whose input passes the gate."""

    save = save

    _kind: ClassVar[Kind]
    _same_times: ClassVar[bool] = False  # whether the fit is tied to its time points
    _entries = {"layout": "_layout"}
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
        """Wrap the body of ``fit``, so that a failed fit leaves the last one in place.

        With ``afresh``, the results of the last fit are dropped first; ``partial_fit``
        keeps them. MNE's log level follows ``verbose`` meanwhile.
        """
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

    def _kind_of(self, X: Data) -> Kind:
        """Say which kind of data to expect; a subclass may decide that from X."""
        return self._kind

    def _open(self, X: Data) -> Data:
        """Let a subclass that takes more than trials read X before the gate does."""
        return X

    def _admission(self, X: Data) -> tuple[Batch, Layout]:
        """Pass training data through the gate, and leave the estimator as it is."""
        return admit(
            self._open(X),
            self._kind_of(X),
            picks=getattr(self, "picks", None),
            sfreq=getattr(self, "sfreq", None),
            info=getattr(self, "info", None),
            window=self._window,
            any_order=is_classifier(self),
        )

    def _admit(self, X: Data) -> Batch:
        """Check training data, and remember its layout for ``_readmit``."""
        batch, self._layout = self._admission(X)
        return batch

    def _readmit(self, X: Data, *, same_times: bool = False) -> Batch:
        """Check new data against the fit. The batch reports its dead channels."""
        return readmit(
            self._open(X),
            self._fitted,
            type(self).__name__,
            same_times=self._same_times or same_times,
            window=self._window,
        )

    def __nmf_layout__(self) -> Layout:
        return self._fitted

    def _unreliable(self, batch: Batch) -> Array:
        """Mark the epochs whose output cannot be trusted, for a dead channel."""
        return batch.has_dead_channel

    def __nmf_unreliable__(self, X: Data) -> Array:
        """Mark the epochs of X that cannot be trusted, without a warning."""
        layout = self._fitted
        name = type(self).__name__
        X = self._open(X)
        batch, _ = conform(X, layout, name, same_times=False, window=self._window)
        batch, _ = examine(batch, layout, self._window)
        return self._unreliable(batch)

    @property
    def _window(self) -> Window:
        return getattr(self, "tmin", None), getattr(self, "tmax", None)

    @property
    def _fitted(self) -> Layout:
        """The layout of the training data. Before a fit, this raises an error."""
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
        if layout.kind == "signals" and layout.is_2d:
            return layout.shape[-1]  # the columns were the samples of one channel
        return layout.n_given

    @property
    def feature_names_in_(self) -> Array:
        """The columns of the data frame of the fit, if they had names."""
        columns = self._fitted.columns
        if columns is None or not all(isinstance(name, str) for name in columns):
            raise AttributeError("The fit was not on a data frame with named columns.")
        return columns
