"""Moving a fitted decoder to a new day or person."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from .._constants import (
    ADAPTATION_FREEDOM,
    DEFAULT_SHIFT_VARIANCE,
    LABELS_PER_STEP,
    MAX_ADAPTATION_STEPS,
    START_NOISE,
)
from .._extractors.base import Extractor
from .._extractors.task import Task
from .._solvers.centring import likely_shares, share_to_follow, shift_variance
from .._solvers.relevance import Prior, Regression, class_corners
from .._typing import Array
from .combiner import Combiner
from .scoring import evidence_of_features


def recentre(
    extractors: list[Extractor],
    combiner: Combiner,
    features: list[Array],
    classes: Array | None,
) -> list[Extractor]:
    """Move each centre towards the new epochs, less what their classes explain."""
    n_epochs = len(features[0])
    n_classes = len(combiner.class_shares)
    models = [extractor.fitted_model for extractor in extractors]
    shifts = [X.mean(axis=0) - model.mean for X, model in zip(features, models)]

    # The size of the shifts tells how far they can be believed.
    variances = [DEFAULT_SHIFT_VARIANCE] * len(models)
    if combiner.score_cov is not None:
        variances = [
            shift_variance(shift, model.variance, model.class_effects, n_epochs)
            for shift, model in zip(shifts, models)
        ]

    # A part of each shift is only due to the classes that happen to be there.
    if classes is not None:
        shares = np.bincount(classes, minlength=n_classes) / n_epochs
    elif combiner.score_means is None or combiner.score_cov is None:
        shares = combiner.class_shares
    else:
        shares = likely_shares(
            evidence_of_features(extractors, features) @ class_corners(n_classes),
            combiner.score_means,
            combiner.score_cov,
            combiner.class_shares,
            max(variances),
        )

    moved = []
    for extractor, model, shift, variance in zip(extractors, models, shifts, variances):
        real_shift = shift - np.tensordot(shares, model.class_effects, 1)
        mean = model.mean + share_to_follow(n_epochs, variance) * real_shift
        moved.append(replace(extractor, model=replace(model, mean=mean)))
    return moved


def relearn(
    extractors: list[Extractor], combiner: Combiner, features: list[Array], task: Task
) -> list[Extractor]:
    """Fit a logistic regression whose prior is centred on the present weights.

    Epochs that they get right already pull little, so a good decoder is hardly moved
    by a few labels.
    """
    n_epochs = len(task.targets)
    n_steps = min(n_epochs // LABELS_PER_STEP, MAX_ADAPTATION_STEPS)
    averaged_steps = max(n_steps - 1, 0), n_steps + 1

    # The kinds of evidence share the freedom to change as they share the output. A
    # minor kind with few features would otherwise follow the noise of a few labels.
    sizes = np.array([one.output_variance for one in extractors]) + 1e-300
    freedoms = ADAPTATION_FREEDOM * sizes / sizes.sum()

    # Under a Gaussian prior, the weights change by a weighted sum of the epochs'
    # features, each times its prior variance. Only that sum has to be found.
    models = []
    directions = []
    kernel = np.zeros((n_epochs, n_epochs))
    for extractor, X, freedom in zip(extractors, features, freedoms):
        model = extractor.fitted_model
        regression = Regression(X, task.targets, task.weights)
        start = Prior(model.row_relevance, model.column_relevance, START_NOISE)
        prior = regression.relevance(start, averaged_steps)
        variance = freedom * task.strength * prior.ratio
        centred = X - regression.mean
        direction = variance * centred / regression.spread**2
        kernel += np.tensordot(centred, direction, ((1, 2), (1, 2)))
        directions.append(direction)
        models.append(replace(model, row_relevance=prior.u, column_relevance=prior.v))

    if not kernel.any():  # The epochs are all the same, and teach nothing.
        return extractors
    present = evidence_of_features(extractors, features) + combiner.intercept
    epoch_weights = _kernel_logistic_regression(kernel, present, task)

    changed = []
    for extractor, model, direction in zip(extractors, models, directions):
        coef = model.coef + np.tensordot(epoch_weights, direction, (0, 0))
        changed.append(replace(extractor, model=replace(model, coef=coef)))
    return changed


def _kernel_logistic_regression(kernel: Array, present: Array, task: Task) -> Array:
    """Find the (epochs, classes) A for which ``present + kernel @ A`` fits best."""
    assert task.classes is not None
    corners = task.to_outputs
    weights = task.weights / task.weights.mean()
    truth = np.eye(len(corners))[task.classes]

    # In the kernel's eigenvectors the prior is a plain ridge penalty.
    values, vectors = np.linalg.eigh(kernel)
    kept = values > 1e-9 * values[-1]
    roots = np.sqrt(values[kept])
    design = vectors[:, kept] * roots
    shape = len(roots), corners.shape[1]

    def loss_and_gradient(parameters: Array) -> tuple[float, Array]:
        change = design @ parameters.reshape(shape) @ corners.T
        log_proba = log_softmax(present + change, axis=1)
        loss = parameters @ parameters / 2 - weights @ np.sum(truth * log_proba, axis=1)
        errors = weights[:, None] * (np.exp(log_proba) - truth)
        return loss, parameters + (design.T @ errors @ corners).ravel()

    start = np.zeros(shape).ravel()
    best = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", tol=1e-12).x
    return vectors[:, kept] / roots @ best.reshape(shape) @ corners.T
