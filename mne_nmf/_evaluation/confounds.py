"""What to tell the user of a design: confounds, which are warnings, and plain notes."""

import numpy as np

from .._typing import Array
from .design import Design
from .folds import is_count
from .timeline import come_in_blocks
from .units import (
    all_have_one_label,
    are_split,
    commonest_labels,
    differs_between_sets,
    first_epochs,
)

# With two units in each of two classes, there are only three ways to pair them. The
# true one then often stands out by luck.
_MIN_UNITS_PER_CLASS = 3


def find_confounds(design: Design, n_permutations: int) -> list[str]:
    """Describe whatever could give a good score, or a small p, without any effect."""
    found = [
        _split_sets(design) or _few_units(design),
        _split_blocks(design) or _drift(design, n_permutations),
        _unseen_classes(design),
    ]
    return [message for message in found if message is not None]


def _what_is_decoded(design: Design) -> str:
    if design.target.is_continuous:
        return "values of y"
    return "classes"


def _split_sets(design: Design) -> str | None:
    """Find groups or recordings that give the label away, and that a fold splits."""
    labels = design.target.labels
    continuous = design.target.is_continuous
    decoded = _what_is_decoded(design)
    for name, members in [("recordings", design.recordings), ("groups", design.groups)]:
        if members is None or not are_split(members, design.folds):
            continue
        if not differs_between_sets(labels, members, continuous):
            continue
        if name == "groups":
            cure = "Leave cv out, or give a number of folds, to keep them whole."
        else:
            cure = "Hold whole recordings out: give them as groups, and leave cv out."
        if all_have_one_label(labels, members) and _fewest(design, members) < 2:
            cure = f"No folds can avoid that: it takes several {name} of each kind."
        return (
            f"The {decoded} follow the {name}, and the folds split them. A decoder can "
            f"score well by telling the {name} apart, so the scores are confounded and "
            f"say nothing of the {decoded}. {cure}"
        )
    return None


def _fewest(design: Design, members: Array) -> int:
    """Count the sets of epochs in which the rarest class occurs."""
    labels = design.target.labels
    if design.target.is_continuous:
        return int(members.max() + 1) // 2  # as for a low and a high half
    return min(len(np.unique(members[labels == one])) for one in np.unique(labels))


def _few_units(design: Design) -> str | None:
    if design.counts_epochs or _fewest(design, design.units) >= _MIN_UNITS_PER_CLASS:
        return None
    name = design.unit_name
    return (
        f"The {_what_is_decoded(design)} follow the {name}, of which there are only "
        f"{design.units.max() + 1}. With fewer than {_MIN_UNITS_PER_CLASS} of each "
        f"kind, they are confounded with chance differences between the {name}, and "
        f"even a perfect score shows nothing. It takes more {name}."
    )


def _split_blocks(design: Design) -> str | None:
    """Find blocks of time that are neither held out nor counted."""
    if design.blocks is None or not design.counts_epochs:
        return None
    return (
        f"The {_what_is_decoded(design)} come in {design.blocks.max() + 1} blocks of "
        "time, not in a random order. Neighbouring epochs resemble each other, so the "
        "scores are confounded with time, and intervals and p are too confident. Pass "
        "each epoch's block, run or person as groups, and leave cv out. If the epochs "
        "were only sorted by label, pass them in the order of their recording."
    )


def _drift(design: Design, n_permutations: int) -> str | None:
    if not design.has_drift or design.unit_name == "blocks":
        return None
    if design.counts_epochs:
        return (
            "y changes slowly from epoch to epoch, so the scores are confounded with "
            "anything else that drifts in time, and intervals and p are too confident. "
            "Pass each epoch's run or person as groups, and leave cv out."
        )
    if n_permutations > 0:
        return (
            "y changes slowly from epoch to epoch, and shuffled values do not. So p is "
            "too small. Go by the interval, which counts whole groups."
        )
    return None


def _unseen_classes(design: Design) -> str | None:
    """Find classes that some fold cannot learn, and refuse a fold of one class."""
    if design.target.is_continuous:
        return None
    labels = design.target.labels
    names = np.array(list(design.target.class_sizes))
    classes = np.unique(labels)
    for train, _ in design.folds:
        is_seen = np.isin(classes, labels[train])
        unseen = ", ".join(names[~is_seen])
        if is_seen.sum() < 2:
            raise ValueError(
                f"A fold has no training epochs of the class {unseen}, which leaves "
                "nothing to tell apart. Each class must occur in at least two groups, "
                "and in the training epochs of every fold; see groups and cv."
            )
        if unseen:
            return (
                f"A fold has no training epochs of the class {unseen}, and can never "
                "name it. Each class should occur in at least two groups."
            )
    return None


def describe_design(design: Design) -> list[str]:
    """Say what was counted, and what else a reader must know to judge the scores."""
    notes = []
    n_folds = len(design.folds)
    if is_count(design.cv) and design.cv != n_folds:
        notes.append(
            f"There are {n_folds} folds, not {design.cv}, so that each can hold whole "
            "groups of every kind."
        )
    if design.counts_epochs:
        return notes

    name = design.unit_name
    notes.append(
        f"The {_what_is_decoded(design)} follow the {name}, so intervals and p count "
        f"the {design.units.max() + 1} {name}, not the epochs. Anything else that "
        f"differs between these {name} can be what is decoded."
    )
    if design.target.is_continuous:
        return notes

    labels = design.target.labels
    if has_lopsided_folds(design):
        notes.append(
            "A test fold that lacks a class leaves its own class short in training, "
            "which pulls the scores down, even below chance. The default cv avoids it."
        )
    by_first_epoch = np.argsort(first_epochs(design.units))
    unit_labels = commonest_labels(labels, design.units)[by_first_epoch]
    if name != "blocks" and come_in_blocks([unit_labels]):
        notes.append(
            f"The {name} are listed class by class. If that is the order in which they "
            "were recorded, the classes are confounded with time."
        )
    return notes


def has_lopsided_folds(design: Design) -> bool:
    """Tell whether some test fold lacks a class."""
    if design.target.is_continuous:
        return False
    labels = design.target.labels
    n_classes = len(design.target.class_sizes)
    return any(len(np.unique(labels[test])) < n_classes for _, test in design.folds)
