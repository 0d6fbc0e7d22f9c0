"""The two halves of a fit: the work without labels, and the work with them.

``compare`` calls the first once for each fold, and the second for each shuffle.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._constants import ENOUGH_LEFT_OUT, NEUTRAL_C
from .._extractors.base import Extractor, Goal, Measured, Observation, Settings
from .._extractors.frames import readable_part
from .._extractors.kinds import KINDS, kinds_for
from .._extractors.left_out import FoldFit
from .._extractors.task import Task
from .._input.checks import check_iterations, check_number, check_option
from .._input.labels import group_numbers, read_groups
from .._input.layout import Batch, Layout
from .._solvers.calibration import inner_folds
from .._typing import Array, Groups
from .combiner import Combiner, LeftOut, choose_blend, make_combiner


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


def prior_strength(C: float) -> float:
    """Check ``C``, and give the factor by which it scales the priors' variance."""
    return float(np.clip(check_number("C", C, 0, above=True) / NEUTRAL_C, 1e-12, 1e6))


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
    estimator: Any, batch: Batch, layout: Layout, goal: Goal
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
    if settings.is_automatic:
        settings = replace(settings, band=readable_part(settings.band, batch, settings))

    measured = []
    for kind in kinds_for(settings.features, goal):
        measured += kind.learn(batch, settings)
    if not measured:
        raise ValueError(
            f"The data's frequencies miss all that features={settings.features!r} "
            "reads. Set fmin and fmax to a band that the data has."
        )
    return measured


def learn_with_labels(
    measured: list[Measured], task: Task, left_out: LeftOut | None = None
) -> Trained:
    """Choose the extractors that left-out epochs speak for, and fit their models."""
    # Step 2 of the manual: score each epoch with extractors that have not seen it.
    if left_out is None:
        left_out = score_left_out(measured, task)

    # Step 3: find the weighted sum of those scores that tells the labels best.
    slopes, intercept, _ = choose_blend(left_out)

    # Step 4: fit the chosen extractors on all epochs.
    extractors = []
    evidence = np.zeros((len(task.targets), len(intercept)))
    moved = np.zeros(len(intercept))
    for place, (extractor, measures) in enumerate(measured):
        if place > 0 and slopes[place] == 0:
            extractors.append(extractor)
            continue
        extractor, X = _fit_extractor(extractor, measures, task)
        model = extractor.fitted_model

        # The plots share out the variance that the scores had on left-out epochs.
        variance = left_out.scores[place].var(axis=0).sum()
        model = replace(model, coherence=variance / (model.importance.sum() or 1.0))
        model = model.times(slopes[place])

        # Adapting compares plain means. So the model is centred on those, and the
        # difference to its weighted centre goes into the intercept.
        moved += np.tensordot(model.coef, X.mean(axis=0) - model.mean, 2)
        model = replace(model, mean=X.mean(axis=0))
        extractors.append(replace(extractor, model=model))
        evidence += model.score(X)

    left_out_evidence = np.tensordot(slopes, left_out.scores, 1) - moved
    combiner = make_combiner(left_out_evidence, left_out.task, intercept + moved, task)
    return Trained(extractors, combiner, evidence)


def _fit_extractor(
    extractor: Extractor, measures: Any, task: Task, hidden: Array | None = None
) -> tuple[Extractor, Array]:
    """Learn all that needs labels, from the epochs that are not ``hidden``.

    Also returns the features of all epochs.
    """
    visible = task if hidden is None else task.hide(hidden)
    extractor = extractor.learn_from_labels(measures, visible)
    X = extractor.features(measures)
    offsets = task.group_offsets(X, visible.weights == 0)
    if offsets is not None:
        X = X - offsets
    model = extractor.fit_model(X[visible.known], visible.take(visible.known))
    return replace(extractor, model=model), X


def score_left_out(measured: list[Measured], task: Task) -> LeftOut:
    """Score each inner fold with extractors that have learnt from the other folds."""
    n_epochs = len(task.targets)
    classes = np.zeros(n_epochs, int) if task.classes is None else task.classes
    folds = inner_folds(classes, task.groups)
    scores = np.zeros((len(measured), n_epochs, len(task.to_outputs)))
    scored = np.zeros(n_epochs, bool)
    fits: list[list[FoldFit]] = [[] for _ in measured]

    for fold in np.unique(folds):
        hidden = folds == fold
        for place, (extractor, measures) in enumerate(measured):
            if extractor.is_worth_trying(task):
                fitted, X = _fit_extractor(extractor, measures, task, hidden)
                fit = FoldFit(np.flatnonzero(hidden), fitted.fitted_model, X[hidden])
                scores[place, hidden] = fit.model.score(fit.features)
                fits[place].append(fit)

        # Many epochs need fewer folds, but only if each fold is like the whole. A group
        # has class shares of its own, and a continuous target can drift.
        scored |= hidden
        counts = np.bincount(classes[scored], minlength=classes.max() + 1)
        folds_are_alike = task.classes is not None and not task.has_groups
        if folds_are_alike and counts.min() >= ENOUGH_LEFT_OUT:
            break
    return LeftOut(scores[:, scored], task.take(np.flatnonzero(scored)), fits)


def summarize(
    extractors: list[Extractor],
    measured: list[Measured] | None,
    batch: Batch,
    seen: Observation,
) -> list[Extractor]:
    """Let each extractor keep what the plots need of these epochs."""
    measures = [None] * len(extractors)
    if measured is not None:
        measures = [one.measures for one in measured]
    return [one.summarize(batch, X, seen) for one, X in zip(extractors, measures)]
