"""Choosing the number of components, which is also called the rank."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from sklearn.base import BaseEstimator, clone

from .._factorizations.spectral_nmf import SpectralNMF
from .._input.checks import check_integer
from .._interfaces import Ranked
from .._runtime import log_level, make_rng, progress, run_jobs, warn_unconverged
from .._typing import Array, ArrayLike, Data, PlotAxes, Seed, Verbose
from ..viz._results import plot_rank_curves
from .restarts import fit_restart, stability_of

_MAX_DEFAULT_RANK = 10
_STABLE = 0.9  # from this cosine on, two restarts have found the same components
_ENOUGH = 0.97  # the share of the possible fall in error that a suggestion must reach
_NO_ERROR = 0.01  # a relative error this small is as good as none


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
        The norm of the error on held-out values, over the norm of those values. Both
        epochs and features are held out, much as in [1]_.
    stability : ndarray, shape (n_ranks,)
        The cosine of the worst-matched component of two restarts, averaged over pairs.

    See Also
    --------
    select_n_components : Makes this result.

    References
    ----------
    .. [1] Owen AB, Perry PO (2009). Bi-cross-validation of the SVD and the nonnegative
       matrix factorization. The Annals of Applied Statistics. arXiv:0908.2062.

    Examples
    --------
    Make 40 spectra of 2 channels that are mixtures of two peaks:

    >>> import numpy as np
    >>> from mne_nmf import select_n_components
    >>> freqs = np.arange(4, 31)
    >>> peaks = np.exp(-((freqs - np.array([[10], [22]])) ** 2) / 8)
    >>> weights = np.random.default_rng(0).exponential(size=(40, 2))
    >>> spectra = np.stack([weights @ peaks, weights @ peaks / 2], axis=1)
    >>> result = select_n_components(spectra, ranks=[1, 2, 3], n_restarts=2)
    >>> result.errors.shape
    (3, 2)
    >>> fig = result.plot(show=False)
    """

    n_components: int
    ranks: Array
    errors: Array
    stability: Array

    def __repr__(self) -> str:
        lines = ["Components  Held-out error  Stability"]
        for rank, errors, stability in zip(self.ranks, self.errors, self.stability):
            line = f"{rank:10d}  {errors.mean():14.3f}  {stability:9.2f}"
            if rank == self.n_components:
                line += "  <- suggested"
            lines.append(line)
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
    component that fits noise does not lower the error; [1]_ describes this idea. Pass
    training epochs only.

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

    See Also
    --------
    RankSelection : The result, with its table and its plot.
    SpectralNMF, NTF, SemiNMF : The factorizations whose rank can be chosen.

    References
    ----------
    .. [1] Owen AB, Perry PO (2009). Bi-cross-validation of the SVD and the nonnegative
       matrix factorization. The Annals of Applied Statistics. arXiv:0908.2062.

    Examples
    --------
    Make 40 spectra of 2 channels that are mixtures of two peaks:

    >>> import numpy as np
    >>> from mne_nmf import select_n_components
    >>> freqs = np.arange(4, 31)
    >>> peaks = np.exp(-((freqs - np.array([[10], [22]])) ** 2) / 8)
    >>> weights = np.random.default_rng(0).exponential(size=(40, 2))
    >>> spectra = np.stack([weights @ peaks, weights @ peaks / 2], axis=1)
    >>> result = select_n_components(spectra, ranks=[1, 2, 3], n_restarts=2)
    >>> result.n_components
    2
    """
    if estimator is None:
        estimator = SpectralNMF()
    estimator = clone(estimator)
    if (
        not isinstance(estimator, Ranked)
        or "n_components" not in estimator.get_params()
    ):
        raise TypeError(
            f"estimator must be a SpectralNMF, NTF or SemiNMF, got "
            f"{type(estimator).__name__}. For a decoder, use GridSearchCV."
        )

    # The channels are picked here, once. Every restart must then take all that remain.
    batch = estimator.__nmf_admit__(X)
    if batch.axes.info is None:
        estimator.set_params(picks=None)
    else:
        estimator.set_params(picks=batch.axes.info["ch_names"])

    rng = make_rng(random_state)
    n_epochs = len(batch.data)
    check_integer("n_restarts", n_restarts, 2)
    if n_restarts > n_epochs:
        raise ValueError(
            f"n_restarts={n_restarts} needs as many epochs; there are {n_epochs}."
        )
    ranks = _check_ranks(ranks, batch.data.shape)

    # All ranks get the same seeds and held-out epochs, so that they can be compared.
    held_out = np.array_split(rng.permutation(n_epochs), n_restarts)
    seeds = rng.integers(2**31, size=n_restarts).tolist()
    jobs = []
    for rank in ranks:
        for seed, test in zip(seeds, held_out):
            jobs.append((estimator, int(rank), seed, batch.data, batch.axes, test))
    with log_level(verbose):
        running = run_jobs(fit_restart, jobs, n_jobs)
        fits = list(progress(running, "Ranks", len(jobs)))

    fits_by_rank = [
        fits[first : first + n_restarts] for first in range(0, len(fits), n_restarts)
    ]
    errors = np.reshape([fit.error for fit in fits], (len(ranks), n_restarts))
    stability = np.array([stability_of(restarts) for restarts in fits_by_rank])
    best = _suggest(errors.mean(axis=1), stability)
    if not all(fit.converged for fit in fits_by_rank[best]):
        warn_unconverged(estimator, estimator.max_iter)
    return RankSelection(int(ranks[best]), ranks, errors, stability)


def _check_ranks(ranks: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    """Give the ranks to try on data of this shape, each once and in rising order."""
    if ranks is None:
        n_epochs = shape[0]
        n_features = int(np.prod(shape[1:3]))
        highest = min(_MAX_DEFAULT_RANK, n_features // 2, n_epochs // 2)
        return np.arange(1, max(highest, 1) + 1)
    checked = [check_integer("ranks", rank) for rank in np.atleast_1d(ranks)]
    if not checked:
        raise ValueError("ranks is empty. Give the numbers of components to try.")
    return np.unique(checked)


def _suggest(errors: Array, stability: Array) -> int:
    """Give the index of the smallest stable rank whose error is nearly the lowest."""
    # If no rank is stable, the most stable one is all that can be recommended.
    is_stable = stability >= min(_STABLE, stability.max())
    lowest_error = np.min(errors, where=is_stable, initial=np.inf)
    possible_fall = max(errors[0] - lowest_error, 0)
    acceptable_error = max(lowest_error + (1 - _ENOUGH) * possible_fall, _NO_ERROR)
    return int(np.argmax(is_stable & (errors <= acceptable_error)))
