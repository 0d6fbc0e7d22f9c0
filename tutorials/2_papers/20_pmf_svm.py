"""
One factorization for each trial
================================

Huertas-Ávila (2017) factorizes each trial's spectrogram on its own and gives the
activations to an SVM. We redo the thesis's tables, its confusion matrices and its
costs. :ref:`trial-nmf` says where we depart from it.

.. csv-table::
   :header: "Test set, rank 10, 640 samples (%)", Published, Ours

   STFT, 75, 80.0 (77.1-82.1)
   Morlet wavelets, 70, 85.0 (84.3-85.7)

Ours is the median and range of five seeds, from
``python tests/benchmarks/papers.py pmf_svm``. Table 4.11 could not be redone on its own
recordings, which we lack, nor could the operation counts, which belong to its code.

**Recordings:** BCI Competition II, set III (Graz), from
https://www.bbci.de/competition/ii/.
"""

# %%

import tempfile
import time
import tracemalloc

import matplotlib.pyplot as plt
import mne
from sklearn.metrics import ConfusionMatrixDisplay
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from mne_nmf import NTF, Spectrogram, datasets
from mne_nmf.pipelines import make_pmf_svm

mne.set_log_level("warning")
train, test = datasets.load_graz()


def make(method, rank, n_samples, **settings):
    """Make the thesis's pipeline for so many samples after the cue."""
    if method == "stft":  # a rank cannot exceed the number of segments
        rank = min(rank, (n_samples - 128) // 40 + 1)
    settings |= {"method": method, "n_components": rank, "tmax": (n_samples - 1) / 128}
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
            found = make(method, rank, n_samples).fit(train).predict(test)
            predictions[method, rank, n_samples] = found
            ours = 100 * (found == test.events[:, 2]).mean()
            line += f"  {ours:.1f} ({theirs:.1f})"
        print(line)

# %%
# Tables 4.3 and 4.4: cross-validation
# ------------------------------------
# Ten folds within the training set, with the thesis's figures in brackets. These 300
# fits are run by ``python tests/benchmarks/papers.py pmf_grid``.
#
# .. csv-table::
#    :header: Transform, Samples, Rank 2, Rank 4, Rank 6, Rank 8, Rank 10
#
#    stft, 384, 78.6 (62.1), 80.0 (69.3), 80.0 (65.0), 80.0 (64.3), 80.0 (66.4)
#    stft, 512, 80.0 (64.3), 77.1 (70.0), 77.9 (72.1), 77.9 (70.0), 80.7 (70.7)
#    stft, 640, 80.7 (68.6), 73.6 (70.7), 77.1 (72.1), 82.9 (72.1), 80.7 (76.0)
#    morlet, 384, 85.7 (62.9), 87.9 (52.9), 85.7 (54.3), 85.7 (57.9), 86.4 (60.0)
#    morlet, 512, 82.9 (57.9), 80.7 (58.6), 83.6 (62.9), 86.4 (62.1), 85.7 (63.6)
#    morlet, 640, 82.9 (53.6), 81.4 (60.7), 85.0 (67.1), 82.9 (70.0), 82.9 (72.1)
#
# Figures 4.1 to 4.4: confusion matrices
# --------------------------------------
# For the four settings at which the thesis reaches 70%.

diagonals = {
    ("morlet", 10, 640): "71%, 69%",
    ("stft", 10, 512): "77%, 66%",
    ("stft", 8, 640): "74%, 71%",
    ("stft", 10, 640): "57%, 93%",
}
_, axes = plt.subplots(1, 4, figsize=(11, 3.1), layout="constrained")
style = {
    "normalize": "true",
    "values_format": ".0%",
    "cmap": "Blues",
    "colorbar": False,
}
for ax, (key, theirs) in zip(axes, diagonals.items()):
    ConfusionMatrixDisplay.from_predictions(
        test.events[:, 2],
        predictions[key],
        display_labels=test.event_id,
        ax=ax,
        im_kw={"vmin": 0, "vmax": 1},
        **style,
    )
    ax.set_title("{}, rank {}, {} samples\nthesis: {}".format(*key, theirs), size=10)

# %%
# Alternating least squares against multiplicative updates
# --------------------------------------------------------
# The thesis prefers multiplicative updates, and gives no figures. Clipping negative
# values is not a descent step, so alternating least squares stops at a higher loss.

for solver in ("mu", "als"):
    model = make("stft", 10, 640, solver=solver).fit(train)
    nmf = model["nmf"]
    loss = f"loss {nmf.loss_curve_[-1]:.4f} after {nmf.n_iter_} steps"
    print(f"{solver}: {model.score(test):.1%}, {loss}")

# %%
# Tuning the SVM
# --------------
# The thesis chooses its kernel by cross-validation, and names no grid. We search ours
# within the training set; ``memory`` keeps each fold's factorization.

grid = {
    "classifier__C": [0.1, 1, 10, 100],
    "classifier__gamma": [1e-3, 3e-3, 1e-2, 3e-2],
}
with tempfile.TemporaryDirectory() as folder:
    model = make("stft", 10, 640).set_params(
        memory=folder, spectrogram__sfreq=128, spectrogram__picks=None
    )
    X, X_test = (part.get_data(["C3", "C4"], tmin=0) for part in (train, test))
    search = GridSearchCV(model, grid).fit(X, train.events[:, 2])
print(search.best_params_, f"test set: {search.score(X_test, test.events[:, 2]):.1%}")

# %%
# Table 4.11: another split
# -------------------------
# The thesis repeats its method on other recordings, with 224 training and 56 test
# trials of 350 samples. We lack those, and apply that protocol to Graz's 280 trials.

both = mne.concatenate_epochs([train, test], verbose="error")
for rank, theirs in [(4, 69.6), (5, 71.4)]:
    score = make("stft", rank, 350).fit(both[:224]).score(both[224:])
    print(f"Rank {rank}: {100 * score:.1f} ({theirs}, on other recordings)")

# %%
# One tensor for all trials
# -------------------------
# The thesis sets its method against tensor factorization, whose published figures
# come from other recordings. On Graz, with wavelets and an SVM:

wavelets = Spectrogram(
    range(4, 31), output="amplitude", decim=16, tmin=0, tmax=5, picks=["C3", "C4"]
)
for rank in (4, 10):
    tensor = make_pipeline(wavelets, NTF(rank, random_state=0), StandardScaler(), SVC())
    tensor.fit(train, train.events[:, 2])
    print(f"NTF, rank {rank}: {tensor.score(test, test.events[:, 2]):.1%}")

# %%
# Time and memory against samples
# -------------------------------
# These stand for the thesis's Tables 4.7 to 4.10, whose operation counts belong to its
# own code. It finds both linear. At 640 samples and rank 10 it took 6.7 s and 143 MB
# with the STFT, and 162 s and 1.6 GB with wavelets, on its own computer. Part of our
# time goes to the common start, whatever the length.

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
