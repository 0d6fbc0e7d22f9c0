"""
One factorization for each trial
================================

Huertas-Ávila (2017) factorizes each trial's spectrogram on its own and gives the
activations to an SVM. We redo the thesis's tables, its figures and its costs.
:ref:`trial-nmf` says where we depart from it. The thesis concludes that the short-time
Fourier transform (STFT) beats Morlet wavelets; **we find the reverse**.

.. csv-table::
   :header: "Test set, rank 10, 640 samples (%)", Published, Ours

   STFT, 75, 80.0 (77.1-82.1)
   Morlet wavelets, 70, 85.0 (84.3-85.7)

Ours is the median and range of five seeds, from
``python tests/benchmarks/papers.py pmf_svm``; the code below runs the first seed. Table
4.11 could not be redone on its own recordings, which we lack, nor could the operation
counts, which belong to its code.

**Recordings:** BCI Competition II, set III (Graz), from
https://www.bbci.de/competition/ii/.
"""

# %%

import tempfile
import time
import tracemalloc
import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import ConfusionMatrixDisplay
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from mne_nmf import NTF, Spectrogram, datasets
from mne_nmf.pipelines import make_pmf_svm

mne.set_log_level("warning")
train, test = datasets.load_graz()
channels = ["C3", "C4"]
y_train = train.events[:, 2]
y_test = test.events[:, 2]


def make(method, rank, n_samples, solver="mu"):
    """Make the thesis's pipeline for so many samples after the cue."""
    if method == "stft":
        # A segment has 128 samples, and one starts every 40. The rank cannot exceed
        # their number.
        n_segments = (n_samples - 128) // 40 + 1
        rank = min(rank, n_segments)
    return make_pmf_svm(
        tmax=(n_samples - 1) / 128,
        picks=channels,
        method=method,
        n_components=rank,
        solver=solver,
        random_state=0,
    )


make("stft", 6, 640).fit(train).plot_components()

# %%
# Every trial's factorization starts from these spectra, so that a row tends to mean the
# same rhythm in all trials. The thesis's random starts cannot give that. On the right
# are the class means of the trials' own activations: the mu rhythm of each side is
# weaker when the opposite hand is imagined.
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
models = {}
predictions = {}
for method, table in published.items():
    print(f"{method:<12}       rank 6       rank 8      rank 10")
    for n_samples, row in table.items():
        line = f"{n_samples} samples "
        for rank, theirs in zip((6, 8, 10), row):
            setting = (method, rank, n_samples)
            models[setting] = make(*setting).fit(train)
            predictions[setting] = models[setting].predict(test)
            ours = 100 * np.mean(predictions[setting] == y_test)
            line += f"  {ours:.1f} ({theirs:.1f})"
        print(line)

# %%
# The thesis has the STFT ahead in seven of the nine settings, and blames the wavelets'
# finer resolution for letting in noise. Here **the wavelets are ahead in most**. Its
# accuracy also grows with the rank and the length, and ours does not. One cell is
# uncertain by about six points, with 140 test trials, but the cross-validation below
# tells the same story. Our pipeline departs from the thesis in several ways, and we
# cannot say which of them turns the order round.
#
# Figures 3.5 to 3.12: a trial and its factors
# --------------------------------------------
# We take the first left-hand and the first right-hand trial of the test set.

examples = {name: test[name][0] for name in test.event_id}
_, axes = plt.subplots(
    2, 2, figsize=(10, 3.5), sharex=True, sharey=True, layout="constrained"
)
for column, (name, trial) in zip(axes.T, examples.items()):
    for ax, channel in zip(column, channels):
        ax.plot(trial.times, trial.get_data([channel])[0, 0], linewidth=0.6)
        ax.axvline(0, color="0.4", linestyle=":")
        ax.set(xlabel="Time from the cue (s)", ylabel=f"{channel} (a.u.)")
        ax.label_outer()
    column[0].set_title(f"A {name}-hand trial")

# %%
# A trial's spectrogram is close to the product of its bases, which are spectra, and its
# activations, which say when each spectrum is present. Only the activations go to the
# SVM. The bases span both channels, so a trial has one set of activations.


def plot_factors(figure, model, trial):
    """Draw a trial's spectrogram, bases and activations from left to right."""
    spectrogram = model["spectrogram"].transform(trial)
    bases, activations = model["nmf"].factorize(spectrogram)
    times = model["spectrogram"].times_
    freqs = model["nmf"].freqs_
    components = np.arange(bases.shape[1])
    axes = figure.subplot_mosaic(
        [["C3", "C3 bases", "activations"], ["C4", "C4 bases", "activations"]],
        width_ratios=[3, 2, 3],
    )

    def draw(ax, x, y, values, peak, label):
        image = ax.pcolormesh(x, y, np.asarray(values / peak), cmap="Reds")
        image.set_clim(0, 1)
        ax.set_ylabel(label)
        return image

    # Each basis is drawn against its own peak, so that its shape can be seen.
    peaks = bases[0].max(axis=(1, 2))
    loudest = np.max(spectrogram)
    for index, name in enumerate(channels):
        label = f"{name} (Hz)"
        draw(axes[name], times, freqs, spectrogram[0, index], loudest, label)
        draw(axes[f"{name} bases"], components, freqs, bases[0, :, index].T, peaks, "")
    ax = axes["activations"]
    image = draw(ax, times, components, activations[0], activations.max(), "Component")
    figure.colorbar(image, ax=ax, label="Share of the peak")

    ax.set(title="Activations", xlabel="Time (s)")
    axes["C3"].set_title("Spectrogram")
    axes["C3 bases"].set_title("Bases")
    axes["C4"].set_xlabel("Time (s)")
    axes["C4 bases"].set_xlabel("Component")
    for name in channels:
        axes[f"{name} bases"].set_xticks(components)


for method in published:
    fig = plt.figure(figsize=(10, 7), layout="constrained")
    for part, (name, trial) in zip(fig.subfigures(2), examples.items()):
        plot_factors(part, models[method, 10, 640], trial)
        part.suptitle(f"{method}, the {name}-hand trial", fontweight="bold")

# %%
# In both trials the mu rhythm, near 10 Hz, is weaker on the side opposite to the hand.
# With wavelets, the two trials keep nearly the same bases, and component 0 is the mu
# rhythm at C3 in both. The STFT has only 13 segments for 10 components, so its bases
# bend to fit each trial, and its activations compare less well between trials. That may
# be one reason why it scores lower here.
#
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
        y_test,
        predictions[key],
        display_labels=test.event_id,
        ax=ax,
        im_kw={"vmin": 0, "vmax": 1},
        **style,
    )
    method, rank, n_samples = key
    ax.set_title(
        f"{method}, rank {rank}, {n_samples} samples\nthesis: {theirs}", size=10
    )

# %%
# The titles give the thesis's diagonals. Its best setting, the last, calls many left
# trials right. Our errors are spread about evenly over the two hands.
#
# Alternating least squares against multiplicative updates
# --------------------------------------------------------
# The thesis prefers multiplicative updates, and gives no figures. Clipping negative
# values is not a descent step, so alternating least squares stops at a higher loss.
# It also classifies worse, so here we agree with the thesis.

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
    X_train = train.get_data(channels, tmin=0)
    search = GridSearchCV(model, grid).fit(X_train, y_train)
accuracy = search.score(test.get_data(channels, tmin=0), y_test)
print(search.best_params_, f"test set: {accuracy:.1%}")

# %%
# Tuning wins back part of what the STFT lost to the wavelets, which we left untuned.
#
# Table 4.11: another split
# -------------------------
# The thesis repeats its method on other recordings, with 224 training and 56 test
# trials of 350 samples. We lack those, and apply that protocol to Graz's 280 trials.
# So few test trials leave each figure uncertain by about twelve points.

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
    range(4, 31), output="amplitude", decim=16, tmin=0, tmax=5, picks=channels
)
for rank in (4, 10):
    tensor = make_pipeline(wavelets, NTF(rank, random_state=0), StandardScaler(), SVC())
    tensor.fit(train, y_train)
    print(f"NTF, rank {rank}: {tensor.score(test, y_test):.1%}")

# %%
# One factorization of all trials does about as well as one for each.
#
# Tables 4.7 to 4.10: time and memory against samples
# ---------------------------------------------------
# The thesis counts operations and memory at rank 10, and finds both linear in the
# samples. We measure the spectrograms and factorizations of two signals at that rank.
# Each gets exactly 50 steps, since the steps that it needs to converge depend on its
# content and not on its length. A trial is too short for the growth to stand out from
# the fixed costs, so we make longer signals by joining trials end to end.

joined = np.concatenate(train.get_data(channels), axis=1)


def measure(method, n_samples):
    """Give the processor time of five runs in seconds, and the peak memory in MB."""
    signals = np.array(np.split(joined[:, : 2 * n_samples], 2, axis=1))
    model = make_pmf_svm(sfreq=128, method=method, n_components=10, random_state=0)
    spectrogram = model["spectrogram"].fit(signals)
    nmf = model["nmf"].set_params(n_init=1, tol=0, max_iter=50)
    nmf.fit(spectrogram.transform(signals))

    seconds = []
    for _ in range(5):
        start = time.process_time()
        nmf.factorize(spectrogram.transform(signals))
        seconds.append(time.process_time() - start)

    # Memory is measured in a run of its own, because tracing it is slow.
    tracemalloc.start()
    nmf.factorize(spectrogram.transform(signals))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak_bytes / 1e6


lengths = (640, 1280, 2560, 3840)
_, axes = plt.subplots(2, 2, figsize=(8, 5), sharex=True, layout="constrained")
for (time_ax, memory_ax), method in zip(axes.T, published):
    with warnings.catch_warnings():
        # We stop after 50 steps on purpose.
        warnings.simplefilter("ignore", ConvergenceWarning)
        costs = [measure(method, n_samples) for n_samples in lengths]
    seconds, megabytes = zip(*costs)
    time_ax.plot(lengths, seconds, ".", color="0.6")
    time_ax.plot(lengths, np.median(seconds, axis=1), "o-", label="Median of five runs")
    time_ax.set(title=method, ylabel="Processor time (s)", ylim=0)
    memory_ax.plot(lengths, megabytes, "o-")
    memory_ax.set(xlabel="Samples", xticks=lengths, ylabel="Peak memory (MB)", ylim=0)
axes[0, 0].legend()

# %%
# Both costs grow with the length, and the wavelets cost several times as much as the
# STFT, as in the thesis; note the different scales. Its whole method took 6.7 s and
# 143 MB with the STFT, and 162 s and 1.6 GB with wavelets, on its own computer.
# ``python tests/benchmarks/papers.py pmf_svm`` measures ours on yours.

# sphinx_gallery_thumbnail_number = 4
