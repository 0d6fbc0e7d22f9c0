"""The linear model that turns one kind of features into scores."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._constants import (
    DISCRIMINANT_RIDGE,
    PRIOR_SHARE,
    RELEVANCE_STEPS,
    RELEVANCE_STEPS_WITH_GROUPS,
)
from .._solvers.relevance import Regression, uniform_prior
from .._state import Persistent
from .._typing import Array
from .task import Task


@dataclass(frozen=True)
class LinearModel(Persistent):
    """Weights for features of shape (rows, columns), such as (signals, bands)."""

    _entries = {
        "mean": "mean",
        "coef": "coef",
        "bias": "bias",
        "variance": "variance",
        "effects": "class_effects",
        "u": "row_relevance",
        "v": "column_relevance",
        "coherence": "coherence",
    }

    mean: Array  # of each feature
    coef: Array  # (outputs, rows, columns)
    bias: Array  # (outputs, columns), which is added to the scores
    variance: Array  # of each feature
    class_effects: Array  # each class's mean, less the mean of all epochs
    row_relevance: Array
    column_relevance: Array
    # Features that vary together add more variance to the scores than each would
    # alone. This is the factor, as measured on left-out epochs.
    coherence: float = 1.0

    def score(self, X: Array) -> Array:
        """Turn features of shape (..., rows, columns) into (..., outputs)."""
        centred = (X - self.mean).reshape(*X.shape[:-2], -1)
        return centred @ self.coef.reshape(len(self.coef), -1).T + self.bias.sum(axis=1)

    def score_columns(self, X: Array) -> Array:
        """Give what each column adds to the scores, as (epochs, columns, outputs)."""
        by_column = (X - self.mean).transpose(2, 0, 1) @ self.coef.T
        return by_column.swapaxes(0, 1) + self.bias.T

    def times(self, slope: float) -> Self:
        """Make a model whose scores are ``slope`` times these."""
        return replace(self, coef=slope * self.coef, bias=slope * self.bias)

    @property
    def importance(self) -> Array:
        """The variance that each feature adds to the scores, as (rows, columns)."""
        return self.coherence * np.sum(self.coef**2, axis=0) * self.variance

    def intact_share(self, kept: Array) -> Array:
        """Tell how much of the score is left if the first rows keep these shares."""
        n_rows = kept.shape[-1]
        importance = self.importance.sum(axis=1)[:n_rows] + 1e-300
        return kept @ importance / importance.sum()


def fit_linear_model(X: Array, task: Task, learn_relevance: bool = True) -> LinearModel:
    """Regress the targets on (epochs, rows, columns), with the relevance as prior."""
    regression = Regression(X, task.targets, task.weights)
    if not learn_relevance:
        prior = uniform_prior(*regression.shape)
    elif task.has_groups:
        prior = regression.relevance(steps=RELEVANCE_STEPS_WITH_GROUPS)
    else:
        prior = regression.relevance(steps=RELEVANCE_STEPS)
    coef = regression.solve(PRIOR_SHARE * task.strength * prior.ratio)

    to_outputs = task.to_outputs
    bias = np.zeros((len(to_outputs), X.shape[2]))
    if task.classes is not None and len(to_outputs) > 2:
        predicted = np.tensordot(X - regression.mean, coef, ((1, 2), (1, 2)))
        to_outputs, offsets = _discriminant(predicted, task)
        bias += offsets[:, None] / X.shape[2]

    return LinearModel(
        mean=regression.mean,
        coef=np.tensordot(to_outputs, coef, 1),
        bias=bias,
        variance=X.var(axis=0),
        class_effects=task.class_means(X) - X.mean(axis=0),
        row_relevance=prior.u,
        column_relevance=prior.v,
    )


def _discriminant(predicted: Array, task: Task) -> tuple[Array, Array]:
    """Fit a linear discriminant to the predicted targets of several classes.

    A regression alone rarely names a class that lies between two others, as light sleep
    lies between waking and deep sleep (Hastie, Tibshirani and Buja, 1994). Returns the
    (classes, dimensions) weights and each class's offset.
    """
    n_dimensions = predicted.shape[1]
    shares = task.weights / task.weights.sum()
    means = task.class_means(predicted, weighted=True)
    residuals = predicted - means[task.classes]
    within = (shares * residuals.T) @ residuals
    total_variance = shares @ np.mean(predicted**2, axis=1) or 1.0
    within += DISCRIMINANT_RIDGE * total_variance * np.eye(n_dimensions)

    # Only the shape of the covariance is taken. Its size is too small on training
    # epochs, and the combiner learns the right one.
    within /= np.trace(within) / n_dimensions
    weights = np.linalg.solve(within, means.T).T / np.sqrt(total_variance)
    offsets = -np.sum(weights * means, axis=1) / 2
    return weights - weights.mean(axis=0), offsets - offsets.mean()
