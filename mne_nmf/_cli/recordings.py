"""The files on the command line, and the classes and the window to take from them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .events import Event, describe_events, find_events, matching_events
from .files import read_file
from .sensors import prepare_sensors

# Events have a common duration if the longest is at most this many times the shortest.
_SIMILAR_DURATION = 1.5


@dataclass(frozen=True)
class Recording:
    """An opened file."""

    name: str
    inst: Any  # Raw or Epochs
    events: list[Event]
    notes: list[str]  # what was done to its channels


def open_files(paths: list[Path], montage: str | None) -> list[Recording]:
    """Read the files, and place their electrodes."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError(
            "A file is given twice, and would be its own test. Give each once."
        )
    names = [path.name for path in paths]
    if len(set(names)) < len(names):  # only their folders tell the files apart
        names = [str(path) for path in paths]

    recordings = []
    for name, path in zip(names, paths):
        inst = read_file(path)
        notes = prepare_sensors(inst, montage)
        recordings.append(Recording(name, inst, find_events(inst), notes))
    return recordings


def all_events(recordings: list[Recording]) -> list[Event]:
    """List the events of all files."""
    events = []
    for recording in recordings:
        events += recording.events
    return events


def _are_epochs(recordings: list[Recording]) -> bool:
    """Tell whether all files are cut into epochs already."""
    return all(isinstance(one.inst, mne.BaseEpochs) for one in recordings)


def choose_classes(recordings: list[Recording], names: list[str] | None) -> list[str]:
    """Check the user's events. Without any, take all of epochs, or the only two."""
    events = all_events(recordings)
    if names is None:
        # As in the file, the classes are in the order of their codes.
        by_code = sorted(events, key=lambda event: (event.code or 0, event.name))
        names = [event.name for event in by_code if len(event.positions) > 0]
        if not _are_epochs(recordings) and len(set(names)) != 2:
            raise ValueError(
                "Name the classes with --events. The data has: "
                f"{describe_events(events)}."
            )
    for name in names:
        if not matching_events(name, events):
            raise ValueError(
                f"There is no event {name!r}. Choose from: {describe_events(events)}."
            )
    return list(dict.fromkeys(names))  # each name once, in the same order


def choose_window(
    recordings: list[Recording],
    class_names: list[str],
    tmin: float | None,
    tmax: float | None,
) -> tuple[float, float]:
    """Fill in the cue for a missing start, and the events' end for a missing end."""
    if _are_epochs(recordings):
        first_time = max(one.inst.tmin for one in recordings)
        last_time = min(one.inst.tmax for one in recordings)
        if tmin is None:
            tmin = first_time
            if first_time < 0 < last_time:
                tmin = 0.0
        if tmax is None:
            tmax = last_time
        return tmin, tmax

    if not tmin:
        tmin = 0.0
    if tmax is None:
        tmax = _common_duration(recordings, class_names)
    if not tmin < tmax < np.inf:
        raise ValueError(f"--tmin {tmin:g} must be before --tmax {tmax:g}.")
    return tmin, tmax


def _common_duration(recordings: list[Recording], class_names: list[str]) -> float:
    """Give the time that the events of all classes last, in seconds."""
    durations = []
    for recording in recordings:
        for name in class_names:
            for event in matching_events(name, recording.events):
                durations.append(event.duration)
    shortest = min(durations)
    # With unequal durations no window is safe. A long one would hold the end of the
    # shorter class's trials, and a decoder could tell the classes apart by that.
    if shortest == 0 or max(durations) > _SIMILAR_DURATION * shortest:
        raise ValueError(
            "Give the window with --tmin and --tmax, in seconds from each event; "
            "the events have no common duration. The data has: "
            f"{describe_events(all_events(recordings))}."
        )
    return shortest
