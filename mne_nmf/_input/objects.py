"""The way back out of the gate: arrays and their axes as MNE objects."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import EpochsTFR, EpochsTFRArray

from .._typing import Array
from .axes import Axes


def _event_arguments(axes: Axes) -> dict[str, Any]:
    """Return the events and the like in a form that MNE's constructors accept."""
    if axes.events is None:
        return {}
    events = axes.events.copy()
    if len(np.unique(events[:, 0])) < len(events):
        # Epochs from several recordings can share a sample, which MNE refuses.
        events[:, 0] = np.arange(len(events))

    # MNE takes one name for each code, and none for a code that does not occur.
    name_of_code = {}
    for name, code in (axes.event_id or {}).items():
        if code in events[:, 2]:
            name_of_code[code] = name
    event_id = {name: code for code, name in name_of_code.items()}

    arguments: dict[str, Any] = {
        "events": events,
        "event_id": event_id or None,
        "metadata": axes.metadata,
    }
    if axes.selection is not None and len(set(axes.selection)) == len(events):
        arguments["selection"] = axes.selection.copy()
        arguments["drop_log"] = axes.drop_log
    return arguments


def to_epochs(courses: Array, axes: Axes) -> mne.EpochsArray:
    """Wrap (epochs, k, times) as epochs with one ``misc`` channel a component."""
    names = [f"NMF{index:03d}" for index in range(courses.shape[1])]
    info = mne.create_info(names, axes.sfreq or 1.0, "misc")
    epochs = mne.EpochsArray(courses, info, verbose="error", **_event_arguments(axes))
    if axes.times is not None:
        epochs.shift_time(float(axes.times[0]), relative=False)
    return epochs


def to_tfr(data: Array, axes: Axes) -> EpochsTFR:
    """Wrap (epochs, channels, freqs, times) as an ``EpochsTFR``."""
    if axes.info is None or axes.freqs is None or axes.times is None:
        raise ValueError(
            "A TFR can be rebuilt only after a fit on an EpochsTFR or on the output "
            "of a Spectrogram of Epochs. Use inverse_transform for other data."
        )
    events = _event_arguments(axes)
    with mne.use_log_level("error"):
        return EpochsTFRArray(axes.info.copy(), data, axes.times, axes.freqs, **events)
