"""One person's share of a fit of Bayesian group NMF: the start, a round, adapting."""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from .gig import GIG
from .loop import Run, descend
from .variational import Person, lift_zeros


class Local(NamedTuple):
    """A person's own factors."""

    basis: GIG
    weights: GIG
    usage: Array  # the prior means of the weights


def class_sums(X: Array, classes: Array, *, n_classes: int) -> tuple[Array, Array]:
    """Return the sum and the number of each class's rows."""
    members = np.equal.outer(np.arange(n_classes), classes)
    return members @ X, members.sum(axis=1, keepdims=True)


def _bare(factors: GIG) -> GIG:
    """Drop the cached moments, so that a cohort's state stays small."""
    return GIG(factors.shape, factors.rho, factors.tau)


def start_person(
    X: Array,
    classes: Array,
    seed: int,
    *,
    common: GIG,
    j: int,
    priors: list[float],
    by_class: bool,
) -> Local:
    """Start ``j`` individual vectors near the person's mean, or their class means."""
    noise = np.random.default_rng(seed).uniform(0.5, 1.5, (j, X.shape[1]))
    means, usage = (X.mean(axis=0) + 1e-3) * noise, np.ones((len(common.rho), j))
    for k in np.unique(classes[classes < j]) if by_class else ():
        means[k], usage[:, k], usage[k, k] = (
            X[classes == k].mean(axis=0) + 1e-3,
            0.05,
            1,
        )
    basis = GIG.around(priors[1], means)
    weights = Person(X, classes, common, usage).start_weights(basis, priors[2])
    return Local(_bare(basis), weights, usage)


def visit_person(
    X: Array, classes: Array, local: Local, *, common: GIG, by_class: bool
) -> tuple[Local, Array, float]:
    """Update a person; return their factors, sums and share of the bound."""
    basis, weights = _bare(local.basis), _bare(local.weights)
    person = Person(X, classes, common, local.usage)
    weights = person.update_weights(basis, weights)
    basis = person.update_basis(basis, weights)
    if by_class:
        person.update_usage(weights)
    bound = person.row_bounds(basis, weights).sum() - basis.divergence().sum()
    sums = person.common_sums(basis, weights)
    return Local(_bare(basis), _bare(weights), person.usage), sums, bound


def fit_unlabelled(
    X: Array,
    n_epochs: int,
    common: GIG,
    j: int,
    priors: list[float],
    seed: int,
    tol: float,
    max_iter: int,
) -> Run[Local]:
    """Learn individual vectors while each epoch takes its likeliest class."""
    X = lift_zeros(X)
    start = start_person(
        X,
        np.zeros(len(X), int),
        seed,
        common=common,
        j=j,
        priors=priors,
        by_class=False,
    )
    options = [
        Person(X, np.full(len(X), k), common, start.usage)
        for k in range(len(common.rho))
    ]

    def advance(local: Local, _: float) -> tuple[Local, float]:
        bounds = np.array(
            [option.row_bounds(local.basis, local.weights) for option in options]
        )
        best = bounds.reshape(len(options), n_epochs, -1).sum(axis=2).argmax(axis=0)
        classes = np.repeat(best, len(X) // n_epochs)
        local, _sums, bound = visit_person(
            X, classes, local, common=common, by_class=False
        )
        return local, -bound / X.size

    return descend(advance, start, tol, max_iter, relative=False)
