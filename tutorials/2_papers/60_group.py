"""
Common and individual bases
===========================

What do people share, and what is their own? Shin and Oh (2012) set a Bayesian model
beside the Group NMF of Lee and Choi (2009). We redo their Figures 2 and 3.
:ref:`group-nmf` gives both models.

.. csv-table::
   :header: Test recordings (%), Published, Ours (subjects 1 / 2 / 3)

   "Bayesian, the paper's distance rule", fails for subject 3, 50.1 (63.0 / 52.0 / 35.3)
   "... our likelihood rule", , 53.3 (62.9 / 56.3 / 40.7)
   "... our ``by_class`` extension", , 60.7 (70.9 / 61.3 / 49.8)
   "Group NMF, Viterbi", 74.5 (84.4 / 77.6 / 61.6), 80.0 (93.3 / 86.0 / 60.8)
   "... forward, which is causal", , 75.9 (88.7 / 81.7 / 57.3)

The Bayesian rows classify single spectra, where chance is 33%. Ours are printed below,
for one seed; ``python tests/benchmarks/group.py bayesian sequence`` runs five, and
picks Group NMF's rank and temperature on held-out training recordings. Our settings
were developed on this set, and subject 1 has only one of three training recordings in
our copy. Shin and Oh give curves and no table, so only their trends can be compared.

**Recordings:** BCI Competition III, set V (IDIAP), from
https://www.bbci.de/competition/iii/.
"""

# %%
# ``groups`` names the person of each recording.

import warnings
from collections import defaultdict
from itertools import combinations

import matplotlib.pyplot as plt
import mne
import numpy as np

from mne_nmf import BayesianGroupNMF, GroupNMF, SequenceClassifier, datasets, viz

mne.set_log_level("warning")
warnings.filterwarnings("ignore", "Subject . has only")  # we print the counts instead
subjects = [1, 2, 3]
people = {subject: datasets.load_idiap(subject) for subject in subjects}
recordings = []
groups = []
for subject, (train, _) in people.items():
    print(f"Subject {subject} has {len(train)} of 3 training recordings")
    recordings += train
    groups += [subject] * len(train)

# %%
# The Bayesian model
# ------------------
# As in the paper, there are three common bases and one for each person. The Bayesian
# model ties each common basis to a task.

bayes = BayesianGroupNMF(random_state=0).fit(recordings, groups=groups)
bayes.plot_components()

# %%
# The three common bases look much alike: the tasks change the spectrum only a little.
# Still, each is most active in its own task. These are the training spectra, so that is
# no test. The intervals count the blocks of one task, and not the spectra, which
# overlap; see :ref:`error-bands`.
#
# Figure 2: each person's bases under both models
# -----------------------------------------------
# A row is a person, with their three common bases and their individual one.


def plot_bases(common, individual, names, title):
    """Draw bases of shape (people, components, channels, frequencies) as images."""
    bases = np.concatenate([common, individual], axis=1)
    fig, axes = plt.subplots(
        3, 4, figsize=(9, 5.5), sharex=True, sharey=True, layout="constrained"
    )
    channels = recordings[0].ch_names
    for row, subject, own_bases in zip(axes, subjects, bases):
        for ax, basis in zip(row, own_bases):
            image = ax.pcolormesh(
                bayes.freqs_, channels, basis / basis.max(), cmap="Reds", vmin=0
            )
        row[0].set_ylabel(f"Subject {subject}")
    for column, name in zip(axes.T, [*names, "Individual"]):
        column[0].set_title(name, fontsize=10)
        column[-1].set_xlabel("Frequency (Hz)")
    axes[0, 0].invert_yaxis()
    fig.colorbar(image, ax=axes, shrink=0.6, label="Weight (share of the peak)")
    fig.suptitle(title)


shared = np.array([bayes.components_ for _ in subjects])
tasks = [f"Common: {task}" for task in recordings[0].event_id]
plot_bases(shared, bayes.individual_components_, tasks, "Bayesian group NMF")

# %%
# Group NMF sees no labels. It gives each person their own copy of the common bases, and
# ``alpha`` says how hard the copies are pulled together. We measure their likeness by
# the cosine, which is 1 for equal shapes, and draw them for a weak pull.

by_alpha = {}
for alpha in (0, 0.01, 0.1, 1):
    group = GroupNMF(3, alpha=alpha, random_state=0)
    by_alpha[alpha] = group.fit(recordings, groups=groups)
    bases = group.common_components_.reshape(3, 3, -1)
    bases = bases / np.linalg.norm(bases, axis=2, keepdims=True)
    cosines = [(one * other).sum(axis=1) for one, other in combinations(bases, 2)]
    print(f"alpha = {alpha:<4}: mean cosine between people {np.mean(cosines):.3f}")

weak = by_alpha[0.01]
names = ["Common 0", "Common 1", "Common 2"]
title = "Group NMF, alpha = 0.01"
plot_bases(weak.common_components_, weak.individual_components_, names, title)

# %%
# Read down the columns. The paper's point is that Group NMF's common bases differ
# between people, and the Bayesian ones do not. We see the same, but it proves little:
# the Bayesian model has only one copy, and a larger ``alpha`` makes Group NMF's copies
# nearly equal too. Our default is 1.
#
# The paper also finds the Bayesian individual basis concentrated for subject 1, who is
# the easiest to decode, and spread out for the others. So do we: subject 1's is mostly
# the mu rhythm at C4. The paper reads this as better attention to the task, which three
# people cannot show.
#
# Convergence
# -----------
# The variational bound rises with every round, and the posterior has a spread.

viz.plot_convergence(bayes)
spread = np.median(bayes.components_std_ / bayes.components_)
print(f"Typical posterior spread of the common bases: {spread:.1%}")

# %%
# The model takes the overlapping spectra as independent, so that spread is too small.
#
# Accuracy on the test recordings
# -------------------------------
# The paper predicts the class whose common basis is nearest. The package's default is
# the model's likelihood. ``by_class`` is our extension, in which a person's own bases
# may differ between the tasks.


def make_extension():
    """Make the model with one individual basis for each task."""
    return BayesianGroupNMF(
        n_individual=3, priors=(0.1, 0.1, 10), by_class=True, tol=1e-4, random_state=0
    )


def accuracies(model):
    """Score single spectra of each person's test recording, in percent."""
    scores = []
    for subject, (_, test) in people.items():
        scores.append(100 * model.score(test, groups=subject))
    return scores


def report(name, scores):
    """Print the mean accuracy and each person's."""
    each = " / ".join(f"{score:.1f}" for score in scores)
    print(f"{name}: {np.mean(scores):.1f} ({each})")


for rule in ("distance", "likelihood"):
    report(f"Bayesian, {rule}", accuracies(bayes.set_params(rule=rule)))
extension = make_extension().fit(recordings, groups=groups)
report("Bayesian, by_class", accuracies(extension))

# %%
# Group NMF is no classifier. Lee and Choi decode the sequence of its common activations
# with Viterbi, and give no rank. We take the amplitudes, the rank and the temperatures
# of :doc:`30_ntf_sequence`.


def amplitudes(spectra):
    """Join a list of recordings, and take the square root of their power."""
    return np.sqrt(np.concatenate([recording.get_data() for recording in spectra]))


def tasks_of(spectra):
    """Join the labels of a list of recordings."""
    return np.concatenate([recording.events[:, 2] for recording in spectra])


group = GroupNMF(20, random_state=0)
group.fit([amplitudes(train) for train, _ in people.values()], groups=subjects)

temperatures = {"viterbi": 8, "forward": 16}
sequence_scores = {"viterbi": [], "forward": []}
for subject, (train, test) in people.items():
    X_train = group.transform(amplitudes(train), groups=subject)
    X_test = group.transform(amplitudes([test]), groups=subject)
    # The chain counts no transition from one recording to the next.
    lengths = [len(recording) for recording in train]
    recording_numbers = np.repeat(range(len(train)), lengths)
    chain = SequenceClassifier().fit(X_train, tasks_of(train), recording_numbers)
    for method, temperature in temperatures.items():
        chain.set_params(method=method, temperature=temperature)
        sequence_scores[method].append(100 * chain.score(X_test, tasks_of([test])))
for method, scores in sequence_scores.items():
    report(f"Group NMF, {method}", scores)

# %%
# These two rows use the order of the spectra, so they do not compare with the Bayesian
# ones above.
#
# Figure 3: accuracy against training size
# ----------------------------------------
# For each size we draw spectra at random from each person's training recordings, once.

rng = np.random.default_rng(0)
sizes = (30, 100, 300, 1000, 3000)
curves = defaultdict(list)
for size in sizes:
    X = []
    y = []
    for train, _ in people.values():
        power = np.concatenate([recording.get_data() for recording in train])
        drawn = rng.choice(len(power), size, replace=False)
        X.append(power[drawn])
        y.append(tasks_of(train)[drawn])

    model = BayesianGroupNMF(rule="distance", random_state=0)
    model.fit(X, y, groups=subjects)
    curves["Distance, as in the paper"].append(accuracies(model))
    model.set_params(rule="likelihood", use_individual=False)
    curves["Likelihood, common bases"].append(accuracies(model))
    model.set_params(use_individual=True)
    curves["Likelihood, all bases"].append(accuracies(model))
    extension = make_extension().fit(X, y, groups=subjects)
    curves["by_class"].append(accuracies(extension))

_, axes = plt.subplots(1, 3, figsize=(10, 3.3), sharey=True, layout="constrained")
for index, (subject, ax) in enumerate(zip(subjects, axes)):
    for name, curve in curves.items():
        ax.semilogx(sizes, np.array(curve)[:, index], "o-", label=name)
    ax.axhline(100 / 3, color="0.4", linestyle=":")
    ax.set(title=f"Subject {subject}", xlabel="Training spectra per person")
axes[0].set_ylabel("Accuracy (%)")
axes[2].legend()

# %%
# The paper says that its model is robust to the amount of training data, and that the
# common bases alone do well except for subject 3. With its distance rule, subject 3 is
# at chance (dotted) here too. The likelihood needs the individual bases for subject 2.
#
# In our curves, the paper's model gains little beyond 300 spectra; below that, one draw
# is too noisy to tell. Those 300 are scattered over minutes of recording. Consecutive
# ones would cover only 19 s, about one task, so this does not show that a short
# recording is enough.

# sphinx_gallery_thumbnail_number = 3
