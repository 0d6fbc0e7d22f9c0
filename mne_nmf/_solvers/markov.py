"""Decoding a Markov chain.

Each function takes ``start``, the probabilities of the first state; ``transitions``,
whose entry (i, j) is the probability of moving from state i to state j; and the
``likelihoods`` of the samples, of shape (n_samples, n_states).
"""

import numpy as np

from .._typing import Array


def forward(start: Array, transitions: Array, likelihoods: Array) -> Array:
    """Return each state's probability given the samples up to then."""
    posteriors = np.empty_like(likelihoods)
    prior = start
    for posterior, likelihood in zip(posteriors, likelihoods):
        # This is Bayes' rule, written straight into this sample's row of the result.
        np.multiply(prior, likelihood, out=posterior)
        posterior /= posterior.sum()
        prior = posterior @ transitions
    return posteriors


def smooth(start: Array, transitions: Array, likelihoods: Array) -> Array:
    """Return each state's probability given all the samples."""
    posteriors = forward(start, transitions, likelihoods)
    # The last sample has already seen all others. Going backwards, each sample is
    # corrected by how far the next one turned out to differ from its prediction.
    for sample in reversed(range(len(posteriors) - 1)):
        predicted = posteriors[sample] @ transitions
        correction = posteriors[sample + 1] / predicted
        posteriors[sample] *= transitions @ correction
    return posteriors


def viterbi(start: Array, transitions: Array, likelihoods: Array) -> Array:
    """Return the likeliest sequence of states."""
    n_samples = len(likelihoods)
    # A long product of probabilities would underflow, so logarithms are added.
    log_transitions = np.log(transitions)
    log_likelihoods = np.log(likelihoods)

    # For each state, keep the score of the best path that ends in it, and note the
    # state from which that path came.
    best_scores = np.log(start) + log_likelihoods[0]
    came_from = np.zeros(likelihoods.shape, int)
    for sample in range(1, n_samples):
        scores = best_scores[:, None] + log_transitions
        came_from[sample] = scores.argmax(axis=0)
        best_scores = scores.max(axis=0) + log_likelihoods[sample]

    # Follow the best path back from its end.
    path = np.empty(n_samples, int)
    path[-1] = best_scores.argmax()
    for sample in reversed(range(1, n_samples)):
        path[sample - 1] = came_from[sample, path[sample]]
    return path
