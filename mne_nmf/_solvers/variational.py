"""Variational inference for Bayesian group NMF (Shin and Oh, 2012).

A row ``x`` of class ``k`` is exponential with the mean ``common[k] + weights @ basis``.
``common`` has one vector for each class, and is shared by all people. ``basis`` holds a
person's individual vectors, and ``weights`` their activations in that row. Each of the
three has a posterior distribution, a ``GIG``, and an update sets its rho and tau.

The updates need the model of each entry twice: built from the posteriors' means, and
from their harmonic means. These are the ``w`` and ``xi`` of the paper, once the
auxiliary weights of its equation 6 are put in at their optimum.
"""

import numpy as np

from .._typing import Array
from .divergences import DATA_FLOOR
from .gig import GIG

_INFERENCE_STEPS = 8  # Updates of the activations of new rows.
_TINY = 1e-100  # This keeps divisors and the arguments of logarithms above zero.


def lift_zeros(X: Array) -> Array:
    """Replace exact zeros, whose likelihood has no bound. ``X`` is overwritten."""
    return np.maximum(X, DATA_FLOOR, out=X)


class Person:
    """One person's rows with their classes, and the updates of equation 7.

    ``usage``, of shape (n_classes, n_individual), tells how much each class uses each
    individual vector. It holds the prior means of the activations.
    """

    def __init__(self, X: Array, classes: Array, common: GIG, usage: Array) -> None:
        self.X = X
        self.classes = classes
        self.common = common
        self.usage = usage
        # Entry (row, k) is 1 if the row belongs to class k, and 0 otherwise.
        n_classes = len(common.rho)
        self.membership = np.equal.outer(classes, np.arange(n_classes)).astype(float)
        # Every update needs two arrays of the data's size. Getting fresh memory is
        # slow, so these two are used again and again.
        self._buffers = np.empty((2, *X.shape))

    def _model(self, common: Array, basis: Array, weights: Array, out: Array) -> Array:
        """Write each row's ``common[class] + weights @ basis`` into ``out``."""
        # With the membership as further activations, one product gives both terms.
        activations = np.hstack([self.membership, weights])
        vectors = np.vstack([np.maximum(common, _TINY), basis])
        return np.matmul(activations, vectors, out=out)

    def _models(self, basis: GIG, weights: GIG) -> tuple[Array, Array]:
        """Return the model from the means, and that from the harmonic means.

        Both lie in the buffers, so they last only until the next call.
        """
        mean_model = self._model(
            self.common.mean, basis.mean, weights.mean, out=self._buffers[0]
        )
        harmonic_model = self._model(
            self.common.harmonic, basis.harmonic, weights.harmonic, out=self._buffers[1]
        )
        return mean_model, harmonic_model

    def _update_terms(self, basis: GIG, weights: GIG) -> tuple[Array, Array]:
        """Return the terms that every update sums into its rho, and into its tau.

        They are ``1 / mean_model`` and ``X / harmonic_model ** 2``, made in place.
        """
        mean_model, harmonic_model = self._models(basis, weights)
        rho_terms = np.reciprocal(mean_model, out=mean_model)
        harmonic_model *= harmonic_model
        tau_terms = np.divide(self.X, harmonic_model, out=harmonic_model)
        return rho_terms, tau_terms

    def start_weights(self, basis: GIG, prior: float) -> GIG:
        """Start the activations so that they explain half of each row's mean."""
        row_means = self.X.mean(axis=1, keepdims=True) + 1e-6
        usage = self.usage[self.classes]
        explained_by_usage = usage @ basis.mean.mean(axis=1)
        means = 0.5 * row_means * usage / explained_by_usage[:, None]
        return GIG.around(prior, means)

    def update_weights(self, basis: GIG, weights: GIG) -> GIG:
        """Update the individual activations."""
        rho_terms, tau_terms = self._update_terms(basis, weights)
        prior_rate = weights.shape / self.usage[self.classes]
        rho = prior_rate + rho_terms @ basis.mean.T
        tau = weights.harmonic**2 * (tau_terms @ basis.harmonic.T)
        return GIG(weights.shape, rho, tau)

    def update_usage(self, weights: GIG) -> None:
        """Set the usage to each class's mean activations, which is the best prior."""
        class_sizes = self.membership.sum(axis=0)[:, None]
        class_means = self.membership.T @ weights.mean / np.maximum(class_sizes, 1)
        # A class of which this person has no rows keeps its old usage.
        self.usage = np.where(class_sizes > 0, class_means, self.usage)

    def update_basis(self, basis: GIG, weights: GIG) -> GIG:
        """Update the individual basis."""
        rho_terms, tau_terms = self._update_terms(basis, weights)
        # The prior has a mean of 1, so its rate equals its shape.
        prior_rate = basis.shape
        rho = prior_rate + weights.mean.T @ rho_terms
        tau = basis.harmonic**2 * (weights.harmonic.T @ tau_terms)
        return GIG(basis.shape, rho, tau)

    def common_sums(self, basis: GIG, weights: GIG) -> Array:
        """Return what this person adds to the rho and the tau of the common basis.

        The shape is (2, n_classes, n_features).
        """
        rho_terms, tau_terms = self._update_terms(basis, weights)
        return np.array([self.membership.T @ rho_terms, self.membership.T @ tau_terms])

    def row_bounds(self, basis: GIG, weights: GIG) -> Array:
        """Return each row's share of the lower bound on the log-likelihood."""
        mean_model, harmonic_model = self._models(basis, weights)
        # An exponential of mean m gives x the log-density -x / m - log(m). Both terms
        # are computed in place.
        ratios = np.divide(self.X, harmonic_model, out=harmonic_model)
        logs = np.log(mean_model, out=mean_model)
        log_likelihood = -(ratios.sum(axis=1) + logs.sum(axis=1))
        prior_means = self.usage[self.classes]
        return log_likelihood - weights.divergence(prior_means).sum(axis=1)

    def infer(self, basis: GIG, prior: float) -> GIG:
        """Infer activations with both bases fixed."""
        weights = self.start_weights(basis, prior)
        for _ in range(_INFERENCE_STEPS):
            weights = self.update_weights(basis, weights)
        return weights


def update_common(common: GIG, sums: Array) -> GIG:
    """Update the common basis from the sum of everyone's ``common_sums``."""
    rho_sums, tau_sums = sums
    # The prior has a mean of 1, so its rate equals its shape.
    prior_rate = common.shape
    rho = prior_rate + rho_sums
    tau = common.harmonic**2 * tau_sums
    return GIG(common.shape, rho, tau)


def class_bounds(
    X: Array, common: GIG, basis: GIG, usage: Array, prior: float
) -> Array:
    """Bound each row's log-likelihood under each class: (n_rows, n_classes)."""
    bounds = []
    for class_index in range(len(usage)):
        # Suppose that all rows are of this class, and see how well that explains them.
        person = Person(X, np.full(len(X), class_index), common, usage)
        weights = person.infer(basis, prior)
        bounds.append(person.row_bounds(basis, weights))
    return np.column_stack(bounds)


def common_likelihoods(X: Array, common: Array) -> Array:
    """Score rows under each common vector alone, at the gain that fits them best.

    The scores, (n_rows, n_classes), are log-likelihoods up to a constant.
    """
    n_features = X.shape[1]
    # The best gain is the mean ratio of the row to the vector.
    gains = X @ (1 / common).T / n_features
    return -n_features * np.log(gains + _TINY) - np.log(common).sum(axis=1)
