"""The two halves of a fit: the work without labels, and the work with them.

``compare`` calls the first once for each fold, and the second for each shuffle.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._constants import ENOUGH_LEFT_OUT
from .._extractors.base import Extractor, Settings
from .._extractors.kinds import KINDS
from .._extractors.task import Task
from .._input.checks import check_iterations, check_number, check_option
from .._input.labels import group_numbers, read_groups
from .._input.layout import Batch, Layout
from .._solvers.calibration import inner_folds
from .._typing import Array, Groups
from .combiner import Combiner, LeftOut, fit_slopes, make_combiner


class Measured(NamedTuple):
    """An extractor with its measures of the training epochs."""

    extractor: Extractor
    measures: Any


class Trained(NamedTuple):
    """The parts of a fitted decoder."""

    extractors: list[Extractor]
    combiner: Combiner
    evidence: Array  # (epochs, outputs), the summed scores of the training epochs


def check_parameters(estimator: Any) -> None:
    """Check the parameters that all estimators made of extractors share."""
    fmin = check_number("fmin", estimator.fmin, 0, above=True)
    check_number("fmax", estimator.fmax, fmin, above=True)
    check_option("features", estimator.features, KINDS)
    check_iterations(estimator.tol, estimator.max_iter)


def drop_weightless(
    batch: Batch, weights: Array, groups: Groups
) -> tuple[Batch, Array, Array | None]:
    """Leave out the epochs of weight zero.

    Returns the others, their rows, and the number of each one's group.
    """
    rows = np.flatnonzero(weights)
    numbers = group_numbers(groups, batch)
    if len(rows) == len(weights):
        return batch, rows, numbers
    if numbers is not None:  # A whole group may have gone, so they are numbered anew.
        _, numbers = read_groups(numbers[rows], len(rows))
    return batch.take(rows), rows, numbers


def learn_without_labels(
    estimator: Any, batch: Batch, layout: Layout
) -> list[Measured]:
    """Let each kind of evidence learn what needs no labels, and measure the epochs."""
    settings = Settings(
        layout=layout,
        window=(estimator.tmin, estimator.tmax),
        band=(estimator.fmin, estimator.fmax),
        causal=getattr(estimator, "causal", False),
        features=estimator.features,
        n_components=estimator.n_components,
        n_bands=estimator.n_bands,
        tol=estimator.tol,
        max_iter=estimator.max_iter,
        random_state=estimator.random_state,
        estimator=estimator,
    )
    return [Measured(*kind.learn(batch, settings)) for kind in KINDS[settings.features]]


def learn_with_labels(measured: list[Measured], task: Task) -> Trained:
    """Learn each extractor's model, and how to combine their scores."""
    extractors = []
    features = []
    for extractor, measures in measured:
        extractor = extractor.learn_from_labels(measures, task)
        extractors.append(extractor)
        features.append(_centre_groups(extractor.features(measures), task))

    left_out = _score_left_out(extractors, features, task)
    slopes, intercept = fit_slopes(left_out)

    fitted = []
    evidence = np.zeros((len(task.targets), len(intercept)))
    moved = np.zeros(len(intercept))
    for extractor, X, slope in zip(extractors, features, slopes):
        model = extractor.fit_model(X, task)
        model = replace(model, coef=slope * model.coef)
        # Adapting compares plain means. So the model is centred on those, and the
        # difference to its weighted centre goes into the intercept.
        moved += model.score(X.mean(axis=0))
        model = replace(model, mean=X.mean(axis=0))
        fitted.append(replace(extractor, model=model))
        evidence += model.score(X)

    left_out_evidence = np.tensordot(slopes, left_out.scores, 1) - moved
    combiner = make_combiner(left_out_evidence, left_out.task, intercept + moved, task)
    return Trained(fitted, combiner, evidence)


def _centre_groups(X: Array, task: Task) -> Array:
    offsets = task.group_offsets(X)
    if offsets is None:
        return X
    return X - offsets


def _score_left_out(
    extractors: list[Extractor], features: list[Array], task: Task
) -> LeftOut:
    """Score the epochs of each inner fold with models of the other folds."""
    assert task.classes is not None
    folds = inner_folds(task.classes, task.groups)
    scores = []
    scored = np.empty(0, int)
    for fold in np.unique(folds):
        train = np.flatnonzero(folds != fold)
        test = np.flatnonzero(folds == fold)
        fold_scores = []
        for extractor, X in zip(extractors, features):
            model = extractor.fit_model(X[train], task.take(train))
            fold_scores.append(model.score(X[test]))
        scores.append(fold_scores)

        scored = np.concatenate([scored, test])
        counts = np.bincount(task.classes[scored], minlength=len(task.to_outputs))
        if counts.min() >= ENOUGH_LEFT_OUT:
            break
    return LeftOut(np.concatenate(scores, axis=1), task.take(scored))
