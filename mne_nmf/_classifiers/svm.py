"""The SVM of the ready-made pipelines."""

from itertools import combinations
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics.pairwise import pairwise_kernels
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted, validate_data

from .._input.checks import check_option
from .._saving.files import save
from .._state import Persistent
from .._typing import Array, Labels


class SVM(Persistent, ClassifierMixin, BaseEstimator):
    """Fit scikit-learn's ``SVC``, and keep only its documented results.

    An ``SVC`` predicts from private attributes that change between releases of
    scikit-learn, so a saved one would stop working after an upgrade.
    """

    save = save

    _entries = {
        "gamma": "gamma_",
        "classes": "classes_",
        "support_vectors": "support_vectors_",
        "intercept": "intercept_",
        "dual_coef": "dual_coef_",
        "n_features_in": "n_features_in_",
        "feature_names_in": "feature_names_in_",
    }
    _optional_entries = ("feature_names_in",)

    def __init__(
        self, *, kernel: str = "rbf", C: float = 1.0, gamma: float | str = "scale"
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.gamma = gamma

    def fit(self, X: Array, y: Labels) -> Self:
        """Fit on features of shape (n_epochs, n_features)."""
        check_option("kernel", self.kernel, ("linear", "rbf"))
        X, y = validate_data(self, X, y, dtype=np.float64)
        self.gamma_ = self.gamma
        if self.gamma in ("scale", "auto"):
            spread = X.var() if self.gamma == "scale" else 1.0
            self.gamma_ = 1 / (X.shape[1] * (spread or 1.0))
        svc = SVC(kernel=self.kernel, C=self.C, gamma=self.gamma_).fit(X, y)
        self.classes_, self.support_vectors_ = svc.classes_, svc.support_vectors_
        self.intercept_ = svc.intercept_
        # One row for each pair of classes, in place of libsvm's packed layout.
        owner = np.repeat(np.arange(len(self.classes_)), svc.n_support_)
        self.dual_coef_ = np.array(
            [
                svc.dual_coef_[b - 1] * (owner == a) + svc.dual_coef_[a] * (owner == b)
                for a, b in combinations(range(len(self.classes_)), 2)
            ]
        )
        return self

    def decision_function(self, X: Array) -> Array:
        """Give the margin for two classes; for more, votes and a tie-breaker."""
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, dtype=np.float64)
        kernel = pairwise_kernels(
            X, self.support_vectors_, self.kernel, filter_params=True, gamma=self.gamma_
        )
        margins = kernel @ self.dual_coef_.T + self.intercept_
        if len(self.classes_) == 2:
            return margins[:, 0]
        pairs = np.array(list(combinations(np.eye(len(self.classes_)), 2)))
        votes = (margins >= 0) @ pairs[:, 0] + (margins < 0) @ pairs[:, 1]
        total = margins @ (pairs[:, 0] - pairs[:, 1])
        return votes + total / (3 * (np.abs(total) + 1))

    def predict(self, X: Array) -> Array:
        """Predict the class of each epoch."""
        scores = self.decision_function(X)
        best = (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        return self.classes_[best]
