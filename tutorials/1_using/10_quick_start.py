"""
Quick start
===========

Decode imagined hand movements, see what the decoder has learnt, and set it beside
CSP. The EEG is simulated, so nothing is downloaded and the truth is known.
"""

# %%
# Fit and predict
# ---------------
# Any :class:`mne.Epochs` will do. Leave them unfiltered or broadly filtered: the
# decoder takes 8-30 Hz itself, and the labels from the events.

import tempfile
from pathlib import Path

import mne

import mne_nmf

mne.set_log_level("warning")
epochs, truth = mne_nmf.datasets.simulate_motor_imagery(
    160, return_truth=True, random_state=0
)
train, test = epochs[:110], epochs[110:]

decoder = mne_nmf.NMFDecoder(tmin=0.5, tmax=3.5).fit(train)
print(f"Accuracy on new trials: {decoder.score(test):.0%}")

# %%
# Guessing would get half of the trials right. With only 50 test trials, the score can
# be off by about ten points; ``compare``, below, gives an interval.
#
# Look inside
# -----------
# Each row is a band of frequencies, or a spatial filter that has learnt from the
# labels. Any data has bands, even noise, so read the numbers first. They give the row's
# share in the output, and how well it alone told training trials that were left out: an
# AUC of 0.5 is chance, and 1 is perfect. A row that did no better than chance is pale.
#
# In a band's map, blue is less power when the right hand is imagined. A hand weakens
# the rhythms of the opposite hemisphere, so the telling bands are blue on the left and
# red on the right. A filter's map shows where its signal comes from. The curves are
# those of the new trials, and show the power falling after the cue. :doc:`/pictures`
# explains every part.

decoder.plot_components(test)
print("Simulated mu and beta rhythms (Hz):", truth.freqs[:2].round(1))

# %%
# The spectra have their two peaks at these frequencies. Neighbouring bands can share a
# peak, so count the peaks, not the rows.
#
# The relevance shows what the decoder reads: which channels, and at which frequencies.

decoder.plot_relevance()

# %%
# Beside CSP
# ----------
# :func:`~mne_nmf.compare` gives every decoder the same folds, and says how sure each
# score is. :doc:`/evaluating` explains the table, and how to get it from a terminal.

result = mne_nmf.compare(epochs, tmin=0.5, tmax=3.5, n_permutations=19)
print(result)
result.plot()

# %%
# Two decoders differ only if the interval of their difference leaves out zero. With 19
# shuffles of the labels, p cannot fall below 0.05; take 999 for a paper. The confusion
# matrices show whether one class gets more of the errors.

result.plot_confusion()

# %%
# How many components?
# --------------------
# To describe the data rather than decode it, factorize a spectrogram over channels
# and frequencies. Held-out error says when more components stop helping, and
# stability says when they stop being reproducible.

tfr = mne_nmf.Spectrogram(output="amplitude", decim=32).fit_transform(train)
ranks = mne_nmf.select_n_components(tfr, range(1, 9))
ranks.plot()

# %%
# The suggestion is a place to start. It describes the strongest activity, which need
# not be the activity that tells the classes.
#
# Keep the decoder
# ----------------
# A saved decoder predicts exactly as it did before.

with tempfile.TemporaryDirectory() as folder:
    decoder.save(Path(folder, "decoder.h5"))
    again = mne_nmf.read_estimator(Path(folder, "decoder.h5"))
print("Same predictions:", (again.predict(test) == decoder.predict(test)).all())

# sphinx_gallery_thumbnail_number = 1
