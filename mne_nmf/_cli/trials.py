"""From an opened file to epochs, with notes on what was done."""

from collections import Counter
from dataclasses import dataclass

import mne
import numpy as np

from .._input.channels import listed, pick_channels
from .._typing import Array
from .events import describe_events, locate_trials, matching_events
from .recordings import Recording

# MNE's reasons for dropping an epoch, in the user's words.
_DROP_REASONS = {
    "NO_DATA": "outside the recording",
    "TOO_SHORT": "outside the recording",
}


@dataclass(frozen=True)
class Trials:
    """The chosen epochs of one file."""

    name: str
    epochs: mne.BaseEpochs
    notes: list[str]  # the first one counts the epochs and the channels


def cut_trials(
    recording: Recording, event_id: dict[str, int], window: tuple[float, float]
) -> Trials:
    """Cut a recording to the window, or choose from epochs; give events these codes."""
    class_names = list(event_id)
    positions, class_index = locate_trials(class_names, recording.events)
    if len(positions) == 0:
        raise ValueError(
            f"{recording.name} has none of the events {listed(class_names)}. It has: "
            f"{describe_events(recording.events)}."
        )
    codes = np.array(list(event_id.values()))[class_index]
    # MNE refuses an event_id that names a class which this file does not have.
    present = {name: code for name, code in event_id.items() if code in codes}

    if isinstance(recording.inst, mne.BaseEpochs):
        epochs = recording.inst[positions]
        epochs.events[:, 2] = codes
        epochs.event_id = present
    else:
        events = np.column_stack([positions, np.zeros_like(positions), codes])
        epochs = _cut_raw(recording, events, present, window)

    dropped = _describe_dropped(epochs)
    if len(epochs) == 0:
        raise ValueError(
            f"No epoch of {recording.name} is left; dropped: {dropped}. Check the "
            "window and the BAD_ spans."
        )
    notes = _write_notes(recording, class_names, epochs, dropped)
    return Trials(recording.name, epochs, notes)


def _cut_raw(
    recording: Recording,
    events: Array,
    event_id: dict[str, int],
    window: tuple[float, float],
) -> mne.Epochs:
    raw = recording.inst
    tmin, tmax = window
    if tmax - tmin > raw.times[-1]:
        raise ValueError(
            f"The window is longer than {recording.name}, which lasts "
            f"{raw.times[-1]:g} s. Give --tmin and --tmax in seconds."
        )
    return mne.Epochs(
        raw, events, event_id, tmin, tmax, baseline=None, preload=True, verbose="error"
    )


def _describe_dropped(epochs: mne.BaseEpochs) -> str:
    """Count the dropped epochs by their first reason; empty if there are none."""
    counts: Counter[str] = Counter()
    for reasons in epochs.drop_log:
        # "IGNORED" marks the events that were not asked for.
        if reasons and reasons[0] != "IGNORED":
            counts[reasons[0]] += 1
    return ", ".join(
        f"{count} {_DROP_REASONS.get(reason, reason)}"
        for reason, count in counts.items()
    )


def _write_notes(
    recording: Recording, class_names: list[str], epochs: mne.BaseEpochs, dropped: str
) -> list[str]:
    """Say where the epochs come from, and which epochs and channels are left out."""
    summary = f"{len(epochs)} epochs"
    if not isinstance(recording.inst, mne.BaseEpochs):
        sources = set()
        for name in class_names:
            for event in matching_events(name, recording.events):
                sources.add(event.source)
        summary += f" from {' and '.join(sorted(sources))}"
    used = [epochs.ch_names[pick] for pick in pick_channels(epochs.info, None)]
    summary += f", {len(used)} channels at {epochs.info['sfreq']:g} Hz"

    notes = [summary]
    if dropped:
        notes.append(f"Dropped epochs: {dropped}")
    notes += recording.notes
    unused = [name for name in epochs.ch_names if name not in used]
    if unused:
        notes.append(f"Left out as bad or not data: {listed(unused, 40)}")
    return notes


def describe_trials(files: list[Trials]) -> list[str]:
    """Give a line for each file, and then once the notes that all files share."""
    shared = []
    for note in files[0].notes[1:]:  # the counts stay with their file, even if equal
        if all(note in file.notes for file in files):
            shared.append(note)
    lines = []
    for file in files:
        own = [note for note in file.notes if note not in shared]
        lines.append(f"{file.name}: {'. '.join(own)}.")
    for note in shared:
        lines.append(f"{note}.")
    return lines


def onsets_in_seconds(recording: Recording, epochs: mne.BaseEpochs) -> Array:
    """Give the time of each epoch's event in its recording."""
    if isinstance(recording.inst, mne.io.BaseRaw):
        samples = epochs.events[:, 0] - recording.inst.first_samp
        return samples / epochs.info["sfreq"]

    # Events count samples at the rate before any decimation, and MNE does not make
    # that rate public. It does tell how long before each event an annotation starts,
    # so we add one that starts at 0 s and covers the whole recording.
    annotated = epochs.copy().pick([0])
    annotated.set_annotations(mne.Annotations(0, 1e9, "all"), verbose="error")
    onsets = []
    for annotations in annotated.get_annotations_per_epoch():
        start_from_event = annotations[0][0]
        onsets.append(-start_from_event)
    return np.array(onsets)
