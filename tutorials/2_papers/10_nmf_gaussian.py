"""
NMF with Gaussian evidence over time
====================================

Lee, Cichocki and Choi (2006) let NMF find the rhythms that tell left from right, where
earlier work chose frequencies by cross-validation. We redo their Figures 2 and 3 and
Table 1. :ref:`spectral-nmf` gives the formulas.

.. csv-table::
   :header: Accuracy on the test set (%), Published, Ours

   "With selection, best time", 88.57, 87.9 (87.9-88.6)
   "... end of trial", , 87.9 (87.1-88.6)
   "Without selection, best time", 86.43, 89.3
   "... end of trial", , 87.1 (86.4-87.9)

Ours is the median and range of five seeds, from
``python tests/benchmarks/papers.py nmf_gaussian``; the code below runs the first seed.
We reach the paper's accuracy, but find neither its gain from selection nor its best
rank.

**Recordings:** BCI Competition II, set III (Graz), from
https://www.bbci.de/competition/ii/.
"""

# %%
# The pipeline's defaults are the paper's settings, apart from its two channels.

import matplotlib.pyplot as plt
import mne

from mne_nmf import datasets, metrics, viz
from mne_nmf.pipelines import make_nmf_gaussian

mne.set_log_level("warning")
train, test = datasets.load_graz()
y = test.events[:, 2]


def fit(**settings):
    """Fit the paper's method on the training set."""
    return make_nmf_gaussian(picks=["C3", "C4"], random_state=0, **settings).fit(train)


model = fit()
print(f"Candidates: {model['nmf'].selected_fraction_:.0%} (paper: about 31%)")
model.plot_components()

# %%
# The mu rhythm, near 10 Hz, has one component for each hemisphere, and each drops when
# the opposite hand is imagined. NMF saw no labels. It learnt from *candidates*: moments
# whose spectrum is strong and has clear peaks. Our reading of the paper's rule keeps
# more of them than the paper did.
#
# Figure 2: the basis for each alpha and rank
# -------------------------------------------
# Alpha chooses the measure of misfit, and the rank is the number of components. A
# column of an image is one component, with its spectrum at C3 above that at C4.

alphas = (0.5, 1, 2)
ranks = (2, 4, 5, 6, 7)
models = {}
for alpha in alphas:
    for rank in ranks:
        models[alpha, rank] = fit(alpha=alpha, n_components=rank)

fig, axes = plt.subplots(3, 4, figsize=(10, 8), sharey=True, layout="constrained")
for row, alpha in zip(axes, alphas):
    for ax, rank in zip(row, ranks[:4]):  # The paper's figure ends at rank 6.
        viz.plot_basis(models[alpha, rank]["nmf"], axes=ax, show=False)
        ax.set_title(f"α = {alpha}, rank {rank}")
        ax.label_outer()
fig.colorbar(ax.images[0], ax=axes, shrink=0.5, label="Weight (share of the peak)")

# %%
# The rhythms appear in the paper's order: mu at rank 2, beta (18-22 Hz) at rank 4, and
# 12-16 Hz at rank 6. Alpha changes little, as the paper says. But the paper finds each
# rhythm in each channel separately. Here that holds for mu, and for beta from rank 5.
# Both channels share 12-16 Hz, and also a component below 8 Hz that the paper does not
# mention.
#
# Figure 3: accuracy and information over time
# --------------------------------------------
# Our times count from the cue, the paper's from 3 s before it. Its information values
# are matched by hard decisions, so we use those too.

outputs = {
    "With selection": model.predict_proba_over_time(test),
    "Without selection": fit(select=False).predict_proba_over_time(test),
    "Single time points": model.predict_proba_over_time(test, cumulative=False),
}
viz.plot_scores_over_time(y, outputs, model.times_, hard=True)

for name, published in [
    ("With selection", "88.57% at 3.05 s"),
    ("Without selection", "86.43% at 4.14 s"),
]:
    accuracy = metrics.accuracy_over_time(y, outputs[name])
    print(
        f"{name}: best {accuracy.max():.2%} at {model.times_[accuracy.argmax()]:.2f} s "
        f"(paper: {published}); end of trial {accuracy[-1]:.2%}"
    )

# %%
# As in the paper, accuracy rises about half a second after the cue, and summing over
# time beats single time points. Selecting candidates gained two points in the paper,
# which is three of the 140 trials. Here the two curves differ by as little, and in both
# directions. The best time is picked on the test set, so the end of the trial is the
# fairer figure. A wavelet also looks ahead; for a causal curve see
# :doc:`../1_using/30_live`.
#
# Table 1: the most information, in bits
# --------------------------------------

published = {
    0.5: (0.5545, 0.5803, 0.6549, 0.6256, 0.5875),
    1: (0.5545, 0.5803, 0.6549, 0.6256, 0.5803),
    2: (0.5408, 0.5745, 0.6404, 0.6256, 0.5803),
}
print("ours (paper)" + "".join(f"{f'rank {rank}':>15}" for rank in ranks))
for alpha in alphas:
    row = f"alpha = {alpha:<4}"
    for rank, theirs in zip(ranks, published[alpha]):
        proba = models[alpha, rank].predict_proba_over_time(test)
        bits = metrics.mutual_information_over_time(y, proba, hard=True)
        row += f"  {bits.max():.3f} ({theirs:.3f})"
    print(row)

# %%
# The paper's best rank is 5, and **ours are 4 and 6**. Neither finding is firm: at this
# accuracy, one more correct trial adds about 0.04 bit, and that is all that separates
# those ranks in our table, or ranks 5 and 6 in the paper's. To choose a rank, use
# :func:`~mne_nmf.select_n_components` on the training set.

# sphinx_gallery_thumbnail_number = 2
