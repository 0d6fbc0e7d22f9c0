"""One factorization for each trial."""

from collections.abc import Sequence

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
from .base import Factorization
from .spectra import reconstruct, without_units

# The common start is learnt on about this many entries of the data.
_START_SAMPLE = 2**21


def _sum_curves(curves: Sequence[Array]) -> Array:
    """Add loss curves. One that stopped early counts with its last value."""
    longest = max(len(curve) for curve in curves)
    padded = [np.pad(curve, (0, longest - len(curve)), "edge") for curve in curves]
    return np.sum(padded, axis=0)


class TrialNMF(Factorization):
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

    See Also
    --------
    SpectralNMF : One basis for all trials.
    mne_nmf.pipelines.make_pmf_svm : The whole decoder that is built on this.

    References
    ----------
    Huertas-Ávila (2017). Thesis on positive matrix factorization. University of Puerto
    Rico at Mayagüez.

    Examples
    --------
    >>> from mne_nmf import TrialNMF
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(20, ch_names=["C3", "Cz", "C4"], random_state=0)
    >>> tfr = epochs.compute_tfr("morlet", [10, 15, 20, 25], decim=32, verbose=False)
    >>> nmf = TrialNMF(n_components=2, random_state=0).fit(tfr)
    >>> bases, activations = nmf.factorize(tfr)
    >>> bases.shape  # epochs, components, channels, frequencies
    (20, 2, 3, 4)
    >>> activations.shape  # epochs, components, times
    (20, 2, 21)
    """

    reconstruct = reconstruct

    _kind = "spectra"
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
        """Scale trials and shape them as (trials, rows, columns)."""
        scaled = np.divide(data, self._layout.scale, order="C")
        n_columns = data.shape[-1] if data.ndim > 2 else 1
        return scaled.reshape(len(data), -1, n_columns)

    def _in_units(self, bases: Array) -> Array:
        """Give bases of shape (..., rows) the data's row axes and units."""
        row_shape = self._layout.shape[:2]
        scale = self._layout.basis_scale
        if len(self._layout.shape) == 2:
            # Without a time axis the frequencies are columns, so a row is a channel.
            row_shape = row_shape[:1]
            scale = scale[:, 0]
        return bases.reshape(*bases.shape[:-1], *row_shape) * scale

    def _fit(self, batch: Batch, y: Labels) -> Array:
        self._start = self._learn_start(batch.data)
        self.components_ = self._in_units(self._start)
        self.freqs_ = batch.axes.freqs
        _, activations, self.loss_curve_ = self._factorize_trials(batch)
        self.n_iter_ = len(self.loss_curve_)
        return activations

    def _learn_start(self, data: Array) -> Array:
        """Learn the basis that every trial starts from, (components, rows)."""
        n_init = check_count("n_init", self.n_init)
        rng = make_rng(self.random_state)
        _, n_rows, n_columns = self._matrices(data[:1]).shape
        rank = check_rank(self.n_components, 10, n_rows=n_rows, n_columns=n_columns)

        # A few columns of every trial are enough for a start.
        n_affordable = _START_SAMPLE // (n_rows * len(data))
        n_drawn = min(n_columns, max(rank, n_affordable))
        drawn = []
        for trial in data:
            columns = self._matrices(trial[None])[0].T
            drawn.append(columns[rng.choice(n_columns, n_drawn, replace=False)])
        sample = np.concatenate(drawn)

        problem = Problem(Loss("frobenius"), tol=1e-3)
        start = fit_nmf(sample, rank, problem, rng, n_init=n_init).H.astype(float)

        # Give each component a mean of 1, and put the most active one first.
        start /= start.mean(axis=1, keepdims=True)
        activity = encode(sample, start, problem.loss).sum(axis=0)
        start = start[np.argsort(-activity)]

        # A multiplicative update can never change a zero, so none may be left.
        return 0.99 * start + 0.01

    def _start_activations(self, matrices: Array) -> Array:
        """Encode trials against the common start, as (trials, components, columns)."""
        n_trials, n_rows, n_columns = matrices.shape
        columns = matrices.swapaxes(1, 2).reshape(-1, n_rows)
        activations = encode(columns, self._start, Loss("frobenius"))
        # These must be free of zeros too.
        activations += 0.05 * activations.mean(axis=1, keepdims=True) + FLOOR
        return activations.reshape(n_trials, n_columns, -1).swapaxes(1, 2)

    def _factorize_trials(self, batch: Batch) -> tuple[Array, Array, Array]:
        """Give each trial's scaled basis and activations, and the mean loss curve."""
        check_option("solver", self.solver, ("mu", "als"))
        tol, max_iter = check_iterations(self.tol, self.max_iter)
        n_trials = len(batch.data)

        def factorize_block(trials: slice) -> tuple[Array, Array, Array, bool]:
            matrices = self._matrices(batch.data[trials])
            activations = self._start_activations(matrices)
            bases = np.tile(self._start, (len(matrices), 1, 1))
            return fit_stack(matrices, bases, activations, self.solver, tol, max_iter)

        bytes_per_trial = 8 * batch.data[0].size
        blocks = row_blocks(n_trials, bytes_per_trial, min_rows=4)
        results = map_blocks(factorize_block, blocks)
        block_bases, block_activations, curves, converged = zip(*results)
        if not all(converged):
            warn_unconverged(self, max_iter)
        bases = np.concatenate(block_bases)
        activations = np.concatenate(block_activations)

        # Give each basis vector a mean of 1, and move its size to the activations.
        sizes = bases.mean(axis=2, keepdims=True)
        return bases / sizes, activations * sizes, _sum_curves(curves) / n_trials

    def _encode(self, batch: Batch) -> Array:
        _, activations, _ = self._factorize_trials(batch)
        return activations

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
        bases, activations, _ = self._factorize_trials(self._readmit(X))
        return self._in_units(bases), activations

    def _rebuild(self, batch: Batch, keep: Array) -> Array:
        """Sum each trial's kept components, in the data's units."""
        bases, activations, _ = self._factorize_trials(batch)
        kept_bases = self._in_units(bases[:, keep])
        return np.einsum("nk...,nkt->n...t", kept_bases, activations[:, keep])

    def _features(self, activations: Array, axes: Axes) -> Array:
        form = self.transform_into
        check_option("transform_into", form, ("flat", "average", "time_course"))
        if form != "flat":
            return to_features(activations, axes, form, self.log)
        courses = to_features(activations, axes, "time_course", self.log)
        return np.asarray(courses).reshape(len(courses), -1)

    def _n_features_out(self) -> int:
        n_components = len(self._start)
        shape = self._layout.shape
        if self.transform_into == "flat" and len(shape) > 1:
            return n_components * shape[-1]
        return n_components

    def _parts(self, courses: Courses) -> Parts:
        basis = self._start.reshape(self.components_.shape)
        return spectral_parts(basis, self.info_, self.freqs_, courses)

    def __nmf_basis__(self) -> Array:
        return without_units(self.components_, self._layout)
