"""The markers that MNE's objects hold: annotations, or the events of epochs."""

from dataclasses import replace

import mne
import numpy as np

from .._channels import listed
from .._typing import Array
from .account import Account
from .recording import Marker, Recording


def recording_of_raw(raw: mne.io.BaseRaw, account: Account) -> Recording:
    """Wrap a continuous recording, with its annotations as the markers."""
    annotations = raw.annotations
    durations = np.nan_to_num(annotations.duration)
    markers = []
    for name, onset, duration in zip(
        annotations.description.tolist(), annotations.onset.tolist(), durations.tolist()
    ):
        # MNE counts onsets from the start of the acquisition, even after a crop.
        markers.append(Marker(name, onset - raw.first_time, onset, duration))
    if raw.first_samp > 0:
        markers = _mark_cropped_events(markers, raw.info["sfreq"])
    return Recording(raw, account, markers, clock_start=raw.first_time)


def _mark_cropped_events(markers: list[Marker], sfreq: float) -> list[Marker]:
    """Find the events whose start was cropped away.

    MNE moves such an event to the first sample and shortens it, so that it looks like
    a trial that starts there.
    """
    one_sample = 1 / sfreq
    checked = []
    for marker in markers:
        if marker.position < one_sample / 2:
            durations = [one.duration for one in markers if one.name == marker.name]
            if marker.duration < 0.9 * np.median(durations) - one_sample:
                marker = replace(marker, lost="begun before the recording")
        checked.append(marker)
    return checked


def recording_of_epochs(
    epochs: mne.BaseEpochs, account: Account, onsets: Array | None = None
) -> Recording:
    """Wrap epochs, with one marker for each. None takes onsets from their events."""
    if onsets is None:
        onsets = _onsets_of_epochs(epochs)
    markers = []
    for name, code in epochs.event_id.items():
        for number in np.flatnonzero(epochs.events[:, 2] == code).tolist():
            markers.append(Marker(name, number, onsets[number], value=str(code)))
    return Recording(epochs, account, markers, "the epochs")


def _onsets_of_epochs(epochs: mne.BaseEpochs) -> Array:
    """Give the time of each epoch's event in its recording."""
    samples = epochs.events[:, 0]
    if len(samples) == 0 or np.median(np.diff(samples, prepend=samples[0] - 1)) == 1:
        # Epochs that were made from an array are merely numbered.
        return np.full(len(samples), np.nan)

    # Events count samples at the rate before any decimation, and MNE does not make
    # that rate public. It does tell how long before each event an annotation starts,
    # so we add one that starts at 0 s and covers the whole recording.
    annotated = epochs.copy().pick([0], verbose="error")
    annotated.set_annotations(mne.Annotations(0, 1e9, "all"), verbose="error")
    onsets = np.full(len(samples), np.nan)
    for number, annotations in enumerate(annotated.get_annotations_per_epoch()):
        for start_from_event, *_ in annotations:
            onsets[number] = -start_from_event
    return onsets


def name_epochs_by_column(recording: Recording, column: str) -> None:
    """Take the name of each epoch from a column of its metadata."""
    metadata = recording.inst.metadata
    columns = {}
    if metadata is not None:
        columns = {str(name): metadata[name] for name in metadata.columns}
    if column not in columns:
        raise ValueError(
            f"The epochs of {recording.name} have no metadata column {column!r}. "
            f"Choose --event-column from: {listed(list(columns), 40) or 'none'}."
        )

    marker_of_epoch = {int(marker.position): marker for marker in recording.markers}
    is_missing = columns[column].isna().tolist()
    recording.markers = []
    for number, marker in marker_of_epoch.items():
        cell = columns[column].iloc[number]
        if is_missing[number]:
            cell = "n/a"
        elif isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        recording.markers.append(replace(marker, name=str(cell), value=None))
