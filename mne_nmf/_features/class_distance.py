"""The feature selection of Huertas-Ávila's thesis, for the NMF of each trial."""

import math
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
        classes, class_indices = encode_classes(labels)
        n_features = X.shape[1]
        spread = X.std(axis=0)
        varies = spread > 0
        standardized = X / np.where(varies, spread, 1)

        distance = np.zeros(n_features, standardized.dtype)
        deviation = np.zeros(n_features, standardized.dtype)
        for class_index in range(len(classes)):
            members = standardized[class_indices == class_index]
            distance += np.abs(members - members.mean(axis=0)).mean(axis=0)
            deviation += members.std(axis=0)

        # A constant feature is closest of all to its class, but tells nothing about
        # it. So it is ranked last.
        rank_sums = np.where(varies, rankdata(distance) + rankdata(deviation), np.inf)
        # Ordinal ranks break ties, so that exactly this many features are kept.
        n_kept = math.ceil(n_features / 2)
        self.support_ = rankdata(rank_sums, method="ordinal") <= n_kept
        return self

    def _get_support_mask(self) -> Array:
        return self.support_
