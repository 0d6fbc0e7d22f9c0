"""FieldTrip's data structure, in a file of MATLAB."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from .account import Account, UnreadableError
from .markers import recording_of_epochs, recording_of_raw
from .recording import Recording


def read_fieldtrip(path: Path, account: Account) -> Recording:
    """Open epochs or a continuous recording, under any name of the variable."""
    variable, structure = _find_structure(path, account)
    has_one_trial = np.ndim(structure["time"][0]) == 0
    has_sensors = "elec" in structure or "grad" in structure
    # MNE's epochs are merely numbered. This field has each trial's first sample.
    sample_info = np.asarray(structure.get("sampleinfo", []), float)
    del structure

    if not has_sensors:
        account.note("The file does not give the types or positions of its channels")
    with account.listening():
        if has_one_trial:
            raw = mne.io.read_raw_fieldtrip(path, None, variable)
            return recording_of_raw(raw, account)
        epochs = mne.read_epochs_fieldtrip(path, None, variable)

    onsets = np.full(len(epochs), np.nan)
    if sample_info.shape == (len(epochs), 2):
        sfreq = epochs.info["sfreq"]
        first_samples, last_samples = sample_info.T
        # After resampling, the field may still count the samples of the old rate.
        if np.all(last_samples - first_samples + 1 == len(epochs.times)):
            # MATLAB counts from 1.
            onsets = (first_samples - 1) / sfreq - epochs.tmin
    return recording_of_epochs(epochs, account, onsets)


def _find_structure(path: Path, account: Account) -> tuple[str, dict[str, Any]]:
    try:
        from pymatreader import read_mat
    except ImportError:
        raise ImportError(
            "FieldTrip files need pymatreader: pip install pymatreader"
        ) from None

    variables = read_mat(path, ignore_fields=["previous"])
    # "data" is the name that FieldTrip's manual uses, so it is tried first.
    for name in ["data", *variables]:
        value = variables.get(name)
        if isinstance(value, dict) and {"trial", "time", "label"} <= set(value):
            return name, value
    raise UnreadableError(
        f"{account.name} is a MATLAB file without a FieldTrip structure, and there is "
        "no reader for other layouts. Make an mne.EpochsArray of its numbers, and save "
        "that as a FIF file."
    )
