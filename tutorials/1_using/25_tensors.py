"""
From ``tfr_morlet`` to a tensor factorization
=============================================

Single-trial power is a tensor of trials, channels, frequencies and times.
:class:`~mne_nmf.NTF` describes it by a few components, each the product of one vector
for each of these axes. We look at them, and decode from them.

**Recordings:** subjects 1 to 10, runs 4, 8 and 12, of PhysioNet's EEG Motor
Movement/Imagery set (Schalk et al., 2004). :func:`mne.datasets.eegbci.load_data`
fetches them.
"""

# %%
# Power has no phase, so any spatial sharpening has to come first: here, the current
# source density. Ask for single trials, and apply no baseline, which would make values
# negative. ``epochs.compute_tfr("morlet", ...)`` gives the same.

import matplotlib.pyplot as plt
import mne
import numpy as np
import tensorly
from mne.datasets import eegbci
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from mne_nmf import NTF, SpectralNMF, compare
from mne_nmf.pipelines import make_csp_lda

mne.set_log_level("error")


def load(subject):
    """Return one person's epochs, and their power during the imagery."""
    files = eegbci.load_data(subject, [4, 8, 12], update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    epochs = mne.Epochs(raw, events, {"left": 1, "right": 2}, -1, 4, None, preload=True)
    csd = mne.preprocessing.compute_current_source_density(epochs)
    freqs = np.arange(8.0, 31.0, 2.0)
    tfr = mne.time_frequency.tfr_morlet(
        csd, freqs, freqs / 2, decim=20, average=False, return_itc=False
    )
    return epochs, tfr.crop(0.5, 3.5)


_, tfr = load(7)
print(tfr.data.shape)

# %%
# That is 45 trials, 64 channels, 12 frequencies and 25 times. Subject 7 is the easiest
# of the ten to decode, so the pictures of most people are less clear.
#
# Plain: the strongest activity
# -----------------------------
# Each row shows a component's channel, frequency and time factors. The time course is
# scaled by each class's mean trial factor. Least squares spends the components where
# the power is largest, whatever the task.

plain = NTF(10, random_state=0).fit(tfr)
plain.plot_components(picks=range(4))

# %%
# ``cp_`` is a ``CPTensor`` in the data's units, so all of tensorly applies to it.

print("Factors:", [factor.shape for factor in plain.cp_.factors])
error = tensorly.norm(tfr.data - tensorly.cp_to_tensor(plain.cp_))
print(f"Relative error: {error / tensorly.norm(tfr.data):.2f}")

# %%
# Each factor has a row for each trial, channel, frequency or time, and a column for
# each component. An error of 0 would be a perfect fit, and 1 no fit at all. Single
# trials are noisy, so ten components leave much of them unexplained.
#
# Weighted: what the labels tell apart
# ------------------------------------
# ``weighting="relevance"`` first learns which channels and frequencies tell the
# classes, and factorizes the tensor weighted by that (:ref:`weighting`). Two of the
# leading components now lie over the hand areas, and their classes stand apart.

weighted = NTF(10, weighting="relevance", random_state=0).fit(tfr)
weighted.plot_components(picks=range(4))

# %%
# The fourth factor has a value for each trial, and is what ``transform`` gives to a
# classifier. These are training trials, which the weighting has seen.

_, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
for ax, (title, model) in zip(axes, {"Plain": plain, "Weighted": weighted}.items()):
    trials = model.cp_.factors[0]
    for shift, (name, code) in zip((-0.17, 0.17), tfr.event_id.items()):
        rows = trials[tfr.events[:, 2] == code]
        x = np.broadcast_to(np.arange(10) + shift, rows.shape)
        ax.plot(x.ravel(), rows.ravel(), ".", alpha=0.6, label=name)
    ax.set(title=title, xlabel="Component", xticks=range(10))
axes[0].set_ylabel("Trial factor")
axes[1].legend()

# %%
# Decoding beside CSP
# -------------------
# Each run is left out in turn, for ten people; the weighting is learnt inside each
# training fold. Under ``cross_val_score``, pass ``mne_nmf.indexable(tfr)``. The
# weighting was developed on these recordings, so its scores are optimistic.

models = {}
for factorization in (NTF, SpectralNMF):
    for weighting in (None, "relevance"):
        name = f"{factorization.__name__}, {weighting or 'plain'}"
        models[name] = make_pipeline(
            factorization(10, weighting=weighting, log=True, random_state=0),
            LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
        )
csp = {"CSP + LDA": make_csp_lda(tmin=0.5, tmax=3.5)}
runs = np.repeat([4, 8, 12], 15)

scores = {name: [] for name in models | csp}
for subject in range(1, 11):
    epochs, tfr = load(subject)
    of_tfr = compare(tfr, estimators=models, groups=runs).scores
    of_epochs = compare(epochs, estimators=csp, groups=runs).scores
    for name, by_run in (of_tfr | of_epochs).items():
        scores[name].append(np.mean(by_run))

for name, by_person in scores.items():
    low, high = stats.ttest_1samp(by_person, 0.5).confidence_interval()
    print(f"{name:<24}{np.mean(by_person):.1%} ({low:.0%} to {high:.0%})")

# %%
# Each line is the mean accuracy of the ten people, with its 95% interval; guessing gets
# 50%. The weighted factorizations are ahead of the plain ones, because they spend their
# components on the task. The intervals are wide, since people differ a lot.
# To test a difference person by person, use :func:`~mne_nmf.compare_subjects`.

# sphinx_gallery_thumbnail_number = 2
