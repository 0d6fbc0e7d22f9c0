"""
Common and individual bases
===========================

What do people share, and what is their own? Shin and Oh (2012) set a Bayesian model
beside the Group NMF of Lee and Choi (2009). We redo their Figures 2 and 3.
:ref:`group-nmf` gives both models.

.. csv-table::
   :header: Test recordings (%), Published, Ours (subjects 1 / 2 / 3)

   "Bayesian, the paper's distance rule", fails for subject 3, 50.1 (63.1 / 52.0 / 35.3)
   "... our likelihood rule", , 53.2 (62.4 / 56.3 / 40.7)
   "... our ``by_class`` extension", , 60.7 (70.9 / 61.3 / 49.8)
   "Group NMF, Viterbi", 74.5 (84.4 / 77.6 / 61.6), 78.0 (90.8 / 80.2 / 63.0)
   "... forward, which is causal", , 74.6 (83.0 / 81.2 / 60.1)

The Bayesian rows classify single spectra, where chance is 33%. Ours is the median of
five seeds, from ``python tests/benchmarks/group.py bayesian sequence``, which picks
Group NMF's rank and temperature on held-out training recordings. The extension was
developed on this set, and subject 1 has only one of three training recordings in our
copy. Shin and Oh give curves and no table, so only their trends can be compared.

**Recordings:** BCI Competition III, set V (IDIAP), from
https://www.bbci.de/competition/iii/.
"""

# %%
# ``groups`` names the person of each recording.

import warnings
from itertools import combinations

import matplotlib.pyplot as plt
import mne
import numpy as np

from mne_nmf import BayesianGroupNMF, GroupNMF, datasets, viz

mne.set_log_level("warning")
warnings.filterwarnings("ignore", "Subject . has only")  # we print the counts instead
people = {subject: datasets.load_idiap(subject) for subject in (1, 2, 3)}
print("Training recordings:", {s: len(train) for s, (train, _) in people.items()})
recordings = [recording for train, _ in people.values() for recording in train]
groups = [subject for subject, (train, _) in people.items() for _ in train]

# %%
# Figure 2: the bases
# -------------------
# As in the paper, there are three common bases and one for each person. The Bayesian
# model ties each common basis to a task.

bayes = BayesianGroupNMF(random_state=0).fit(recordings, groups=groups)
bayes.plot_components()

# %%
# Group NMF sees no labels, and finds the strongest patterns instead.

group = GroupNMF(3, random_state=0).fit(recordings, groups=groups)
group.plot_components()

# %%
# How alike are the common bases?
# -------------------------------
# The paper finds that Group NMF's differ between people. That depends on ``alpha``.
# The Bayesian model has one common basis for all, so its cosine is 1 by construction.

for alpha in (0, 0.01, 0.1, 1):
    fitted = GroupNMF(3, alpha=alpha, random_state=0).fit(recordings, groups=groups)
    bases = fitted.common_components_.reshape(3, 3, -1)
    bases = bases / np.linalg.norm(bases, axis=2, keepdims=True)
    cosine = np.mean([(a * b).sum(axis=1) for a, b in combinations(bases, 2)])
    print(f"alpha = {alpha:<4}: mean cosine between people {cosine:.3f}")

# %%
# The variational bound rises with every round, and the posterior has a spread.

viz.plot_convergence(bayes)
spread = np.median(bayes.components_std_ / bayes.components_)
print(f"Typical posterior spread of the common bases: {spread:.1%}")

# %%
# Figure 3: accuracy against training size
# ----------------------------------------
# We draw random spectra from each person's training recordings, and score single
# spectra of the test recording. The paper predicts the class whose common basis is
# nearest. The package's default is the model's likelihood, and ``by_class`` is our
# extension, in which a person's own bases may differ between the tasks.

sizes, rng, curves = (30, 100, 300, 1000, 3000), np.random.default_rng(0), {}
data = [np.concatenate([r.get_data() for r in train]) for train, _ in people.values()]
labels = [
    np.concatenate([r.events[:, 2] for r in train]) for train, _ in people.values()
]
for size in sizes:
    drawn = [rng.choice(len(y), size, replace=False) for y in labels]
    sample = [
        [whole[rows] for whole, rows in zip(part, drawn)] for part in (data, labels)
    ]
    paper = BayesianGroupNMF(random_state=0).fit(*sample, groups=list(people))
    ours = BayesianGroupNMF(
        n_individual=3, priors=(0.1, 0.1, 10), by_class=True, tol=1e-4, random_state=0
    )
    ours.fit(*sample, groups=list(people))
    for name, model, rule, individual in [
        ("Distance, as in the paper", paper, "distance", False),
        ("Likelihood, common bases", paper, "likelihood", False),
        ("Likelihood, all bases", paper, "likelihood", True),
        ("by_class", ours, "likelihood", True),
    ]:
        model.set_params(rule=rule, use_individual=individual)
        scores = [model.score(test, groups=s) for s, (_, test) in people.items()]
        curves.setdefault(name, []).append(100 * np.array(scores))

_, axes = plt.subplots(1, 3, figsize=(10, 3.3), sharey=True, layout="constrained")
for index, (subject, ax) in enumerate(zip(people, axes)):
    for name, curve in curves.items():
        ax.semilogx(sizes, np.array(curve)[:, index], "o-", label=name)
    ax.axhline(100 / 3, color="0.4", linestyle=":")
    ax.set(title=f"Subject {subject}", xlabel="Training spectra per person")
axes[0].set_ylabel("Accuracy (%)")
axes[2].legend()

# %%
# As the paper reports, a few hundred spectra are enough, and with its distance rule the
# common bases fail only for subject 3. The likelihood needs the individual bases.
