"""
Tensors and sequences
=====================

In continuous EEG there are no trials: a person switches among three tasks, and every
spectrum needs a label. Lee, Kim, Cichocki and Choi (2007) factorize the tensor of
spectra and decode the sequence. Their figures are quoted from the thesis of
Huertas-Ávila (2017); :ref:`ntf` gives the formulas.

.. csv-table::
   :header: Mean of three people (%), Published, 3-way, With a class mode

   "Viterbi, which uses the future", 69.47 and 70.24, 75.2, 81.7
   "Forward, causal", , 74.8, 74.8
   "The competition's rule of 8 spectra", 68.65 (its winner), 65.0, 64.4

Ours are printed below, for one seed. Viterbi's figure moves by several points with the
seed; ``python tests/benchmarks/papers.py ntf_sequence`` runs five. Our settings were
developed on these recordings, and subject 1 has only one of three training recordings
in our copy. Under the competition's rule we **lose to its winner**. The paper's figures
and its results for each person could not be redone, as we did not have it.

**Recordings:** BCI Competition III, set V (IDIAP), from
https://www.bbci.de/competition/iii/.
"""

# %%
# Each person has up to three training recordings and a test recording. A list keeps the
# recordings apart, so no transition is counted from one to the next.

import warnings

import mne
import numpy as np

from mne_nmf import SpectralNMF, datasets, viz
from mne_nmf.pipelines import make_ntf_sequence

mne.set_log_level("warning")
warnings.filterwarnings("ignore", "Subject . has only")  # we print the counts instead
people = [datasets.load_idiap(subject) for subject in (1, 2, 3)]
print("Training recordings of subjects 1-3:", [len(train) for train, _ in people])

train, test = people[1]  # This is subject 2.
model = make_ntf_sequence(random_state=0).fit(train)
model.estimator_.plot_components(picks=range(4))

# %%
# Each component is one map times one spectrum; these are four of twenty. The
# spectra overlap, and a task lasts many seconds, so the intervals count the blocks of
# one task and not the thousands of spectra; see :ref:`error-bands`. The first two
# components are weaker while this person thinks of words. None of these four tells left
# from right by itself.
#
# Three ways to decode
# --------------------
# Single spectra are noisy, but a task lasts many seconds. Forward decoding uses that
# and lags after each switch. Viterbi finds the likeliest sequence for the whole
# recording, so it cannot run live.

decodings = {  # the defaults of make_ntf_sequence; they can change after the fit
    "Forward": {"method": "forward", "temperature": 16},
    "Viterbi": {"method": "viterbi", "temperature": 8},
}
labels = {
    "Truth": test.events[:, 2],
    "Single spectra": model.estimator_.predict(test),
}
for name, how in decodings.items():
    labels[name] = model.set_params(**how).predict(test)
viz.plot_sequence(labels, 16, event_id=test.event_id)

is_early = np.arange(len(test)) < 36 * 16  # The first two tasks last 36 s.
for name in ("Single spectra", "Forward", "Viterbi"):
    correct = labels[name] == labels["Truth"]
    early = correct[is_early].mean()
    late = correct[~is_early].mean()
    print(f"{name}: {early:.0%} right in the first 36 s, {late:.0%} after")

# %%
# **Viterbi misses the first two tasks altogether.** There only half of the single
# spectra are right, and forward decoding wavers. Every switch costs Viterbi some
# likelihood, so where the evidence is weak it prefers not to switch, and stretches the
# third task back to the start. It tends to win or lose a task whole, and one task is a
# twelfth of this recording. That is why its accuracy moves so much between fits. A
# clean strip is no sign of a confident decoder.
#
# The published table
# -------------------
# The competition allowed one decision for each 8 spectra, from those 8 alone; its
# winner reached 68.65%. Only that column compares with the winner.


def score(model, test):
    """Return the accuracy of single spectra, by 8, forward and Viterbi."""
    y = test.events[:, 2]
    single = model.estimator_.score(test)

    # Eight spectra vote by adding their log probabilities, for the last one's label.
    log_proba = np.log(model.estimator_.predict_proba(test))
    votes = log_proba.reshape(-1, 8, 3).sum(axis=1)
    by_8 = np.mean(model.classes_[votes.argmax(axis=1)] == y[7::8])

    forward = model.set_params(**decodings["Forward"]).score(test)
    viterbi = model.set_params(**decodings["Viterbi"]).score(test)
    return single, by_8, forward, viterbi


matrix = make_ntf_sequence().set_params(estimator__ntf=SpectralNMF(20, random_state=0))
variants = {
    "NMF": (matrix, "51.17 single, 68.55 Viterbi"),
    "3-way NTF": (make_ntf_sequence(random_state=0), "69.47 Viterbi"),
    "  I-divergence": (make_ntf_sequence(loss="kullback-leibler", random_state=0), ""),
    "4-way NTF": (make_ntf_sequence(class_mode=True, random_state=0), "70.24 Viterbi"),
}
print("Mean of three    single    by 8 forward Viterbi   published")
for name, (variant, theirs) in variants.items():
    by_person = [score(variant.fit(train), test) for train, test in people]
    ours = 100 * np.mean(by_person, axis=0)
    print(f"{name:<15}" + "".join(f"{value:8.1f}" for value in ours) + f"   {theirs}")

# %%
# The 4-way NTF is the one with a class mode. As published, the sequence model matters
# far more than the kind of factorization. The authors also hold NTF to be more robust
# than NMF, which we cannot confirm: in the first three columns all rows lie within two
# points, and Viterbi's larger differences come to about two tasks won or lost.

# sphinx_gallery_thumbnail_number = 2
