"""Finding the epochs that belong together, so that an interval counts them once."""

import numpy as np
from scipy import stats

from .._typing import Array
from .axes import Axes

# Labels come in blocks if less than this share of random orders have as few runs.
_BLOCKS_PVALUE = 0.001
# Epochs have been shuffled if more than this share start before the one before them.
_SHUFFLED = 0.25
# Neighbouring epochs repeat each other if they correlate more than this. The means of
# windows that overlap by half correlate by 0.5.
_MIN_CORRELATION = 0.2
# The correlation must also be this many standard errors above zero.
_MIN_STANDARD_ERRORS = 3
# One long block of such epochs is cut into this many stretches.
_N_STRETCHES = 8


def independent_units(values: Array, labels: Array, axes: Axes) -> Array:
    """Give each epoch a number, which it shares with the epochs that it depends on.

    ``values`` has a row for each epoch. No unit holds more than one class.

    - Trials in random order are each their own unit.
    - If the labels come in blocks, a unit is a run of consecutive epochs of one class.
      Several windows from each trial also make such runs.
    - A class that is one single run cannot be compared with another run. Its epochs
      count singly, unless neighbours resemble each other: then it is cut into
      stretches.
    """
    n_epochs = len(labels)
    order = _time_order(axes, n_epochs)
    classes, class_index = np.unique(labels[order], return_inverse=True)
    if len(classes) == 1:
        runs = np.zeros(n_epochs, int)
    elif _come_in_blocks(class_index):
        runs = _number_runs(class_index, axes, order)
    else:
        return np.arange(n_epochs)

    units = np.empty(n_epochs, int)
    for index in range(len(classes)):
        in_class = class_index == index
        epochs = order[in_class]
        own_units = runs[in_class]
        if own_units[0] == own_units[-1]:
            own_units = _divide_run(values[epochs])
        # The offset keeps the numbers of different classes apart.
        units[epochs] = own_units + index * n_epochs
    return units


def _has_events(axes: Axes, n_epochs: int) -> bool:
    return axes.events is not None and len(axes.events) == n_epochs


def _recordings(axes: Axes, n_epochs: int) -> Array:
    """Give each epoch's place in the list of recordings."""
    if axes.items is None or len(axes.items) != n_epochs:
        return np.zeros(n_epochs, int)
    return axes.items


def _time_order(axes: Axes, n_epochs: int) -> Array:
    """Give the indices that undo a shuffle, as far as the events tell of one."""
    if _has_events(axes, n_epochs):
        onsets = np.asarray(axes.events)[:, 0]
        # A few steps back in time are no shuffle, but the starts of new recordings.
        n_steps_back = np.count_nonzero(np.diff(onsets) < 0)
        if n_steps_back > _SHUFFLED * n_epochs:
            return np.lexsort((onsets, _recordings(axes, n_epochs)))
    return np.arange(n_epochs)


def _come_in_blocks(class_index: Array) -> bool:
    """Tell whether there are too few runs for a random order (Wald and Wolfowitz)."""
    n = float(len(class_index))
    counts = np.bincount(class_index).astype(float)
    squares = np.sum(counts**2)
    cubes = np.sum(counts**3)

    # The mean and variance of the number of runs, over all orders of these labels.
    expected = n + 1 - squares / n
    numerator = squares * (squares + n * (n + 1)) - 2 * n * cubes - n**3
    variance = numerator / (n**2 * (n - 1))
    if variance <= 0:  # Every epoch has a class of its own.
        return False

    n_runs = 1 + np.count_nonzero(np.diff(class_index))
    # The half corrects for taking a count as a continuous variable.
    pvalue = stats.norm.cdf(n_runs + 0.5, expected, np.sqrt(variance))
    return bool(pvalue < _BLOCKS_PVALUE)


def _number_runs(class_index: Array, axes: Axes, order: Array) -> Array:
    """Give each epoch its run, which ends with the class or with the recording."""
    n_epochs = len(order)
    starts_run = np.diff(class_index) != 0
    starts_run |= np.diff(_recordings(axes, n_epochs)[order]) != 0
    if _has_events(axes, n_epochs):
        onsets = np.asarray(axes.events)[order, 0]
        starts_run |= np.diff(onsets) < 0
    return np.concatenate([[0], np.cumsum(starts_run)])


def _divide_run(values: Array) -> Array:
    """Divide one run into its epochs, or into stretches if they are correlated."""
    n_epochs = len(values)
    positions = np.arange(n_epochs)
    standard_error = 1 / np.sqrt(n_epochs)
    threshold = max(_MIN_CORRELATION, _MIN_STANDARD_ERRORS * standard_error)
    if _neighbour_correlation(values) > threshold:
        return positions * _N_STRETCHES // n_epochs
    return positions


def _neighbour_correlation(values: Array) -> float:
    """Correlate each epoch's level with the next one's, averaged over components."""
    # The mean over time shows an overlap, wherever in the epoch the shared part lies.
    levels = values.mean(axis=-1, dtype=float).reshape(len(values), -1)
    deviations = levels - levels.mean(axis=0)
    products = np.sum(deviations[1:] * deviations[:-1], axis=0)
    squares = np.sum(deviations**2, axis=0)
    varies = squares > 0
    if not varies.any():
        return 0.0
    return float(np.mean(products[varies] / squares[varies]))
