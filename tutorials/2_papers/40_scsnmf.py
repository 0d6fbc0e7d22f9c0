"""
Semi-NMF constrained by ERPs
============================

Slow potentials are signed, so NMF does not apply. Lu et al. (2015) let the basis take
any sign and pull it towards the mean envelopes of the ERPs. We had only the first part
of their paper, so **the objective and the envelopes' weights are our reconstruction**
(see :ref:`semi-nmf`).

.. csv-table::
   :header: Berlin test set (%), Published, Ours

   SCS-NMF, not known, 72.0
   ... with spectral features, not known, 71.0 (70.0-72.0)
   Plain semi-NMF, not known, 48.0 (44.0-49.0)

Ours is the median and range of five seeds, from
``python tests/benchmarks/papers.py scsnmf_svm``; the code below runs one seed. The
pipeline's settings were developed on this set. None of the paper's results could be
redone: our copy ends before them, and its recordings (Competition III, set IVa) were
not available.

**Recordings:** BCI Competition II, sets IV (Berlin) and III (Graz), from
https://www.bbci.de/competition/ii/.
"""

# %%
# The Berlin trials end just before a key press with the left or the right hand. We
# first look at their mean potentials, with 95% confidence intervals.

import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.decoding import Vectorizer
from PyEMD import EMD
from scipy.stats import sem
from sklearn.decomposition import PCA, FastICA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from mne_nmf import SemiNMF, Spectrogram, compare, datasets
from mne_nmf.pipelines import make_scsnmf_svm

mne.set_log_level("warning")
# ICA, one of the peers below, gets five times its usual steps and a loose tolerance.
# In some inner folds it still does not settle, and its last step is used.
warnings.filterwarnings("ignore", "FastICA did not converge")
train, test = datasets.load_berlin()

baselined = train.copy().apply_baseline((None, train.tmin + 0.1), verbose=False)
_, axes = plt.subplots(1, 3, figsize=(10, 3), sharey=True, layout="constrained")
for hand in train.event_id:
    c3 = baselined[hand].get_data(["C3"], units="uV")[:, 0]
    c4 = baselined[hand].get_data(["C4"], units="uV")[:, 0]
    potentials = {"C3 (left side)": c3, "C4 (right side)": c4, "C3 less C4": c3 - c4}
    for ax, (title, trials) in zip(axes, potentials.items()):
        mean = trials.mean(axis=0)
        margin = 1.96 * sem(trials)
        ax.plot(train.times, mean, label=f"{hand} hand")
        ax.fill_between(train.times, mean - margin, mean + margin, alpha=0.25)
        ax.set(title=title, xlabel="Time from the key press (s)")
axes[0].set_ylabel("Potential (µV)")
axes[0].legend()

# %%
# One channel alone can mislead: C3 drifts downwards before either hand, because much of
# the drift is common to both sides. The difference shows the hand: the side opposite to
# it falls further. SCS-NMF's components span all channels, so they can hold this.
#
# Choosing the settings
# ---------------------
# We search by cross-validation within the training set.

grid = {
    "nmf__n_groups": [1, 2, 4],
    "nmf__strength": [1, 10, 100],
    "nmf__weighted": [False, True],
}
search = GridSearchCV(make_scsnmf_svm(), grid).fit(train, train.events[:, 2])
print(search.best_params_, f"cross-validated: {search.best_score_:.1%}")
print(f"Test set: {search.score(test, test.events[:, 2]):.1%}")

# %%
# The search ends within a few test trials of the defaults, so we go on with those.
#
# ERPs, envelopes and learnt bases
# --------------------------------
# With the default settings, each class has an early and a late group of trials. The
# envelopes drop the ripples of their ERPs, and the learnt bases stay near them. The
# paper's Figure 1 finds the groups of one class alike in shape. That holds for the left
# hand here, but the right hand's two groups differ as much as the hands do.

model = make_scsnmf_svm().fit(train)
model["nmf"].plot_envelopes(["C3", "C4"])

# %%
# A trial's features say how much of each basis it contains, and are never negative. The
# curves below are that amount times the basis's waveform, which has a sign, in the test
# trials. A rising curve beside a blue map is a falling potential. Three of the bases
# are stronger in trials of their own class. The second, mostly frontal, tells nothing.

model.plot_components(test)

# %%
# Against other features
# ----------------------
# The rows that do not name LDA end in the same linear SVM. The ranks of PCA and ICA are
# chosen by cross-validation within the training set. The paper's settings for empirical
# mode decomposition are unknown; we take the log power of the first three modes at C3
# and C4, and the course of what is left, with the package EMD-signal.


def swap(features):
    """Put other features in the place of SCS-NMF."""
    return make_scsnmf_svm().set_params(nmf=features)


def tuned(reduction):
    """Choose the rank of a reduction of the smoothed epochs."""
    steps = Pipeline(
        [("flat", Vectorizer()), ("scale", StandardScaler()), ("last", reduction)]
    )
    return GridSearchCV(swap(steps), {"nmf__last__n_components": [4, 8, 16, 32, 64]})


def modes(epochs):
    """Describe (epochs, channels, times) by each signal's empirical modes."""

    def describe(signal):
        microvolts = 1e6 * (signal - signal[:10].mean())
        emd = EMD(FIXE=5)
        emd.emd(microvolts, max_imf=3)
        imfs, rest = emd.get_imfs_and_residue()
        power = np.zeros(3)  # A short signal can have fewer than three modes.
        power[: len(imfs)] = np.var(imfs, axis=1)
        course = [quarter.mean() for quarter in np.array_split(rest, 4)]
        return np.concatenate([np.log(power + 1e-3), course])

    return np.apply_along_axis(describe, 2, epochs).reshape(len(epochs), -1)


def against_others(train, test):
    """Train all on one set and score them on the other."""
    freqs = np.arange(8.0, 31.0, 4.0)
    wavelets = Spectrogram(
        freqs, n_cycles=freqs / 4, output="amplitude", decim=16, tmin="cue"
    )
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    step = len(train.times) // 12  # a dozen samples of the smoothed potential
    rows = {
        "SCS-NMF": make_scsnmf_svm(),
        "SCS-NMF, weighted": make_scsnmf_svm().set_params(nmf__weighted=True),
        "SCS-NMF + spectra": make_scsnmf_svm(spectral=True),
        "Semi-NMF": swap(SemiNMF(4, whiten=True)),
        "PCA": tuned(PCA()),
        "ICA": tuned(FastICA(max_iter=1000, tol=1e-2)),
        "Wavelets": swap(Vectorizer()).set_params(prepare=wavelets),
        "EMD": swap(FunctionTransformer(modes)).set_params(
            prepare__picks=["C3", "C4"], prepare__smoothing=0
        ),
        "Potential + LDA": swap(
            FunctionTransformer(lambda X: X[..., ::-step].reshape(len(X), -1))
        ).set_params(classifier=lda),
    }
    # compare numbers the trials of both sets in a row, and gets this one split.
    train_trials = np.arange(len(train))
    test_trials = len(train) + np.arange(len(test))
    split = [(train_trials, test_trials)]
    return compare([train, test], estimators=rows, tmin="cue", cv=split)


result = against_others(train, test)
print(result)
result.plot()

# %%
# With four components, the constraint is what finds the activity that differs: plain
# semi-NMF is at chance. PCA and ICA of a well-chosen rank, and the plain potential,
# come within a few trials of SCS-NMF, so it gains in compactness and hardly in
# accuracy. The paper's abstract calls it better than these methods and CSP, or
# competitive, on its own recordings. Here **CSP beats them all**: this person's rhythms
# also change before the key press.
#
# Where it does not apply
# -----------------------
# On Graz the classes differ in the power of rhythms whose phase varies from trial to
# trial. An ERP averages them away, so SCS-NMF needs its spectral features there.

print(against_others(*datasets.load_graz()))

# %%
# Nor does it read a P300. On an oddball task recorded by A. Barachant, the two people's
# ROC AUC is at chance, for three reasons that
# ``python tests/benchmarks/papers.py scsnmf_p300`` takes apart:
#
# .. csv-table::
#    :header: Features, Classifier, Person 1, Person 2
#
#    SCS-NMF, linear SVM, 0.48, 0.49
#    SCS-NMF, shrinkage LDA, 0.58, 0.53
#    ... with ERPs for envelopes, linear SVM, 0.54, 0.54
#    ... with ERPs for envelopes, shrinkage LDA, 0.65, 0.55
#    The smoothed potential, shrinkage LDA, 0.78, 0.61
#
# With one target in six trials, the SVM does best by never naming one. A mean envelope
# keeps an ERP's slow trend and drops its peaks. And four nonnegative activations lose
# much of what is left. Use the pipeline for slow potentials with balanced classes, and
# ``NMFDecoder(features="waveforms")`` for evoked responses.
