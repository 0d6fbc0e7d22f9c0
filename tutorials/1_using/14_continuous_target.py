"""
A continuous target
===================

:class:`~mne_nmf.NMFRegressor` predicts a number for each epoch, such as a force or a
reaction time. This follows the force of a grip, sets the result beside SPoC, and checks
that a meaningless target gives nothing. The EEG is simulated, so the truth is known.
"""

# %%
# The recording
# -------------
# In each of six runs, a person grips 50 times with the right hand. The harder the grip,
# the weaker a beta rhythm of 18 to 24 Hz under C3. That rhythm is added to simulated
# EEG, whose own rhythms have nothing to do with the force.

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.decoding import SPoC
from sklearn.linear_model import RidgeCV
from sklearn.metrics import r2_score
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline

from mne_nmf import NMFRegressor, datasets, indexable

mne.set_log_level("warning")
rng = np.random.default_rng(0)

epochs = datasets.simulate_motor_imagery(300, depth=0, random_state=0).crop(0, 2)
force = rng.uniform(5, 45, size=300)  # in newtons
runs = np.arange(300) // 50

noise = rng.normal(size=(300, len(epochs.times)))
beta = mne.filter.filter_data(noise, epochs.info["sfreq"], 18, 24, method="iir")
amplitudes = 8e-6 * np.exp(-force / 30)  # in volts
source = amplitudes[:, None] * beta / beta.std()

positions = np.array([channel["loc"][:3] for channel in epochs.info["chs"]])
distances = np.linalg.norm(positions - positions[epochs.ch_names.index("C3")], axis=1)
pattern = np.exp(-((distances / 0.04) ** 2))
data = epochs.get_data(copy=False)
data += pattern[:, None] * source[:, None]

# %%
# Fit and predict
# ---------------
# The first four runs train the regressor, and the last two test it. With ``groups``, it
# chooses its evidence and scales its predictions on whole runs that it leaves out. The
# target can also be the name of a column of ``epochs.metadata``.

is_train = runs < 4
train, test = epochs[is_train], epochs[~is_train]
regressor = NMFRegressor().fit(train, force[is_train], groups=runs[is_train])

errors = regressor.predict(test) - force[~is_train]
errors_of_mean = force[is_train].mean() - force[~is_train]
print(f"R² on new runs: {regressor.score(test, force[~is_train]):.2f}")
print(f"Mean error: {np.abs(errors).mean():.1f} N")
print(f"Mean error of guessing the mean force: {np.abs(errors_of_mean).mean():.1f} N")

# %%
# R² is the share of the force's variance that the predictions explain: 1 is perfect,
# and 0 is no better than guessing the mean. The two errors say the same in newtons. No
# method could reach 1 here, because the power of a rhythm in 2 s is partly chance.
#
# What does it read?
# ------------------

for kind, share in regressor.contributions_.items():
    print(f"{kind}: {share:.0%}")
regressor.plot_relevance()

# %%
# Each number is a kind's share in the variance of the predictions. The band power is
# read behind spatial filters that never saw the force. Target filters, which are those
# of SPoC, join in only if they help on the left-out runs. The relevance lies at C3,
# where the rhythm was planted, and that of the band power peaks between 18 and 24 Hz.
# Target filters read a broad band as a whole, so their share is spread evenly over it,
# and says nothing about the frequencies within.
#
# Beside SPoC
# -----------
# :class:`mne.decoding.SPoC` finds the spatial filters whose power follows the target,
# in a band that has to be chosen for it. Here it gets the regressor's own 8 to 30 Hz,
# and then the planted band, which in a real study nobody would know. Every method has
# the same three folds, each of which holds out two runs.

folds = list(GroupKFold(3).split(force, groups=runs))
predictions = {
    "NMFRegressor": cross_val_predict(
        NMFRegressor(), indexable(epochs), force, cv=folds
    )
}
for low, high in [(8, 30), (18, 24)]:
    filtered = epochs.copy().filter(low, high, method="iir").get_data()
    spoc = make_pipeline(SPoC(n_components=2, log=True), RidgeCV())
    name = f"SPoC, {low}-{high} Hz"
    predictions[name] = cross_val_predict(spoc, filtered, force, cv=folds)

fig, axes = plt.subplots(1, 3, figsize=(9, 3.3), sharey=True, layout="constrained")
for ax, (name, predicted) in zip(axes, predictions.items()):
    r2 = r2_score(force, predicted)
    print(f"{name}: R² = {r2:.2f}")
    ax.plot([5, 45], [5, 45], color="0.5", linestyle=":")
    ax.scatter(force, predicted, s=8, alpha=0.6)
    ax.set(title=f"{name}: R² = {r2:.2f}", xlabel="True force (N)")
axes[0].set_ylabel("Predicted force (N)")

# %%
# Each dot is a held-out grip, and the dotted line is a perfect prediction. The
# regressor finds the band by itself, and is level with the SPoC that was told it. In
# the wide band, SPoC also takes in the mu rhythm of that place, which is noise here.
#
# A target that the EEG does not tell
# -----------------------------------
# Shuffling the forces cuts their link to the epochs.

shuffled = rng.permutation(force)
control = NMFRegressor().fit(train, shuffled[is_train], groups=runs[is_train])
print(f"R² for shuffled forces: {control.score(test, shuffled[~is_train]):.2f}")
print(f"Spread of the predictions: {control.predict(test).std():.1f} N")
print(f"Spread of the forces: {force.std():.1f} N")

# %%
# R² is about 0, and can be a little below. The predictions hardly vary: the regressor
# has seen on left-out runs that it knows nothing, and stays near the mean.
#
# Shuffling is a fair control only because each force was drawn anew. A target that
# changes slowly, such as fatigue, can be told from any drift in the EEG. Test it on
# whole runs or people that were held out, never on a random choice of epochs.

# sphinx_gallery_thumbnail_number = 2
