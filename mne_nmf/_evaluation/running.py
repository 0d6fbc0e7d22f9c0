"""Running one decoder on every fold, with the true labels and with shuffled ones."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sklearn.pipeline import Pipeline

from .._decoders.decoder import NMFDecoder
from .._decoders.pipeline import EpochsPipeline
from .._runtime import log_level, progress, run_jobs
from .._typing import Array, Fold
from .baseline import BaselineRow, is_baseline
from .decoder_row import DecoderRow
from .over_time import OverTime
from .rows import PipelineRow, Row, takes_groups
from .scoring import Answers, score


class CrossValidation(NamedTuple):
    """Folds, and the sets of labels, true or shuffled, that are tried on them."""

    folds: list[Fold]
    label_sets: list[Array]


class FoldResult(NamedTuple):
    """One decoder's results in one fold."""

    scores: list[float]  # one for each set of labels
    seconds: float  # for the first set
    answers: Answers  # for the first set
    over_time: OverTime | None  # for the first set, if it was asked for


class DecoderResult(NamedTuple):
    """One decoder's results in all folds."""

    scores: Array  # (n_folds,), with the true labels
    seconds: Array  # (n_folds,)
    answers: list[Answers]  # for the test epochs of each fold
    null_scores: Array  # (n_permutations,), the mean score with each shuffle
    over_time: list[OverTime]  # for each fold, if it was asked for


def run_row(
    name: str,
    row: Row,
    plan: list[CrossValidation],
    share_work: bool,
    n_jobs: int | None,
    over_time: bool,
) -> DecoderResult:
    """Cross-validate a decoder. The very first labels of ``plan`` are the true ones.

    With ``share_work``, what is the same for several folds or shuffles is done once.
    """
    start = time.perf_counter()
    if share_work:
        with log_level("warning"):
            row = _fastest_row(row)
    shared_seconds = time.perf_counter() - start

    jobs: list[tuple[Row, Fold, list[Array], bool]] = []
    for folds, label_sets in plan:
        has_true_labels = not jobs
        for fold in folds:
            jobs.append((row, fold, label_sets, over_time and has_true_labels))
    running = run_jobs(_run_fold, jobs, n_jobs)
    results = list(progress(running, f"Comparing {name}", len(jobs)))

    # Average over the folds, which leaves one score for each set of labels.
    mean_scores: list[float] = []
    first = 0
    for folds, _ in plan:
        fold_results = results[first : first + len(folds)]
        mean_scores.extend(np.mean([one.scores for one in fold_results], axis=0))
        first += len(folds)

    n_folds = len(plan[0].folds)
    true_results = results[:n_folds]
    seconds = np.array([one.seconds for one in true_results])
    return DecoderResult(
        scores=np.array([one.scores[0] for one in true_results]),
        seconds=seconds + shared_seconds / n_folds,
        answers=[one.answers for one in true_results],
        null_scores=np.array(mean_scores[1:]),
        over_time=[one.over_time for one in true_results if one.over_time is not None],
    )


def _fastest_row(row: Row) -> Row:
    """Choose the kind of row that gives the same results in the least time."""
    estimator = row.estimator
    if is_baseline(estimator):
        return BaselineRow.of(row)
    # The types must match exactly, since a subclass may fit in a way of its own.
    if type(estimator) is NMFDecoder:
        return DecoderRow(**vars(row))
    if type(estimator) not in (Pipeline, EpochsPipeline):
        return row
    if takes_groups(estimator, "fit") or takes_groups(estimator, "predict"):
        return row
    return PipelineRow(**vars(row)).apply_per_epoch_steps()


def _run_fold(
    row: Row, fold: Fold, label_sets: list[Array], with_time: bool
) -> FoldResult:
    """Fit and score one fold with each set of labels."""
    train, test = fold
    first_labels = label_sets[0]
    start = time.perf_counter()
    with log_level("warning"):
        fit_and_predict = row.fold(train, test)
        first_answers = fit_and_predict(first_labels[train])
        seconds = time.perf_counter() - start
        scores = [_checked_score(row.scoring, first_answers, first_labels[test])]
        for labels in label_sets[1:]:
            answers = fit_and_predict(labels[train])
            scores.append(score(row.scoring, answers, labels[test]))
        over_time = None
        if with_time and first_answers.over_time is not None:
            over_time = first_answers.over_time()
    # That function holds the fitted decoder, which need not be kept.
    first_answers = replace(first_answers, over_time=None)
    return FoldResult(scores, seconds, first_answers, over_time)


def _checked_score(scoring: str, answers: Answers, labels: Array) -> float:
    """Score a test fold, or explain why this score is not defined for it."""
    try:
        value = score(scoring, answers, labels)
    except (ValueError, AttributeError) as error:
        problem = str(error)
    else:
        if not np.isnan(value):
            return value
        problem = "it is NaN"
    raise ValueError(
        f"scoring={scoring!r} fails on a test fold with the labels "
        f"{np.unique(labels).tolist()} ({problem}). Use folds that hold every class "
        "and a classifier with probabilities, or another score."
    )
