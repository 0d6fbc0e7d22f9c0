"""
Statistics for a paper
======================

Two common studies, each from the epochs to a sentence for the results section. In both,
the observations that count are people, however many epochs each has.
:doc:`/evaluating` has the call for other designs. The people here are simulated.
"""

# %%
# Patients against controls
# -------------------------
# Twelve controls and eight patients imagine moving their right hand. That weakens the
# rhythms of the motor cortex, but much less so in the patients. Can the EEG tell who is
# a patient?

import mne
import numpy as np

from mne_nmf import NMFDecoder, compare, compare_subjects
from mne_nmf.datasets import simulate_motor_imagery

mne.set_log_level("warning")
rng = np.random.default_rng(0)
cap = {"ch_names": ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"], "sfreq": 64}

diagnoses = rng.permutation(["control"] * 12 + ["patient"] * 8)
recordings = []
for seed, diagnosis in enumerate(diagnoses):
    depth = 0.6 if diagnosis == "control" else 0.1
    epochs = simulate_motor_imagery(24, depth=depth, random_state=seed, **cap)
    recordings.append(epochs["right"])

# %%
# Each recording is one person with one label. The folds then keep each person whole,
# and the permutation test shuffles whole people. If someone had two recordings,
# ``groups`` would have to say so. As the classes differ in size, we use the balanced
# accuracy, and let the decoder weigh both classes alike. With 19 permutations, p cannot
# fall below 0.05; for a paper, take 999.

result = compare(
    recordings,
    diagnoses,
    estimators={"NMF": NMFDecoder(class_weight="balanced")},
    scoring="balanced_accuracy",
    tmin=0.5,
    tmax=3.5,
    cv=4,
    n_permutations=19,
)
print(result)

# %%
# The interval is wide, because it rests on 20 people and not on 240 epochs. More epochs
# would hardly narrow it; more people would. Report it with the score:

low, high = result.intervals["NMF"]
print(
    f"In {len(result.folds)}-fold cross-validation over {len(recordings)} people, the "
    "epochs of patients were told from those of controls\nwith a balanced accuracy of "
    f"{result.scores['NMF'].mean():.0%} (95% CI {low:.0%} to {high:.0%}, chance "
    f"{result.chance:.0%}; p = {result.pvalues['NMF']:.3f},\n"
    f"{len(result.null_scores['NMF'])} permutations of the people's labels)."
)

# %%
# No statistic can tell *why* the groups differ. If the patients were older, took
# medication or were recorded with another amplifier, that may be what was decoded.
#
# A study of ten people
# ---------------------
# Now everyone imagines both hands, in a random order, and some do it better than
# others. Each person gets decoders of their own. The dict could as well hold the paths
# of ``-epo.fif`` files, which are then read one at a time.

people = {}
for number in range(1, 11):
    depth = rng.uniform(0.1, 0.5)
    people[f"S{number:02d}"] = simulate_motor_imagery(
        60, depth=depth, random_state=100 + number, **cap
    )

study = compare_subjects(
    people, estimators={"NMF": NMFDecoder()}, tmin=0.5, tmax=3.5, cv=3
)
print(study)

# %%
# Each line is one person. People differ far more than decoders do, which is why the
# decoders are compared person by person.

study.plot()

# %%
# The table holds two tests: whether a decoder beats chance, and whether it differs from
# its baseline. An interval of the gain that includes zero does not show that the two
# are equal. It says how large a difference these people leave possible.

low, high = study.intervals["NMF"]
gain = np.mean(study.scores["NMF"] - study.scores["CSP + LDA"])
gain_low, gain_high = 100 * np.array(study.differences["NMF"])
print(
    f"Across {len(people)} people, the imagined hand was decoded with a mean accuracy "
    f"of {study.scores['NMF'].mean():.1%}\n(95% CI {low:.1%} to {high:.1%}; one-sided "
    f"t-test against chance, Holm-corrected p = {study.chance_pvalues['NMF']:.2g}).\n"
    f"The difference to CSP with LDA was {100 * gain:+.1f} percentage points (95% CI "
    f"{gain_low:+.1f} to {gain_high:+.1f};\npaired t-test, p = "
    f"{study.pvalues['NMF']:.2g})."
)

# %%
# ``study.to_data_frame()`` has a row for each person and decoder, for a supplement, and
# ``study.comparisons`` has each person's own result.

print(study.comparisons["S01"])
