"""
A new day and a new person
==========================

Yesterday's decoder meets other electrode gains today, and a newcomer would rather not
sit through a calibration. ``adapt`` serves both, with or without labels;
:doc:`/adapting` says what it assumes.

**Recordings:** subjects 1 to 10, runs 4, 8 and 12, of PhysioNet's EEG Motor
Movement/Imagery set (Schalk et al., 2004). :func:`mne.datasets.eegbci.load_data`
fetches them.
"""

# %%
# Each person imagined the left or the right fist, 45 times in three runs.

from copy import deepcopy

import matplotlib.pyplot as plt
import mne
import numpy as np
import sklearn
from mne.datasets import eegbci
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mne_nmf

mne.set_log_level("error")


def load(subject):
    """Return one person's epochs."""
    files = eegbci.load_data(subject, [4, 8, 12], update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    return mne.Epochs(raw, events, {"left": 1, "right": 2}, -1, 4, None, preload=True)


people = [load(subject) for subject in range(1, 11)]
groups = np.repeat(range(1, 11), [len(epochs) for epochs in people])
y = np.concatenate([epochs.events[:, 2] for epochs in people])

# %%
# A new day
# ---------
# We fit on one run. In the two others, we let the electrodes of the left hemisphere
# conduct twice as well, adapt on the first of them without labels, and score the last.

window = {"tmin": 0.5, "tmax": 3.5}
left = [name for name in people[0].ch_names if name[-1] in "13579"]
days = {"Unchanged": [], "Changed": [], "Adapted": []}
for epochs in people:
    decoder = mne_nmf.NMFDecoder(**window).fit(epochs[:15])
    today = epochs[15:].apply_function(lambda x: 2 * x, picks=left)
    days["Unchanged"].append(decoder.score(epochs[30:]))
    days["Changed"].append(decoder.score(today[15:]))
    decoder.adapt(today[:15])
    days["Adapted"].append(decoder.score(today[15:]))


def interval(by_person):
    """Return the 95% confidence interval of the mean over the people."""
    return stats.ttest_1samp(by_person, 0.5).confidence_interval()


def report(name, by_person):
    """Print a mean accuracy with its interval."""
    low, high = interval(by_person)
    print(f"{name}: {np.mean(by_person):.1%} ({low:.0%} to {high:.0%})")


for name, by_person in days.items():
    report(name, by_person)

# %%
# These are mean accuracies of the ten people, with 95% intervals; guessing gets 50%.
# The new gains cost much of what 15 trials had taught, and adapting wins it
# back. With 15 test trials a person, that is a hint and no proof.
#
# A new person
# ------------
# ``groups`` brings nine people to a common centre before the decoder learns. For the
# tenth, each run is tested in turn, and the first trials of the two others are for
# calibration. Without labels, the decoder is recentred on all 30 of them. ``adapt``
# changes the decoder, so we work on copies.


def first_trials(epochs, size):
    """Return the first trials of each hand, ``size`` in all."""
    if size == len(epochs):
        return epochs
    codes = epochs.events[:, 2]
    of_left = np.flatnonzero(codes == 1)[: size // 2]
    of_right = np.flatnonzero(codes == 2)[: size // 2]
    return epochs[np.union1d(of_left, of_right)]


sizes = [0, 4, 10, 20, 30]
runs = np.repeat(range(3), 15)
shape = len(people), 3, len(sizes)
curves = {name: np.full(shape, np.nan) for name in ("Group", "Person", "Both")}
for person, epochs in enumerate(people):
    others = people[:person] + people[person + 1 :]
    group = mne_nmf.NMFDecoder(**window).fit(others, groups=range(9))
    for run in range(3):
        known = epochs[runs != run]
        test = epochs[runs == run]
        recentred = deepcopy(group).adapt(known).score(test)
        curves["Group"][person, run] = recentred
        curves["Both"][person, run, 0] = recentred
        for step in range(1, len(sizes)):
            labelled = first_trials(known, sizes[step])
            alone = mne_nmf.NMFDecoder(**window).fit(labelled)
            both = deepcopy(group).adapt(labelled, labelled.events[:, 2])
            curves["Person"][person, run, step] = alone.score(test)
            curves["Both"][person, run, step] = both.score(test)

_, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
for name, scores in curves.items():
    by_person = scores.mean(axis=1)  # A person's runs are not independent.
    low, high = interval(by_person)
    ax.plot(sizes, 100 * by_person.mean(axis=0), "o-", label=name)
    ax.fill_between(sizes, 100 * low, 100 * high, alpha=0.15)
ax.axhline(50, color="0.4", linestyle=":")
ax.set(xlabel="Labelled trials of the new person", ylabel="Accuracy (%)", xticks=sizes)
ax.legend(title="Learnt from")

# %%
# The group helps most while the labels are few, and the person's own trials then catch
# up. The bands are 95% intervals over the ten people, who differ far more than the
# curves do. The defaults were developed on these recordings, so the curves are
# optimistic.
#
# Pooled over nine people, the pattern is the textbook's: less power over the hemisphere
# opposite the hand. With ``groups``, whole people were left out, so a row in colour has
# told the trials of strangers.

group.plot_components()

# %%
# The group models
# ----------------
# They factorize spectra over channels and frequencies. With scikit-learn's metadata
# routing, ``groups`` reaches both the splitter and the model. The held-out person is
# encoded with the common bases.

central = [name for name in people[0].ch_names if name.startswith(("FC", "C"))]
sharp = [
    mne.preprocessing.compute_current_source_density(e).pick(central) for e in people
]
spectrogram = mne_nmf.Spectrogram(
    np.arange(8, 31, 2), method="stft", output="amplitude", decim=80, **window
)
X = spectrogram.fit_transform(sharp)

group = mne_nmf.GroupNMF(log=True, random_state=0)
models = {
    "GroupNMF": make_pipeline(group, StandardScaler(), LogisticRegression(C=0.1)),
    "BayesianGroupNMF": mne_nmf.BayesianGroupNMF(tol=1e-4, random_state=0),
}
with sklearn.config_context(enable_metadata_routing=True):
    for name, model in models.items():
        scores = cross_val_score(
            model, X, y, cv=LeaveOneGroupOut(), params={"groups": groups}
        )
        report(name, scores)

# %%
# These are accuracies on a person whom the model has never seen. They are not far above
# guessing: the models describe a group better than they decode a stranger. Their own
# ``adapt`` learns a newcomer's individual bases from unlabelled epochs, here those of
# the first two runs.

bayes = models["BayesianGroupNMF"]
before = []
after = []
for person in range(1, 11):
    others = groups != person
    rows = np.flatnonzero(groups == person)
    bayes.fit(X[others], y[others], groups[others])
    before.append(bayes.score(X[rows[30:]], y[rows[30:]], groups=person))
    bayes.adapt(X[rows[:30]], groups=person)
    after.append(bayes.score(X[rows[30:]], y[rows[30:]], groups=person))
report("Third run, before adapting", before)
report("Third run, after adapting", after)

# %%
# Both are scored on the same 15 trials of each person. Adapting gains a few points, but
# with so few trials and people that is a hint and no proof.

# sphinx_gallery_thumbnail_number = 1
