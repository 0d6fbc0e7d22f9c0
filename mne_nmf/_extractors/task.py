"""What is to be told from the epochs: their classes, or continuous targets."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._solvers.centring import group_offsets
from .._solvers.relevance import class_corners
from .._typing import Array


@dataclass(frozen=True)
class Task:
    """The labels of the training epochs, in the form that the extractors need."""

    # The targets have the shape (epochs, dimensions). A class is a corner of a simplex.
    targets: Array
    # This (outputs, dimensions) matrix turns a predicted target into one score for each
    # class, or for each continuous target.
    to_outputs: Array
    classes: Array | None  # the number of each epoch's class, if there are classes
    weights: Array  # how much each epoch counts
    groups: Array | None  # the number of each epoch's group, if there are several
    strength: float  # scales the variance of the priors

    @classmethod
    def of_classes(
        cls,
        classes: Array,
        n_classes: int,
        weights: Array,
        groups: Array | None = None,
        strength: float = 1.0,
    ) -> Self:
        """Make the task of telling classes, which are numbered from 0."""
        corners = class_corners(n_classes)
        if groups is not None and not groups.any():
            groups = None
        return cls(corners[classes], corners, classes, weights, groups, strength)

    @classmethod
    def of_targets(cls, targets: Array, weights: Array) -> Self:
        """Make the task of following (epochs, targets), which are standardized here."""
        varies = np.ptp(targets, axis=0) > 0
        spread = np.where(varies, targets.std(axis=0), 1)
        standardized = (targets - targets.mean(axis=0)) / spread
        return cls(standardized, np.eye(targets.shape[1]), None, weights, None, 1.0)

    def take(self, rows: Array) -> Self:
        """Keep some epochs."""
        task = replace(self, targets=self.targets[rows], weights=self.weights[rows])
        if self.classes is not None:
            task = replace(task, classes=self.classes[rows])
        if self.groups is not None:
            task = replace(task, groups=self.groups[rows])
        return task

    def group_offsets(self, X: Array) -> Array | None:
        """Give each epoch the offset of its group's features, if there are groups."""
        if self.groups is None or self.classes is None:
            return None
        return group_offsets(X, self.classes, self.groups)

    def class_means(self, X: Array) -> Array:
        """Average (epochs, ...) within each class. A continuous task has no rows."""
        if self.classes is None:
            return np.zeros((0, *X.shape[1:]))
        members = np.eye(len(self.to_outputs))[self.classes]
        counts = np.maximum(members.sum(axis=0), 1)
        return np.tensordot(members / counts, X, (0, 0))
