"""Opening files: the signals, the tables, the events and the electrodes of each."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .account import Account, UnreadableError, printable
from .bids import is_bids_recording
from .bids_tables import apply_tables
from .events import Event, describe_events, group_markers, samples_of
from .formats import read_file
from .markers import name_epochs_by_column
from .montages import set_positions
from .recording import Recording
from .sensors import find_other_signals
from .settings import Settings
from .triggers import read_triggers

# MNE splits a large file into a_raw.fif and a_raw-1.fif, or split-01 and split-02.
_PART_NUMBER = re.compile(r"-\d+(?=\.fif)|_split-\d+")


@dataclass(frozen=True)
class OpenFile:
    """A recording, with its events sorted by kind."""

    recording: Recording
    events: list[Event]


def open_files(paths: list[Path], settings: Settings) -> list[OpenFile]:
    """Read the headers and the events; most formats leave their samples on disk."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise UnreadableError(
            "A file is given twice, and would be its own test. Give each once."
        )
    names = [printable(path.name) for path in paths]
    if len(set(names)) < len(names):  # only their folders tell the files apart
        names = [printable(path) for path in paths]

    recording_of = {}
    for name, path in zip(names, paths):
        recording_of[path] = read_file(path, Account(name), settings)
    recording_of = _without_later_parts(recording_of)

    files = []
    for path, recording in recording_of.items():
        if is_bids_recording(path):
            apply_tables(path, recording, settings)
        files.append(prepare(recording, settings))
    return files


def prepare(recording: Recording, settings: Settings) -> OpenFile:
    """Find the events of a recording, and the types and positions of its channels."""
    find_other_signals(recording)
    events = _find_events(recording, settings)
    set_positions(recording, settings.montage)
    return OpenFile(recording, events)


def _without_later_parts(recording_of: dict[Path, Recording]) -> dict[Path, Recording]:
    """Leave out the parts of a split file that MNE has read with its first part."""
    kept = {}
    for path, recording in recording_of.items():
        wholes = []
        for other_path, other in recording_of.items():
            if other is not recording and _is_part(path, recording, other_path, other):
                wholes.append(other)
        for whole in wholes:
            whole.account.note(f"{recording.name} is a part of it, and was read once")
        if not wholes:
            kept[path] = recording
    return kept


def _is_part(path: Path, part: Recording, whole_path: Path, whole: Recording) -> bool:
    if not part.is_epochs or not whole.is_epochs:
        return path.resolve() in [file.resolve() for file in whole.files]
    # Epochs do not list their parts. The later parts hold the last of the epochs.
    names = {_PART_NUMBER.sub("", str(one.absolute())) for one in (path, whole_path)}
    n_epochs = len(part.inst)
    if len(names) > 1 or n_epochs >= len(whole.inst):
        return False
    last_epochs = whole.inst.get_data(copy=False)[-n_epochs:]
    return np.array_equal(part.inst.get_data(copy=False), last_epochs)


def _find_events(recording: Recording, settings: Settings) -> list[Event]:
    """List the events of the markers and of the stimulus channels."""
    if settings.stim and recording.is_epochs:
        raise UnreadableError(
            f"{recording.name} is cut into epochs already, so leave out --stim."
        )
    if settings.event_column and recording.is_epochs:
        name_epochs_by_column(recording, settings.event_column)
    elif settings.event_column and not recording.has_event_table:
        raise UnreadableError(
            f"{recording.name} has no events.tsv, so leave out --event-column."
        )

    sfreq = recording.inst.info["sfreq"]
    events = group_markers(recording.markers, recording.marker_source, sfreq)
    if recording.is_epochs:
        return events
    has_events = any(event.marks_trials for event in events)
    triggers = read_triggers(recording, settings.stim, has_events)
    if settings.stim and not set(settings.stim) & set(recording.streams):
        return _with_triggers_only(recording, events, triggers)
    return _with_triggers(recording, events, triggers)


def _with_triggers_only(
    recording: Recording, events: list[Event], triggers: list[Event]
) -> list[Event]:
    """Take the events of ``--stim``. Bad spans and breaks count all the same."""
    ignored = [event for event in events if event.marks_trials]
    if ignored:
        recording.account.note(
            f"Left out for --stim, from {recording.marker_source}: "
            f"{describe_events(ignored)}"
        )
    return [event for event in events if not event.marks_trials] + triggers


def _with_triggers(
    recording: Recording, events: list[Event], triggers: list[Event]
) -> list[Event]:
    """Add the triggers, but not those that the file stores as annotations too."""
    sfreq = recording.inst.info["sfreq"]
    events = list(events)
    index_at = {}
    words = set()
    for index, event in enumerate(events):
        if event.marks_trials:
            index_at[samples_of(event, sfreq)] = index
            words.update([event.name, *event.aliases])

    overruled = []
    for trigger in triggers:
        twin = index_at.get(samples_of(trigger, sfreq))
        if twin is not None:
            aliases = events[twin].aliases | trigger.aliases | {trigger.name}
            events[twin] = replace(events[twin], aliases=aliases)
        elif trigger.name in words:
            overruled.append(trigger)
        else:
            events.append(trigger)
    if overruled:
        recording.account.note(
            f"Left out the triggers {describe_events(overruled)}, since the same codes "
            f"have other times in {recording.marker_source}; --stim takes the triggers"
        )
    return events
