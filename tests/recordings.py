"""The real recordings that tests and benchmarks share, read from MNE_DATA."""

from pathlib import Path

import mne
import numpy as np
from mne.datasets import eegbci


def data_root():
    return Path(mne.get_config("MNE_DATA", "~/mne_data")).expanduser()


def physionet_run(subject, run):
    """Return one run as a ``Raw`` with positions. Never downloads."""
    folder = data_root() / "MNE-eegbci-data/files/eegmmidb/1.0.0" / f"S{subject:03d}"
    renamed = "colin27_1005" in mne.channels.get_builtin_montages()
    with mne.use_log_level("error"):
        raw = mne.io.read_raw_edf(
            folder / f"S{subject:03d}R{run:02d}.edf", preload=True
        )
        eegbci.standardize(raw)
        return raw.set_montage("colin27_1005" if renamed else "standard_1005")


def physionet(subject, runs=(4, 8, 12)):
    """Return epochs from -1 to 4 s and the run of each."""
    parts = []
    with mne.use_log_level("error"):
        for run in runs:
            raw = physionet_run(subject, run)
            events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
            names = {"left": 1, "right": 2} if run % 4 == 0 else {"fists": 1, "feet": 2}
            parts.append(mne.Epochs(raw, events, names, -1, 4, None, preload=True))
        epochs = mne.concatenate_epochs(parts)
    return epochs, np.repeat(runs, [len(part) for part in parts])


def set_2b(subject):
    """Return epochs of BCI Competition IV, set 2b, and the session of each.

    The file is a band-passed subset: X (600, 3, 500) in microvolts, y and session.
    """
    with np.load(data_root() / "bciiv2b" / f"subject{subject}.npz") as file:
        data, y, session = file["X"].astype(float), file["y"], file["session"]
    info = mne.create_info(["C3", "Cz", "C4"], 125.0, "eeg")
    events = np.column_stack([500 * np.arange(len(y)), 0 * y, y]).astype(int)
    return mne.EpochsArray(1e-6 * data, info, events, verbose="error"), session


def _prepared(name, subject, volts):
    """Read X (trials, channels, times), y, run or group, sfreq, tmin and ch_names."""
    with np.load(data_root() / name / f"subject{subject}.npz") as file:
        entry = dict(file)
    data, y = volts * entry["X"].astype(float), entry["y"].astype(int)
    info = mne.create_info(entry["ch_names"].tolist(), float(entry["sfreq"]), "eeg")
    events = np.column_stack([1000 * np.arange(len(y)), 0 * y, y])
    epochs = mne.EpochsArray(data, info, events, float(entry["tmin"]), verbose="error")
    return epochs, entry["run" if "run" in entry else "group"]


def ssvep(subject):
    """Return epochs at rest and at 13, 17 and 21 Hz (Kalunga et al.), and runs."""
    return _prepared("ssvep", subject, 1.0)


def p300(subject):
    """Return epochs of a visual oddball (Barachant), with 1 for a target, and runs."""
    return _prepared("p300", subject, 1e-6)


def cvep(subject):
    """Return epochs of 20 flicker codes (Thielen et al., 2021), and runs."""
    return _prepared("cvep", subject, 1.0)


def uci(subject):
    """Return epochs of picture matching (Begleiter), and 1 for alcoholism or else 0.

    The events are 0 for a first picture, 1 for a match and 2 for no match.
    """
    return _prepared("uci", subject, 1e-6)
