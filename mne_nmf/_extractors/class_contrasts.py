"""What the plots of all extractors share: courses by class, and headings."""

from dataclasses import replace

import mne

from .._input.axes import Axes
from .._summaries import Courses, class_courses
from .._typing import Array
from .base import Observation


def courses_by_class(courses: Array, seen: Observation, axes: Axes) -> Courses:
    """Average (epochs, rows, times) within each class, or over all epochs."""
    if seen.labels is None:
        return class_courses(courses, None, replace(axes, events=None))
    averaged = class_courses(courses, seen.labels, axes)
    if len(averaged.names) == 1:  # There were too many classes to draw.
        return averaged
    return replace(averaged, names=seen.names)


def headed_maps(maps: Array, names: list[str], of_classes: bool) -> dict[str, Array]:
    """Give each output's maps their heading. Two classes need only one contrast."""
    if not of_classes:
        return dict(zip(names, maps))
    if len(names) == 2:
        return {f"{names[1]} − {names[0]}": maps[1]}
    return {f"{name} − others": values for name, values in zip(names, maps)}


def channel_title(info: mne.Info | None, row: int) -> str:
    """Name a channel beside a row of a figure."""
    if info is None:
        return f"channel {row}"
    return info["ch_names"][row]
