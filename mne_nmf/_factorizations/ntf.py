"""Nonnegative tensor factorization (PARAFAC)."""

from dataclasses import replace
from functools import reduce

import mne
import numpy as np
from sklearn.utils.validation import check_is_fitted
from tensorly.cp_tensor import CPTensor

from .._input.axes import Axes
from .._input.checks import (
    check_count,
    check_iterations,
    check_option,
    check_rank,
)
from .._input.labels import encode_classes, read_labels
from .._input.layout import Batch
from .._input.memory import require_memory
from .._interfaces import Matrices
from .._runtime import make_rng, warn_unconverged
from .._solvers.divergences import Loss
from .._solvers.encode import encode
from .._solvers.parafac import fit_parafac
from .._summaries import Courses, Parts, spectral_parts
from .._typing import Array, ArrayLike, Labels, Picks, Seed, Verbose
from .activations import combine, to_features
from .base import FixedBasis, SpectralFactorization
from .weighting import Weighted, learn_weights

_SINGLE_PRECISION_FROM = 2**20  # entries; below this the saving is not worth a digit
_ENCODE_CHUNK = 2**22  # entries


def _outer(factors: list[Array]) -> Array:
    """Multiply (length, k) factors out to (k, length, length, ...)."""
    columns = zip(*(factor.T for factor in factors))
    return np.array([reduce(np.multiply.outer, vectors) for vectors in columns])


class NTF(Weighted, FixedBasis, SpectralFactorization):
    """Nonnegative PARAFAC: a component is a map times a spectrum times a time course.

    Takes an ``EpochsTFR``, an ``EpochsSpectrum``, a list of them, or an array of
    shape (n_epochs, n_channels, n_freqs, n_times), (n_samples, n_channels, n_freqs)
    or (n_samples, n_features). Each epoch gets one activation for each component.

    Parameters
    ----------
    n_components : int | None
        Rank. None takes 8, or fewer if the data is smaller.
    loss : "frobenius" | "kullback-leibler"
        Least squares, or the I-divergence.
    class_mode : bool
        Stack the classes along a last mode and learn a factor for it too. Smaller
        classes repeat their epochs up to the size of the largest. New epochs are
        encoded against the other factors, so they need no labels.
    weighting : "relevance" | None
        ``"relevance"`` needs labels, and spends the components on what tells them apart
        rather than on the strongest activity; see :ref:`weighting`. Use it to decode
        from many channels. What all channels share at a moment is then divided out,
        and only ``reconstruct`` puts it back.
    transform_into : "average" | "time_course"
        Whether ``transform`` gives the activations, or multiplies them by the
        components' time courses.
    log : bool
        Whether ``transform`` takes the logarithm.
    n_init : int
        Number of random starts. The one with the lowest squared error after a few
        iterations is finished.
    tol : float
        Stop when an iteration changes the loss by less than this fraction.
    max_iter : int
        Most iterations.
    picks : str | list | slice | None
        Channels to use. None takes the good data channels.
    info : mne.Info | None
        The channels of an array.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the starts.
    verbose : bool | str | int | None
        Log level during the fit. None follows :func:`mne.set_log_level`.

    Attributes
    ----------
    freqs_ : ndarray, shape (n_freqs,) | None
        Frequencies in Hz, if known.
    classes_ : ndarray, shape (n_classes,)
        With ``class_mode``, the labels along the last factor.
    loss_curve_ : ndarray, shape (n_iter,)
        Loss per entry of the scaled data.
    n_iter_ : int
        Number of iterations.
    """

    _same_times = True
    _entries = {
        "factors": "_factors",
        "freqs": "freqs_",
        "classes": "classes_",
        "loss_curve": "loss_curve_",
        "n_iter": "n_iter_",
    }
    _optional_entries = ("classes",)

    def __init__(
        self,
        n_components: int | None = None,
        *,
        loss: str = "frobenius",
        class_mode: bool = False,
        weighting: str | None = None,
        transform_into: str = "average",
        log: bool = False,
        n_init: int = 3,
        tol: float = 1e-5,
        max_iter: int = 1000,
        picks: Picks = None,
        info: mne.Info | None = None,
        random_state: Seed = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_components = n_components
        self.loss = loss
        self.class_mode = class_mode
        self.weighting = weighting
        self.transform_into = transform_into
        self.log = log
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.info = info
        self.random_state = random_state
        self.verbose = verbose

    def _tensor(self, batch: Batch, y: Labels) -> Array:
        data = self._focal(batch.data)
        if self.class_mode:
            labels = read_labels(y, batch.axes, len(data))
            self.classes_, index = encode_classes(labels)
            members = [np.flatnonzero(index == c) for c in range(len(self.classes_))]
            most = max(map(len, members))
            data = data[np.column_stack([np.resize(rows, most) for rows in members])]
        dtype = np.float32 if data.size > _SINGLE_PRECISION_FROM else np.float64
        tensor = np.empty(data.shape, dtype)
        return np.divide(data, self._unit, out=tensor, casting="same_kind")

    def _fit(self, batch: Batch, y: Labels) -> Array:
        check_option("loss", self.loss, ("frobenius", "kullback-leibler"))
        check_option("class_mode", self.class_mode, (True, False))
        tol, max_iter = check_iterations(self.tol, self.max_iter)
        n_init, data = check_count("n_init", self.n_init), batch.data
        limits = {"n_features": data[0].size, "n_samples": len(data)}
        if data.ndim > 2:  # a tensor's rank can exceed the length of any one mode
            limits = {"highest_rank": data.size // max(data.shape)}
        rank = check_rank(self.n_components, 8, **limits)
        require_memory(rank * (data[0].size + 4 * rank), "n_components", rank)
        self._weights = learn_weights(self.weighting, batch, self._layout, y)
        run = fit_parafac(
            self._tensor(batch, y),
            rank,
            Loss(self.loss),
            make_rng(self.random_state),
            n_init=n_init,
            tol=tol,
            max_iter=max_iter,
        )
        if not run.converged:
            warn_unconverged(self, max_iter)
        factors = run.state
        if self.class_mode:
            factors.append(factors.pop(1))
        means = [factor.mean(axis=0) for factor in factors]
        sizes = np.prod(means, axis=0)
        order = np.argsort(-sizes, kind="stable")
        self._factors = [(f / mean)[:, order] for f, mean in zip(factors, means)]
        self._factors[0] *= sizes[order]
        self.freqs_ = batch.axes.freqs
        self.loss_curve_, self.n_iter_ = np.array(run.curve), len(run.curve)
        return self._encode(batch)

    def _basis(self) -> Array:
        n_modes = len(self._fitted.shape)
        return _outer(self._factors[1 : 1 + n_modes])

    @property
    def components_(self) -> Array:
        """Rank-one terms, shape (n_components, n_channels, n_freqs[, n_times]).

        They are in the data's units and have its mean level; the most active is first.
        """
        return self._basis() * self._unit

    @property
    def cp_(self) -> CPTensor:
        """The training data as a tensorly ``CPTensor``, in its units and axis order.

        The factors have columns of unit length. A class mode comes last.
        """
        n_channels, factors = self._fitted.shape[0], list(self._factors)
        unit = self._unit.reshape(n_channels, -1)  # of rank one
        factors[1] = factors[1] * unit[:, :1]
        if unit.shape[1] > 1:
            factors[2] = factors[2] * (unit[0] / unit[0, 0])[:, None]
        norms = [np.linalg.norm(factor, axis=0) for factor in factors]
        return CPTensor(
            (np.prod(norms, axis=0), [f / n for f, n in zip(factors, norms)])
        )

    def _as_matrices(self, batch: Batch) -> Matrices:
        rows, basis = (
            np.divide(self._focal(batch.data), self._unit, order="C"),
            self._basis(),
        )
        return Matrices(
            rows.reshape(len(rows), -1),
            basis.reshape(len(basis), -1),
            Loss(self.loss),
        )

    def _encode(self, batch: Batch) -> Array:
        step = max(1, _ENCODE_CHUNK // batch.data[0].size)
        chunks = (batch.data[i : i + step] for i in range(0, len(batch.data), step))
        return np.concatenate(
            [
                encode(*self._as_matrices(replace(batch, data=c)), tol=1e-5)
                for c in chunks
            ]
        )

    def _rebuild(self, batch: Batch, keep: Array) -> Array:
        return self._with_gain(super()._rebuild(batch, keep), batch.data)

    def _time_courses(self, activations: Array, axes: Axes) -> tuple[Array, Axes]:
        course = self._factors[3].T if self._layout.has_times else 1.0
        return activations[:, :, None] * course, axes

    def _features(self, activations: Array, axes: Axes) -> Array:
        courses, axes = self._time_courses(activations, axes)
        return to_features(courses, axes, self.transform_into, self.log)

    def _n_features_out(self) -> int:
        return self._factors[0].shape[1]

    def _parts(self, courses: Courses) -> Parts:
        basis = _outer(self._factors[1 : 1 + min(2, len(self._layout.shape))])
        return spectral_parts(basis, self.info_, self.freqs_, courses)

    def inverse_transform(self, X: ArrayLike) -> Array:
        """Weigh the components, to give spectra in the data's units.

        The map is linear and takes signed weights. It does not undo ``log``.

        Parameters
        ----------
        X : ndarray, shape (n_epochs, n_components[, n_times])
            Activations or weights.

        Returns
        -------
        spectra : ndarray, shape (n_epochs, n_channels, n_freqs[, n_times])
            The shape of the data of the fit.
        """
        check_is_fitted(self)
        if np.ndim(X) == 3 and self._layout.has_times:  # the courses bring the time
            return combine(X, self.components_.mean(axis=3))
        return combine(X, self.components_)
