"""Finding the trials of a file, and the reason for each that gives no epoch."""

from dataclasses import dataclass

import numpy as np

from .._typing import Array
from .account import counted
from .classes import EventClass
from .events import Event, is_bad_span, is_break
from .opening import OpenFile
from .pauses import clock_time
from .windows import Window


@dataclass
class Trial:
    """One occurrence of a class."""

    class_name: str
    position: float  # as for a marker: seconds of data, or the number of an epoch
    onset: float
    dropped: str | None = None  # the reason, if it gives no epoch


def list_trials(
    file: OpenFile, classes: list[EventClass], window: Window
) -> list[Trial]:
    """Give the trials of all classes in the order of time."""
    class_of = {}
    for one in classes:
        class_of.update(dict.fromkeys(one.members, one.name))

    chosen = [event for event in file.events if event.name in class_of]
    trials = []
    for event in chosen:
        for marker in event.markers:
            trial = Trial(class_of[event.name], marker.position, marker.onset)
            trial.dropped = marker.lost
            if window.step and marker.duration > 0 and not marker.lost:
                trials += _fill_event(file, trial, marker.duration, window)
            else:
                trials.append(trial)
    _note_long_events(file, chosen, len(trials), window)
    return sorted(trials, key=lambda trial: np.nan_to_num(trial.position))


def _fill_event(
    file: OpenFile, first: Trial, duration: float, window: Window
) -> list[Trial]:
    """Give a trial for each window that ends within a long event."""
    one_sample = 1 / file.recording.inst.info["sfreq"]
    n_windows = int(np.floor((duration - window.tmax + one_sample) / window.step)) + 1
    if n_windows < 1:
        first.dropped = "shorter than the window"
        return [first]
    trials = []
    for number in range(n_windows):
        position = first.position + number * window.step
        onset = clock_time(file.recording, position)
        trials.append(Trial(first.class_name, position, onset))
    return trials


def _note_long_events(
    file: OpenFile, events: list[Event], n_trials: int, window: Window
) -> None:
    account = file.recording.account
    n_events = sum(len(event.markers) for event in events)
    shortest = min([event.duration for event in events], default=0.0)
    if window.step:
        account.note(
            f"Cut {counted(n_events, 'event')} into {counted(n_trials, 'window')}, one "
            f"every {window.step:g} s; --step 0 takes one of each"
        )
    elif shortest >= 2 * window.tmax > 0:
        account.note(
            f"The events last {shortest:.3g} s or more, and each gives one epoch; "
            "--step cuts several"
        )


def drop_coinciding(trials: list[Trial], samples: Array) -> None:
    """Keep one trial at each sample, and none if its class is in doubt."""
    trials_at: dict[int, list[Trial]] = {}
    for trial, sample in zip(trials, samples.tolist()):
        if trial.dropped is None:
            trials_at.setdefault(sample, []).append(trial)
    for together in trials_at.values():
        if len({trial.class_name for trial in together}) > 1:
            for trial in together:
                trial.dropped = "at the same time as another class"
        else:
            for trial in together[1:]:
                trial.dropped = "marked twice"


def drop_unusable(
    file: OpenFile,
    classes: list[EventClass],
    trials: list[Trial],
    starts: Array,
    n_times: int,
) -> None:
    """Drop the trials whose ``n_times`` samples from ``starts`` are not sound data."""
    raw = file.recording.inst
    sfreq = raw.info["sfreq"]
    stops = starts + n_times
    _drop(trials, (starts < 0) | (stops > raw.n_times), "outside the recording")

    members: set[str] = set()
    for one in classes:
        members |= one.members
    for event in file.events:
        if event.name in members or event.marks_trials:
            continue
        for marker in event.markers:
            first = marker.position * sfreq
            if is_break(event.name):
                # EEGLAB puts a break half a sample before the first one that follows.
                first = np.ceil(first - 0.25)
                _drop(trials, (starts < first) & (first < stops), "across a break")
            elif is_bad_span(event.name):
                # The rounding keeps a span that only touches a trial from dropping it.
                last = round(first + marker.duration * sfreq, 6)
                _drop(trials, (round(first, 6) < stops) & (last > starts), event.name)


def _drop(trials: list[Trial], is_hit: Array, reason: str) -> None:
    for index in np.flatnonzero(is_hit):
        if trials[index].dropped is None:
            trials[index].dropped = reason
