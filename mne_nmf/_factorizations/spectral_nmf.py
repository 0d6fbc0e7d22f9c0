"""One NMF basis over channel x frequency for all epochs."""

from typing import Self

import mne
import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._input.axes import Axes
from .._input.checks import (
    check_count,
    check_iterations,
    check_number,
    check_option,
    check_rank,
)
from .._input.layout import Batch
from .._interfaces import Matrices
from .._runtime import logger, make_rng, warn_unconverged
from .._solvers.candidates import select_candidates
from .._solvers.divergences import LOSSES, Loss
from .._solvers.encode import encode
from .._solvers.nmf import SOLVERS, Fit, Problem, fit_nmf, update_nmf
from .._solvers.starts import INITS
from .._summaries import Courses, Parts, spectral_parts
from .._typing import Array, ArrayLike, Data, Labels, Picks, Seed, Verbose
from .activations import combine, from_rows, to_features, to_rows
from .base import FixedBasis, SpectralFactorization
from .weighting import Weighted, learn_weights


class SpectralNMF(Weighted, FixedBasis, SpectralFactorization):
    """Nonnegative basis over channels and frequencies, shared by all epochs.

    Takes an ``EpochsTFR``, an ``EpochsSpectrum``, a list of them, or an array of
    shape (n_samples, n_features), (n_epochs, n_channels, n_freqs) or
    (n_epochs, n_channels, n_freqs, n_times). Each time point of each epoch is one
    sample of the factorization.

    Parameters
    ----------
    n_components : int | None
        Number of components. None takes 5, or fewer if the data is smaller.
    loss : "frobenius" | "kullback-leibler" | "itakura-saito" | "alpha"
        The divergence of the model from the data.
    alpha : float
        For ``loss="alpha"``: 1 is Kullback-Leibler, 0.5 Hellinger, 2 chi-squared,
        and 0 Kullback-Leibler with its arguments swapped.
    solver : "auto" | "mu" | "als"
        ``"auto"`` is the fast solver. ``"mu"`` is plain multiplicative updates.
        ``"als"`` is alternating least squares with clipping, for ``"frobenius"``.
    select : bool
        Learn only from samples above the mean power and above 70% of the mean
        sparseness. All samples are still encoded.
    weighting : "relevance" | None
        ``"relevance"`` needs labels, and spends the components on what tells them apart
        rather than on the strongest activity; see :ref:`weighting`. Use it to decode
        from many channels. What all channels share at a moment is then divided out,
        and only ``reconstruct`` puts it back.
    transform_into : "average" | "time_course"
        Whether ``transform`` averages over time or keeps the time axis.
    log : bool
        Whether ``transform`` takes the logarithm, which suits linear classifiers.
    l1_penalty : float
        Penalty that makes activations sparse. It has no unit; try 0.01 to 0.5.
    init : "random" | "nndsvda"
        Start from random samples, or once from a singular value decomposition.
    n_init : int
        Number of random starts. The one with the lowest loss is kept.
    tol : float
        Stop when an iteration changes the loss by less than this fraction.
    max_iter : int
        Most iterations.
    picks : str | list | slice | None
        Channels to use. None takes the good data channels.
    info : mne.Info | None
        The channels of an array, such as the slices of a ``SlidingEstimator``.
        Without it all channels of an array count as one type.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the starts and the subsamples.
    verbose : bool | str | int | None
        Log level during the fit. None follows :func:`mne.set_log_level`.

    Attributes
    ----------
    components_ : ndarray, shape (n_components, n_channels, n_freqs)
        The basis in the data's units, largest mean activation first; shape
        (n_components, n_features) for 2-D data. Each has the data's mean level, so
        the activations of a typical sample sum to about 1.
    freqs_ : ndarray, shape (n_freqs,) | None
        Frequencies in Hz, if known.
    loss_curve_ : ndarray, shape (n_iter,)
        Loss per entry of the scaled data, after each pass over all of it.
    n_iter_ : int
        Number of those passes.
    selected_fraction_ : float
        Share of the samples that the basis was learnt on.
    """

    _entries = {
        "components": "components_",
        "freqs": "freqs_",
        "loss_curve": "loss_curve_",
        "n_iter": "n_iter_",
        "selected_fraction": "selected_fraction_",
        "running_basis": "_running_basis",
        "running_sums": "_running_sums",
        "n_seen": "_n_seen",
    }

    def __init__(
        self,
        n_components: int | None = None,
        *,
        loss: str = "frobenius",
        alpha: float = 1.0,
        solver: str = "auto",
        select: bool = False,
        weighting: str | None = None,
        transform_into: str = "average",
        log: bool = False,
        l1_penalty: float = 0.0,
        init: str = "random",
        n_init: int = 3,
        tol: float = 1e-4,
        max_iter: int = 1000,
        picks: Picks = None,
        info: mne.Info | None = None,
        random_state: Seed = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_components = n_components
        self.loss = loss
        self.alpha = alpha
        self.solver = solver
        self.select = select
        self.weighting = weighting
        self.transform_into = transform_into
        self.log = log
        self.l1_penalty = l1_penalty
        self.init = init
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.info = info
        self.random_state = random_state
        self.verbose = verbose

    def _problem(self) -> Problem:
        check_option("loss", self.loss, LOSSES)
        check_option("solver", self.solver, SOLVERS)
        loss = Loss.named(self.loss, check_number("alpha", self.alpha, -5, 5))
        l1 = check_number("l1_penalty", self.l1_penalty, 0)
        if self.solver == "als" and not loss.quadratic:
            raise ValueError('solver="als" needs loss="frobenius". Use "auto" or "mu".')
        if l1 and loss.alpha < 0:
            raise ValueError("l1_penalty needs alpha >= 0. Change one of the two.")
        return Problem(
            loss, self.solver, l1, *check_iterations(self.tol, self.max_iter)
        )

    def _candidates(self, rows: Array) -> Array:
        check_option("select", self.select, (True, False))
        self.selected_fraction_ = 1.0
        if not self.select:
            return rows
        shape = self._layout.shape
        chosen = select_candidates(rows, shape[0] if len(shape) > 1 else 1)
        # All samples are alike, or a few artifacts hold most of the power.
        rank = check_rank(
            self.n_components, 1, n_samples=len(rows), n_features=rows.shape[1]
        )
        if chosen.sum() < rank:
            return rows
        self.selected_fraction_ = float(chosen.mean())
        return rows[chosen]

    def _fit(self, batch: Batch, y: Labels) -> Array:
        problem = self._problem()
        check_option("init", self.init, INITS)
        n_init = check_count("n_init", self.n_init)
        self._weights = learn_weights(self.weighting, batch, self._layout, y)
        rows = self._rows(batch.data)
        training = self._candidates(rows)
        n, m = training.shape
        k = check_rank(self.n_components, 5, n_samples=n, n_features=m)
        rng = make_rng(self.random_state)
        fit = fit_nmf(training, k, problem, rng, init=self.init, n_init=n_init)
        logger.debug("SpectralNMF: loss %g on %d x %d", fit.curve[-1], n, m)
        if not fit.converged:
            warn_unconverged(self, self.max_iter)
        self.freqs_ = batch.axes.freqs
        self._keep(fit, n)
        W = self._encode_rows(rows)
        order = np.argsort(-W.sum(axis=0), kind="stable")
        top, bottom = (side[order] for side in fit.sums)
        sums = top, bottom[:, order] if problem.loss.quadratic else bottom
        self._keep(Fit(fit.H[order], fit.curve, fit.converged, sums), n)
        return from_rows(W[:, order], len(batch.data))

    def _keep(self, fit: Fit, n_seen: int) -> None:
        layout = self._layout
        H = fit.H / fit.H.mean(axis=1, keepdims=True, dtype=float)
        self.components_ = H.reshape(-1, *layout.shape[:2]) * layout.basis_scale
        if self._weights is not None:
            self.components_ /= self._weights
        self.loss_curve_ = np.array(fit.curve)
        self.n_iter_ = len(fit.curve)
        # What partial_fit goes on from.
        self._running_basis, self._running_sums, self._n_seen = fit.H, fit.sums, n_seen

    def _basis(self) -> Array:
        weights = 1 if self._weights is None else self._weights
        return (self.__nmf_basis__() * weights).reshape(len(self.components_), -1)

    def _rows(self, data: Array) -> Array:
        return to_rows(self._focal(data), self._unit)

    def _rebuild(self, batch: Batch, keep: Array) -> Array:
        return self._with_gain(super()._rebuild(batch, keep), batch.data)

    def _as_matrices(self, batch: Batch) -> Matrices:
        return Matrices(
            self._rows(batch.data),
            self._basis(),
            self._problem().loss,
        )

    def _encode_rows(self, rows: Array) -> Array:
        problem = self._problem()
        return encode(rows, self._basis(), problem.loss, problem.l1)

    def _encode(self, batch: Batch) -> Array:
        rows = self._rows(batch.data)
        return from_rows(self._encode_rows(rows), len(batch.data))

    def _features(self, activations: Array, axes: Axes) -> Array:
        return to_features(activations, axes, self.transform_into, self.log)

    def __nmf_live__(self, data: Array, frames: Array) -> Array:
        rows = self._rows(data[None, self._layout.picks])
        return self._features(from_rows(self._encode_rows(rows), 1), Axes())[0]

    def _parts(self, courses: Courses) -> Parts:
        basis = self._basis().reshape(self.components_.shape)
        return spectral_parts(basis, self.info_, self.freqs_, courses)

    def partial_fit(self, X: Data, y: Labels = None) -> Self:
        """Refine the basis with one more batch, in constant memory.

        The first batch is an ordinary fit, and settles the scale, the weighting and the
        order of the components. Later batches weigh more, as the basis that encodes
        them is better.

        Parameters
        ----------
        X : MNE object | list | ndarray
            A batch of epochs, as for ``fit``.
        y : array-like, shape (n_epochs,) | None
            Labels. ``plot_components`` shows the last batch's classes.

        Returns
        -------
        self : SpectralNMF
            The updated estimator. ``loss_curve_`` gains the loss of this batch.
        """
        if not self.__sklearn_is_fitted__():
            return self.fit(X, y)
        with self._fitting(afresh=False):
            batch = self._readmit(X)
            rows = self._candidates(self._rows(batch.data))
            H, sums, n_seen = self._running_basis, self._running_sums, self._n_seen
            total = n_seen + len(rows)
            last = Fit(H, list(self.loss_curve_), True, sums)
            self._keep(update_nmf(rows, last, self._problem(), n_seen / total), total)
            self._courses = self._summarize(self._encode(batch), y, batch.axes)
        return self

    def inverse_transform(self, X: ArrayLike) -> Array:
        """Weigh the components, to give spectra in the data's units.

        The map is linear and takes signed weights, as :func:`mne.decoding.get_coef`
        needs. It does not undo ``log``.

        Parameters
        ----------
        X : ndarray, shape (n_epochs, n_components[, n_times])
            Activations or weights.

        Returns
        -------
        spectra : ndarray, shape (n_epochs, n_channels, n_freqs[, n_times])
            Or (n_samples, n_features) after a fit on 2-D data.
        """
        check_is_fitted(self)
        return combine(X, self.components_)
