"""Running the rows of a comparison over folds and shuffles, and summing them up."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sklearn.pipeline import Pipeline

from .._decoders.decoder import NMFDecoder
from .._decoders.pipeline import EpochsPipeline
from .._runtime import log_level, progress, run_jobs
from .._typing import Array, Fold
from .baseline import BaselineRow, is_baseline
from .comparison import BASELINE, Comparison
from .decoder_row import DecoderRow
from .rows import PipelineRow, Row, takes_groups
from .scoring import Answers, is_share, score
from .statistics import bootstrap_margin, corrected_margin, p_value, wilson

Round = tuple[list[Fold], list[Array]]  # folds, and the sets of labels to try on them


class Outcome(NamedTuple):
    """One decoder's results in each fold, and with shuffled labels."""

    scores: Array
    seconds: Array
    answers: list[Answers]
    null: Array  # the mean score for each shuffle


def quickest(row: Row) -> Row:
    """Choose the kind of row that gives the same answers in the least time."""
    estimator = row.estimator
    if type(estimator) is NMFDecoder:
        return DecoderRow(**vars(row))
    if type(estimator) in (Pipeline, EpochsPipeline) and not any(
        takes_groups(estimator, method) for method in ("fit", "predict")
    ):
        return PipelineRow(**vars(row)).shared()
    return row


def _run_fold(
    row: Row, fold: Fold, labelings: list[Array]
) -> tuple[list[float], float, Answers]:
    """Score each set of labels; also return the time and the answers for the first."""
    (train, test), start = fold, time.perf_counter()
    with log_level("warning"):
        answer = row.fold(train, test)
        first = answer(labelings[0][train])
        seconds = time.perf_counter() - start
        scores = [_defined(row.scoring, first, labelings[0][test])]
        scores += [score(row.scoring, answer(y[train]), y[test]) for y in labelings[1:]]
    return scores, seconds, first


def _defined(scoring: str, answers: Answers, labels: Array) -> float:
    problem = "it is NaN"
    try:
        if not np.isnan(value := score(scoring, answers, labels)):
            return value
    except (ValueError, AttributeError) as error:
        problem = str(error)
    raise ValueError(
        f"scoring={scoring!r} fails on a test fold with the labels "
        f"{np.unique(labels).tolist()} ({problem}). Use folds that hold every class "
        "and a classifier with probabilities, or another score."
    )


def run_row(
    name: str, row: Row, rounds: list[Round], quick: bool, n_jobs: int | None
) -> Outcome:
    """Run a decoder; the first labels of the first round are the true ones."""
    start = time.perf_counter()
    if quick:
        with log_level("warning"):
            row = BaselineRow.of(row) if is_baseline(row.estimator) else quickest(row)
    shared = time.perf_counter() - start
    jobs = [(row, fold, labelings) for folds, labelings in rounds for fold in folds]
    results = list(
        progress(run_jobs(_run_fold, jobs, n_jobs), f"Comparing {name}", len(jobs))
    )
    left, n_folds = iter(results), len(rounds[0][0])
    means = [np.mean([next(left)[0] for _ in folds], axis=0) for folds, _ in rounds]
    scores, seconds, answers = zip(*results[:n_folds])
    return Outcome(
        np.array(scores)[:, 0],
        np.array(seconds) + shared / n_folds,
        list(answers),
        np.concatenate(means)[1:],
    )


def _interval(
    values: Array,
    folds: list[Fold],
    truths: list[Array],
    value: Callable[[int, Array], float],
) -> tuple[float, float]:
    margin = corrected_margin(values, folds)
    if margin < 1e-9:
        margin = bootstrap_margin(value, truths)
    return float(values.mean() - margin), float(values.mean() + margin)


def summarize(
    outcomes: dict[str, Outcome],
    labels: Array,
    folds: list[Fold],
    counts: dict[str, int],
    scoring: str,
    chance: float,
    adapted: list[str],
) -> Comparison:
    """Add the statistics."""
    truths, tested = (
        [labels[test] for _, test in folds],
        np.concatenate([test for _, test in folds]),
    )
    order = np.argsort(tested, kind="stable")

    def rescore(name: str) -> Callable[[int, Array], float]:
        answers = outcomes[name].answers
        return lambda fold, rows: score(
            scoring, answers[fold].take(rows), truths[fold][rows]
        )

    def difference(name: str) -> tuple[float, float]:
        gains, ours, theirs = (
            outcomes[name].scores - outcomes[BASELINE].scores,
            rescore(name),
            rescore(BASELINE),
        )
        low, high = _interval(
            gains, folds, truths, lambda *part: ours(*part) - theirs(*part)
        )
        return (max(low, -1.0), min(high, 1.0)) if is_share(scoring) else (low, high)

    def interval(name: str) -> tuple[float, float]:
        scores = outcomes[name].scores
        low, high = _interval(scores, folds, truths, rescore(name))
        if not is_share(scoring):
            return low, high
        # Folds can agree by luck. No interval is narrower than the epochs allow.
        least = wilson(scores.mean(), len(np.unique(tested)))
        return float(max(min(low, least[0]), 0)), float(min(max(high, least[1]), 1))

    items = outcomes.items()
    return Comparison(
        scores={name: one.scores for name, one in items},
        seconds={name: one.seconds for name, one in items},
        chance=chance,
        classes=counts,
        scoring=scoring,
        intervals={name: interval(name) for name in outcomes},
        differences={
            name: difference(name)
            for name in outcomes
            if BASELINE in outcomes and name != BASELINE
        },
        pvalues={
            name: p_value(one.scores.mean(), one.null)
            for name, one in items
            if len(one.null)
        },
        null_scores={name: one.null for name, one in items if len(one.null)},
        predictions={
            name: np.concatenate([a.predicted for a in one.answers])[order]
            for name, one in items
        },
        tested=tested[order],
        labels=labels,
        folds=folds,
        adapted=adapted,
    )
