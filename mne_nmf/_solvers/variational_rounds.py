"""One person's share of a fit of Bayesian group NMF: the start, a round, adapting."""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from .gig import GIG
from .loop import Run, descend
from .variational import Person, lift_zeros


class Local(NamedTuple):
    """A person's own factors."""

    basis: GIG  # The individual vectors.
    weights: GIG  # Their activations in each row.
    usage: Array  # The prior means of the activations, for each class.


def class_sums(X: Array, classes: Array, *, n_classes: int) -> tuple[Array, Array]:
    """Return the sum and the number of each class's rows."""
    membership = np.equal.outer(np.arange(n_classes), classes)
    return membership @ X, membership.sum(axis=1, keepdims=True)


def _without_cache(posterior: GIG) -> GIG:
    """Copy a posterior without its cached moments, so that many people fit in memory.

    Moments that are computed on the copy are not cached on the original either.
    """
    return GIG(posterior.shape, posterior.rho, posterior.tau)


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
    """Start ``j`` individual vectors near the person's mean, or their class means.

    ``priors`` holds the shapes of the gamma priors: those of the common basis, of the
    individual basis and of the activations.
    """
    basis_prior = priors[1]
    weights_prior = priors[2]
    n_classes = len(common.rho)
    # The noise makes the vectors differ, and the constant keeps them above zero.
    noise = np.random.default_rng(seed).uniform(0.5, 1.5, (j, X.shape[1]))
    vectors = (X.mean(axis=0) + 1e-3) * noise
    usage = np.ones((n_classes, j))
    if by_class:
        # As far as the vectors go, each class gets its own. It starts at the class's
        # mean, and the other classes hardly use it.
        for class_index in np.unique(classes[classes < j]):
            vectors[class_index] = X[classes == class_index].mean(axis=0) + 1e-3
            usage[:, class_index] = 0.05
            usage[class_index, class_index] = 1
    basis = GIG.around(basis_prior, vectors)
    weights = Person(X, classes, common, usage).start_weights(basis, weights_prior)
    return Local(_without_cache(basis), weights, usage)


def visit_person(
    X: Array, classes: Array, local: Local, *, common: GIG, by_class: bool
) -> tuple[Local, Array, float]:
    """Update a person's own factors once.

    Returns the factors, the person's sums for the update of the common basis, and
    their share of the lower bound.
    """
    basis = _without_cache(local.basis)
    weights = _without_cache(local.weights)
    person = Person(X, classes, common, local.usage)
    weights = person.update_weights(basis, weights)
    basis = person.update_basis(basis, weights)
    if by_class:
        person.update_usage(weights)
    bound = person.row_bounds(basis, weights).sum() - basis.divergence().sum()
    sums = person.common_sums(basis, weights)
    updated = Local(_without_cache(basis), _without_cache(weights), person.usage)
    return updated, sums, bound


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
    """Learn ``j`` individual vectors while each epoch takes its likeliest class."""
    X = lift_zeros(X)
    n_rows = len(X)
    n_classes = len(common.rho)
    rows_per_epoch = n_rows // n_epochs
    # Without by_class the start does not depend on the classes, so any will do.
    any_classes = np.zeros(n_rows, int)
    start = start_person(
        X, any_classes, seed, common=common, j=j, priors=priors, by_class=False
    )
    # Each hypothesis is that all rows are of one class.
    hypotheses = [
        Person(X, np.full(n_rows, class_index), common, start.usage)
        for class_index in range(n_classes)
    ]

    def advance(local: Local, _momentum: float) -> tuple[Local, float]:
        # Give each epoch the class that best explains all its rows together.
        row_bounds = np.array(
            [person.row_bounds(local.basis, local.weights) for person in hypotheses]
        )
        epoch_bounds = row_bounds.reshape(n_classes, n_epochs, -1).sum(axis=2)
        classes = np.repeat(epoch_bounds.argmax(axis=0), rows_per_epoch)
        local, _, bound = visit_person(X, classes, local, common=common, by_class=False)
        # The loop minimizes a loss, while the bound is to be maximized.
        return local, -bound / X.size

    return descend(advance, start, tol, max_iter, relative=False)
