"""Finding the events of a file, and the ones that the user means."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._input.channels import listed
from .._typing import Array

# Annotations that start like this mark bad spans and breaks, not trials.
_NOT_AN_EVENT = re.compile(r"(bad|edge|boundary|new segment/)", re.IGNORECASE)
# The upper bits of BioSemi's Status channel tell of the amplifier, not of triggers.
_BIOSEMI_TRIGGER_BITS = 2**16 - 1


@dataclass(frozen=True)
class Event:
    """All occurrences of one kind of event."""

    name: str
    code: int | None
    positions: Array  # samples of a recording, or the numbers of epochs
    duration: float = 0.0  # the usual one in seconds, if the file gives any
    source: str = "the epochs"

    def __str__(self) -> str:
        details = str(len(self.positions))
        if self.code is not None and str(self.code) != self.name:
            details = f"code {self.code}, {details}"
        if self.duration:
            details += f" of {self.duration:.3g} s"
        return f"{self.name} ({details})"


def find_events(inst: Any) -> list[Event]:
    """List the events of epochs, or of annotations and the stimulus channel."""
    if isinstance(inst, mne.BaseEpochs):
        return _events_of_epochs(inst)
    events = _events_of_annotations(inst)
    if "stim" in inst.get_channel_types():
        for trigger in _events_of_stimulus_channel(inst):
            # Some formats store each trigger as an annotation too.
            if not any(_are_the_same(trigger, event) for event in events):
                events.append(trigger)
    return events


def _events_of_epochs(epochs: mne.BaseEpochs) -> list[Event]:
    codes = epochs.events[:, 2]
    return [
        Event(name, code, np.flatnonzero(codes == code))
        for name, code in epochs.event_id.items()
    ]


def _events_of_annotations(raw: mne.io.BaseRaw) -> list[Event]:
    annotations = raw.annotations
    events = []
    for name in sorted({str(text) for text in annotations.description}):
        if _NOT_AN_EVENT.match(name):
            continue
        found, _ = mne.events_from_annotations(
            raw, {name: 1}, regexp=None, verbose="error"
        )
        samples = np.unique(found[:, 0])

        # Three quarters of the trials last this long, so a few cut ones do not count.
        durations = annotations.duration[annotations.description == name]
        duration = float(np.quantile(durations, 0.25, method="lower"))
        if duration <= 2 / raw.info["sfreq"]:
            duration = 0.0  # some formats give an instant the length of one sample
        events.append(Event(name, None, samples, duration, "annotations"))
    return events


def _events_of_stimulus_channel(raw: mne.io.BaseRaw) -> list[Event]:
    mask = None
    if "Status" in raw.ch_names:
        mask = _BIOSEMI_TRIGGER_BITS
    triggers = mne.find_events(
        raw, shortest_event=1, mask=mask, initial_event=True, verbose="error"
    )
    events = []
    for code in np.unique(triggers[:, 2]).tolist():
        samples = triggers[triggers[:, 2] == code, 0]
        events.append(Event(str(code), code, samples, source="the stimulus channel"))
    return events


def _are_the_same(first: Event, second: Event) -> bool:
    same_positions = np.array_equal(first.positions, second.positions)
    return first.name == second.name and same_positions


def matching_events(word: str, events: list[Event]) -> list[Event]:
    """Find what a word of ``--events`` means: a name, or else a tag, or else a code."""
    for event in events:
        if event.name == word:
            return [event]

    tagged = [event for event in events if _tags(word).issubset(_tags(event.name))]
    if tagged:
        return tagged

    coded = []
    for event in events:
        # BrainVision's marker for the code 1 is named "Stimulus/S  1".
        is_marker = event.name.replace(" ", "") == f"Stimulus/S{word}"
        if word == str(event.code) or is_marker:
            coded.append(event)
    return coded


def _tags(name: str) -> set[str]:
    """Split a name such as ``left/fast`` into its tags, as MNE does."""
    return set(name.replace(" ", "").split("/"))


def describe_events(events: Iterable[Event]) -> str:
    """List each kind of event with its count, over all files."""
    merged: dict[str, Event] = {}
    for event in events:
        if event.name in merged:
            earlier = merged[event.name]
            positions = np.concatenate([earlier.positions, event.positions])
            merged[event.name] = replace(earlier, positions=positions)
        else:
            merged[event.name] = event
    if not merged:
        return "no events"
    return listed([str(event) for event in merged.values()], 40)


def locate_trials(class_names: list[str], events: list[Event]) -> tuple[Array, Array]:
    """Return each trial's position, rising, and the index of its class."""
    class_at: dict[int, int] = {}
    for index, name in enumerate(class_names):
        for event in matching_events(name, events):
            for position in event.positions.tolist():
                if position in class_at and class_at[position] != index:
                    other = class_names[class_at[position]]
                    raise ValueError(
                        f"{other!r} and {name!r} share epochs. Choose events that do "
                        "not overlap."
                    )
                class_at[position] = index
    positions = sorted(class_at)
    class_index = [class_at[position] for position in positions]
    return np.array(positions, int), np.array(class_index, int)
