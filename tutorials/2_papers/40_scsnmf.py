"""
Semi-NMF constrained by ERPs
============================

Slow potentials are signed, so NMF does not apply. Lu et al. (2015) let the basis take
any sign and pull it towards the mean envelopes of the ERPs. We had only the first part
of their paper and not its recordings: **the objective is our reconstruction** (see
:ref:`semi-nmf`), and there are no published numbers to set beside ours.

**Recordings:** BCI Competition II, sets IV (Berlin) and III (Graz), from
https://www.bbci.de/competition/ii/.
"""

# %%
# Before a key press, the potential over the opposite motor cortex drifts downwards.
# We choose the settings by cross-validation within the training set.

import mne
import numpy as np
from mne.decoding import Vectorizer
from sklearn.decomposition import PCA, FastICA
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mne_nmf import SemiNMF, Spectrogram, compare, datasets
from mne_nmf.pipelines import make_scsnmf_svm

mne.set_log_level("warning")
train, test = datasets.load_berlin()

grid = {"nmf__n_groups": [1, 2, 4], "nmf__strength": [1, 10, 100]}
search = GridSearchCV(make_scsnmf_svm(), grid).fit(train, train.events[:, 2])
print(search.best_params_, f"cross-validated: {search.best_score_:.1%}")
print(f"Test set: {search.score(test, test.events[:, 2]):.1%}")

# %%
# ERPs, envelopes and learnt bases
# --------------------------------
# With the default settings, each class has an early and a late group of trials. The
# envelopes drop the ripples of their ERPs, and the learnt bases stay near them.

model = make_scsnmf_svm().fit(train)
model["nmf"].plot_envelopes(["C3", "C4"])

# %%
# A trial's features say how much of each basis it contains.

model.plot_components(test)

# %%
# Against other features
# ----------------------
# All rows but CSP end in the same linear SVM. PCA, ICA and plain semi-NMF get four
# components, as SCS-NMF has, and the same smoothed epochs.


def swap(features):
    """Put other features in the place of SCS-NMF."""
    return make_scsnmf_svm().set_params(nmf=features)


def against_others(train, test):
    """Train all on one set and score them on the other."""
    freqs = np.arange(8.0, 31.0, 4.0)
    wavelets = Spectrogram(
        freqs, n_cycles=freqs / 4, output="amplitude", decim=16, tmin="cue"
    )
    flat = [Vectorizer(), StandardScaler()]
    rows = {
        "SCS-NMF": make_scsnmf_svm(),
        "SCS-NMF + spectra": make_scsnmf_svm(spectral=True),
        "Semi-NMF": swap(SemiNMF(4, whiten=True)),
        "PCA": swap(make_pipeline(*flat, PCA(4))),
        "ICA": swap(make_pipeline(*flat, FastICA(4, max_iter=2000, tol=1e-3))),
        "Wavelets": swap(Vectorizer()).set_params(prepare=wavelets),
    }
    both, first = [train, test], np.arange(len(train))
    split = [(first, len(train) + np.arange(len(test)))]
    return compare(both, estimators=rows, tmin="cue", cv=split)


result = against_others(train, test)
print(result)
result.plot()

# %%
# The methods without labels spend their few components on the largest activity, which
# is not the activity that differs. The constraint is what brings the labels in. CSP
# does better still: this person's rhythms also change before the key press.
#
# Where it does not apply
# -----------------------
# On Graz the classes differ in the power of rhythms whose phase varies from trial to
# trial. An ERP averages them away, so SCS-NMF needs its spectral features there.

print(against_others(*datasets.load_graz()))
