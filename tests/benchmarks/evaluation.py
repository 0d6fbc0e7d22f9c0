"""compare: whether its statistics hold, and what its shared work saves."""

import mne
import numpy as np
from common import physionet, run, timed
from joblib import Parallel, delayed
from sklearn.model_selection import (
    LeaveOneGroupOut,
    cross_val_score,
    permutation_test_score,
)

from mne_nmf import NMFDecoder, compare
from mne_nmf.datasets import simulate_motor_imagery
from mne_nmf.pipelines import make_csp_lda, make_nmf_gaussian

WINDOW = {"tmin": 0.5, "tmax": 3.5}


def _null(seed):
    mne.set_log_level("warning")
    epochs = simulate_motor_imagery(
        60, ch_names=["C3", "Cz", "C4"], sfreq=64, depth=0, random_state=seed
    )
    groups = np.arange(60) // 20 if seed % 2 else None
    result = compare(
        epochs,
        estimators={"NMF": NMFDecoder()},
        groups=groups,
        n_permutations=19,
        random_state=seed,
        **WINDOW,
    )
    low, high = result.differences["NMF"]
    covered = [a <= 0.5 <= b for a, b in result.intervals.values()]
    return [p <= 0.05 for p in result.pvalues.values()] + covered + [low <= 0 <= high]


def level():
    rows = np.array(Parallel(2)(delayed(_null)(seed) for seed in range(400)))
    print(
        "p <= 0.05 (NMF, CSP), then coverage (NMF, CSP, their difference), in percent"
    )
    for name, part in {"5 folds": rows[::2], "3 runs": rows[1::2], "all": rows}.items():
        print(f"{name}: {100 * part.mean(axis=0).round(3)}")


def permutations():
    (epochs, runs), decoder = physionet(1), NMFDecoder(**WINDOW)
    options = dict(groups=runs, cv=LeaveOneGroupOut(), n_permutations=100)
    ours = timed(lambda: compare(epochs, estimators={"NMF": decoder}, **options))[1]
    theirs = timed(
        lambda: permutation_test_score(decoder, epochs, epochs.events[:, 2], **options)
    )[1]
    print(
        f"{ours:.1f} s (with CSP), not {theirs:.1f} s: {theirs / ours:.1f} times faster"
    )


def full_cap():
    names = mne.channels.make_standard_montage("colin27_1005").ch_names[:128]
    epochs = simulate_motor_imagery(200, ch_names=names, sfreq=512, random_state=0)
    result, ours = timed(lambda: compare(epochs, **WINDOW))
    gaussian = make_nmf_gaussian(
        freqs=np.arange(8.0, 31.0), decim=32, random_state=0, **WINDOW
    )
    models, y = (
        [NMFDecoder(**WINDOW), gaussian, make_csp_lda(**WINDOW)],
        epochs.events[:, 2],
    )
    scores, theirs = timed(lambda: [cross_val_score(m, epochs, y) for m in models])
    print(f"{ours:.0f} s against {theirs:.0f} s: {theirs / ours:.1f} times faster")
    print("The same scores:", np.array_equal(scores, list(result.scores.values())))


run(level, permutations, full_cap)
