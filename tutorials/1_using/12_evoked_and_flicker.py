"""
Evoked responses and coded flicker
==================================

By default the decoder reads the power of rhythms. An evoked response lies in the
waveform instead, and so does the response to a flickering key. This decodes both, lets
a speller stop as soon as it is sure, and shows how to see whether a decoder reads the
eyes and the muscles. The EEG is simulated, so the truth is known. The scores show how
to read the output, and are no promise for real recordings.
"""

# %%
# Ongoing EEG
# -----------
# With ``depth=0``, the simulator gives rhythms and noise that have nothing to do with
# any task. Each example adds a response of its own to that.

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy.signal import lfilter
from sklearn.metrics import roc_auc_score

from mne_nmf import NMFDecoder, datasets

mne.set_log_level("warning")
rng = np.random.default_rng(0)
SFREQ = 120
CHANNELS = "Fp1 Fp2 F7 Fz F8 T7 C3 Cz C4 T8 P3 Pz P4 O1 Oz O2".split()


def ongoing_eeg(n_epochs, tmin, tmax):
    """Give epochs in which nothing happens."""
    epochs = datasets.simulate_motor_imagery(
        n_epochs, ch_names=CHANNELS, sfreq=SFREQ, depth=0, random_state=rng
    )
    return epochs.crop(tmin, tmax)


def add_source(epochs, electrode, courses, radius=0.05):
    """Add (epochs, times) in µV at an electrode, and less at those around it."""
    positions = np.array([channel["loc"][:3] for channel in epochs.info["chs"]])
    distances = np.linalg.norm(positions - positions[CHANNELS.index(electrode)], axis=1)
    pattern = np.exp(-((distances / radius) ** 2))
    data = epochs.get_data(copy=False)
    data += 1e-6 * pattern[:, None] * courses[:, None]


def print_contributions(decoder):
    """Print the share of each kind of evidence in the output."""
    for kind, share in decoder.contributions_.items():
        print(f"  {kind}: {share:.0%}")


# %%
# An oddball response
# -------------------
# One stimulus in five is a target. It evokes a positive wave over the parietal cortex,
# the P300, whose latency varies a little. The epochs start 0.1 s before the stimulus,
# because the first 0.1 s of the window is the decoder's baseline.

oddball = ongoing_eeg(450, tmin=-0.1, tmax=0.8)
is_target = rng.random(450) < 0.2
latencies = rng.normal(0.35, 0.03, size=(450, 1))
p300 = 12 * np.exp(-(((oddball.times - latencies) / 0.08) ** 2))
add_source(oddball, "Pz", is_target[:, None] * p300, radius=0.07)

decoders = {}
for features in ("rhythms", "waveforms", "auto"):
    decoder = NMFDecoder(features=features).fit(oddball[:300], is_target[:300])
    proba = decoder.predict_proba(oddball[300:])[:, 1]
    print(f"{features}: AUC {roc_auc_score(is_target[300:], proba):.2f}")
    decoders[features] = decoder

# %%
# The AUC is the chance that a target gets a higher probability than another stimulus,
# so 0.5 is guessing. Accuracy would mislead here, as never answering "target" is right
# four times in five. The rhythms do not hold the response, and the waveforms do.
# ``"auto"`` tries every kind of evidence on left-out epochs, and finds that by itself.

print_contributions(decoders["auto"])
decoders["auto"].plot_relevance()

# %%
# Each number is a kind's share in the variance of the output. A kind that did not help
# on left-out epochs has exactly none. The first kind is always used, so a small share
# of the band power says nothing. ``"waveforms"`` are means over bins of time, and
# ``"templates"`` are matched sample by sample; either can read an evoked response.
#
# The lower row shows where and when: at Pz, around 0.35 s, as it was planted.
#
# A speller with coded flicker
# ----------------------------
# Each of 12 keys flickers in a random sequence of its own, 60 times a second. The
# visual cortex answers every flash of the key that the person looks at with a brief
# wave. All keys give the same spectrum, and differ only in the fine waveform.

N_KEYS = 12
speller = ongoing_eeg(30 * N_KEYS, tmin=0, tmax=2)
keys = np.concatenate([rng.permutation(N_KEYS) for _ in range(30)])

# At 120 Hz, each frame of the screen lasts two samples.
codes = np.repeat(rng.choice([-1, 1], size=(N_KEYS, 121)), 2, axis=1)[:, :241]
lags = np.arange(24) / SFREQ
flash_response = np.exp(-(((lags - 0.1) / 0.025) ** 2)) * np.cos(2 * np.pi * 18 * lags)
responses = lfilter(flash_response, 1, codes)
add_source(speller, "Oz", 1.4 * responses[keys])

n_train = 10 * N_KEYS
test, test_keys = speller[n_train:], keys[n_train:]
decoder = NMFDecoder(features="waveforms").fit(speller[:n_train], keys[:n_train])
print(f"Accuracy on new trials: {decoder.score(test, test_keys):.0%}")
print_contributions(decoder)

# %%
# That is from ten training trials a key, where guessing gives 8%. The templates carry
# the output: each key has one, which is learnt from that key's trials.
#
# Stopping early
# --------------
# :meth:`~mne_nmf.NMFDecoder.predict_proba_over_time` adds up the evidence as it comes.
# With ``features="waveforms"``, nothing after the baseline looks ahead. So it shows
# what a speller would have typed, had it stopped once a key was likely enough. Do not
# do this with ``"auto"``, whose rhythms read half a second into the future.

over_time = decoder.predict_proba_over_time(test)  # (trials, keys, times)
choices = decoder.classes_[over_time.argmax(axis=1)]
is_right = choices == test_keys[:, None]
confidence = over_time.max(axis=1)

for threshold in (0.5, 0.8, 0.95):
    may_stop = confidence > threshold
    may_stop[:, -1] = True  # At the end of the trial it has to decide.
    stops = may_stop.argmax(axis=1)
    accuracy = is_right[np.arange(len(stops)), stops].mean()
    duration = decoder.times_[stops].mean()
    print(f"Stop above {threshold}: {accuracy:.0%} right, after {duration:.2f} s")

fig, ax = plt.subplots(figsize=(6, 3.5), layout="constrained")
ax.plot(decoder.times_, 100 * is_right.mean(axis=0), label="Keys that are right")
ax.plot(decoder.times_, 100 * confidence.mean(axis=0), label="Mean probability")
ax.axhline(100 / N_KEYS, color="0.5", linestyle=":", label="Guessing")
ax.set(xlabel="Time (s)", ylabel="%", ylim=(0, 102), title="The most likely key so far")
ax.legend(loc="center right")

# %%
# Each line gives the share of keys typed rightly, and the mean time that a key took. A
# higher threshold buys fewer errors with more time. The probabilities are calibrated
# for whole trials, and the plot shows that they are too modest before the end. So
# choose the threshold from such a table, on other trials than those that you report.
#
# Eyes and muscles
# ----------------
# ``"auto"`` reads whatever tells the classes apart, whether it comes from the brain or
# not. In these epochs the brain does the same in an easy task and a hard one. But in
# the hard task the person often glances to the side, and often tenses the jaw.

effort = ongoing_eeg(300, tmin=0, tmax=1.5)
is_hard = rng.permutation(300) < 150

glances = is_hard & (rng.random(300) < 0.6)
gaze = 15 * np.outer(glances, effort.times > 0.8)
add_source(effort, "F7", gaze, radius=0.03)
add_source(effort, "F8", -gaze, radius=0.03)

tenses = is_hard & (rng.random(300) < 0.6)
for electrode in ("T7", "T8"):
    noise = rng.normal(size=(300, len(effort.times)))
    muscle = mne.filter.filter_data(noise, SFREQ, l_freq=32, h_freq=None, method="iir")
    add_source(effort, electrode, 6 * tenses[:, None] * muscle, radius=0.03)

decoder = NMFDecoder(features="auto").fit(effort[:200], is_hard[:200])
print(f"All channels: {decoder.score(effort[200:], is_hard[200:]):.0%}")
print_contributions(decoder)
decoder.plot_relevance()

# %%
# The score is far above the 50% of guessing, and says nothing about the brain. The plot
# gives that away. Muscles show at the rim of the cap and at high frequencies, as in the
# upper row. The eyes show at the frontal electrodes, as slow waves or steps, as in the
# lower row. Real muscles also reach down into the beta band, which even the default
# ``features`` reads.
#
# To check such a suspicion, decode from the suspect channels alone, and without them.

rim = ["Fp1", "Fp2", "F7", "F8", "T7", "T8"]
others = [name for name in CHANNELS if name not in rim]
for title, picks in [("The rim alone", rim), ("Without the rim", others)]:
    decoder = NMFDecoder(features="auto", picks=picks).fit(effort[:200], is_hard[:200])
    print(f"{title}: {decoder.score(effort[200:], is_hard[200:]):.0%}")

# %%
# The rim alone does as well as the whole cap. Without it the score is that of guessing,
# which for 100 test epochs lies between 40 and 60%. In a real recording the artifacts
# spread further, so a score that survives this check may still rest on them. Try the
# EOG channels alone too, with ``picks="eog"``.

# sphinx_gallery_thumbnail_number = 2
