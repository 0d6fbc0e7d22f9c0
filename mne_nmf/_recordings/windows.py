"""Choosing the stretch of time that each epoch covers."""

from typing import NamedTuple

import numpy as np

from .account import UnreadableError
from .classes import EventClass, what_there_is
from .events import Event
from .opening import OpenFile
from .settings import Settings

# Events have a common duration if the longest is at most this many times the shortest.
_SIMILAR_DURATION = 1.5
# An event of this many seconds is a state, such as a sleep stage, and not a trial.
_SHORTEST_STATE = 30.0


class Window(NamedTuple):
    """The times of an epoch, in seconds from its event."""

    tmin: float
    tmax: float
    step: float = 0.0  # between the epochs of one long event; 0 gives one for each


def choose_window(
    files: list[OpenFile], classes: list[EventClass], settings: Settings
) -> Window:
    """Fill in the cue for a missing start, and the events' end for a missing end."""
    tmin = settings.tmin
    tmax = settings.tmax
    if all(file.recording.is_epochs for file in files):
        if settings.step:
            raise UnreadableError("The files are epochs already, so leave out --step.")
        first_time = max(file.recording.inst.tmin for file in files)
        last_time = min(file.recording.inst.tmax for file in files)
        if tmin is None:
            tmin = first_time
            if first_time < 0 < last_time:
                tmin = 0.0
        if tmax is None:
            tmax = last_time
        return Window(tmin, tmax)

    if not tmin:
        tmin = 0.0
    if tmax is None:
        tmax = _common_duration(files, classes)
    if not -np.inf < tmin < tmax < np.inf:
        raise UnreadableError(f"--tmin {tmin:g} must be before --tmax {tmax:g}.")
    step = settings.step
    if step is None:
        step = default_step(files, classes, tmin, tmax)
    return Window(tmin, tmax, step)


def default_step(
    files: list[OpenFile], classes: list[EventClass], tmin: float, tmax: float
) -> float:
    """Fill states with one epoch after another, and give each trial one epoch."""
    longest = 0.0
    for event in _events_of(files, classes):
        if event.duration == 0:
            return 0.0  # this class marks instants
        longest = max(longest, *[marker.duration for marker in event.markers])
    if tmin >= 0 and longest >= _SHORTEST_STATE and longest >= 2 * tmax:
        return tmax
    return 0.0


def _events_of(files: list[OpenFile], classes: list[EventClass]) -> list[Event]:
    events = []
    for file in files:
        for one in classes:
            events += one.events_in(file)
    return events


def _common_duration(files: list[OpenFile], classes: list[EventClass]) -> float:
    """Give the time that the events of all classes last, in seconds."""
    durations = [event.duration for event in _events_of(files, classes)]
    shortest = min(durations)
    # With unequal durations no window is safe. A long one would hold the end of the
    # shorter class's trials, and a decoder could tell the classes apart by that.
    if shortest == 0 or max(durations) > _SIMILAR_DURATION * shortest:
        raise UnreadableError(
            "Give the window with --tmin and --tmax, in seconds from each event; "
            f"the events have no common duration. {what_there_is(files)}"
        )
    return shortest
