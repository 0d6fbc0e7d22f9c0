"""What the factorizations of signed trials share."""

from dataclasses import replace

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._input.axes import Axes
from .._input.checks import check_iterations, check_option
from .._input.gate import window_of
from .._input.layout import Batch
from .._input.times import time_window
from .._interfaces import Matrices
from .._runtime import warn_unconverged
from .._signal.spatial import whiteners
from .._solvers.divergences import Loss
from .._solvers.encode import encode
from .._solvers.loop import Run
from .._summaries import Courses, Parts
from .._typing import Array, ArrayLike, Labels, Time
from .activations import combine
from .base import FixedBasis

_RIDGE = 0.01  # of the mean variance, added before whitening


class SignedFactorization(FixedBasis):
    """A trial is a nonnegative sum of signed channel x time waveforms."""

    _kind = "signals"
    _same_times = True
    whiten: bool
    tmin: Time
    tmax: float | None
    tol: float
    max_iter: int
    _entries = {
        "times": "times_",
        "weights": "_weights",
        "unweights": "_unweights",
        "basis": "_basis",
        "components": "components_",
        "loss_curve": "loss_curve_",
        "n_iter": "n_iter_",
    }

    def _learn(self, trials: Array, y: Labels, axes: Axes) -> Run[Array]:
        """Return the basis for weighted trials of shape (n, channels, times)."""
        raise NotImplementedError

    def _fit(self, batch: Batch, y: Labels) -> Array:
        check_option("whiten", self.whiten, (True, False))
        check_iterations(self.tol, self.max_iter)
        window = window_of(batch, self.tmin, self.tmax)
        self.times_ = batch.times[window]
        scale = self._layout.scale
        trials = batch.data[..., window] / scale
        weights = inverse = np.eye(len(scale))
        if self.whiten:
            weights, inverse = whiteners(
                np.tensordot(trials, trials, ((0, 2), (0, 2))), _RIDGE
            )
        self._weights, self._unweights = weights / scale.T, inverse * scale
        run = self._learn(weights @ trials, y, batch.axes)
        if not run.converged:
            warn_unconverged(self, self.max_iter)
        self._basis = run.state
        self.components_ = self._unweights @ run.state.reshape(-1, *trials.shape[1:])
        self.loss_curve_, self.n_iter_ = np.array(run.curve), len(run.curve)
        return self._encode(batch)

    def _as_matrices(self, batch: Batch) -> Matrices:
        window = time_window(batch.times, self.tmin, self.tmax)
        trials = self._weights @ batch.data[..., window]
        return Matrices(trials.reshape(len(trials), -1), self._basis, Loss("frobenius"))

    def _encode(self, batch: Batch) -> Array:
        return encode(*self._as_matrices(batch))

    def _features(self, activations: Array, axes: Axes) -> Array:
        return activations

    def _main_terms(self) -> tuple[Array, Array]:
        """Reduce each component to one map and one waveform, whose peak is +1."""
        left, sizes, right = np.linalg.svd(self.components_ / self._layout.scale, False)
        waves = right[:, 0]
        peaks = np.take_along_axis(waves, np.abs(waves).argmax(axis=1)[:, None], axis=1)
        return left[:, :, 0] * sizes[:, :1] * peaks, waves / peaks

    def _time_courses(self, activations: Array, axes: Axes) -> tuple[Array, Axes]:
        times = None if axes.sfreq is None else self.times_
        return activations[:, :, None] * self._main_terms()[1], replace(
            axes, times=times
        )

    def _titles(self) -> list[str]:
        return [f"Component {index}" for index in range(len(self.components_))]

    def _parts(self, courses: Courses) -> Parts:
        maps, waves = self._main_terms()
        sfreq, length = self._layout.sfreq, 4 * waves.shape[1]
        freqs = np.fft.rfftfreq(length, 1 / (sfreq or 1.0))
        shown = freqs <= 45
        return Parts(
            self._titles(),
            self.info_,
            {"Channels": maps},
            signed=True,
            spectra=np.abs(np.fft.rfft(waves, length))[:, shown],
            freqs=freqs[shown] if sfreq else None,
            courses=courses,
        )

    def inverse_transform(self, X: ArrayLike) -> Array:
        """Weigh the components, to give signals in the data's units.

        Parameters
        ----------
        X : ndarray, shape (n_epochs, n_components)
            Activations or signed weights.

        Returns
        -------
        signals : ndarray, shape (n_epochs, n_channels, n_times)
            Without the channel axis after a fit on 2-D data.
        """
        check_is_fitted(self)
        signals = combine(X, self.components_)
        return signals[:, 0] if self._layout.is_2d else signals
