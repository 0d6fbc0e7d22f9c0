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


def _class_pairs(n_classes: int) -> list[tuple[int, int]]:
    """List the pairs of classes. An SVC has one boundary for each, in this order."""
    return list(combinations(range(n_classes), 2))


def _coefficients_of_pairs(svc: SVC) -> Array:
    """Unpack ``dual_coef_`` into (pairs of classes, support vectors)."""
    # libsvm gives each support vector one row for every class but its own, so the rows
    # of the classes after its own have moved up by one.
    n_classes = len(svc.classes_)
    class_of_vector = np.repeat(np.arange(n_classes), svc.n_support_)
    rows = []
    for first, second in _class_pairs(n_classes):
        of_first = np.where(class_of_vector == first, svc.dual_coef_[second - 1], 0)
        of_second = np.where(class_of_vector == second, svc.dual_coef_[first], 0)
        rows.append(of_first + of_second)
    return np.array(rows)


def _count_votes(margins: Array, n_classes: int) -> Array:
    """Turn the margins of (epochs, pairs) into scores of (epochs, classes)."""
    # These two have the shape (pairs, classes), and mark each pair's two classes.
    pairs = np.array(_class_pairs(n_classes))
    first = np.eye(n_classes)[pairs[:, 0]]
    second = np.eye(n_classes)[pairs[:, 1]]

    # A positive margin is a vote for the first class of the pair.
    votes = (margins >= 0) @ first + (margins < 0) @ second

    # The summed margins break ties. They are squeezed to under a third of a vote, so
    # that they cannot overturn one.
    summed = margins @ (first - second)
    return votes + summed / (3 * (np.abs(summed) + 1))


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
        self.gamma_ = self._numeric_gamma(X)
        svc = SVC(kernel=self.kernel, C=self.C, gamma=self.gamma_).fit(X, y)
        self.classes_ = svc.classes_
        self.support_vectors_ = svc.support_vectors_
        self.intercept_ = svc.intercept_
        self.dual_coef_ = _coefficients_of_pairs(svc)
        return self

    def _numeric_gamma(self, X: Array) -> float | str:
        """Work out "scale" and "auto" as SVC does, which keeps its result private."""
        n_features = X.shape[1]
        if self.gamma == "scale" and X.var() != 0:
            return 1 / (n_features * X.var())
        if self.gamma in ("scale", "auto"):
            return 1 / n_features
        return self.gamma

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
        return _count_votes(margins, len(self.classes_))

    def predict(self, X: Array) -> Array:
        """Predict the class of each epoch."""
        scores = self.decision_function(X)
        if len(self.classes_) == 2:
            best = np.where(scores > 0, 1, 0)
        else:
            best = scores.argmax(axis=1)
        return self.classes_[best]
