"""
Exploring a whole recording, and a group
========================================

Like ICA, a factorization can show what a recording holds before any trial is cut. We
take one continuous recording apart, bad stretches and all, and then the average TFRs of
ten people. For each component we ask how much it explains, and whether to believe it.

**Recordings:** subjects 1 to 10, runs 4, 8 and 12, of PhysioNet's EEG Motor
Movement/Imagery set (Schalk et al., 2004). :func:`mne.datasets.eegbci.load_data`
fetches them.
"""

# %%
# A continuous recording
# ----------------------
# We join a person's three runs, and annotate the seconds in which the signal over the
# forehead is very large. MNE marks the seams between the runs as bad by itself.

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.datasets import eegbci

from mne_nmf import NTF, SpectralNMF, Spectrogram

mne.set_log_level("error")


def load(subject):
    """Return one person's three runs as one recording."""
    files = eegbci.load_data(subject, [4, 8, 12], update_path=False)
    raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
    eegbci.standardize(raw)
    raw.set_montage("colin27_1005")  # "standard_1005" before MNE 1.13
    raw.annotations.rename({"T0": "rest", "T1": "left", "T2": "right"})
    return raw


raw = load(7).filter(1, None)
forehead = raw.get_data("Fpz")[0]
seconds = forehead.reshape(-1, int(raw.info["sfreq"]))
onsets = np.flatnonzero(np.ptp(seconds, axis=1) > 500e-6)
raw.annotations.append(onsets, 1.0, "BAD_eyes")

# %%
# Power has no phase, so any spatial sharpening has to come first: here, the current
# source density. :class:`~mne_nmf.Spectrogram` then masks the frames that touch a bad
# span. Amplitude keeps a few large bursts from ruling the fit, as they would in power.

raw = mne.preprocessing.compute_current_source_density(raw)
freqs = np.arange(4.0, 31.0)
spectrogram = Spectrogram(freqs, n_cycles=freqs / 2, decim=32, output="amplitude")
amplitude = spectrogram.fit_transform(raw)
print(f"Shape {amplitude.shape}, of which {amplitude.mask.mean():.0%} is masked")

nmf = SpectralNMF(6, random_state=0).fit(amplitude)
nmf.plot_components()

# %%
# The two compact components at the back of the head are alpha rhythms. The broad
# spectrum at the left temple is typical of a muscle, and the slow component at the
# front of the eye movements that we left in.

# %%
# Which components to believe
# ---------------------------
# A fit starts at random. ``compute_stability`` fits again from other starts, and gives
# 1 for a component that always comes back the same. One below about 0.95 is one of
# several ways to divide the same data, and should not be given a meaning.


def print_components(model, data):
    """Print what each component explains, and how stable it is."""
    stability = model.compute_stability(data, n_restarts=3)
    print("Component  Explains  Stability")
    for index, share in enumerate(model.explained_variance_ratio_):
        print(f"{index:9d}  {share:8.1%}  {stability[index]:9.2f}")


print_components(nmf, amplitude)

# %%
# Scrolling through the sources
# -----------------------------
# ``get_sources`` gives a ``Raw`` with the annotations. Straight lines bridge the masked
# frames.

sources = nmf.get_sources(amplitude)
sources.plot(duration=60, scalings={"misc": 0.4}, show_scrollbars=False)

# %%
# The fit never saw the tasks. Cutting the sources into epochs shows which components
# follow them: both alpha rhythms fall when the cue appears, for either hand.

events, event_id = mne.events_from_annotations(sources, {"left": 1, "right": 2})
trials = mne.Epochs(sources, events, event_id, -1, 4, baseline=None, preload=True)
_, axes = plt.subplots(2, 3, figsize=(9, 4.5), sharex=True, layout="constrained")
for index, ax in enumerate(axes.flat):
    for hand in event_id:
        courses = trials[hand].get_data()[:, index]
        mean = courses.mean(axis=0)
        error = courses.std(axis=0, ddof=1) / np.sqrt(len(courses))
        ax.plot(trials.times, mean, label=f"{hand} ({len(courses)} trials)")
        ax.fill_between(trials.times, mean - error, mean + error, alpha=0.25)
    ax.set_title(f"Component {index}")
axes[0, 0].legend()
axes[1, 1].set_xlabel("Time from the cue (s)")
axes[0, 0].figure.supylabel("Activation: mean and standard error")

# %%
# A group of averages
# -------------------
# A list of ``AverageTFR`` is a tensor with one row for each, here for each person and
# hand. We take the inter-trial coherence, which is high where the cue evokes the same
# wave in every trial. A list of power works in the same way, with no baseline or with
# ``mode="ratio"``; the other modes make values negative.

low_freqs = np.arange(3.0, 16.0, 2.0)
coherences = []
for subject in range(1, 11):
    raw = load(subject).set_eeg_reference("average")
    events, event_id = mne.events_from_annotations(raw, {"left": 1, "right": 2})
    epochs = mne.Epochs(raw, events, event_id, -1, 1.5, preload=True)
    for hand in event_id:
        _, itc = epochs[hand].compute_tfr(
            "morlet", low_freqs, n_cycles=2, decim=8, average=True, return_itc=True
        )
        coherences.append(itc.crop(-0.5, 1.0))

ntf = NTF(4, tol=1e-4, random_state=0).fit(coherences)
ntf.plot_components()
print_components(ntf, coherences)

# %%
# The first two components are flat over channels and frequencies. They share the
# coherence that so few trials have by chance, so explaining the most does not make a
# component interesting. The other two are slow waves that follow the cue, one at the
# top of the head and one at the back.

# sphinx_gallery_thumbnail_number = 1
