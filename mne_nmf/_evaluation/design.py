"""The design of an experiment: its folds, and what counts as one observation.

Epochs of one person, recording or block resemble each other. If they also share their
label, they are one observation and not many. Such a set of epochs is called a *unit*.
It is kept whole in the folds, counted once in the intervals, and shuffled as a whole.
"""

from dataclasses import dataclass

import numpy as np

from .._input.axes import Axes
from .._typing import Array, Fold, Splitter
from .folds import make_folds
from .target import Target
from .timeline import drifts, find_blocks, separate_recordings, sequences
from .units import are_split, belongs_to_sets, merged


@dataclass(frozen=True)
class Design:
    """How the epochs hang together. Each array has a number for each epoch."""

    target: Target
    cv: Splitter
    folds: list[Fold]
    groups: Array | None  # what the splitter was asked to keep whole
    recordings: Array | None  # the items of a list
    blocks: Array | None  # stretches of equal labels, if the order was not random
    has_drift: bool  # whether a continuous target is alike in neighbouring epochs
    units: Array
    unit_name: str  # "epochs", "groups", "recordings" or "blocks"

    @property
    def counts_epochs(self) -> bool:
        """Whether each epoch is an observation, as in randomised trials."""
        return self.unit_name == "epochs"

    @property
    def tested(self) -> Array:
        """The test epochs of all folds, end to end."""
        return np.concatenate([test for _, test in self.folds])


def read_design(
    target: Target, axes: Axes, user_groups: Array | None, cv: Splitter
) -> Design:
    """Make the folds, and find the units."""
    labels = target.labels
    continuous = target.is_continuous

    def has_own_label(members: Array | None) -> bool:
        return members is not None and belongs_to_sets(labels, members, continuous)

    # Recordings that have a label of their own stay whole, with or without groups.
    recordings = separate_recordings(axes)
    groups = user_groups
    if recordings is not None and has_own_label(recordings):
        groups = recordings
        if user_groups is not None:
            groups = merged(user_groups, recordings)
    folds = make_folds(cv, labels, groups, continuous)

    in_order = sequences(axes, len(labels), user_groups, recordings)
    blocks = find_blocks(labels, in_order)
    has_drift = continuous and drifts(labels, in_order)

    # The largest sets of epochs that have a label of their own are the units.
    units = np.arange(len(labels))
    unit_name = "epochs"
    if user_groups is not None and groups is not None and has_own_label(groups):
        units = groups
        unit_name = "groups"
    elif recordings is not None and has_own_label(recordings):
        units = recordings
        unit_name = "recordings"
    elif groups is not None and blocks is not None and not are_split(blocks, folds):
        units = blocks
        unit_name = "blocks"
    elif groups is not None and has_drift and not are_split(groups, folds):
        units = groups
        unit_name = "groups"
    return Design(
        target, cv, folds, groups, recordings, blocks, has_drift, units, unit_name
    )
