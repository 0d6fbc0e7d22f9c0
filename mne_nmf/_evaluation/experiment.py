"""What every evaluation settles before it fits anything."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator

from .._input.labels import group_numbers, metadata_column
from .._input.layout import Batch
from .._runtime import warn
from .._typing import Array, Groups, Labels, Splitter
from .chance import chance_accuracy_of_folds, chance_level
from .confounds import find_confounds
from .design import Design, read_design
from .overlap import find_overlap
from .target import read_target


class Experiment(NamedTuple):
    """The labels and the folds, how they are scored, and what speaks against them."""

    design: Design
    group_index: Array | None  # the user's groups, numbered from 0 up
    scoring: str
    chance: float
    confounds: list[str]


def read_experiment(
    batch: Batch,
    y: Labels,
    *,
    groups: Groups,
    cv: Splitter,
    scoring: str | None,
    n_permutations: int,
    n_samples: int,
    estimators: Mapping[str, BaseEstimator] | None = None,
) -> Experiment:
    """Read the labels, make the folds, and warn of confounds.

    ``n_samples`` is the length of the window that is decoded, or 0 for spectra.
    """
    if isinstance(groups, str):
        groups = metadata_column(groups, batch.axes, "groups")
    group_index = group_numbers(groups, batch)
    people = batch.axes.items if group_index is None else group_index
    y = _for_each_epoch(y, batch.axes.items)
    target = read_target(y, batch.axes, len(batch.data), people, estimators, scoring)
    if scoring is None:
        scoring = "r2" if target.is_continuous else "accuracy"
    chance = chance_level(scoring, target.labels)

    design = read_design(target, batch.axes, group_index, cv)
    if scoring == "accuracy" and not design.counts_epochs:
        chance = chance_accuracy_of_folds(target.labels, design.folds)

    confounds = find_confounds(design, n_permutations)
    confounds += find_overlap(batch, n_samples, design.folds, group_index)
    for confound in confounds:
        warn(confound)
    return Experiment(design, group_index, scoring, chance, confounds)


def _for_each_epoch(y: Labels, items: Array | None) -> Labels:
    """Repeat a label that is given once for each item of a list, as a diagnosis is."""
    if y is None or items is None or np.asarray(y).shape != (items[-1] + 1,):
        return y
    return np.asarray(y)[items]
