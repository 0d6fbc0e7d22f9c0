"""compare: what its shared work saves, and the memory of a study."""

import tempfile
from pathlib import Path

import mne
import numpy as np
from common import peak_megabytes, physionet, run, timed
from sklearn.model_selection import (
    LeaveOneGroupOut,
    cross_val_score,
    permutation_test_score,
)

from mne_nmf import NMFDecoder, compare, compare_subjects
from mne_nmf.datasets import simulate_motor_imagery
from mne_nmf.pipelines import make_csp_lda, make_nmf_gaussian

WINDOW = {"tmin": 0.5, "tmax": 3.5}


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
    gaussian.set_params(nmf__n_init=1, nmf__tol=1e-3)  # as compare sets it up
    models, y = (
        [NMFDecoder(**WINDOW), gaussian, make_csp_lda(**WINDOW)],
        epochs.events[:, 2],
    )
    scores, theirs = timed(lambda: [cross_val_score(m, epochs, y) for m in models])
    print(f"{ours:.0f} s against {theirs:.0f} s: {theirs / ours:.1f} times faster")
    print("The same scores:", np.array_equal(scores, list(result.scores.values())))


def study_memory():
    # Small people and a light decoder are the hard case for the ratio.
    options = dict(estimators={"CSP + LDA": make_csp_lda()}, cv=2, **WINDOW)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / f"person{seed}-epo.fif" for seed in range(100)]
        for seed, file in enumerate(files):
            simulate_motor_imagery(20, sfreq=64, random_state=seed).save(file)
        compare_subjects(files[:1], **options)  # Imports must not count as memory.
        one = peak_megabytes(lambda: compare_subjects(files[:1], **options))
        everyone = peak_megabytes(lambda: compare_subjects(files, **options))
    print(
        f"{one:.1f} MB for one, {everyone:.1f} MB for 100: {everyone / one:.2f} times"
    )


run(permutations, full_cap, study_memory)
