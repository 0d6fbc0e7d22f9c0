"""From the decoders' results in each fold to a ``Comparison`` with its statistics."""

import numpy as np

from .._typing import Array, Fold
from .comparison import Comparison
from .intervals import interval_of_mean, wilson_interval
from .permutations import p_value
from .running import DecoderResult
from .scoring import is_share, score
from .table import BASELINE


def summarize(
    results: dict[str, DecoderResult],
    labels: Array,
    folds: list[Fold],
    class_sizes: dict[str, int],
    scoring: str,
    chance: float,
    adapted: list[str],
) -> Comparison:
    """Add the intervals, the differences to CSP and the p-values."""
    test_labels = [labels[test] for _, test in folds]
    tested = np.concatenate([test for _, test in folds])
    epoch_order = np.argsort(tested, kind="stable")

    intervals = {}
    differences = {}
    pvalues = {}
    null_scores = {}
    predictions = {}
    for name, result in results.items():
        intervals[name] = _score_interval(result, folds, test_labels, scoring)
        if BASELINE in results and name != BASELINE:
            differences[name] = _difference_interval(
                result, results[BASELINE], folds, test_labels, scoring
            )
        if len(result.null_scores) > 0:
            pvalues[name] = p_value(result.scores.mean(), result.null_scores)
            null_scores[name] = result.null_scores
        predicted = np.concatenate([answers.predicted for answers in result.answers])
        predictions[name] = predicted[epoch_order]

    return Comparison(
        scores={name: result.scores for name, result in results.items()},
        seconds={name: result.seconds for name, result in results.items()},
        chance=chance,
        classes=class_sizes,
        scoring=scoring,
        intervals=intervals,
        differences=differences,
        pvalues=pvalues,
        null_scores=null_scores,
        predictions=predictions,
        tested=tested[epoch_order],
        labels=labels,
        folds=folds,
        adapted=adapted,
        baselines=dict.fromkeys(differences, BASELINE),
    )


def _score_interval(
    result: DecoderResult, folds: list[Fold], test_labels: list[Array], scoring: str
) -> tuple[float, float]:
    """Give the 95% interval of a decoder's mean score."""

    def rescore(fold: int, rows: Array) -> float:
        return score(scoring, result.answers[fold].take(rows), test_labels[fold][rows])

    low, high = interval_of_mean(result.scores, folds, test_labels, rescore)
    if not is_share(scoring):
        return low, high

    # Folds can agree by luck. The interval must not be narrower than the number of
    # tested epochs allows, which is what Wilson's interval says.
    tested = np.unique(np.concatenate([test for _, test in folds]))
    wilson_low, wilson_high = wilson_interval(result.scores.mean(), len(tested))
    low = min(low, wilson_low)
    high = max(high, wilson_high)
    return max(low, 0.0), min(high, 1.0)


def _difference_interval(
    result: DecoderResult,
    baseline: DecoderResult,
    folds: list[Fold],
    test_labels: list[Array],
    scoring: str,
) -> tuple[float, float]:
    """Give the 95% interval of a decoder's score less that of CSP, fold by fold."""

    def rescore(fold: int, rows: Array) -> float:
        labels = test_labels[fold][rows]
        decoder_score = score(scoring, result.answers[fold].take(rows), labels)
        baseline_score = score(scoring, baseline.answers[fold].take(rows), labels)
        return decoder_score - baseline_score

    differences = result.scores - baseline.scores
    low, high = interval_of_mean(differences, folds, test_labels, rescore)
    if not is_share(scoring):
        return low, high
    return max(low, -1.0), min(high, 1.0)
