"""Semi-NMF of signed trials."""

from dataclasses import replace

import numpy as np

from .._input.axes import Axes
from .._input.checks import check_count, check_rank
from .._runtime import make_rng
from .._solvers.divergences import Loss
from .._solvers.encode import encode
from .._solvers.loop import Run, best_of
from .._solvers.semi import fit_semi
from .._typing import Array, Labels, Picks, Seed, Time, Verbose
from .signed import SignedFactorization


class SemiNMF(SignedFactorization):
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
    """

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

    def _learn(self, trials: Array, y: Labels, axes: Axes) -> Run[Array]:
        X = trials.reshape(len(trials), -1)
        k = check_rank(self.n_components, 6, n_samples=len(X), n_features=X.shape[1])

        def attempt(rng: np.random.Generator) -> Run[Array]:
            start = X[rng.choice(len(X), k, replace=False)]
            start = start + 0.01 * rng.standard_normal(
                start.shape
            )  # a trial may be flat
            return fit_semi(X, start, 0.0, self.tol, self.max_iter)

        n_init = check_count("n_init", self.n_init)
        run = best_of(attempt, n_init, make_rng(self.random_state))
        usage = encode(X, run.state, Loss("frobenius")).mean(axis=0)
        basis = run.state * usage[:, None]
        return replace(run, state=basis[np.argsort(-np.linalg.norm(basis, axis=1))])
