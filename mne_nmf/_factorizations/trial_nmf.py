"""One factorization for each trial."""

import mne
import numpy as np

from .._input.axes import Axes
from .._input.checks import (
    check_count,
    check_iterations,
    check_option,
    check_rank,
)
from .._input.layout import Batch
from .._runtime import make_rng, warn_unconverged
from .._solvers.divergences import FLOOR, Loss
from .._solvers.encode import encode
from .._solvers.nmf import Problem, fit_nmf
from .._solvers.stack import fit_stack
from .._summaries import Courses, Parts, spectral_parts
from .._threads import map_blocks, row_blocks
from .._typing import Array, Data, Labels, Picks, Seed, Verbose
from .activations import to_features
from .base import SpectralFactorization

_START_SAMPLE = 2**21  # entries on which the common start is learnt


class TrialNMF(SpectralFactorization):
    """A least-squares NMF of each trial's own spectrogram (per-trial PMF).

    Takes an ``EpochsTFR``, a list of them, or an array of shape
    (n_epochs, n_channels, n_freqs, n_times); each trial is the matrix of
    channels x frequencies by times. Without a time axis, the matrix is channels by
    frequencies, and for 2-D data one column.

    All trials start from one basis, learnt in ``fit``. It gives their components a
    common order, and a trial's result depends on no other trial of its batch.

    Parameters
    ----------
    n_components : int | None
        Rank of each factorization. None takes 10, or fewer if a trial is smaller.
    solver : "mu" | "als"
        Multiplicative updates, or alternating least squares with clipping. The
        latter stops before the first step that would raise a trial's loss.
    transform_into : "flat" | "average" | "time_course"
        Whether ``transform`` strings the rows of activations together, averages
        each, or keeps the shape (n_epochs, n_components, n_times).
    log : bool
        Whether ``transform`` takes the logarithm.
    n_init : int
        Random starts of the common basis. The one with the lowest loss is kept.
    tol : float
        Stop when an iteration changes a trial's loss by less than this fraction.
    max_iter : int
        Most iterations.
    picks : str | list | slice | None
        Channels to use. None takes the good data channels.
    info : mne.Info | None
        The channels of an array.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the common start.
    verbose : bool | str | int | None
        Log level during the fit. None follows :func:`mne.set_log_level`.

    Attributes
    ----------
    components_ : ndarray, shape (n_components, n_channels, n_freqs)
        The common start, in the data's units. ``factorize`` gives each trial's own.
    freqs_ : ndarray, shape (n_freqs,) | None
        Frequencies in Hz, if known.
    loss_curve_ : ndarray, shape (n_iter,)
        Loss per entry of the scaled training trials.
    n_iter_ : int
        Iterations that the slowest training trial took.
    """

    _same_times = True
    _entries = {
        "start": "_start",
        "components": "components_",
        "freqs": "freqs_",
        "loss_curve": "loss_curve_",
        "n_iter": "n_iter_",
    }

    def __init__(
        self,
        n_components: int | None = None,
        *,
        solver: str = "mu",
        transform_into: str = "flat",
        log: bool = False,
        n_init: int = 3,
        tol: float = 3e-3,
        max_iter: int = 1000,
        picks: Picks = None,
        info: mne.Info | None = None,
        random_state: Seed = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_components = n_components
        self.solver = solver
        self.transform_into = transform_into
        self.log = log
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.info = info
        self.random_state = random_state
        self.verbose = verbose

    def _matrices(self, data: Array) -> Array:
        """Scale trials and shape them as (n, rows, columns)."""
        scaled = np.divide(data, self._layout.scale, order="C")
        return scaled.reshape(len(data), -1, data.shape[-1] if data.ndim > 2 else 1)

    def _in_units(self, bases: Array) -> Array:
        """Give bases of shape (..., rows) the data's row axes and units."""
        shape, scale = self._layout.shape[:2], self._layout.basis_scale
        if len(self._layout.shape) == 2:  # the frequencies are the columns
            shape, scale = shape[:1], scale[:, 0]
        return bases.reshape(*bases.shape[:-1], *shape) * scale

    def _fit(self, batch: Batch, y: Labels) -> Array:
        n_init, rng = check_count("n_init", self.n_init), make_rng(self.random_state)
        n_rows, n_columns = self._matrices(batch.data[:1]).shape[1:]
        k = check_rank(self.n_components, 10, n_rows=n_rows, n_columns=n_columns)
        # A few columns of every trial are enough for a start.
        share = min(n_columns, max(k, _START_SAMPLE // (n_rows * len(batch.data))))
        sample = np.concatenate(
            [
                self._matrices(trial[None])[0].T[rng.choice(n_columns, share, False)]
                for trial in batch.data
            ]
        )
        problem = Problem(Loss("frobenius"), tol=1e-3)
        start = fit_nmf(sample, k, problem, rng, n_init=n_init).H.astype(float)
        start /= start.mean(axis=1, keepdims=True)
        start = start[np.argsort(-encode(sample, start, problem.loss).sum(axis=0))]
        self._start = 0.99 * start + 0.01  # multiplicative updates cannot leave zero
        self.components_ = self._in_units(self._start)
        self.freqs_ = batch.axes.freqs
        _, H, self.loss_curve_ = self._solve(batch)
        self.n_iter_ = len(self.loss_curve_)
        return H

    def _solve(self, batch: Batch) -> tuple[Array, Array, Array]:
        check_option("solver", self.solver, ("mu", "als"))
        tol, max_iter = check_iterations(self.tol, self.max_iter)

        def work(trials: slice) -> tuple[Array, Array, Array, bool]:
            X, start = self._matrices(batch.data[trials]), self._start
            columns = X.swapaxes(1, 2).reshape(-1, X.shape[1])
            H = encode(columns, start, Loss("frobenius"))
            H += 0.05 * H.mean(axis=1, keepdims=True) + FLOOR
            H = H.reshape(len(X), -1, len(start)).swapaxes(1, 2)
            W = np.tile(start, (len(X), 1, 1))
            return fit_stack(X, W, H, self.solver, tol, max_iter)

        blocks = row_blocks(len(batch.data), 8 * batch.data[0].size, min_rows=4)
        Ws, Hs, curves, converged = zip(*map_blocks(work, blocks))
        if not all(converged):
            warn_unconverged(self, max_iter)
        W, H, longest = np.concatenate(Ws), np.concatenate(Hs), max(map(len, curves))
        curve = np.sum(
            [np.pad(c, (0, longest - len(c)), "edge") for c in curves], axis=0
        )
        size = W.mean(axis=2, keepdims=True)
        return W / size, H * size, curve / len(W)

    def _encode(self, batch: Batch) -> Array:
        return self._solve(batch)[1]

    def factorize(self, X: Data) -> tuple[Array, Array]:
        """Give both factors of each trial.

        Parameters
        ----------
        X : EpochsTFR | list | ndarray, shape (n_epochs, n_channels, n_freqs, n_times)
            Trials.

        Returns
        -------
        bases : ndarray, shape (n_epochs, n_components, n_channels, n_freqs)
            In the data's units; each has the mean level of the training data.
        activations : ndarray, shape (n_epochs, n_components, n_times)
            Their product with the bases, summed over components, is the trial.
        """
        W, H, _ = self._solve(self._readmit(X))
        return self._in_units(W), H

    def _rebuild(self, batch: Batch, keep: Array) -> Array:
        W, H, _ = self._solve(batch)
        return np.einsum("nk...,nkt->n...t", self._in_units(W[:, keep]), H[:, keep])

    def _features(self, activations: Array, axes: Axes) -> Array:
        form = self.transform_into
        check_option("transform_into", form, ("flat", "average", "time_course"))
        if form != "flat":
            return to_features(activations, axes, form, self.log)
        courses = to_features(activations, axes, "time_course", self.log)
        return np.asarray(courses).reshape(len(courses), -1)

    def _n_features_out(self) -> int:
        shape = self._layout.shape
        strung = self.transform_into == "flat" and len(shape) > 1
        return len(self._start) * (shape[-1] if strung else 1)

    def _parts(self, courses: Courses) -> Parts:
        basis = self._start.reshape(self.components_.shape)
        return spectral_parts(basis, self.info_, self.freqs_, courses)
