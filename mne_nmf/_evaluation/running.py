"""Running one decoder on every fold, with the true labels and with shuffled ones."""

import time
from typing import NamedTuple

import numpy as np
from sklearn.pipeline import Pipeline

from .._decoders.decoder import NMFDecoder
from .._decoders.pipeline import EpochsPipeline
from .._runtime import collected_warnings, log_level, progress, run_jobs
from .._typing import Array, Fold
from .baseline import BaselineRow, is_baseline
from .decoder_row import DecoderRow
from .fold_scores import checked_scores, score_folds
from .over_time import OverTime
from .permutations import CrossValidation
from .rows import PipelineRow, Row, takes_groups
from .scoring import Answers


class FoldResult(NamedTuple):
    """One decoder's results in one fold."""

    answers: list[Answers]  # one for each set of labels
    seconds: float  # for the first set
    over_time: OverTime | None  # for the first set, if it was asked for
    warnings: list[str]


class DecoderResult(NamedTuple):
    """One decoder's results in all folds."""

    scores: Array  # (n_folds,), with the true labels
    seconds: Array  # (n_folds,)
    answers: list[Answers]  # for the test epochs of each fold
    null_scores: Array  # (n_permutations,), the mean score with each shuffle
    over_time: list[OverTime]  # for each fold, if it was asked for
    warnings: list[str]  # of the fits on the true labels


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
    with log_level("warning"), collected_warnings() as messages:
        if share_work:
            row = _fastest_row(row)
    shared_seconds = time.perf_counter() - start

    jobs: list[tuple[Row, Fold, list[Array], bool]] = []
    for folds, label_sets in plan:
        has_true_labels = not jobs
        for fold in folds:
            jobs.append((row, fold, label_sets, over_time and has_true_labels))
    running = run_jobs(_run_fold, jobs, n_jobs)
    results = list(progress(running, f"Comparing {name}", len(jobs)))

    true_folds = plan[0].folds
    true_results = results[: len(true_folds)]
    answers = [one.answers[0] for one in true_results]
    scores = checked_scores(row.scoring, answers, plan[0].label_sets[0], true_folds)
    seconds = np.array([one.seconds for one in true_results])
    for one in true_results:
        messages.extend(one.warnings)
    return DecoderResult(
        scores=scores,
        seconds=seconds + shared_seconds / len(true_folds),
        answers=answers,
        null_scores=_mean_scores(row.scoring, plan, results)[1:],
        over_time=[one.over_time for one in true_results if one.over_time is not None],
        warnings=messages,
    )


def _mean_scores(
    scoring: str, plan: list[CrossValidation], results: list[FoldResult]
) -> Array:
    """Give one score for each set of labels of the plan."""
    means = []
    first = 0
    for folds, label_sets in plan:
        fold_results = results[first : first + len(folds)]
        first += len(folds)
        for number, labels in enumerate(label_sets):
            answers = [one.answers[number] for one in fold_results]
            means.append(score_folds(scoring, answers, labels, folds).mean())
    return np.array(means)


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
    """Fit one fold with each set of labels, and predict its test epochs."""
    train, test = fold
    start = time.perf_counter()
    # The warnings are sent back, because those of another process would be lost.
    with log_level("warning"), collected_warnings() as messages:
        fit_and_predict = row.fold(train, test)
        first = fit_and_predict(label_sets[0][train])
        seconds = time.perf_counter() - start
        over_time = None
        if with_time and first.over_time is not None:
            over_time = first.over_time()

        answers = [first.needed_for(row.scoring)]
        with collected_warnings():  # the shuffles would only repeat them
            for labels in label_sets[1:]:
                answers.append(fit_and_predict(labels[train]).needed_for(row.scoring))
    return FoldResult(answers, seconds, over_time, messages)
