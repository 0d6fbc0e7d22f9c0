"""The statistics of a study, in which each person is one observation."""

from typing import Any

import numpy as np
from scipy import stats

from .._typing import Array
from .comparison import Comparison
from .scoring import difference_range, score_range
from .study import SubjectComparison

_ROUNDING_ERROR = 1e-9


def summarize_people(
    comparisons: dict[Any, Comparison], failures: dict[Any, str]
) -> SubjectComparison:
    """Average over people, and test each decoder against chance and its baseline."""
    results = list(comparisons.values())
    scoring = _common_scoring(comparisons)
    scores = _scores_by_decoder(results)
    chances = np.array([result.chance for result in results])
    baselines = _choose_baselines(results, scores)

    intervals = {}
    chance_pvalues = {}
    for name, values in scores.items():
        own = [one.intervals[name] for one in results if name in one.intervals]
        interval = _t_interval(values, own)
        intervals[name] = _clip(interval, score_range(scoring))
        chance_pvalues[name] = _t_test(values - chances, "greater")

    differences = {}
    pvalues = {}
    for name, baseline in baselines.items():
        gains = scores[name] - scores[baseline]
        own = [one.differences[name] for one in results if name in one.differences]
        interval = _t_interval(gains, own)
        differences[name] = _clip(interval, difference_range(scoring))
        pvalues[name] = _t_test(gains, "two-sided")

    return SubjectComparison(
        comparisons=comparisons,
        failures=failures,
        scoring=scoring,
        scores=scores,
        chance=float(chances.mean()),
        intervals=intervals,
        baselines=baselines,
        differences=differences,
        pvalues=holm(pvalues),
        chance_pvalues=holm(chance_pvalues),
    )


def _common_scoring(comparisons: dict[Any, Comparison]) -> str:
    person_by_scoring = {one.scoring: person for person, one in comparisons.items()}
    if len(person_by_scoring) > 1:
        raise ValueError(
            f"The people got different scores, {person_by_scoring}, which cannot be "
            "averaged. Say which one you want with scoring."
        )
    return next(iter(person_by_scoring))


def _scores_by_decoder(results: list[Comparison]) -> dict[str, Array]:
    """Give each person's mean score, or NaN if the decoder did not run for them."""
    scores: dict[str, Array] = {}
    for position, result in enumerate(results):
        for name, fold_scores in result.scores.items():
            scores.setdefault(name, np.full(len(results), np.nan))
            scores[name][position] = fold_scores.mean()
    return scores


def _choose_baselines(
    results: list[Comparison], scores: dict[str, Array]
) -> dict[str, str]:
    """Give each decoder one baseline for everyone: the best of those that it had."""
    baselines = {}
    for name in scores:
        had = [one.baselines[name] for one in results if name in one.baselines]
        if had:
            baselines[name] = max(had, key=lambda one: np.nanmean(scores[one]))
    return baselines


def _t_interval(
    values: Array, own_intervals: list[tuple[float, float]]
) -> tuple[float, float]:
    """Give Student's 95% interval for the mean over people."""
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return np.nan, np.nan
    if np.ptp(values) < _ROUNDING_ERROR:
        # Everyone has the same value, as when all are perfect. An interval of no width
        # would claim certainty, so the people's own intervals are averaged instead.
        low, high = np.mean(own_intervals, axis=0)
        return low, high
    return stats.t.interval(0.95, len(values) - 1, values.mean(), stats.sem(values))


def _t_test(gains: Array, alternative: str) -> float:
    """Give the p-value of a paired t-test, from each person's difference."""
    gains = gains[~np.isnan(gains)]
    if len(gains) < 2:
        return np.nan
    if np.ptp(gains) >= _ROUNDING_ERROR:
        return float(stats.ttest_1samp(gains, 0, alternative=alternative).pvalue)

    # Without any spread, t is not defined. The sign test still is.
    if abs(gains[0]) < _ROUNDING_ERROR:
        return 1.0
    n_positive = int(np.sum(gains > 0))
    sign_test = stats.binomtest(n_positive, len(gains), alternative=alternative)
    return float(sign_test.pvalue)


def holm(pvalues: dict[str, float]) -> dict[str, float]:
    """Correct p-values for their number, by the method of Holm (1979).

    Of m p-values the smallest is multiplied by m, the next by m - 1, and so on.
    """
    tested = [name for name in pvalues if not np.isnan(pvalues[name])]
    corrected = dict(pvalues)
    largest_so_far = 0.0  # the correction must not change the order of the p-values
    for rank, name in enumerate(sorted(tested, key=lambda name: pvalues[name])):
        largest_so_far = max(largest_so_far, (len(tested) - rank) * pvalues[name])
        corrected[name] = min(largest_so_far, 1.0)
    return corrected


def _clip(
    interval: tuple[float, float], limits: tuple[float, float]
) -> tuple[float, float]:
    low, high = np.clip(interval, *limits)
    return float(low), float(high)
