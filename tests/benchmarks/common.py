"""Timing and memory for the benchmarks. Run them on an idle machine."""

import sys
import time
import tracemalloc
import warnings
from pathlib import Path

import mne
import numpy as np
from sklearn.base import clone
from sklearn.metrics import log_loss, roc_auc_score

sys.path.insert(0, str(Path(__file__).parents[1]))

from recordings import p300, physionet, set_2b, ssvep  # noqa: E402

from mne_nmf.datasets import load_idiap  # noqa: E402

__all__ = ["p300", "physionet", "set_2b", "ssvep"]

SEEDS = range(5)


def timed(call, repeats=1):
    """Return the last result and the median seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
    return result, float(np.median(seconds))


def processor_timed(call):
    """Return the result and the seconds of processor time, summed over all threads."""
    start = time.process_time()
    result = call()
    return result, time.process_time() - start


def peak_megabytes(call):
    """Return the most memory that the call allocates at once, beyond its input."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def idiap():
    people = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Subject . has only")
        people += [load_idiap(subject) for subject in (1, 2, 3)]
    print("Training recordings of each subject:", [len(train) for train, _ in people])
    return people


def by_run(epochs, runs):
    """Leave each run out in turn."""
    return [(epochs[runs != run], epochs[runs == run]) for run in np.unique(runs)]


def measure(model, people, scoring="accuracy"):
    """Return each person's score in percent, and their log loss."""

    def one(train, test):
        fitted = clone(model).fit(train, train.events[:, 2])
        y = test.events[:, 2]
        proba = fitted.predict_proba(test)
        if scoring == "roc_auc":
            score = roc_auc_score(y, proba[:, 1])
        else:
            score = np.mean(fitted.classes_[proba.argmax(axis=1)] == y)
        return 100 * score, log_loss(y, proba)

    return np.array(
        [np.mean([one(*pair) for pair in pairs], axis=0) for pairs in people]
    )


def run(*parts):
    """Run the parts named on the command line, or all."""
    mne.set_log_level("warning")
    known = {part.__name__: part for part in parts}
    if set(sys.argv[1:]) - set(known):
        sys.exit(f"Choose from: {' '.join(known)}")
    for name in sys.argv[1:] or known:
        print(f"\n== {name}", flush=True)
        known[name]()
