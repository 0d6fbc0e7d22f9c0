"""Semi-NMF of signed trials."""

from dataclasses import replace

import numpy as np

from .._input.axes import Axes
from .._input.checks import check_count, check_iterations, check_rank
from .._input.layout import Batch
from .._interfaces import Matrices
from .._runtime import make_rng, warn_unconverged
from .._solvers.divergences import Loss
from .._solvers.encode import encode
from .._solvers.loop import Run, best_of
from .._solvers.semi import fit_semi
from .._summaries import Courses, Parts
from .._typing import Array, Data, Labels, Picks, Seed, Time, Verbose
from .base import Factorization
from .signed import (
    SIGNED_ENTRIES,
    Trials,
    components_in_units,
    inverse_transform,
    prepare_trials,
    signed_courses,
    signed_parts,
    trial_rows,
)


class SemiNMF(Factorization):
    """Signed waveforms that sum, with nonnegative weights, to each trial.

    Takes ``Epochs``, a list of them, or an array of shape
    (n_epochs, n_channels, n_times); a 2-D array is one channel. A component spans all
    channels and times, and each epoch gets one activation for it.

    Parameters
    ----------
    n_components : int | None
        Number of components. None takes 6, or fewer if the data is smaller.
    whiten : bool
        Weigh the error by the channels' inverse covariance, so that activity common
        to all channels does not fill the components.
    tmin, tmax : float | None
        The window in seconds. None is the epoch's edge.
    sfreq : float | None
        Sampling rate of an array, in Hz. Needed only for a window.
    n_init : int
        Number of random starts. The one with the lowest loss is kept.
    tol : float
        Stop when an iteration changes the loss by less than this fraction.
    max_iter : int
        Most iterations.
    picks : str | list | slice | None
        Channels to use. None takes the good data channels.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the starts.
    verbose : bool | str | int | None
        Log level during the fit. None follows :func:`mne.set_log_level`.

    Attributes
    ----------
    components_ : ndarray, shape (n_components, n_channels, n_times)
        Waveforms in the data's units, scaled to a mean activation of 1 on the
        training trials. The largest is first.
    times_ : ndarray, shape (n_times,)
        Times of the window, in seconds.
    loss_curve_ : ndarray, shape (n_iter,)
        Loss per entry of the scaled data.
    n_iter_ : int
        Number of iterations.

    See Also
    --------
    SCSNMF : Waveforms that are pulled towards the ERPs of the classes.
    select_n_components : Choose the number of components.

    References
    ----------
    N. Lu, T. Li, J. Pan, X. Ren, Z. Feng and H. Miao (2015). Computers in Biology and
    Medicine, 60.

    Examples
    --------
    >>> from mne_nmf import SemiNMF
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(20, ch_names=["C3", "Cz", "C4"], random_state=0)
    >>> nmf = SemiNMF(n_components=2, tmin=0, tmax=1, random_state=0).fit(epochs)
    >>> nmf.components_.shape  # components, channels, times
    (2, 3, 129)
    >>> bool((nmf.transform(epochs) >= 0).all())
    True
    """

    inverse_transform = inverse_transform

    _kind = "signals"
    _same_times = True
    _entries = SIGNED_ENTRIES

    def __init__(
        self,
        n_components: int | None = None,
        *,
        whiten: bool = False,
        tmin: Time = None,
        tmax: float | None = None,
        sfreq: float | None = None,
        n_init: int = 1,
        tol: float = 1e-4,
        max_iter: int = 1000,
        picks: Picks = None,
        random_state: Seed = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_components = n_components
        self.whiten = whiten
        self.tmin = tmin
        self.tmax = tmax
        self.sfreq = sfreq
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.random_state = random_state
        self.verbose = verbose

    def _fit(self, batch: Batch, y: Labels) -> Array:
        check_iterations(self.tol, self.max_iter)
        trials = prepare_trials(batch, self._layout, self.tmin, self.tmax, self.whiten)
        run = self._learn_basis(trials)
        if not run.converged:
            warn_unconverged(self, self.max_iter)

        self.times_ = trials.times
        self._from_units = trials.from_units
        self._to_units = trials.to_units
        self._basis = run.state
        self.components_ = components_in_units(run.state, trials)
        self.loss_curve_ = np.array(run.curve)
        self.n_iter_ = len(run.curve)
        return self._encode(batch)

    def _learn_basis(self, trials: Trials) -> Run[Array]:
        """Learn (components, channels x times), starting from random trials."""
        rows = trials.data.reshape(len(trials.data), -1)
        n_samples, n_features = rows.shape
        rank = check_rank(
            self.n_components, 6, n_samples=n_samples, n_features=n_features
        )
        n_init = check_count("n_init", self.n_init)

        def fit_from_one_start(rng: np.random.Generator) -> Run[Array]:
            start = rows[rng.choice(n_samples, rank, replace=False)]
            # A flat trial would give a component of zeros, so a little noise is added.
            start = start + 0.01 * rng.standard_normal(start.shape)
            strength = 0.0  # Nothing pulls the components back to their start.
            return fit_semi(rows, start, strength, self.tol, self.max_iter)

        run = best_of(fit_from_one_start, n_init, make_rng(self.random_state))

        # Scale the components to a mean activation of 1, and put the largest first.
        mean_activations = encode(rows, run.state, Loss("frobenius")).mean(axis=0)
        basis = run.state * mean_activations[:, None]
        order = np.argsort(-np.linalg.norm(basis, axis=1))
        return replace(run, state=basis[order])

    def _as_matrices(self, batch: Batch) -> Matrices:
        rows = trial_rows(batch, self.tmin, self.tmax, self._from_units)
        return Matrices(rows, self._basis, Loss("frobenius"))

    def _encode(self, batch: Batch) -> Array:
        rows, basis, loss = self._as_matrices(batch)
        return encode(rows, basis, loss)

    def _time_courses(self, activations: Array, axes: Axes) -> tuple[Array, Axes]:
        return signed_courses(
            activations, axes, self.components_, self.times_, self._layout
        )

    def _parts(self, courses: Courses) -> Parts:
        titles = [f"Component {index}" for index in range(len(self.components_))]
        return signed_parts(self.components_, self._layout, titles, courses)

    def __nmf_admit__(self, X: Data) -> Batch:
        batch, _ = self._admission(X)
        return batch

    def __nmf_matrices__(self, X: Data) -> Matrices:
        return self._as_matrices(self._readmit(X))
