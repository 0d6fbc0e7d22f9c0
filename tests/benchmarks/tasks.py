"""NMFDecoder and NMFRegressor on each task, beside that task's specialists."""

import mne
import numpy as np
import peers
from common import measure, run
from mne.decoding import SPoC
from planted_in_eeg import following_source
from scipy.stats import wilcoxon
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from task_sets import MAKERS, RHYTHM_TASKS, task_set

from mne_nmf import NMFDecoder, NMFRegressor, RhythmNMF

FEATURES = ["rhythms", "waveforms", "both", "auto"]


def _report(name, title, model):
    """Print the mean score and log loss, and return each person's score."""
    task = task_set(name)
    scores, losses = measure(model, task.people, task.scoring).T
    each = " ".join(f"{score:.0f}" for score in scores)
    print(
        f"{name}, {title}: {scores.mean():.1f} ({each}), log loss {losses.mean():.3f}",
        flush=True,
    )
    return scores


def features():
    for name in MAKERS:
        for one in ["rhythms", "waveforms", "auto"]:
            _report(name, one, NMFDecoder(features=one, **task_set(name).window))


def specialists():
    """Score the peers. On the tasks of rhythms, also count who is ahead in whom."""
    everyone = {}
    for name in MAKERS:
        task = task_set(name)
        models = peers.specialists(task)
        if name in RHYTHM_TASKS:
            models["NMFDecoder"] = NMFDecoder(**task.window)
        for title, model in models.items():
            scores = _report(name, title, model)
            if name in RHYTHM_TASKS:
                everyone.setdefault(title, []).extend(scores)

    ours = np.array(everyone.pop("NMFDecoder"))
    for title, theirs in everyone.items():
        gain = np.round(ours - theirs, 6)
        print(
            f"Against {title}: {gain.mean():+.1f} points, "
            f"better in {np.sum(gain > 0)} and worse in {np.sum(gain < 0)} "
            f"of {len(gain)}; Wilcoxon p = {wilcoxon(gain).pvalue:.4f}"
        )


def shuffled():
    """Fit on shuffled labels, with few epochs of many channels and the reverse."""
    rng = np.random.default_rng(0)
    for name in ["PhysioNet", "2b"]:
        task = task_set(name)
        for one in FEATURES:
            scores = []
            distances = []
            for (train, test), *_ in task.people:
                decoder = NMFDecoder(features=one, **task.window)
                decoder.fit(train, rng.permutation(train.events[:, 2]))
                scores.append(decoder.score(test))
                distances.append(np.abs(decoder.predict_proba(test) - 0.5).mean())
            print(
                f"{name}, {one}: {np.mean(scores):.1%}, "
                f"{np.mean(distances):.3f} from the prior",
                flush=True,
            )


def regression():
    rows = []
    for subject, band in [(1, (9, 13)), (2, (16, 22)), (3, (11, 16)), (4, (22, 28))]:
        epochs, target = following_source(subject, band)
        filtered = mne.filter.filter_data(epochs.get_data(), 160, 8, 30, method="iir")
        models = [
            (NMFRegressor(), epochs),
            (make_pipeline(RhythmNMF(), Ridge()), epochs),
            (make_pipeline(SPoC(2, reg="oas", log=True), Ridge()), filtered),
        ]
        rows.append(
            [
                model.fit(X[:200], target[:200]).score(X[200:], target[200:])
                for model, X in models
            ]
        )
    print("R2 of NMFRegressor, RhythmNMF and SPoC:", np.mean(rows, axis=0).round(3))
    print(np.round(rows, 3))


if __name__ == "__main__":
    run(features, specialists, shuffled, regression)
