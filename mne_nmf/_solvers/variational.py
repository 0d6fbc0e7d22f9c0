"""Variational inference for Bayesian group NMF (Shin and Oh, 2012).

A row ``x`` of class ``k`` is exponential with the mean ``common[k] + s @ individual``.
The auxiliary weights of the paper's equation 6 are put in at their optimum: each term's
weight is its harmonic mean over the sum ``xi`` of all of them.
"""

import numpy as np

from .._typing import Array
from .divergences import DATA_FLOOR
from .gig import GIG

_INFERENCE_STEPS = 8  # for the activations of new rows
_TINY = 1e-100


def lift_zeros(X: Array) -> Array:
    """Replace exact zeros, whose likelihood has no bound. ``X`` is overwritten."""
    return np.maximum(X, DATA_FLOOR, out=X)


class Person:
    """One person's rows with their classes, and the updates of equation 7.

    ``usage`` (classes, j) holds the prior means of the individual activations.
    """

    def __init__(self, X: Array, classes: Array, common: GIG, usage: Array) -> None:
        self.X, self.common, self.classes, self.usage = X, common, classes, usage
        self.members = np.equal.outer(classes, np.arange(len(common.rho))).astype(float)
        self._work = np.empty((2, *X.shape))  # reused, as fresh memory is slow

    def _sums(self, basis: GIG, weights: GIG) -> tuple[Array, Array]:
        """Return the expected mean ``w`` of each entry, and ``xi``."""
        for out, moment in zip(self._work, ("mean", "harmonic")):
            own, shared, active = (
                getattr(f, moment) for f in (basis, self.common, weights)
            )
            factors = np.vstack([np.maximum(shared, _TINY), own])
            np.matmul(np.hstack([self.members, active]), factors, out=out)
        return self._work[0], self._work[1]

    def _terms(self, basis: GIG, weights: GIG) -> tuple[Array, Array]:
        """Return ``1 / w`` and ``x / xi ** 2``, of which every update is a sum."""
        w, xi = self._sums(basis, weights)
        xi *= xi
        return np.reciprocal(w, out=w), np.divide(self.X, xi, out=xi)

    def start_weights(self, basis: GIG, prior: float) -> GIG:
        """Start each row's activations at a share of its size."""
        size = self.X.mean(axis=1, keepdims=True) + 1e-6
        usage = self.usage[self.classes]
        return GIG.around(
            prior, 0.5 * size * usage / (usage @ basis.mean.mean(axis=1))[:, None]
        )

    def update_weights(self, basis: GIG, weights: GIG) -> GIG:
        """Update the individual activations."""
        inverse, ratio = self._terms(basis, weights)
        tau = weights.harmonic**2 * (ratio @ basis.harmonic.T)
        rate = weights.shape / self.usage[self.classes]
        return GIG(weights.shape, rate + inverse @ basis.mean.T, tau)

    def update_usage(self, weights: GIG) -> None:
        """Set the prior means that raise the bound most, for the classes present."""
        counts = self.members.sum(axis=0)[:, None]
        means = self.members.T @ weights.mean / np.maximum(counts, 1)
        self.usage = np.where(counts > 0, means, self.usage)

    def update_basis(self, basis: GIG, weights: GIG) -> GIG:
        """Update the individual basis."""
        inverse, ratio = self._terms(basis, weights)
        tau = basis.harmonic**2 * (weights.harmonic.T @ ratio)
        return GIG(basis.shape, basis.shape + weights.mean.T @ inverse, tau)

    def common_sums(self, basis: GIG, weights: GIG) -> Array:
        """Return this person's share of the common basis's update, (2, classes, m)."""
        return np.array([self.members.T @ term for term in self._terms(basis, weights)])

    def row_bounds(self, basis: GIG, weights: GIG) -> Array:
        """Return each row's share of the lower bound."""
        w, xi = self._sums(basis, weights)
        fit = np.divide(self.X, xi, out=xi).sum(axis=1) + np.log(w, out=w).sum(axis=1)
        return -fit - weights.divergence(self.usage[self.classes]).sum(axis=1)

    def infer(self, basis: GIG, prior: float) -> GIG:
        """Infer activations with both bases fixed."""
        weights = self.start_weights(basis, prior)
        for _ in range(_INFERENCE_STEPS):
            weights = self.update_weights(basis, weights)
        return weights


def update_common(common: GIG, sums: Array) -> GIG:
    """Update the common basis from the sum of everyone's ``common_sums``."""
    return GIG(common.shape, common.shape + sums[0], common.harmonic**2 * sums[1])


def class_bounds(
    X: Array, common: GIG, basis: GIG, usage: Array, prior: float
) -> Array:
    """Bound each row's log-likelihood under each class, (rows, classes)."""
    people = (Person(X, np.full(len(X), k), common, usage) for k in range(len(usage)))
    return np.column_stack([p.row_bounds(basis, p.infer(basis, prior)) for p in people])


def common_likelihoods(X: Array, common: Array) -> Array:
    """Score rows under each common vector alone, at the gain that fits them best."""
    gains = X @ (1 / common).T / X.shape[1]
    return -X.shape[1] * np.log(gains + _TINY) - np.log(common).sum(axis=1)
