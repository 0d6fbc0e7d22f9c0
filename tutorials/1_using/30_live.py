"""
Decode live
===========

Replay trials in chunks, as an amplifier would send them, and watch the evidence grow.
:doc:`/live` shows how to connect a real stream.

**Recordings:** BCI Competition II, set III (Graz), from
https://www.bbci.de/competition/ii/.
"""

# %%
# With ``causal=True`` no output uses a later sample.

import mne
import numpy as np

import mne_nmf

mne.set_log_level("warning")
train, test = mne_nmf.datasets.load_graz()
decoder = mne_nmf.NMFDecoder(tmin=0.5, causal=True).fit(train)

# %%
# Evidence since the cue
# ----------------------
# Call ``reset`` at each cue and ``push`` for each chunk, here 8 samples or 62.5 ms.

trials = test.get_data(tmin=0)
chunks = np.split(trials, trials.shape[2] // 8, axis=2)
times = np.arange(1, len(chunks) + 1) * 8 / test.info["sfreq"]


def replay(online):
    """Return probabilities of shape (trials, classes, chunks)."""
    outputs = []
    for trial in range(len(trials)):
        online.reset(time=0)
        outputs.append([online.push(chunk[trial]) for chunk in chunks])
    return np.swapaxes(outputs, 1, 2)


y = test.events[:, 2]
summed = replay(mne_nmf.OnlineDecoder(decoder))
mne_nmf.viz.plot_evidence(y, summed, times, event_id=test.event_id)

# %%
# The curves flatten late in the trial, where the training trials told little and the
# frames got small weights. They end exactly where offline prediction does.

print("Same as offline:", np.allclose(summed[..., -1], decoder.predict_proba(test)))

# %%
# A sliding window
# ----------------
# Without cues, judge the last stretch instead. It follows a change of mind, but it
# also forgets: once this person's imagery fades, so does the accuracy. The bands are
# 95% intervals for the 140 test trials.

sliding = replay(mne_nmf.OnlineDecoder(decoder, window=1.0))
outputs = {"Since the cue": summed, "Last second": sliding}
mne_nmf.viz.plot_scores_over_time(y, outputs, times)

bits = mne_nmf.metrics.mutual_information_over_time(y, summed)
print(f"End of trial: {mne_nmf.metrics.accuracy_over_time(y, summed)[-1]:.1%}")
print(f"Most information: {bits.max():.2f} bit (the competition's winner: 0.61 bit)")

# %%
# The first number is the share of the test trials that were named correctly when they
# ended; guessing gets 50%. The second is how much the output tells about the hand, at
# the best moment. It was the competition's measure, and rewards an output that is sure
# only when it is right. The best moment is picked on the test trials, as it was then,
# and our defaults were developed on this recording, so the figure is optimistic.
