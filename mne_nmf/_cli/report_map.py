"""The report's map over time and frequency, which must cost little."""

import math

import mne
import numpy as np

from .._evaluation.map import decode_map
from .._evaluation.map_result import DecodingMap
from .._runtime import collected_warnings

# A long recording is thinned out to about this many epochs.
_MAX_EPOCHS = 120
_MIN_EPOCHS_PER_CLASS = 10
# The epochs are cut into this many windows, so long ones need no more cells.
_N_WINDOWS = 4
_N_FOLDS = 3
_N_PERMUTATIONS = 499


def quick_map(files: list[mne.BaseEpochs], files_are_folds: bool) -> DecodingMap:
    """Map a sample of the epochs, in a few windows that do not overlap."""
    first = files[0]
    duration = first.tmax - first.tmin
    window = math.floor(100 * duration / _N_WINDOWS) / 100
    times = first.tmin + window * (np.arange(_N_WINDOWS) + 0.5)
    groups = np.arange(len(files)) if files_are_folds else None
    with collected_warnings():  # The comparison has given those about the sensors.
        return decode_map(
            _thinned_out(files),
            times=times,
            window=window,
            cv=_N_FOLDS,
            groups=groups,
            scoring="balanced_accuracy",
            n_permutations=_N_PERMUTATIONS,
        )


def _thinned_out(files: list[mne.BaseEpochs]) -> list[mne.BaseEpochs]:
    """Keep every so many epochs of each class, from the whole of every file."""
    all_codes = np.concatenate([epochs.events[:, 2] for epochs in files])
    codes, sizes = np.unique(all_codes, return_counts=True)
    wanted = max(_MAX_EPOCHS // len(codes), _MIN_EPOCHS_PER_CLASS)
    steps = np.ceil(sizes / wanted).astype(int)

    thinned = []
    for epochs in files:
        kept: list[int] = []
        for code, step in zip(codes, steps):
            kept.extend(np.flatnonzero(epochs.events[:, 2] == code)[::step])
        thinned.append(epochs[np.sort(kept)])
    return thinned


def describe_map(result: DecodingMap, n_epochs: int) -> str:
    """Write the caption of a map, for a recording of this many epochs."""
    caption = (
        "Held-out scores from the power of one band in one window, on folds of their "
        "own. Only outlined cells beat shuffled labels; the other colours may be luck."
    )
    n_used = sum(result.classes.values())
    if n_used < n_epochs:
        caption += (
            f" To save time it uses {n_used} of the {n_epochs} epochs; "
            "mne_nmf.decode_map can use them all."
        )
    return " ".join([caption, *result.confounds])
