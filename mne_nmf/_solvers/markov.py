"""Decoding a Markov chain from (samples, states) likelihoods."""

import numpy as np

from .._typing import Array


def forward(start: Array, transitions: Array, likelihoods: Array) -> Array:
    """Return each state's probability given the samples up to then."""
    result, expected = np.empty_like(likelihoods), start
    for belief, likelihood in zip(result, likelihoods):
        np.multiply(expected, likelihood, out=belief)
        belief /= belief.sum()
        expected = belief @ transitions
    return result


def smooth(start: Array, transitions: Array, likelihoods: Array) -> Array:
    """Return each state's probability given all the samples."""
    result = forward(start, transitions, likelihoods)
    for step in range(len(result) - 2, -1, -1):
        result[step] *= transitions @ (result[step + 1] / (result[step] @ transitions))
    return result


def viterbi(start: Array, transitions: Array, likelihoods: Array) -> Array:
    """Return the likeliest sequence of states."""
    moves, scores = np.log(transitions), np.log(likelihoods)
    best, came_from = np.log(start) + scores[0], np.zeros(scores.shape, int)
    for step in range(1, len(scores)):
        options = best[:, None] + moves
        came_from[step], best = (
            options.argmax(axis=0),
            options.max(axis=0) + scores[step],
        )
    path = np.full(len(scores), best.argmax())
    for step in range(len(scores) - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
    return path
