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
rows = []
for epochs in people:
    decoder = mne_nmf.NMFDecoder(**window).fit(epochs[:15])
    today = epochs[15:].apply_function(lambda x: 2 * x, picks=left)
    rows.append([decoder.score(epochs[30:]), decoder.score(today[15:])])
    rows[-1].append(decoder.adapt(today[:15]).score(today[15:]))
print("Unchanged {:.1%}, changed {:.1%}, adapted {:.1%}".format(*np.mean(rows, axis=0)))

# %%
# A new person
# ------------
# ``groups`` brings nine people to a common centre before the decoder learns. For the
# tenth, each run is tested in turn, and the first trials of the two others are for
# calibration. Without labels, the decoder is recentred on all 30 of them. ``adapt``
# changes the decoder, so we work on copies.

sizes, curves = (0, 4, 10, 20, 30), {"Group": [], "Person": [], "Both": []}
for index, epochs in enumerate(people):
    others = people[:index] + people[index + 1 :]
    group = mne_nmf.NMFDecoder(**window).fit(others, groups=range(9))
    for run in range(3):
        known, test = (epochs[(np.arange(45) // 15 == run) == t] for t in (False, True))
        codes = known.events[:, 2]
        recentred = deepcopy(group).adapt(known).score(test)
        alone, both = [np.nan], [recentred]
        for size in sizes[1:]:
            first = [np.flatnonzero(codes == code)[: size // 2] for code in (1, 2)]
            X = known if size == 30 else known[np.sort(np.concatenate(first))]
            alone.append(mne_nmf.NMFDecoder(**window).fit(X).score(test))
            both.append(deepcopy(group).adapt(X, X.events[:, 2]).score(test))
        for name, scores in zip(curves, ([recentred] * len(sizes), alone, both)):
            curves[name].append(scores)

_, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
for name, scores in curves.items():
    ax.plot(sizes, 100 * np.mean(scores, axis=0), "o-", label=name)
ax.axhline(50, color="0.4", linestyle=":")
ax.set(xlabel="Labelled trials of the new person", ylabel="Accuracy (%)", xticks=sizes)
ax.legend(title="Learnt from")

# %%
# The group helps most while the labels are few, and the person's own trials then take
# over. The defaults were developed on these recordings, so the curves are optimistic.
#
# Pooled over the people, the pattern is the textbook's: less power over the hemisphere
# opposite the hand.

group.plot_components(picks=[1, 2, 4])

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
        print(f"{name}: {scores.mean():.1%}")

# %%
# They describe a group better than they decode a stranger. Their own ``adapt`` learns a
# newcomer's individual bases from unlabelled epochs, here those of the first two runs.

bayes, before, after = models["BayesianGroupNMF"], [], []
for person in range(1, 11):
    others, rows = groups != person, np.flatnonzero(groups == person)
    bayes.fit(X[others], y[others], groups[others])
    before.append(bayes.score(X[rows[30:]], y[rows[30:]], groups=person))
    bayes.adapt(X[rows[:30]], groups=person)
    after.append(bayes.score(X[rows[30:]], y[rows[30:]], groups=person))
print(f"Third run: {np.mean(before):.1%} before adapting, {np.mean(after):.1%} after")

# sphinx_gallery_thumbnail_number = 1
