"""
Add NMF to an existing workflow
===============================

You have epochs, a time-frequency transform and a CSP pipeline. This shows where NMF
goes in each of them.

**Recordings:** subject 1, runs 6, 10 and 14, of PhysioNet's EEG Motor Movement/Imagery
set (Schalk et al., 2004). :func:`mne.datasets.eegbci.load_data` fetches them.
"""

# %%
# The usual epochs: imagining both fists or both feet.

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.datasets import eegbci
from mne.decoding import (
    GeneralizingEstimator,
    LinearModel,
    SlidingEstimator,
    cross_val_multiscore,
    get_coef,
)
from scipy.stats import binomtest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mne_nmf

mne.set_log_level("warning")
files = eegbci.load_data(1, [6, 10, 14], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
eegbci.standardize(raw)
raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"fists": 1, "feet": 2}, -1, 4, None, preload=True)
y = epochs.events[:, 2]
cv = StratifiedKFold(5)

# %%
# In place of CSP
# ---------------
# All take the ``Epochs`` themselves, also under cross-validation.
# :class:`~mne_nmf.RhythmNMF` stands where ``CSP`` stands, before any classifier or
# regressor. Put no scaler after it, as its scale holds what it has learnt.

window = {"tmin": 0.5, "tmax": 3.5}
rhythms = make_pipeline(mne_nmf.RhythmNMF(**window), LogisticRegression())
models = {
    "NMFDecoder": mne_nmf.NMFDecoder(**window),
    "RhythmNMF + logistic regression": rhythms,
    "CSP + LDA": mne_nmf.pipelines.make_csp_lda(**window),
}
for name, model in models.items():
    scores = cross_val_multiscore(model, epochs, y, cv=cv)
    print(f"{name}: {scores.mean():.1%}")

# %%
# These are the shares of held-out trials that were named correctly, where guessing gets
# half. One of the 45 trials is worth two points, so a gap of a few points does not rank
# the decoders. :func:`~mne_nmf.compare` tests such differences.
#
# As with ``CSP``, the spatial filters and their patterns are at hand, with those that
# count most first.

decoder = mne_nmf.NMFDecoder(**window).fit(epochs)
print(decoder.filter_names_[:3])
decoder.get_patterns().plot_topomap(times=[0, 1, 2], time_format="Filter %d")

# %%
# A pattern shows how the signal behind a filter spreads over the head. Whether that
# signal tells the classes is a question for ``plot_components`` (:doc:`/pictures`).
#
# After ``tfr_morlet``
# --------------------
# Ask for single trials and apply no baseline, which would make values negative. Power
# has no phase, so any spatial sharpening has to come first; here, a surface Laplacian.
# ``epochs.compute_tfr("morlet", ...)`` gives the same. With all 64 channels, add
# ``weighting="relevance"``, as in :doc:`25_tensors`.

csd = mne.preprocessing.compute_current_source_density(epochs)
csd.pick([name for name in csd.ch_names if name.startswith(("FC", "C"))])
freqs = np.arange(8.0, 31.0, 2.0)
tfr = mne.time_frequency.tfr_morlet(
    csd, freqs, freqs / 2, decim=40, average=False, return_itc=False
)
tfr.data = np.sqrt(tfr.data)  # amplitude keeps a few bursts from ruling the fit
task = tfr.copy().crop(0.5, 3.5)

nmf = mne_nmf.SpectralNMF(8, log=True, random_state=0)
model = make_pipeline(nmf, StandardScaler(), LogisticRegression())

# %%
# scikit-learn cannot split an ``EpochsTFR``, so pass it through
# :func:`~mne_nmf.indexable`. The rank is chosen inside each training fold.

search = GridSearchCV(model, {"spectralnmf__n_components": [4, 8, 12]}, cv=3)
scores = cross_val_multiscore(search, mne_nmf.indexable(task), y, cv=cv)
print(f"SpectralNMF with a tuned rank: {scores.mean():.1%}")

# %%
# This score is fair although the rank was tuned, because no test trial took part in the
# tuning.
#
# Over time
# ---------
# A :class:`~mne.decoding.SlidingEstimator` fits one model at each time point. The band
# is the 95% interval of a share of 45 trials. It is on the narrow side, since the folds
# share their training trials.

sliding = cross_val_multiscore(SlidingEstimator(model), tfr.data, y, cv=cv)
accuracies = sliding.mean(axis=0)
intervals = []
for accuracy in accuracies:
    n_correct = round(accuracy * len(y))
    intervals.append(binomtest(n_correct, len(y)).proportion_ci())
low, high = np.transpose(intervals)

_, ax = plt.subplots(figsize=(6, 3), layout="constrained")
ax.plot(tfr.times, 100 * accuracies)
ax.fill_between(tfr.times, 100 * low, 100 * high, alpha=0.25)
ax.axhline(50, color="0.4", linestyle=":")
ax.set(xlabel="Time from the cue (s)", ylabel="Accuracy (%)")

# %%
# Trust a stretch in which the band stays above the dotted line, not a single point:
# among 21 times, one can get there by luck. :doc:`22_time_and_frequency` corrects for
# that.
#
# Does the pattern last?
# ----------------------
# A :class:`~mne.decoding.GeneralizingEstimator` tests the model of each time at every
# other time as well. That is much work, so we take two times a second.

times = tfr.times[::2]
X = tfr.data[..., ::2]
generalizing = cross_val_multiscore(GeneralizingEstimator(model), X, y, cv=cv)
percent = 100 * generalizing.mean(axis=0)

fig, ax = plt.subplots(figsize=(5, 4), layout="constrained")
image = ax.pcolormesh(times, times, percent, cmap="RdBu_r", vmin=0, vmax=100)
ax.axhline(0, color="black", linewidth=0.8)
ax.axvline(0, color="black", linewidth=0.8)
ax.set(xlabel="Testing time (s)", ylabel="Training time (s)", aspect="equal")
fig.colorbar(image, label="Accuracy (%)")

# %%
# The diagonal is the curve above, and every cell is as uncertain as a point of that
# curve. A red square means that one pattern lasts through that time. A red diagonal
# alone would mean that the pattern keeps changing.
#
# Back to MNE
# -----------
# :func:`~mne.decoding.get_coef` carries a classifier's pattern back to channels and
# frequencies.

linear = make_pipeline(mne_nmf.SpectralNMF(8, random_state=0), LinearModel())
pattern = get_coef(linear.fit(task, y), "patterns_", inverse_transform=True)
channel, freq = np.unravel_index(np.abs(pattern).argmax(), pattern.shape)
print(f"Largest value: {task.ch_names[channel]} at {freqs[freq]:g} Hz")

# %%
# There the amplitude changes most with the classifier's output. After ``RhythmNMF``,
# the pattern has one value for each feature, and the features have names.

named = make_pipeline(mne_nmf.RhythmNMF(**window), LinearModel()).fit(epochs, y)
pattern = get_coef(named, "patterns_")
largest = np.argsort(-np.abs(pattern))[:3]
print(named[0].get_feature_names_out()[largest])

# %%
# Each name is a signal and a band. They agree with the place and the frequency above.
#
# Activations come out as ``Epochs``, and chosen components as a TFR.

print(linear[0].get_sources(task))
print(linear[0].reconstruct(task, include=[0, 1]))
