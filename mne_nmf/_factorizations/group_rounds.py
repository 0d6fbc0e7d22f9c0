"""The rounds of group NMF, each of which reads every person once.

A person's basis has the shape (components, features), with the common components first
and the individual ones after them. The updates themselves are in ``_solvers/group.py``.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from .._solvers.divergences import Loss
from .._solvers.group import group_terms, refine_person, start_individual, unit_rows
from .._solvers.loop import Run, descend
from .._solvers.nmf import Problem, fit_nmf
from .._typing import Array
from .group_jobs import Group
from .group_reader import Reader

# The start is learnt on about this many entries, drawn evenly from everyone.
_POOLED_ENTRIES = 2**17
_FEWEST_POOLED_ROWS = 20  # of each person


def _sample_person(reader: Reader, handle: Any, seed: int, *, n_rows: int) -> Array:
    rows = reader.scaled(handle)
    drawn = np.random.default_rng(seed).permutation(len(rows))[:n_rows]
    return rows[drawn]


def _start_basis(rows: Array, common: Array, n_individual: int, seed: int) -> Array:
    rng = np.random.default_rng(seed)
    individual = start_individual(rows, common, n_individual, rng)
    return np.vstack([common, individual])


def _start_person(
    reader: Reader, handle: Any, seed: int, *, common: Array, n_individual: int
) -> Array:
    return _start_basis(reader.scaled(handle), common, n_individual, seed)


def _refine_person(
    reader: Reader, handle: Any, basis: Array, pull: Array
) -> tuple[Array, float]:
    return refine_person(reader.scaled(handle), basis, pull)


def pool_rows(group: Group, rng: np.random.Generator) -> Array:
    """Draw as many scaled rows from each person, and stack them."""
    n_features = math.prod(group.reader.layout.shape[:2])
    n_affordable = _POOLED_ENTRIES // (n_features * group.n_people)
    sample = partial(_sample_person, n_rows=max(_FEWEST_POOLED_ROWS, n_affordable))
    return np.vstack(list(group.map(sample, group.draw_seeds(rng))))


def fit_group(
    rng: np.random.Generator,
    *,
    group: Group,
    pooled: Array,
    n_common: int,
    n_individual: int,
    alpha: float,
    beta: float,
    tol: float,
    max_iter: int,
) -> Run[Array]:
    """Learn the bases (people, components, features) from one random start."""
    # Everyone starts from a plain NMF of the pooled rows. Their individual components
    # start from what that leaves unexplained.
    pooled_fit = fit_nmf(pooled, n_common, Problem(Loss("frobenius")), rng)
    common = unit_rows(pooled_fit.H.astype(float))
    start_person = partial(_start_person, common=common, n_individual=n_individual)
    start = np.array(list(group.map(start_person, group.draw_seeds(rng))))

    def one_round(bases: Array, _momentum: float) -> tuple[Array, float]:
        # The group pulls each person's common components towards its mean, and their
        # individual ones away from it. Given that pull, people are refined one by one.
        pulls, _ = group_terms(bases, n_common, alpha, beta)
        refined, errors = zip(*group.map(_refine_person, bases, pulls))
        bases = np.array(refined)
        _, penalty = group_terms(bases, n_common, alpha, beta)
        return bases, np.mean(errors) + penalty

    return descend(one_round, start, tol, max_iter, span=1, name="Group NMF")


def fit_newcomer(
    rows: Array,
    common: Array,
    individual: Array,
    *,
    beta: float,
    seed: int,
    tol: float,
    max_iter: int,
) -> Run[Array]:
    """Learn one more person's basis, given the group's common and individual bases."""
    common = unit_rows(common)
    mean_individual = unit_rows(individual).mean(axis=0)
    n_common = len(common)
    n_individual = len(mean_individual)
    strength = beta / max(n_individual, 1)

    def one_round(basis: Array, _momentum: float) -> tuple[Array, float]:
        # The common components stay as they are. The individual ones are pushed away
        # from the mean of everyone else's.
        pull = np.zeros(basis.shape)
        pull[n_common:] = strength * (basis[n_common:] - mean_individual)
        basis, error = refine_person(rows, basis, pull, frozen=n_common)
        squared_distance = np.sum((basis[n_common:] - mean_individual) ** 2)
        return basis, error - strength * squared_distance

    start = _start_basis(rows, common, n_individual, seed)
    return descend(one_round, start, tol, max_iter, span=1)
