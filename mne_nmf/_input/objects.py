"""The way back out of the gate: arrays and their axes as MNE objects."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import EpochsTFR, EpochsTFRArray

from .._typing import Array
from .axes import Axes


def _event_arguments(axes: Axes) -> dict[str, Any]:
    if axes.events is None:
        return {}
    events = axes.events.copy()
    if len(np.unique(events[:, 0])) < len(events):  # joined from several recordings
        events[:, 0] = np.arange(len(events))
    names = {k: v for k, v in (axes.event_id or {}).items() if v in events[:, 2]}
    names = {name: code for code, name in {v: k for k, v in names.items()}.items()}
    arguments = {"events": events, "event_id": names or None, "metadata": axes.metadata}
    if axes.selection is not None and len(set(axes.selection)) == len(events):
        arguments |= {"selection": axes.selection.copy(), "drop_log": axes.drop_log}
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
