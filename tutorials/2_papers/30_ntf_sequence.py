"""
Tensors and sequences
=====================

In continuous EEG there are no trials: a person switches among three tasks, and every
spectrum needs a label. Lee, Kim, Cichocki and Choi (2007) factorize the tensor of
spectra and decode the sequence. Their figures are quoted from the thesis of
Huertas-Ávila (2017); :ref:`ntf` gives the formulas.

.. csv-table::
   :header: Mean of three people (%), Published, 3-way, With a class mode

   "Viterbi, which uses the future", 69.47 and 70.24, 77.9, 80.6
   "Forward, causal", , 74.9, 75.0
   "The competition's rule of 8 spectra", 68.65 (its winner), 65.1, 63.8

Ours is the median of five seeds, from
``python tests/benchmarks/papers.py ntf_sequence``. Our settings were developed on these
recordings, and subject 1 has only one of three training recordings in our copy. Under
the competition's rule we **lose to its winner**. The paper's figures and its results
for each person could not be redone, as we did not have it.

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

train, test = people[1]
model = make_ntf_sequence(random_state=0).fit(train)
model.estimator_.plot_components(picks=range(4))

# %%
# Each component is one map times one spectrum; these are four of twenty.
#
# Three ways to decode
# --------------------
# Single spectra are noisy, but a task lasts many seconds. Forward decoding uses that
# and lags after each switch. Viterbi also sees the future, so it lags less but cannot
# run live.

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

# %%
# The published table
# -------------------
# The competition allowed one decision for each 8 spectra, from those 8 alone; its
# winner reached 68.65%. Only that column compares with the winner.


def score(model, test):
    """Return the accuracy of single spectra, by 8, forward and Viterbi."""
    y, proba = test.events[:, 2], model.estimator_.predict_proba(test)
    votes = np.log(proba).reshape(-1, 8, 3).sum(axis=1).argmax(axis=1)
    scores = [model.estimator_.score(test), np.mean(model.classes_[votes] == y[7::8])]
    return scores + [model.set_params(**how).score(test) for how in decodings.values()]


matrix = make_ntf_sequence().set_params(estimator__ntf=SpectralNMF(20, random_state=0))
variants = {
    "NMF": (matrix, "51.17 single, 68.55 Viterbi"),
    "3-way NTF": (make_ntf_sequence(random_state=0), "69.47 Viterbi"),
    "  I-divergence": (make_ntf_sequence(loss="kullback-leibler", random_state=0), ""),
    "4-way NTF": (make_ntf_sequence(class_mode=True, random_state=0), "70.24 Viterbi"),
}
print("Mean of three    single    by 8 forward Viterbi   published")
for name, (variant, theirs) in variants.items():
    ours = np.mean([score(variant.fit(train), test) for train, test in people], axis=0)
    print(f"{name:<15}" + "".join(f"{100 * s:8.2f}" for s in ours) + f"   {theirs}")

# %%
# The sequence model matters far more than the kind of factorization.

# sphinx_gallery_thumbnail_number = 2
