"""The feature selection of the per-trial PMF thesis."""

from typing import Any, Self

import numpy as np
from scipy.stats import rankdata
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import validate_data

from .._base import Saveable
from .._input.labels import encode_classes
from .._typing import Array


class ClassDistanceSelector(Saveable, SelectorMixin, BaseEstimator):
    """Keep the half of the features that stay closest to their class.

    Each standardized feature is ranked by its mean distance from the class mean and
    by its standard deviation within the class, both summed over the classes. The two
    ranks are added.
    """

    def fit(self, X: Array, y: Any) -> Self:
        """Rank the features of shape (n_epochs, n_features) on training labels."""
        X, y = validate_data(self, X, y)
        classes, index = encode_classes(y)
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
