"""How many components: held-out error and stability against the rank."""

import warnings
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import ConvergenceWarning

from .._factorizations.spectral_nmf import SpectralNMF
from .._input.axes import Axes, attach
from .._input.checks import check_integer
from .._interfaces import Ranked
from .._runtime import log_level, make_rng, progress, run_jobs, warn_unconverged
from .._solvers.encode import encode
from .._typing import Array, Data, PlotAxes, Seed, Verbose
from ..viz._results import plot_rank_curves

_FEATURE_FOLDS = 5
_STABLE = 0.9  # cosine from which components count as the same
_ENOUGH = 0.97  # of the fall in error that the stable ranks offer
_EXACT = 0.01  # a relative error this small is as good as none


@dataclass(frozen=True, repr=False, eq=False)
class RankSelection:
    """Error and stability against the rank; ``print`` gives a table.

    Made by :func:`select_n_components`.

    Attributes
    ----------
    n_components : int
        The suggestion: among the ranks with a stability of 0.9 or more, the smallest
        that gives 97% of their fall in error.
    ranks : ndarray, shape (n_ranks,)
        The ranks that were tried.
    errors : ndarray, shape (n_ranks, n_restarts)
        The norm of the error on held-out values, over the norm of those values.
    stability : ndarray, shape (n_ranks,)
        The cosine of the worst-matched component of two restarts, averaged over pairs.
    """

    n_components: int
    ranks: Array
    errors: Array
    stability: Array

    def __repr__(self) -> str:
        lines = ["Components  Held-out error  Stability"]
        for rank, errors, stability in zip(self.ranks, self.errors, self.stability):
            mark = "  <- suggested" * int(rank == self.n_components)
            lines.append(f"{rank:10d}  {errors.mean():14.3f}  {stability:9.2f}{mark}")
        if self.n_components == self.ranks[-1]:
            lines.append(
                "The suggestion is the highest rank tried; try higher ones too."
            )
        return "\n".join(lines)

    def plot(self, *, axes: PlotAxes = None, show: bool = True) -> Figure:
        """Plot the error and the stability, and mark the suggestion.

        Parameters
        ----------
        axes : array of Axes, shape (2,) | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure. Bars are the standard deviation over the restarts.
        """
        return plot_rank_curves(
            self.ranks, self.errors, self.stability, self.n_components, axes, show
        )


def select_n_components(
    X: Data,
    ranks: ArrayLike | None = None,
    *,
    estimator: BaseEstimator | None = None,
    n_restarts: int = 4,
    n_jobs: int | None = None,
    random_state: Seed = 0,
    verbose: Verbose = None,
) -> RankSelection:
    """Suggest a number of components, without labels.

    Each restart has its own seed and leaves out its own share of the epochs. Those
    epochs are encoded from four fifths of their values and scored on the rest, so a
    component that fits noise does not lower the error. Pass training epochs only.

    Parameters
    ----------
    X : MNE object | list | ndarray
        Epochs of a kind that ``estimator`` takes.
    ranks : array-like of int, shape (n_ranks,) | None
        The ranks to try. None takes 1 to 10, or fewer for small data.
    estimator : SpectralNMF | NTF | SemiNMF | None
        The factorization and its settings. None takes ``SpectralNMF()``.
    n_restarts : int
        Fits for each rank, at least 2.
    n_jobs : int | None
        Number of fits at a time, through joblib.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the splits and the restarts.
    verbose : bool | str | int | None
        Log level. None follows :func:`mne.set_log_level`.

    Returns
    -------
    result : RankSelection
        The curves and the suggestion, ``result.n_components``.
    """
    estimator = SpectralNMF() if estimator is None else clone(estimator)
    if (
        not isinstance(estimator, Ranked)
        or "n_components" not in estimator.get_params()
    ):
        raise TypeError(
            f"estimator must be a SpectralNMF, NTF or SemiNMF, got "
            f"{type(estimator).__name__}. For a decoder, use GridSearchCV."
        )
    batch = estimator.__nmf_admit__(X)
    estimator.set_params(
        picks=None if batch.axes.info is None else batch.axes.info["ch_names"]
    )
    n_epochs, rng = len(batch.data), make_rng(random_state)
    if check_integer("n_restarts", n_restarts, 2) > n_epochs:
        raise ValueError(
            f"n_restarts={n_restarts} needs as many epochs; there are {n_epochs}."
        )
    if ranks is None:
        width = int(np.prod(batch.data.shape[1:3]))
        ranks = range(1, max(1, min(10, width // 2, n_epochs // 2)) + 1)
    ranks = np.unique([check_integer("ranks", rank) for rank in np.atleast_1d(ranks)])
    if not len(ranks):
        raise ValueError("ranks is empty. Give the numbers of components to try.")
    folds = np.array_split(rng.permutation(n_epochs), n_restarts)
    seeds = rng.integers(2**31, size=n_restarts).tolist()
    jobs = [
        (estimator, int(rank), seed, batch.data, batch.axes, fold)
        for rank in ranks
        for seed, fold in zip(seeds, folds)
    ]
    with log_level(verbose):
        running = run_jobs(_restart, jobs, n_jobs)
        scores, bases, converged = zip(*progress(running, "Ranks", len(jobs)))
    errors = np.reshape(scores, (len(ranks), n_restarts))
    starts = range(0, len(jobs), n_restarts)
    stability = np.array([_stability(bases[i : i + n_restarts]) for i in starts])
    # If no rank is stable, the most stable one is all that can be recommended.
    error = np.where(
        stability >= min(_STABLE, stability.max()), errors.mean(axis=1), np.inf
    )
    fall = max(errors[0].mean() - error.min(), 0)
    best = np.argmax(error <= max(error.min() + (1 - _ENOUGH) * fall, _EXACT))
    if not all(converged[starts[best] : starts[best] + n_restarts]):
        warn_unconverged(estimator, estimator.max_iter)
    return RankSelection(int(ranks[best]), ranks, errors, stability)


def _restart(
    estimator: Any, rank: int, seed: int, data: Array, axes: Axes, test: Array
) -> tuple[float, Array, bool]:
    """Fit without the test epochs; return their error, the basis, and convergence."""
    train = np.setdiff1d(np.arange(len(data)), test)
    fitted = clone(estimator).set_params(n_components=rank, random_state=seed)
    with warnings.catch_warnings():  # too high a rank converges slowly, as expected
        warnings.simplefilter("ignore", ConvergenceWarning)
        fitted.fit(attach(data[train], axes.take(train)))
    X, basis, loss = fitted.__nmf_matrices__(attach(data[test], axes.take(test)))
    share = np.random.default_rng(seed).permutation(X.shape[1]) % _FEATURE_FOLDS
    error = 0.0
    for hidden in (share == fold for fold in np.unique(share)):
        W = encode(X[:, ~hidden], basis[:, ~hidden], loss)
        error += np.sum((X[:, hidden] - W @ basis[:, hidden]) ** 2)
    converged = fitted.n_iter_ < fitted.max_iter
    return float(np.sqrt(error / (np.sum(X * X) or 1.0))), basis, converged


def _stability(bases: tuple[Array, ...]) -> float:
    units = [b / (np.linalg.norm(b, axis=1, keepdims=True) + 1e-300) for b in bases]
    cosines = [a @ b.T for a, b in combinations(units, 2)]
    return float(np.mean([c[linear_sum_assignment(-c)].min() for c in cosines]))
