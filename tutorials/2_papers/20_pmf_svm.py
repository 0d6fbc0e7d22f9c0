"""
One factorization for each trial
================================

Huertas-Ávila (2017) factorizes each trial's spectrogram on its own and gives the
activations to an SVM. We redo the thesis's Tables 4.3 to 4.6, its confusion matrices
and its costs. :ref:`trial-nmf` says where we depart from it.

**Recordings:** BCI Competition II, set III (Graz), from
https://www.bbci.de/competition/ii/.
"""

# %%

import time
import tracemalloc

import matplotlib.pyplot as plt
import mne
from sklearn.metrics import ConfusionMatrixDisplay
from sklearn.model_selection import cross_val_score

from mne_nmf import datasets
from mne_nmf.pipelines import make_pmf_svm

mne.set_log_level("warning")
train, test = datasets.load_graz()


def make(method, rank, n_samples):
    """Make the thesis's pipeline for so many samples after the cue."""
    settings = {"method": method, "n_components": rank, "tmax": (n_samples - 1) / 128}
    return make_pmf_svm(picks=["C3", "C4"], random_state=0, **settings)


make("stft", 6, 640).fit(train).plot_components()

# %%
# These are the common start of all trials, and the class means of the trials' own
# activations. Because of that start, row 0 means the same rhythm in every trial, which
# independent random starts cannot give.
#
# Tables 4.5 and 4.6: transform, rank and trial length
# ----------------------------------------------------
# Accuracy on the test set in percent, with the thesis's in brackets. 384 samples make
# only 7 segments, and a rank cannot exceed that; the table then shows rank 7.

published = {
    "stft": {384: (61.4, 55.7, 60.0), 512: (65.0, 63.6, 71.4), 640: (66.4, 72.9, 75.0)},
    "morlet": {
        384: (57.1, 57.9, 62.1),
        512: (61.4, 55.7, 62.1),
        640: (62.9, 60.0, 70.0),
    },
}
predictions = {}
for method, table in published.items():
    print(f"{method:<12}       rank 6       rank 8      rank 10")
    for n_samples, row in table.items():
        line = f"{n_samples} samples "
        for rank, theirs in zip((6, 8, 10), row):
            most = 7 if (method, n_samples) == ("stft", 384) else rank
            model = make(method, min(rank, most), n_samples).fit(train)
            predictions[method] = model.predict(test)
            ours = 100 * (predictions[method] == test.events[:, 2]).mean()
            line += f"  {ours:.1f} ({theirs:.1f})"
        print(line)

# %%
# Tables 4.3 and 4.4: cross-validation
# ------------------------------------
# Ten folds within the training set, at 640 samples. We redo the row for the STFT and
# the largest case for the wavelets.

for method, rank, theirs in [
    ("stft", 2, 68.6),
    ("stft", 4, 70.7),
    ("stft", 6, 72.1),
    ("stft", 8, 72.1),
    ("stft", 10, 76.0),
    ("morlet", 10, 72.1),
]:
    scores = cross_val_score(make(method, rank, 640), train, train.events[:, 2], cv=10)
    print(f"{method}, rank {rank}: {100 * scores.mean():.1f} ({theirs})")

# %%
# Confusion matrices
# ------------------
# At rank 10 and 640 samples. The thesis's diagonals are 57% and 93% for the STFT, and
# 71% and 69% for the wavelets.

_, axes = plt.subplots(1, 2, figsize=(7, 3.2), layout="constrained")
style = {
    "normalize": "true",
    "values_format": ".0%",
    "cmap": "Blues",
    "colorbar": False,
}
for ax, (method, predicted) in zip(axes, predictions.items()):
    ConfusionMatrixDisplay.from_predictions(
        test.events[:, 2], predicted, display_labels=test.event_id, ax=ax, **style
    )
    ax.set_title(method)
    ax.images[0].set_clim(0, 1)

# %%
# Time and memory against samples
# -------------------------------
# The thesis finds both linear. At 640 samples and rank 10 it took 6.7 s and 143 MB with
# the STFT, and 162 s and 1.6 GB with wavelets, on its own computer. Part of our time
# goes to the common start, whatever the length.

lengths = (384, 512, 640, 768)
_, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
for method in published:
    costs = []
    for n_samples in lengths:
        model, start = make(method, 4, n_samples), time.perf_counter()
        model.fit(train).predict(test)
        seconds = time.perf_counter() - start
        tracemalloc.start()  # in a run of its own, as tracing is slow
        model.fit(train).predict(test)
        costs.append((seconds, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
    for ax, cost, unit in zip(axes, zip(*costs), ("Time (s)", "Peak memory (MB)")):
        ax.plot(lengths, cost, "o-", label=method)
        ax.set(xlabel="Samples", ylabel=unit, xticks=lengths)
for ax in axes:
    ax.set_ylim(bottom=0)
axes[0].legend(title="Rank 4")
