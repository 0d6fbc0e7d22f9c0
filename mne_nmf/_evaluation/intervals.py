"""The 95% intervals of a cross-validated score, and of the difference of two.

Folds, or people, can agree by luck, and their spread then claims too much. So each
interval is also at least as wide as the mere number of observations demands.
"""

import warnings
from collections.abc import Callable

import numpy as np

from .._typing import Array
from .chance import score_of_guessing
from .confounds import has_lopsided_folds
from .design import Design
from .fold_scores import needs_pooling
from .margins import (
    ROUNDING_ERROR,
    corrected_margin,
    jackknife_variance,
    t_margin,
    wilson_ends,
    wilson_interval,
)
from .running import DecoderResult
from .scoring import (
    Answers,
    difference_range,
    is_for_regression,
    quick_score,
    score_range,
)

# Scores some of the held-out predictions, which are given by their rows in ``tested``.
Statistic = Callable[[Array], float]

# In cross-validation each unit is tested, and also trains the decoders of the others.
# That about doubles the variance, as the correction of Nadeau and Bengio also has it.
_SHARED_TRAINING = 2.0
# A difference is given the variance of this many more units that the decoders disagree
# on. A gain then takes about six epochs to count, as in McNemar's exact test.
_UNSEEN_DISAGREEMENTS = 2


def score_interval(
    result: DecoderResult, design: Design, scoring: str
) -> tuple[float, float]:
    """Give the 95% interval of a decoder's score."""
    mean = float(result.scores.mean())
    margin = _margin(result.scores, _rescorer(result, design, scoring), design, scoring)
    low = mean - margin
    high = mean + margin

    lowest, highest = score_range(scoring)
    if np.isfinite(lowest):
        # Kish's effective number of observations is smaller if some weigh more.
        n_effective = 1 / np.sum(_unit_weights(design, scoring) ** 2)
        share = (mean - lowest) / (highest - lowest)
        if design.counts_epochs:
            ends = wilson_interval(share, round(n_effective))
        else:
            ends = wilson_ends(share, n_effective)
        low = min(low, lowest + ends[0] * (highest - lowest))
        high = max(high, lowest + ends[1] * (highest - lowest))

        # Taking few units out of a small sample leaves the rest leaning the other way.
        # Scores then fall below guessing, which a decoder would not do on new data.
        may_lean = not design.counts_epochs or has_lopsided_folds(design)
        if may_lean and len(design.folds) > 1:
            predicted = Answers.join(result.answers).predicted
            labels = design.target.labels[design.tested]
            high = max(high, score_of_guessing(scoring, labels, predicted))
    return max(low, lowest), min(high, highest)


def difference_interval(
    result: DecoderResult, baseline: DecoderResult, design: Design, scoring: str
) -> tuple[float, float]:
    """Give the 95% interval of a decoder's score minus that of its baseline."""
    rescore_decoder = _rescorer(result, design, scoring)
    rescore_baseline = _rescorer(baseline, design, scoring)

    def gain(rows: Array) -> float:
        return rescore_decoder(rows) - rescore_baseline(rows)

    gains = result.scores - baseline.scores
    margin = _margin(gains, gain, design, scoring)

    # Folds that all favour one decoder by one epoch agree well, but show nothing.
    variance, n_units = _variance_over(design.units, gain, design)
    lowest, highest = score_range(scoring)
    if np.isfinite(lowest):
        worth_of_one_unit = (highest - lowest) * _unit_weights(design, scoring).max()
        variance += _UNSEEN_DISAGREEMENTS * worth_of_one_unit**2
    margin = max(margin, t_margin(variance, n_units))

    lowest, highest = difference_range(scoring)
    mean = float(gains.mean())
    return max(mean - margin, lowest), min(mean + margin, highest)


def _margin(scores: Array, statistic: Statistic, design: Design, scoring: str) -> float:
    """Give half the width of the interval, from the spread of folds or of units."""
    pooled = needs_pooling(scoring, design.target.labels, design.folds)
    margin = 0.0
    # Where the groups are the units, the folds are only arbitrary sets of them.
    folds_are_arbitrary = False
    if design.groups is not None and not design.counts_epochs:
        folds_are_arbitrary = np.array_equal(design.units, design.groups)
    if not pooled and not folds_are_arbitrary:
        margin = corrected_margin(scores, design.folds)
        if design.counts_epochs and margin > ROUNDING_ERROR:
            return margin

    units = design.units
    if pooled and design.groups is not None:
        units = design.groups  # runs or people differ, which folds would have shown
    variance, n_units = _variance_over(units, statistic, design)
    if len(design.folds) > 1 and (pooled or not design.counts_epochs):
        variance *= _SHARED_TRAINING
    return max(margin, t_margin(variance, n_units))


def _variance_over(
    units: Array, statistic: Statistic, design: Design
) -> tuple[float, int]:
    """Give the jackknife's variance over the tested units, and their number."""
    tested = design.tested
    with warnings.catch_warnings():
        # The scorer would warn again, for each unit, of what it saw in the folds.
        warnings.simplefilter("ignore")
        variance = jackknife_variance(
            statistic, units[tested], design.target.labels[tested]
        )
    return variance, len(np.unique(units[tested]))


def _rescorer(result: DecoderResult, design: Design, scoring: str) -> Statistic:
    """Make a function that scores some of a decoder's held-out predictions."""
    answers = Answers.join(result.answers)
    labels = design.target.labels[design.tested]
    n_classes = len(np.unique(labels))
    needs_every_class = not (scoring == "accuracy" or is_for_regression(scoring))

    def rescore(rows: Array) -> float:
        if needs_every_class and len(np.unique(labels[rows])) < n_classes:
            return np.nan
        return quick_score(scoring, answers.take(rows), labels[rows])

    return rescore


def _unit_weights(design: Design, scoring: str) -> Array:
    """Give each unit's share in the score."""
    tested = np.unique(design.tested)
    weights = np.ones(len(tested))
    if scoring != "accuracy":
        # The other scores give a rare class as much say as a common one.
        labels = design.target.labels[tested]
        _, classes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        weights = 1 / sizes[classes]
    return np.bincount(design.units[tested], weights=weights / weights.sum())
