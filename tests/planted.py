"""Data with known factors, and how well they came back."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def sparse_factor(rng, length, rank):
    factor = rng.gamma(1, 1, (length, rank)) * (rng.random((length, rank)) < 0.6)
    factor[:rank] = np.eye(rank)  # a pure entry for each makes the factors unique
    return factor


def planted_matrix(n=300, m=24, rank=4, noise=0.0, seed=0):
    rng = np.random.default_rng(seed)
    H = sparse_factor(rng, m, rank).T
    X = sparse_factor(rng, n, rank) @ H
    return X * rng.lognormal(0, noise, X.shape), H


def cosines(found, truth):
    a, b = (np.reshape(v, (len(v), -1)) / np.abs(v).max() for v in (found, truth))
    return a @ b.T / np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))


def worst_match(similarity):
    return similarity[linear_sum_assignment(-similarity)].min()
