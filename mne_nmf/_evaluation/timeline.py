"""How the labels were laid out in time: in which recordings, and whether in blocks."""

import numpy as np
from scipy import stats

from .._input.axes import Axes
from .._typing import Array
from .units import FALSE_ALARM_RATE, log_arrangements, numbered

# Labels come in blocks if they change less than this share as often as in a random
# order, or if less than this share as many epochs differ from both their neighbours.
_FEW_CHANGES = 0.7
_FEW_LONE_EPOCHS = 0.2
# A continuous target drifts if neighbouring epochs correlate by more than this.
_DRIFT = 0.3
# Epochs have been shuffled if more than this share of them precede the one before.
_SHUFFLED = 0.25


def separate_recordings(axes: Axes) -> Array | None:
    """Give each epoch's item of a list, unless the items are parts of one recording.

    The parts of ``[epochs["left"], epochs["right"]]`` alternate in time, and MNE's
    ``selection`` still tells in which order their epochs were recorded.
    """
    if axes.items is None or axes.selection is None or axes.events is None:
        return axes.items
    order = np.argsort(axes.selection)
    selected_once = np.all(np.diff(axes.selection[order]) > 0)
    on_one_clock = np.all(np.diff(axes.events[order, 0]) >= 0)
    n_switches = np.count_nonzero(np.diff(axes.items[order]))
    alternate = n_switches > axes.items.max()
    if selected_once and on_one_clock and alternate:
        return None
    return axes.items


def sequences(axes: Axes, n_epochs: int, *partitions: Array | None) -> list[Array]:
    """List the epochs of each group and recording, in the order of their recording."""
    known = [members for members in partitions if members is not None]
    stretch = numbered(np.zeros(n_epochs, int), *known)
    result = []
    for number in range(stretch.max() + 1):
        rows = np.flatnonzero(stretch == number)
        if axes.selection is not None:
            if len(np.unique(axes.selection[rows])) == len(rows):
                rows = rows[np.argsort(axes.selection[rows])]
        if axes.events is not None:
            onsets = axes.events[rows, 0]
            # A few steps back in time are only the starts of further recordings.
            if np.sum(np.diff(onsets) < 0) > _SHUFFLED * len(rows):
                rows = rows[np.argsort(onsets, kind="stable")]
        result.append(rows)
    return result


def find_blocks(labels: Array, in_order: list[Array]) -> Array | None:
    """Give each epoch its block of equal labels; None if the order may be random."""
    if not come_in_blocks([labels[rows] for rows in in_order]):
        return None
    blocks = np.empty(len(labels), int)
    n_blocks = 0
    for rows in in_order:
        changes = labels[rows[1:]] != labels[rows[:-1]]
        blocks[rows] = n_blocks + np.concatenate([[0], np.cumsum(changes)])
        n_blocks += 1 + changes.sum()
    return blocks


def come_in_blocks(label_sequences: list[Array]) -> bool:
    """Tell whether equal labels follow each other far more than in a random order."""
    if _blocks_have_one_length(label_sequences):
        return True
    changes = []
    expected_changes = 0.0
    lone = []
    expected_lone = 0.0
    for labels in label_sequences:
        n_epochs = len(labels)
        _, counts = np.unique(labels, return_counts=True)
        if len(counts) == 1:
            continue
        changed = labels[1:] != labels[:-1]
        changes.extend(changed)
        others = n_epochs - counts  # for each class, the epochs of other classes
        expected_changes += np.sum(counts * others) / n_epochs
        # Short blocks, as in AABBAABB, change often enough but leave no epoch alone.
        lone.extend(changed[1:] & changed[:-1])
        expected_lone += np.sum(counts * others * (others - 1)) / (
            n_epochs**2 - n_epochs
        )

    if _far_too_few(changes, expected_changes, _FEW_CHANGES, FALSE_ALARM_RATE):
        return True
    # Lone epochs come in clusters, so their count strays more than a binomial one.
    return _far_too_few(lone, expected_lone, _FEW_LONE_EPOCHS, FALSE_ALARM_RATE / 10)


def _blocks_have_one_length(label_sequences: list[Array]) -> bool:
    """Tell whether the labels change only at every n-th epoch, and not by luck.

    That gives away blocks which are too few, and too short, to show in the counts.
    """
    log_probability = 0.0
    for labels in label_sequences:
        starts = 1 + np.flatnonzero(labels[1:] != labels[:-1])
        length = np.gcd.reduce([*starts, len(labels)])
        if length == 1:
            return False
        # Of all orders of these epochs, this share would have such blocks.
        one_set = np.zeros(len(labels), int)
        log_probability += log_arrangements(labels[::length], one_set[::length])
        log_probability -= log_arrangements(labels, one_set)
    return bool(log_probability < np.log(FALSE_ALARM_RATE))


def _far_too_few(
    happened: list[bool], expected: float, share: float, false_alarm_rate: float
) -> bool:
    """Tell whether a count is below this share of the expected one, and not by luck."""
    count = sum(happened)
    if count >= share * expected:
        return False
    probability = min(expected / len(happened), 1.0)
    return bool(stats.binom.cdf(count, len(happened), probability) < false_alarm_rate)


def drifts(values: Array, in_order: list[Array]) -> bool:
    """Tell whether a continuous target is much alike in neighbouring epochs."""
    products = 0.0
    squares = 0.0
    for rows in in_order:
        if np.ptp(values[rows]) == 0:
            continue
        centred = values[rows] - values[rows].mean()
        products += centred[1:] @ centred[:-1]
        squares += centred @ centred
    if squares == 0:
        return False
    # In a random order, the correlation has a standard error of about 1 / sqrt(n).
    by_luck = stats.norm.isf(FALSE_ALARM_RATE) / np.sqrt(len(values))
    return bool(products / squares > max(_DRIFT, by_luck))
