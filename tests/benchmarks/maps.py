"""decode_map: its scores and time beside a CSP in every cell, and its false alarms."""

import time

import mne
import numpy as np
from common import physionet, run
from mne.decoding import CSP
from scipy.signal import butter, sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline

from mne_nmf import decode_map
from mne_nmf.datasets import simulate_motor_imagery

BANDS = [(4, 8), (8, 13), (13, 20), (20, 30)]
TIMES = np.arange(-0.5, 3.6, 0.5)
CELLS = {"bands": BANDS, "times": TIMES, "window": 1.0}
CHANNELS = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"]


def _csp_map(epochs, runs):
    """Filter each band, and cross-validate CSP in each of its windows."""
    # Shrinkage helps CSP on so few epochs, and a given rank saves it time.
    csp = CSP(4, reg="oas", log=True, rank="full")
    model = make_pipeline(csp, LinearDiscriminantAnalysis())
    y = epochs.events[:, 2]
    scores = np.empty((len(BANDS), len(TIMES)))
    for row, band in enumerate(BANDS):
        filtered = epochs.copy().filter(*band, method="iir")
        for column, centre in enumerate(TIMES):
            X = filtered.get_data(tmin=centre - 0.5, tmax=centre + 0.5)
            folds = cross_val_score(model, X, y, groups=runs, cv=LeaveOneGroupOut())
            scores[row, column] = folds.mean()
    return scores


def beside_csp():
    after_cue = TIMES >= 0.5
    print("Subject, accuracy after the cue (map, CSP), seconds (map, CSP), cells shown")
    rows = []
    for subject in range(1, 11):
        epochs, runs = physionet(subject)
        start = time.process_time()
        result = decode_map(epochs, groups=runs, n_permutations=1000, **CELLS)
        between = time.process_time()
        csp_scores = _csp_map(epochs, runs)
        end = time.process_time()

        ours = 100 * result.scores[:, after_cue].mean()
        theirs = 100 * csp_scores[:, after_cue].mean()
        n_shown = np.sum(result.pvalues <= 0.05)
        rows.append([ours, theirs, between - start, end - between, n_shown])
        print(subject, np.round(rows[-1], 1), flush=True)
    means = np.mean(rows, axis=0)
    print("Mean", means.round(1), f"; share of CSP's time: {means[2] / means[3]:.2f}")


def _noise(seed):
    """Simulate a person who does not respond to the cue."""
    return simulate_motor_imagery(
        48, ch_names=CHANNELS, sfreq=64, depth=0, random_state=seed
    )


def _shows_anything(X, y=None, **options):
    result = decode_map(X, y, n_permutations=199, **CELLS, **options)
    return np.any(result.pvalues <= 0.05)


def null_trials():
    runs = np.arange(48) // 16
    shown = []
    for seed in range(100):
        design = {"groups": runs} if seed % 2 else {"cv": 3}
        shown.append(_shows_anything(_noise(seed), random_state=seed, **design))
    print(f"{sum(shown)} of {len(shown)} maps of randomised trials show anything")


def null_recordings():
    shown = []
    for subject in range(1, 11):
        epochs, runs = physionet(subject)
        rng = np.random.default_rng(subject)
        for _ in range(10):
            by_lot = rng.permutation(len(epochs)) % 2
            shown.append(_shows_anything(epochs, by_lot, groups=runs, random_state=rng))
    print(f"{sum(shown)} of {len(shown)} maps with labels by lot show anything")


def null_people():
    """Twelve people, each with a label and with gains of the channels of their own."""
    people = np.arange(48) // 4
    shown = []
    for seed in range(50):
        rng = np.random.default_rng(seed)
        gains = rng.lognormal(0, 0.2, (12, len(CHANNELS), 1))
        X = _noise(seed).get_data() * gains[people]
        epochs = mne.EpochsArray(X, mne.create_info(CHANNELS, 64, "eeg"), tmin=-1)
        y = (rng.permutation(12) % 2)[people]
        shown.append(_shows_anything(epochs, y, groups=people, cv=3, random_state=seed))
    print(f"{sum(shown)} of {len(shown)} maps of people with a label show anything")


def onset():
    """Switch on a strong rhythm of 9-12 Hz at 1 s, in one class."""
    band_pass = butter(4, [9, 12], "bandpass", fs=64, output="sos")
    ends_before = TIMES + 0.5 <= 1
    n_maps = 20
    n_found = 0
    n_early = 0
    n_early_without = 0
    for seed in range(n_maps):
        epochs = _noise(seed)
        options = {"cv": 3, "n_permutations": 199, "random_state": seed, **CELLS}
        without = decode_map(epochs, **options).pvalues <= 0.05

        rng = np.random.default_rng(seed)
        rhythm = sosfiltfilt(band_pass, rng.normal(size=(48, len(epochs.times))))
        is_on = np.outer(epochs.events[:, 2] == 1, epochs.times >= 1)
        epochs.get_data(copy=False)[:, CHANNELS.index("C3")] += 5e-5 * rhythm * is_on
        shown = decode_map(epochs, **options).pvalues <= 0.05

        n_found += shown[1, TIMES == 1.5].item()
        n_early += shown[:, ends_before].any()
        n_early_without += without[:, ends_before].any()
    print(f"Of {n_maps} maps, {n_found} show the rhythm in its first whole window.")
    print(
        f"{n_early} show a window that ends by the onset; {n_early_without} without it."
    )


run(beside_csp, null_trials, null_recordings, null_people, onset)
