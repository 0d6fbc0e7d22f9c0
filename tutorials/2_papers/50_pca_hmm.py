"""
Principal components with hidden Markov models
==============================================

Park, Lee and Choi drop the *leading* principal components of each channel, because
large artifacts collect there. :ref:`pca-hmm` gives the method.

.. csv-table::
   :header: Five-fold accuracy (%), None dropped, Three dropped

   "Published, on its own recordings", 91.2, 94.1
   "Ours, Graz", 85.4, 78.2
   "Ours, Graz with blinks added", 77.5, 86.1
   "Ours, PhysioNet, four classes", 46.7, 47.8

The paper's recordings are not public, so none of its figures could be redone. Ours come
from the code below, which tries its idea and its protocol on other sets.

**Recordings:** BCI Competition II, set III (Graz), from
https://www.bbci.de/competition/ii/, and subject 1 of PhysioNet's EEG Motor
Movement/Imagery set (Schalk et al., 2004).
"""

# %%

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.datasets import eegbci
from sklearn.model_selection import cross_val_score

from mne_nmf import WindowedPCA, datasets
from mne_nmf.pipelines import make_pca_hmm

mne.set_log_level("warning")
recorded = mne.concatenate_epochs(list(datasets.load_graz()), verbose="error")
# These are the first seconds of imagery. "python tests/benchmarks/papers.py pca_hmm"
# sets this window against the whole trial.
window = {"tmin": 0.5, "tmax": 4}

# %%
# What the components hold
# ------------------------
# The method finds the components of each channel separately. We also draw them
# separately: the mu rhythm falls at C3 for the right hand and at C4 for the left, so in
# a mean over both channels the two effects would cancel.

for channel in ("C3", "C4"):
    pca = WindowedPCA(picks=[channel], **window).fit(recorded)
    pca.plot_components(picks=range(4))

# %%
# These bipolar channels are clean, and their first two components are the mu rhythm
# itself, as a sine and a cosine. Its power is far lower when the opposite hand is
# imagined. Dropping both components should hurt.
#
# Adding blinks
# -------------
# Only the blinks are simulated: bumps of about 0.4 s, some twenty times the EEG's
# standard deviation, at random times and regardless of the class.

rng = np.random.default_rng(0)


def with_blinks(epochs):
    """Return a copy with a blink about every three seconds."""
    data = epochs.get_data()
    size = 20 * data.std()
    for trial in data:
        for onset in rng.uniform(epochs.tmin, epochs.tmax, rng.poisson(3)):
            bump = np.exp(-0.5 * ((epochs.times - onset) / 0.08) ** 2)
            height = size * rng.lognormal(0, 0.3)
            channel_gains = rng.normal(1, 0.1, 3)
            trial += height * np.outer(channel_gains, bump)
    return mne.EpochsArray(
        data, epochs.info, epochs.events, epochs.tmin, epochs.event_id
    )


blinking = with_blinks(recorded)
pca = WindowedPCA(picks=["C4"], **window).fit(blinking)
pca.plot_components(picks=range(5))

# %%
# Now the three leading components are slow and hold the blinks. The mu rhythm, with its
# difference between the hands, has moved behind them. This is the paper's situation.
#
# Four classes
# ------------
# Most of the paper's tasks have four. PhysioNet's subject 1 imagined the left fist, the
# right fist, both fists and both feet. The first two and the last two were recorded in
# different runs, so a difference between runs can raise the score.

parts = []
for run in (4, 6, 8, 10, 12, 14):
    (file,) = eegbci.load_data(1, [run], update_path=False)
    raw = mne.io.read_raw_edf(file, preload=True)
    eegbci.standardize(raw)
    names = {"left": 1, "right": 2} if run % 4 == 0 else {"fists": 3, "feet": 4}
    events, _ = mne.events_from_annotations(
        raw, dict(zip(["T1", "T2"], names.values()))
    )
    parts.append(mne.Epochs(raw, events, names, 0, 4, None, preload=True))
four = mne.concatenate_epochs(parts, verbose="error")

# %%
# Five-fold cross-validation
# --------------------------
# As in the paper. Its row is the mean over its own tasks, so compare the trend and not
# the level. Chance is 50% on Graz and 25% with four classes.

dropped = range(5)
table = {"Paper (its own data)": [91.2, 92.0, 93.7, 94.1, 93.1]}
sets = {"Graz": recorded, "Graz with blinks": blinking, "PhysioNet, 4 classes": four}
for name, epochs in sets.items():
    table[name] = []
    for n_dropped in dropped:
        model = make_pca_hmm(
            n_dropped=n_dropped, picks=["C3", "C4"], random_state=0, **window
        )
        scores = cross_val_score(model, epochs, epochs.events[:, 2], cv=5)
        table[name].append(100 * scores.mean())

_, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
print(f"{'Components dropped':<22}" + "".join(f"{n:6d}" for n in dropped))
for name, row in table.items():
    print(f"{name:<22}" + "".join(f"{value:6.1f}" for value in row))
    ax.plot(dropped, row, "o-", label=name)
ax.set(xlabel="Leading components dropped", ylabel="Accuracy (%)", xticks=dropped)
ax.legend(fontsize=8)

# %%
# With blinks we see the paper's effect: dropping three components restores the accuracy
# of the clean recording. On the clean recording **we see the opposite**, as soon as
# both mu components are gone. PhysioNet shows no gain, but its 90 trials leave each
# figure uncertain by about ten points. So whether dropping helps depends on what the
# leading components hold: look at them before you drop any.

# sphinx_gallery_thumbnail_number = 4
