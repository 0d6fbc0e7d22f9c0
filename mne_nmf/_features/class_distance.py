"""The feature selection of the per-trial PMF thesis."""

from typing import Self

import numpy as np
from scipy.stats import rankdata
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import validate_data

from .._input.labels import encode_classes
from .._saving.files import save
from .._state import Persistent
from .._typing import Array, Labels


class ClassDistanceSelector(Persistent, SelectorMixin, BaseEstimator):
    """Keep the half of the features that stay closest to their class.

    Each standardized feature is ranked by its mean distance from the class mean and
    by its standard deviation within the class, both summed over the classes. The two
    ranks are added.
    """

    save = save

    _entries = {
        "support": "support_",
        "n_features_in": "n_features_in_",
        "feature_names_in": "feature_names_in_",
    }
    _optional_entries = ("feature_names_in",)

    def fit(self, X: Array, y: Labels) -> Self:
        """Rank the features of shape (n_epochs, n_features) on training labels."""
        X, labels = validate_data(self, X, y)
        classes, index = encode_classes(labels)
        spread = X.std(axis=0)
        members = [
            X[index == c] / np.where(spread > 0, spread, 1) for c in range(len(classes))
        ]
        distance = sum(np.abs(m - m.mean(axis=0)).mean(axis=0) for m in members)
        deviation = sum(m.std(axis=0) for m in members)
        ranks = np.where(spread > 0, rankdata(distance) + rankdata(deviation), np.inf)
        self.support_ = rankdata(ranks, method="ordinal") <= (len(ranks) + 1) // 2
        return self

    def _get_support_mask(self) -> Array:
        return self.support_
