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
from mne.decoding import LinearModel, SlidingEstimator, cross_val_multiscore, get_coef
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
y, cv = epochs.events[:, 2], StratifiedKFold(5)

# %%
# In place of CSP
# ---------------
# All take the ``Epochs`` themselves, also under cross-validation.
# :class:`~mne_nmf.RhythmNMF` stands where ``CSP`` stands, before any classifier or
# regressor. Put no scaler after it, as its scale holds what it has learnt.

for name, model in {
    "NMFDecoder": mne_nmf.NMFDecoder(tmin=0.5, tmax=3.5),
    "RhythmNMF + logistic regression": make_pipeline(
        mne_nmf.RhythmNMF(tmin=0.5, tmax=3.5), LogisticRegression()
    ),
    "CSP + LDA": mne_nmf.pipelines.make_csp_lda(tmin=0.5, tmax=3.5),
}.items():
    print(f"{name}: {cross_val_multiscore(model, epochs, y, cv=cv).mean():.1%}")

mne_nmf.NMFDecoder(tmin=0.5, tmax=3.5).fit(epochs).plot_relevance()

# %%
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
# Over time
# ---------
# A :class:`~mne.decoding.SlidingEstimator` fits one model at each time point.

sliding = cross_val_multiscore(SlidingEstimator(model), tfr.data, y, cv=cv)
_, ax = plt.subplots(figsize=(6, 3), layout="constrained")
ax.plot(tfr.times, 100 * sliding.mean(axis=0))
ax.axhline(50, color="0.4", linestyle=":")
ax.set(xlabel="Time from the cue (s)", ylabel="Accuracy (%)")

# %%
# Back to MNE
# -----------
# :func:`~mne.decoding.get_coef` carries a classifier's pattern back to channels and
# frequencies. Activations come out as ``Epochs``, and chosen components as a TFR.

linear = make_pipeline(mne_nmf.SpectralNMF(8, random_state=0), LinearModel())
pattern = get_coef(linear.fit(task, y), "patterns_", inverse_transform=True)
channel, freq = np.unravel_index(np.abs(pattern).argmax(), pattern.shape)
print(f"Largest difference: {task.ch_names[channel]} at {freqs[freq]:g} Hz")
print(linear[0].get_sources(task))
print(linear[0].reconstruct(task, include=[0, 1]))
