"""The way back out of the gate: arrays and their axes as MNE objects."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import EpochsTFR, EpochsTFRArray, RawTFR, RawTFRArray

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


def _sources_info(n_components: int, axes: Axes) -> mne.Info:
    """Make one ``misc`` channel for each component."""
    names = [f"NMF{index:03d}" for index in range(n_components)]
    return mne.create_info(names, axes.sfreq or 1.0, "misc")


def _bridge_gaps(courses: Array) -> Array:
    """Draw straight lines across the NaN of (components, times)."""
    frames = np.arange(courses.shape[1])
    known = np.flatnonzero(~np.isnan(courses[0]))
    return np.array([np.interp(frames, known, course[known]) for course in courses])


def to_raw(courses: Array, axes: Axes) -> mne.io.RawArray:
    """Wrap (1, k, times) as a ``Raw`` on the clock of its recording.

    Masked frames reach a little beyond the bad spans. NaN there would spread through
    MNE's filters, and zeros would look like a fall in power, so they are bridged.
    """
    assert axes.recording is not None and axes.times is not None
    info = _sources_info(courses.shape[1], axes)
    first_samp = round((axes.recording.first_time + axes.times[0]) * info["sfreq"])
    raw = mne.io.RawArray(_bridge_gaps(courses[0]), info, first_samp, verbose="error")
    recorded = axes.recording.annotations
    if recorded is None:
        return raw

    # New annotations count from the first sample. They name no channels, because the
    # sources have other ones.
    onsets = recorded.onset - raw.first_time
    annotations = mne.Annotations(onsets, recorded.duration, recorded.description)
    raw.set_meas_date(recorded.orig_time)
    return raw.set_annotations(annotations, emit_warning=False, verbose="error")


def to_epochs(courses: Array, axes: Axes) -> mne.EpochsArray:
    """Wrap (epochs, k, times) as epochs with one ``misc`` channel a component."""
    info = _sources_info(courses.shape[1], axes)
    epochs = mne.EpochsArray(courses, info, verbose="error", **_event_arguments(axes))
    if axes.times is not None:
        epochs.shift_time(float(axes.times[0]), relative=False)
    return epochs


def to_tfr(data: Array, axes: Axes) -> EpochsTFR | RawTFR:
    """Wrap (epochs, channels, freqs, times) as an ``EpochsTFR`` or a ``RawTFR``."""
    if axes.info is None or axes.freqs is None or axes.times is None:
        raise ValueError(
            "A TFR can be rebuilt only after a fit on an EpochsTFR or on the output "
            "of a Spectrogram of Epochs. Use inverse_transform for other data."
        )
    events = _event_arguments(axes)
    with mne.use_log_level("error"):
        if axes.recording is not None:
            return RawTFRArray(axes.info.copy(), data[0], axes.times, axes.freqs)
        return EpochsTFRArray(axes.info.copy(), data, axes.times, axes.freqs, **events)
