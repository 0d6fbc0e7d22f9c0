"""From the files on the command line to epochs, with an account of what was done."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._input.channels import listed, pick_channels
from .._typing import Array
from .events import Event, choose, find_events, listing, matching
from .files import read_file
from .sensors import prepare_sensors


@dataclass(frozen=True)
class Recording:
    """An opened file."""

    name: str
    inst: Any  # Raw or Epochs
    events: list[Event]
    notes: list[str]


@dataclass(frozen=True)
class Trials:
    """The chosen epochs of one file."""

    name: str
    epochs: mne.BaseEpochs
    notes: list[str]


def open_files(paths: list[Path], montage: str | None) -> list[Recording]:
    """Read the files, and place their electrodes."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError(
            "A file is given twice, and would be its own test. Give each once."
        )
    recordings, short = [], len({path.name for path in paths}) == len(paths)
    for path in paths:
        inst = read_file(path)
        notes = prepare_sensors(inst, montage)
        recordings.append(
            Recording(path.name if short else str(path), inst, find_events(inst), notes)
        )
    return recordings


def all_events(recordings: list[Recording]) -> list[Event]:
    """List the events of all files."""
    return [event for recording in recordings for event in recording.events]


def are_epochs(recordings: list[Recording]) -> bool:
    """Tell whether all files were cut already."""
    return all(isinstance(one.inst, mne.BaseEpochs) for one in recordings)


def settle_events(recordings: list[Recording], words: list[str] | None) -> list[str]:
    """Check the chosen events. Without any, take those of epochs, or the only two."""
    events = all_events(recordings)
    if words is None:
        # As in the file, the classes are in the order of their codes.
        words = [
            e.name
            for e in sorted(events, key=lambda e: (e.code or 0, e.name))
            if len(e.places)
        ]
        if not are_epochs(recordings) and len(set(words)) != 2:
            raise ValueError(
                f"Name the classes with --events. The data has: {listing(events)}."
            )
    for word in words:
        if not matching(word, events):
            raise ValueError(
                f"There is no event {word!r}. Choose from: {listing(events)}."
            )
    return list(dict.fromkeys(words))


def settle_window(
    recordings: list[Recording],
    words: list[str],
    tmin: float | None,
    tmax: float | None,
) -> tuple[float, float]:
    """Fill in the cue for a missing start, and the events' end for a missing end."""
    if are_epochs(recordings):
        first = max(one.inst.tmin for one in recordings)
        last = min(one.inst.tmax for one in recordings)
        start = 0.0 if first < 0 < last else first
        return start if tmin is None else tmin, last if tmax is None else tmax
    if tmax is None:
        lengths = [
            e.seconds
            for one in recordings
            for word in words
            for e in matching(word, one.events)
        ]
        # A class that lasts longer would be told by what follows the others.
        if not (tmax := min(lengths)) or max(lengths) > 1.5 * tmax:
            raise ValueError(
                "Give the window with --tmin and --tmax, in seconds from each event; "
                "the events have no common duration. The data has: "
                f"{listing(all_events(recordings))}."
            )
    if not (tmin or 0.0) < tmax < np.inf:
        raise ValueError(f"--tmin {tmin or 0:g} must be before --tmax {tmax:g}.")
    return tmin or 0.0, tmax


def cut_trials(
    recording: Recording, event_id: dict[str, int], window: tuple[float, float]
) -> Trials:
    """Cut a recording to the window, or choose from epochs; give events these codes."""
    inst, words = recording.inst, list(event_id)
    places, index = choose(words, recording.events)
    if not len(places):
        raise ValueError(
            f"{recording.name} has none of the events {listed(words)}. It has: "
            f"{listing(recording.events)}."
        )
    codes = np.array(list(event_id.values()))[index]
    present = {word: code for word, code in event_id.items() if code in codes}
    if isinstance(inst, mne.BaseEpochs):
        epochs = inst[places]
        epochs.events[:, 2], epochs.event_id = codes, present
    else:
        if window[1] - window[0] > inst.times[-1]:
            raise ValueError(
                f"The window is longer than {recording.name}, which lasts "
                f"{inst.times[-1]:g} s. Give --tmin and --tmax in seconds."
            )
        events = np.column_stack([places, 0 * places, codes])
        epochs = mne.Epochs(
            inst, events, present, *window, baseline=None, preload=True, verbose="error"
        )
    reasons = Counter(why[0] for why in epochs.drop_log if why and why[0] != "IGNORED")
    plain = {"NO_DATA": "outside the recording", "TOO_SHORT": "outside the recording"}
    dropped = ", ".join(f"{n} {plain.get(why, why)}" for why, n in reasons.items())
    if not len(epochs):
        raise ValueError(
            f"No epoch of {recording.name} is left; dropped: {dropped}. Check the "
            "window and the BAD_ spans."
        )
    sources = {e.source for word in words for e in matching(word, recording.events)}
    used = [epochs.ch_names[row] for row in pick_channels(epochs.info, None)]
    notes = [
        f"{len(epochs)} epochs from {' and '.join(sorted(sources))}, "
        f"{len(used)} channels at {epochs.info['sfreq']:g} Hz".replace(
            " from the epochs", ""
        ),
        *[f"Dropped epochs: {dropped}"] * bool(dropped),
        *recording.notes,
    ]
    if unused := [name for name in epochs.ch_names if name not in used]:
        notes.append(f"Left out as bad or not data: {listed(unused, 40)}")
    return Trials(recording.name, epochs, notes)


def account(trials: list[Trials]) -> list[str]:
    """Say what was done to each file, and once what was done to all."""
    shared = [
        note for note in trials[0].notes[1:] if all(note in one.notes for one in trials)
    ]
    own = [
        f"{one.name}: {'. '.join(n for n in one.notes if n not in shared)}."
        for one in trials
    ]
    return own + [f"{note}." for note in shared]


def onsets(recording: Recording, epochs: mne.BaseEpochs) -> Array:
    """Give each event's time in its recording, in seconds.

    Events count samples at the rate before any decimation, which MNE tells only by
    where an annotation falls.
    """
    if isinstance(recording.inst, mne.io.BaseRaw):
        return (epochs.events[:, 0] - recording.inst.first_samp) / epochs.info["sfreq"]
    probe = epochs.copy().pick([0])
    probe.set_annotations(mne.Annotations(0, 1e9, "all"), verbose="error")
    return -np.array([found[0][0] for found in probe.get_annotations_per_epoch()])
