"""
Decode a new person without calibration
=======================================

Train on nine people and decode the tenth, with none of their labels.

**Recordings:** subjects 1 to 10, runs 4, 8 and 12, of PhysioNet's EEG Motor
Movement/Imagery set (Schalk et al., 2004). :func:`mne.datasets.eegbci.load_data`
fetches them.
"""

# %%
# Each person imagined the left or the right fist, 45 times in three runs.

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
# Leave one person out
# --------------------
# With ``groups``, :func:`~mne_nmf.compare` makes one fold of each person. The decoder
# learns one set of rhythms for everyone. Its features are log power relative to the
# other channels, which carries over between heads better than CSP's filters do.

window = {"tmin": 0.5, "tmax": 3.5}
decoders = {"NMFDecoder": mne_nmf.NMFDecoder()}
result = mne_nmf.compare(people, estimators=decoders, groups=groups, **window)
print(result)
result.plot()

# %%
# For scale, CSP trained on two of the person's own runs and tested on the third:

csp = mne_nmf.pipelines.make_csp_lda(**window)
runs = {"groups": np.repeat([4, 8, 12], 15), "cv": LeaveOneGroupOut()}
own = [cross_val_score(csp, e, e.events[:, 2], **runs).mean() for e in people]
print(f"CSP + LDA with the person's own labels: {np.mean(own):.1%}")

# %%
# What the people share
# ---------------------
# Pooled over everyone, the pattern is the textbook's: less power over the hemisphere
# opposite the hand.

mne_nmf.NMFDecoder(**window).fit(people).plot_components(picks=[1, 2, 4])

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
# They describe a group better than they decode a stranger.
#
# Adapting without labels
# -----------------------
# ``adapt`` learns a newcomer's individual bases from unlabelled epochs and leaves the
# group as it is. We adapt on the first two runs and score the third.

bayes, before, after = models["BayesianGroupNMF"], [], []
for person in range(1, 11):
    others, rows = groups != person, np.flatnonzero(groups == person)
    bayes.fit(X[others], y[others], groups[others])
    before.append(bayes.score(X[rows[30:]], y[rows[30:]]))
    bayes.adapt(X[rows[:30]], groups=person)
    after.append(bayes.score(X[rows[30:]], y[rows[30:]], groups=person))
print(f"Third run: {np.mean(before):.1%} before adapting, {np.mean(after):.1%} after")

# sphinx_gallery_thumbnail_number = 2
