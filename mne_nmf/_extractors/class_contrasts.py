"""What the plots of all extractors share: courses by class, and headings."""

from collections.abc import Callable
from dataclasses import replace

import mne
import numpy as np

from .._input.axes import Axes
from .._input.labels import column_if_named, is_continuous
from .._summaries import Courses, class_courses
from .._typing import Array, Labels
from .base import Observation

# It takes (epochs, rows, points) with their axes, and gives the mean of each class.
Averaging = Callable[[Array, Axes], Courses]


def by_class(seen: Observation) -> Averaging:
    """Average within each class of the fit, or within each half of its target."""

    def average(courses: Array, axes: Axes) -> Courses:
        if seen.targets is not None:
            return _courses_by_halves(courses, seen.targets[:, 0], axes)
        if seen.labels is None:
            return class_courses(courses, None, replace(axes, events=None))
        averaged = class_courses(courses, seen.labels, axes)
        if len(averaged.names) == 1:  # There were too many classes to draw.
            return averaged
        return replace(averaged, names=seen.names)

    return average


def by_label(y: Labels) -> Averaging:
    """Do the same for the labels or the continuous target that a plot was given."""

    def average(courses: Array, axes: Axes) -> Courses:
        if y is not None:
            values = np.asarray(column_if_named(y, axes, "y"))
            if is_continuous(values) and len(values) == len(courses):
                first_target = values.reshape(len(values), -1)[:, 0]
                return _courses_by_halves(courses, first_target, axes)
        return class_courses(courses, y, axes)

    return average


def _courses_by_halves(courses: Array, target: Array, axes: Axes) -> Courses:
    """Average the epochs with a low target, and those with a high one."""
    is_high = target > np.median(target)
    if not is_high.any():  # Half of the epochs or more share the highest value.
        is_high = target == target.max()
    averaged = class_courses(courses, is_high.astype(int), axes)
    if len(averaged.names) == 1:
        return replace(averaged, names=["All epochs"])
    return replace(averaged, names=["low target", "high target"])


def headed_maps(maps: Array, names: list[str], of_classes: bool) -> dict[str, Array]:
    """Give each output's maps their heading. Two classes need only one contrast."""
    if not of_classes:
        return dict(zip(names, maps))
    if len(names) == 2:
        return {f"{names[1]} − {names[0]}": maps[1]}
    return {f"{name} − others": values for name, values in zip(names, maps)}


def pattern_maps(patterns: Array, scale: Array) -> dict[str, Array]:
    """Bring (rows, channels) patterns to a peak of +1, with all channel types alike.

    The size and the sign of a filter are arbitrary, and so are those of its pattern.
    """
    scaled = patterns / scale.ravel()
    peaks = np.take_along_axis(scaled, np.abs(scaled).argmax(axis=1)[:, None], axis=1)
    return {"Pattern": scaled / np.where(peaks == 0, 1, peaks)}


def channel_title(info: mne.Info | None, row: int) -> str:
    """Name a channel beside a row of a figure."""
    if info is None:
        return f"channel {row}"
    return info["ch_names"][row]
