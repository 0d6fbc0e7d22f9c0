"""
When and in which band do the classes differ?
=============================================

:func:`~mne_nmf.decode_map` cross-validates a decoder in each band and each window of
time, and tests the whole map against shuffled labels. This shows what a strong effect,
a weak one and none look like.

**Recordings:** subjects 1 and 7, runs 4, 8 and 12, of PhysioNet's EEG Motor
Movement/Imagery set (Schalk et al., 2004). :func:`mne.datasets.eegbci.load_data`
fetches them.
"""

# %%
# The people imagine opening and closing the left or the right fist. The epochs start a
# second before the cue, where nothing should be found. They are not filtered, since a
# filter would spread the response back in time.

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.datasets import eegbci

from mne_nmf import decode_map

mne.set_log_level("warning")


def read_runs(subject):
    """Give a list with the epochs of each run."""
    runs = []
    for file in eegbci.load_data(subject, [4, 8, 12], update_path=False):
        raw = mne.io.read_raw_edf(file, preload=True)
        eegbci.standardize(raw)
        raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
        events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
        names = {"left": 1, "right": 2}
        epochs = mne.Epochs(raw, events, names, -1, 4, baseline=None, preload=True)
        runs.append(epochs)
    return runs


# %%
# A strong effect
# ---------------
# Subject 7 is the easiest of the set's first ten people. Each run is a group, so each
# is held out in turn, and the labels are shuffled only within it.

bands = [(4, 8), (8, 13), (13, 20), (20, 30)]
groups = [4, 8, 12]
strong_runs = read_runs(7)
strong = decode_map(strong_runs, bands=bands, window=1.0, groups=groups)
print(strong)
strong.plot()

# %%
# Each number is the percentage of held-out epochs that were told rightly from that cell
# alone. A star, or an outline, says that shuffled labels did as well in fewer than one
# in twenty maps, even in their best cell. The mu and beta rhythms, from 8 to 30 Hz,
# tell the hand for about three seconds.
#
# The result also holds these numbers as arrays:

is_significant = strong.pvalues <= 0.05
first_centre = strong.times[is_significant.any(axis=0)][0]
start = first_centre - strong.window / 2
print(
    f"The first significant window runs from {start:g} to {start + strong.window:g} s."
)

# %%
# The classes differ somewhere within that window. That does not say that they differ
# from its start, or that they do not differ earlier by too little to be seen.
#
# A weak effect, and none
# -----------------------
# Most people are harder than subject 7. Here is subject 1, and below, subject 7 again
# with shuffled labels.

weak = decode_map(read_runs(1), bands=bands, window=1.0, groups=groups)

rng = np.random.default_rng(0)
shuffled = np.concatenate([rng.permutation(run.events[:, 2]) for run in strong_runs])
noise = decode_map(strong_runs, shuffled, bands=bands, window=1.0, groups=groups)

_, axes = plt.subplots(2, 1, figsize=(7.5, 6), layout="constrained")
weak.plot(axes=axes[0], show=False)
axes[0].set_ylabel("Subject 1")
noise.plot(axes=axes[1], show=False)
axes[1].set_ylabel("Shuffled labels")
plt.show()

print(f"The best cell with shuffled labels: {noise.scores.max():.0%}")

# %%
# That score is pure luck: with 45 epochs and 36 cells, one is bound to be high. So
# trust the outlines and not the colours, and never report the best cell as a decoder's
# score. Even an outline is no proof: one shuffle in twenty gets one.
#
# Subject 1 has an outline in the window around 0 s. That window holds the first half
# second after the cue. The cue appeared on the left or the right of a screen, so such
# an early difference may come from seeing it, and not from imagining the movement.
#
# From a TFR
# ----------
# A TFR of single trials can stand in for the epochs. Keep it complex if memory allows,
# since the spatial filters need the phase.

freqs = np.arange(8.0, 31.0, 2.0)
for output in ["complex", "power"]:
    tfrs = []
    for run in strong_runs:
        tfrs.append(
            run.compute_tfr(
                "morlet", freqs, n_cycles=freqs / 2, output=output, decim=16
            )
        )
    result = decode_map(tfrs, bands=bands[1:], times=[1, 2, 3], groups=groups)
    print(f"{output}: {result.scores.mean():.0%} in the mean cell")

# %%
# Without the phase, each channel has to be read as it is, with all the rhythms that
# reach it from elsewhere in the head. :ref:`maps` tells more on reading a map.
