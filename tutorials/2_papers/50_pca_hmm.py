"""
Principal components with hidden Markov models
==============================================

Park, Lee and Choi drop the *leading* principal components of each channel, because
large artifacts collect there. Their recordings are not public, so we try the idea on
another set, as recorded and with blinks added. :ref:`pca-hmm` gives the method.

**Recordings:** BCI Competition II, set III (Graz), from
https://www.bbci.de/competition/ii/.
"""

# %%

import matplotlib.pyplot as plt
import mne
import numpy as np

from mne_nmf import datasets
from mne_nmf.pipelines import make_pca_hmm

mne.set_log_level("warning")
recorded = datasets.load_graz()


def make(n_dropped):
    """Make the method for the first seconds of imagery."""
    window = {"tmin": 0.5, "tmax": 4, "picks": ["C3", "C4"]}
    return make_pca_hmm(n_dropped=n_dropped, random_state=0, **window)


make(0).fit(recorded[0]).plot_components(picks=range(4))

# %%
# These bipolar channels are clean, and their first two components are the mu rhythm
# itself, as a sine and a cosine. Dropping both should hurt.
#
# Adding blinks
# -------------
# Only the blinks are simulated: bumps of about 0.4 s, some twenty times the EEG's
# standard deviation, at random times and regardless of the class.

rng = np.random.default_rng(0)


def with_blinks(epochs):
    """Return a copy with a blink about every three seconds."""
    data = epochs.get_data()
    size = 20 * data.std()
    for trial in data:
        for onset in rng.uniform(epochs.tmin, epochs.tmax, rng.poisson(3)):
            bump = np.exp(-0.5 * ((epochs.times - onset) / 0.08) ** 2)
            trial += (
                size * rng.lognormal(0, 0.3) * np.outer(rng.normal(1, 0.1, 3), bump)
            )
    return mne.EpochsArray(
        data, epochs.info, epochs.events, epochs.tmin, epochs.event_id
    )


blinking = [with_blinks(epochs) for epochs in recorded]
make(0).fit(blinking[0]).plot_components(picks=range(4))

# %%
# Now the leading components are slow, and the same for both classes.
#
# The table
# ---------
# Accuracy on the test set. The paper's row is the mean over its own tasks, by 5-fold
# cross-validation, so compare the trend and not the level.

dropped = range(5)
table = {"Paper (its own data)": [91.2, 92.0, 93.7, 94.1, 93.1]}
for name, (train, test) in {"Graz": recorded, "Graz with blinks": blinking}.items():
    table[name] = [100 * make(n).fit(train).score(test) for n in dropped]

_, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
print(f"{'Components dropped':<22}" + "".join(f"{n:6d}" for n in dropped))
for name, row in table.items():
    print(f"{name:<22}" + "".join(f"{value:6.1f}" for value in row))
    ax.plot(dropped, row, "o-", label=name)
ax.set(xlabel="Leading components dropped", ylabel="Accuracy (%)", xticks=dropped)
ax.legend()

# %%
# Whether dropping helps depends on what the leading components hold, so look at them
# before you drop any.

# sphinx_gallery_thumbnail_number = 3
