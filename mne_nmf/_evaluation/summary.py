"""From the decoders' results in each fold to a ``Comparison`` with its statistics."""

import numpy as np

from .comparison import Comparison
from .design import Design
from .fold_scores import needs_pooling
from .intervals import difference_interval, score_interval
from .permutations import p_value
from .running import DecoderResult
from .scoring import takes_one_class_as_positive


def summarize(
    results: dict[str, DecoderResult],
    candidates: dict[str, list[str]],
    design: Design,
    scoring: str,
    chance: float,
    adapted: list[str],
    notes: list[str],
) -> Comparison:
    """Add the intervals, the differences to the baselines and the p-values.

    ``candidates`` names the baselines that are fair to each decoder.
    """
    target = design.target
    epoch_order = np.argsort(design.tested, kind="stable")
    baselines = _best_baselines(results, candidates)

    intervals = {}
    differences = {}
    pvalues = {}
    null_scores = {}
    predictions = {}
    for name, result in results.items():
        intervals[name] = score_interval(result, design, scoring)
        if name in baselines:
            baseline = results[baselines[name]]
            differences[name] = difference_interval(result, baseline, design, scoring)
        if len(result.null_scores) > 0:
            pvalues[name] = p_value(result.scores.mean(), result.null_scores)
            null_scores[name] = result.null_scores
        predicted = np.concatenate([answers.predicted for answers in result.answers])
        predictions[name] = target.as_given(predicted[epoch_order])

    if takes_one_class_as_positive(scoring):
        name_of_label = dict(zip(np.unique(target.labels).tolist(), target.class_sizes))
        notes = [*notes, f"{scoring} takes {name_of_label[1]} as the positive class."]

    return Comparison(
        scores={name: result.scores for name, result in results.items()},
        seconds={name: result.seconds for name, result in results.items()},
        chance=chance,
        classes=target.class_sizes,
        scoring=scoring,
        intervals=intervals,
        differences=differences,
        pvalues=pvalues,
        null_scores=null_scores,
        predictions=predictions,
        tested=design.tested[epoch_order],
        labels=target.given,
        folds=design.folds,
        adapted=adapted,
        baselines=baselines,
        notes=notes,
        pooled=needs_pooling(scoring, target.labels, design.folds),
    )


def _best_baselines(
    results: dict[str, DecoderResult], candidates: dict[str, list[str]]
) -> dict[str, str]:
    """Set each decoder against the best of its baselines, which cannot flatter it."""
    baselines = {}
    for name, names in candidates.items():
        that_ran = [one for one in names if one in results]
        if that_ran:
            baselines[name] = max(that_ran, key=lambda one: results[one].scores.mean())
    return baselines
