"""The steps of the baseline: MNE's CSP, and the log power of its output."""

import copy
from typing import Any, Self

import mne.decoding
import numpy as np
from sklearn.base import BaseEstimator

from .._base.transformer import Transformer
from .._saving.files import save
from .._signal.floors import log_floor
from .._state import Persistent
from .._typing import Array, Labels


class CSP(Persistent, Transformer, mne.decoding.CSP):
    """MNE's CSP, which can also be saved with its pipeline and names its features.

    MNE's constructor stores functions that have the parameters built in. Functions
    cannot be saved, so they are left out, and made again by running the constructor.
    Attributes that only some releases of MNE have are not among the entries, and are
    saved as extras.
    """

    _entries = {
        "filters": "filters_",
        "patterns": "patterns_",
        "mean": "mean_",
        "std": "std_",
        "classes": "classes_",
        "n_features_in": "n_features_in_",
    }

    def _rerun_constructor(self) -> None:
        """Let MNE build its functions from the present parameters."""
        mne.decoding.CSP.__init__(self, **self.get_params(deep=False))

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        set_by_constructor = vars(mne.decoding.CSP())
        extras = {
            name: value
            for name, value in state["extras"].items()
            if name not in set_by_constructor
        }
        return state | {"extras": extras}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._rerun_constructor()

    def _gives_table(self) -> bool:
        return self.transform_into == "average_power"

    def _n_features_out(self) -> int:
        # With few channels there can be fewer filters than were asked for.
        return len(self.filters_[: self.n_components])

    def fit(self, X: Array, y: Labels) -> Self:
        """Fit on signals of shape (n_epochs, n_channels, n_times)."""
        # Without this, MNE would ignore what set_params has changed.
        self._rerun_constructor()
        return super().fit(X, y)

    def transform(self, X: Array) -> Array:
        """Apply the spatial filters."""
        # After set_output(transform="pandas"), MNE's methods would try to make a data
        # frame even of 3-D signals. So they run on a copy that gives plain arrays.
        plain = copy.copy(self).set_output(transform="default")
        return mne.decoding.CSP.transform(plain, X)

    def fit_transform(self, X: Array, y: Labels = None) -> Array:
        """Fit, then transform the same signals."""
        return self.fit(X, y).transform(X)


class LogPower(Persistent, Transformer, BaseEstimator):
    """The logarithm of each signal's mean square, finite even for silence."""

    save = save

    _entries = {"floor": "floor_", "n_features_in": "n_features_in_"}

    def _n_features_out(self) -> int:
        return self.n_features_in_

    def fit(self, X: Array, y: Labels = None) -> Self:
        """Set the floor from the training signals."""
        mean_power = float(np.mean(np.square(X)))
        self.floor_ = log_floor(mean_power, of="signal")
        self.n_features_in_ = X.shape[1]
        return self

    def transform(self, X: Array) -> Array:
        """Reduce (n_epochs, n_signals, n_times) to (n_epochs, n_signals)."""
        power = np.mean(np.square(X), axis=-1)
        return np.log(power + self.floor_)
