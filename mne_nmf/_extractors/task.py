"""What is to be told from the epochs: their classes, or continuous targets."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._solvers.centring import group_offsets, new_group_offsets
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
    weights: Array  # how much each epoch counts; 0 if its label is hidden
    groups: Array | None  # the number of each epoch's group, if there are any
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
        return cls(corners[classes], corners, classes, weights, groups, strength)

    @classmethod
    def of_targets(
        cls,
        targets: Array,
        weights: Array,
        groups: Array | None = None,
        strength: float = 1.0,
    ) -> Self:
        """Make the task of following (epochs, targets), which are standardized here."""
        standardized = (targets - targets.mean(axis=0)) / target_spread(targets)
        to_outputs = np.eye(targets.shape[1])
        return cls(standardized, to_outputs, None, weights, groups, strength)

    @property
    def known(self) -> Array:
        """The epochs whose labels may be used."""
        return np.flatnonzero(self.weights)

    @property
    def has_groups(self) -> bool:
        """Whether the epochs come from several groups."""
        return self.groups is not None and bool(self.groups.any())

    def take(self, rows: Array) -> Self:
        """Keep some epochs."""
        task = replace(self, targets=self.targets[rows], weights=self.weights[rows])
        if self.classes is not None:
            task = replace(task, classes=self.classes[rows])
        if self.groups is not None:
            task = replace(task, groups=self.groups[rows])
        return task

    def hide(self, hidden: Array) -> Self:
        """Wipe out the labels where the mask ``hidden`` holds, but keep the epochs.

        That leaves a fold out without a copy of the measures, which can be large.
        """
        targets = np.where(hidden[:, None], 0, self.targets)
        task = replace(self, targets=targets, weights=np.where(hidden, 0, self.weights))
        if self.classes is not None:
            task = replace(task, classes=np.where(hidden, 0, self.classes))
        return task

    def group_offsets(self, X: Array, hidden: Array | None = None) -> Array | None:
        """Give each epoch the offset of its group's features, if groups are centred.

        The ``hidden`` epochs take no part, and get their offsets as new epochs would.
        """
        if not self.has_groups or self.groups is None or self.classes is None:
            return None
        if hidden is None:
            hidden = self.weights == 0

        offsets = np.zeros(X.shape)
        known = ~hidden
        offsets[known] = group_offsets(
            X[known], self.classes[known], self.groups[known]
        )
        if hidden.any():
            offsets[hidden] = new_group_offsets(
                X, offsets, self.classes, self.groups, hidden
            )
        return offsets

    @property
    def class_counts(self) -> Array:
        """The number of epochs in each class."""
        assert self.classes is not None
        return np.bincount(self.classes, minlength=len(self.to_outputs))

    def class_means(self, X: Array, weighted: bool = False) -> Array:
        """Average (epochs, ...) within each class. A continuous task has no rows."""
        if self.classes is None:
            return np.zeros((0, *X.shape[1:]))
        members = np.eye(len(self.to_outputs))[self.classes]
        if weighted:
            members = members * self.weights[:, None]
        totals = members.sum(axis=0)
        shares = members / np.where(totals > 0, totals, 1)
        return np.tensordot(shares.astype(X.dtype), X, (0, 0))


def target_spread(targets: Array) -> Array:
    """Give the standard deviation of each target, or 1 if it is constant."""
    varies = np.ptp(targets, axis=0) > 0
    return np.where(varies, targets.std(axis=0), 1)
