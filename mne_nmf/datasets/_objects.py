"""Building MNE objects with standard electrode positions."""

import mne
import numpy as np

from .._typing import Array


def eeg_info(names: list[str], sfreq: float) -> mne.Info:
    """Describe EEG channels at their 10-05 positions."""
    # Newer releases of MNE have renamed this montage.
    montage = "colin27_1005"
    if montage not in mne.channels.get_builtin_montages():
        montage = "standard_1005"
    info = mne.create_info(names, sfreq, "eeg")
    return info.set_montage(montage)


def make_events(labels: Array, spacing: int) -> Array:
    """Give each label an event, ``spacing`` samples apart."""
    onsets = spacing * np.arange(len(labels))
    return np.column_stack([onsets, np.zeros_like(onsets), labels])


def make_epochs(
    data: Array, info: mne.Info, labels: Array, tmin: float, event_id: dict[str, int]
) -> mne.EpochsArray:
    """Wrap (epochs, channels, times) with its labels."""
    events = make_events(labels, data.shape[-1])
    return mne.EpochsArray(
        data, info, events, tmin, event_id, on_missing="ignore", verbose="error"
    )
