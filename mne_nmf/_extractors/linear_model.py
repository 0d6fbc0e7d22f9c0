"""The linear model that turns one kind of features into scores."""

from dataclasses import dataclass

import numpy as np

from .._constants import PRIOR_SHARE, RELEVANCE_STEPS, RELEVANCE_STEPS_WITH_GROUPS
from .._solvers.relevance import Regression
from .._state import Persistent
from .._typing import Array
from .task import Task


@dataclass(frozen=True)
class LinearModel(Persistent):
    """Weights for features of shape (rows, columns), such as (signals, bands)."""

    _entries = {
        "mean": "mean",
        "coef": "coef",
        "variance": "variance",
        "effects": "class_effects",
        "u": "row_relevance",
        "v": "column_relevance",
    }

    mean: Array  # of each feature
    coef: Array  # (outputs, rows, columns)
    variance: Array  # of each feature
    class_effects: Array  # each class's mean, less the mean of all epochs
    row_relevance: Array
    column_relevance: Array

    def score(self, X: Array) -> Array:
        """Turn features of shape (..., rows, columns) into (..., outputs)."""
        centred = (X - self.mean).reshape(*X.shape[:-2], -1)
        return centred @ self.coef.reshape(len(self.coef), -1).T

    @property
    def importance(self) -> Array:
        """The variance that each feature adds to the scores, as (rows, columns)."""
        return np.sum(self.coef**2, axis=0) * self.variance

    def intact_share(self, kept: Array) -> Array:
        """Tell how much of the score is left if the first rows keep these shares."""
        n_rows = kept.shape[-1]
        importance = self.importance.sum(axis=1)[:n_rows] + 1e-300
        return kept @ importance / importance.sum()


def fit_linear_model(X: Array, task: Task) -> LinearModel:
    """Regress the targets on (epochs, rows, columns), with the relevance as prior."""
    steps = RELEVANCE_STEPS
    if task.groups is not None:
        steps = RELEVANCE_STEPS_WITH_GROUPS

    regression = Regression(X, task.targets, task.weights)
    prior = regression.relevance(steps=steps)
    coef = regression.solve(PRIOR_SHARE * task.strength * prior.ratio)
    return LinearModel(
        mean=regression.mean,
        coef=np.tensordot(task.to_outputs, coef, 1),
        variance=X.var(axis=0),
        class_effects=task.class_means(X) - X.mean(axis=0),
        row_relevance=prior.u,
        column_relevance=prior.v,
    )
