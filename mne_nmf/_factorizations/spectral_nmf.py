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
from .._input.exploring import as_epochs, open_spectra
from .._input.layout import Batch
from .._input.masks import refuse_unlearnable
from .._interfaces import Matrices
from .._runtime import logger, make_rng, warn_unconverged
from .._solvers.candidates import select_candidates
from .._solvers.divergences import LOSSES, Loss
from .._solvers.encode import encode
from .._solvers.missing import filled_with_means, has_missing, without_empty_rows
from .._solvers.nmf import SOLVERS, Fit, Problem, fit_nmf, update_nmf
from .._solvers.shares import explained_ratio, explained_squares
from .._solvers.starts import INITS
from .._summaries import Courses, Parts, explained_titles, spectral_parts
from .._typing import Array, ArrayLike, Data, Labels, Picks, Seed, Verbose
from .activations import combine, from_rows, rebuild, to_features, to_rows
from .base import Factorization
from .spectra import reconstruct, without_units
from .stability import compute_stability
from .weighting import Scaling, learn_weights, refuse_gaps

_EPOCHS_OF_RECORDING = 40  # To choose a rank, a recording is cut into so many.


def _reorder(fit: Fit, order: Array, loss: Loss) -> Fit:
    """Put the components in this order, in the basis and in the sums of its update."""
    numerator, denominator = fit.sums
    numerator = numerator[order]
    denominator = denominator[order]
    if loss.quadratic:  # For least squares it is (components, components).
        denominator = denominator[:, order]
    return Fit(fit.H[order], fit.curve, fit.converged, (numerator, denominator))


class SpectralNMF(Factorization):
    """Nonnegative basis over channels and frequencies, shared by all epochs.

    Takes an ``EpochsTFR``, an ``EpochsSpectrum``, a list of them, or an array of
    shape (n_samples, n_features), (n_epochs, n_channels, n_freqs) or
    (n_epochs, n_channels, n_freqs, n_times). Each time point of each epoch is one
    sample of the factorization.

    It also takes a masked array, a list of ``AverageTFR``, and a continuous recording:
    a ``RawTFR``, or the :class:`Spectrogram` of a ``Raw``. See :ref:`exploring`.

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
    explained_variance_ratio_ : ndarray, shape (n_components,) | None
        Each component's share of the sum of squares of the training data. What
        overlapping components explain together is split between them, so the shares add
        up to that of the whole model; see :ref:`explained-variance`. None if the model
        was saved by a release that did not keep it.
    freqs_ : ndarray, shape (n_freqs,) | None
        Frequencies in Hz, if known.
    loss_curve_ : ndarray, shape (n_iter,)
        Loss per entry of the scaled data, after each pass over all of it.
    n_iter_ : int
        Number of those passes.
    selected_fraction_ : float
        Share of the samples that the basis was learnt on.

    See Also
    --------
    NTF : Components that are a map times a spectrum times a time course.
    TrialNMF : A basis of its own for each trial.
    select_n_components : Choose the number of components.

    References
    ----------
    H. Lee, A. Cichocki and S. Choi (2006). Nonnegative matrix factorization for motor
    imagery EEG classification. ICANN.

    Examples
    --------
    >>> from mne_nmf import SpectralNMF
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(20, ch_names=["C3", "Cz", "C4"], random_state=0)
    >>> tfr = epochs.compute_tfr("morlet", [10, 15, 20, 25], decim=32, verbose=False)
    >>> nmf = SpectralNMF(n_components=2, random_state=0).fit(tfr)
    >>> nmf.components_.shape  # components, channels, frequencies
    (2, 3, 4)
    >>> nmf.transform(tfr).shape  # epochs, components
    (20, 2)
    """

    compute_stability = compute_stability
    reconstruct = reconstruct

    _kind = "spectra"
    _entries = {
        "weights": "_weights",
        "components": "components_",
        "explained": "explained_variance_ratio_",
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

    @property
    def _scaling(self) -> Scaling:
        return Scaling(self._layout, self._weights)

    def _open(self, X: Data) -> Data:
        return open_spectra(X, allow_recordings=True)

    def _problem(self, incomplete: bool = False) -> Problem:
        """Check the parameters that say what to minimize, and how."""
        check_option("loss", self.loss, LOSSES)
        check_option("solver", self.solver, SOLVERS)
        alpha = check_number("alpha", self.alpha, -5, 5)
        loss = Loss.named(self.loss, alpha)
        l1_penalty = check_number("l1_penalty", self.l1_penalty, 0)
        if self.solver == "als" and not loss.quadratic:
            raise ValueError('solver="als" needs loss="frobenius". Use "auto" or "mu".')
        if l1_penalty > 0 and loss.alpha < 0:
            raise ValueError("l1_penalty needs alpha >= 0. Change one of the two.")
        tol, max_iter = check_iterations(self.tol, self.max_iter)
        return Problem(loss, self.solver, l1_penalty, tol, max_iter, incomplete)

    def _fit(self, batch: Batch, y: Labels) -> Array:
        problem = self._problem()
        check_option("init", self.init, INITS)
        n_init = check_count("n_init", self.n_init)

        # Make a matrix with a row for each time point of each epoch.
        refuse_unlearnable(batch.data, batch.axes, as_tensor=False)
        self._weights = learn_weights(self.weighting, batch, self._layout, y)
        rows = self._rows(batch.data, batch.axes)
        training = self._select_rows(rows, batch.axes)
        # A recording lacks whole rows. Those are gone now, and the rest is complete.
        if batch.axes.masked and has_missing(training):
            problem = self._problem(incomplete=True)

        # Learn the basis.
        n_samples, n_features = training.shape
        rank = check_rank(
            self.n_components, 5, n_samples=n_samples, n_features=n_features
        )
        rng = make_rng(self.random_state)
        fit = fit_nmf(training, rank, problem, rng, init=self.init, n_init=n_init)
        logger.debug(
            "SpectralNMF: loss %g on %d x %d", fit.curve[-1], n_samples, n_features
        )
        if not fit.converged:
            warn_unconverged(self, self.max_iter)
        self.freqs_ = batch.axes.freqs
        self._store(fit, n_samples)

        # Encode all rows, selected or not, and put the most active component first.
        activations = self._encode_rows(rows)
        order = np.argsort(-np.nansum(activations, axis=0), kind="stable")
        self._store(_reorder(fit, order, problem.loss), n_samples)
        activations = activations[:, order]
        self._store_explained(rows, activations)
        return from_rows(activations, len(batch.data))

    def _select_rows(self, rows: Array, axes: Axes) -> Array:
        """Choose the rows to learn from, and note their share."""
        check_option("select", self.select, (True, False))
        if axes.masked:
            rows = without_empty_rows(rows)
        self.selected_fraction_ = 1.0
        if not self.select:
            return rows

        n_channels = 1  # The columns of a table count as one spectrum.
        if len(self._layout.shape) > 1:
            n_channels = self._layout.shape[0]
        whole_rows = rows
        if axes.masked:
            whole_rows = filled_with_means(rows)
        chosen = select_candidates(whole_rows, n_channels)

        # Too few rows are chosen if all are alike, or if a few artifacts hold most of
        # the power. All rows are used then.
        n_samples, n_features = rows.shape
        n_needed = check_rank(
            self.n_components, 1, n_samples=n_samples, n_features=n_features
        )
        if chosen.sum() < n_needed:
            return rows
        self.selected_fraction_ = float(chosen.mean())
        return rows[chosen]

    def _store(self, fit: Fit, n_seen: int) -> None:
        """Set the fitted attributes from the solver's result on ``n_seen`` rows."""
        basis = fit.H / fit.H.mean(axis=1, keepdims=True, dtype=float)
        basis = basis.reshape(-1, *self._layout.shape[:2])
        self.components_ = basis * self._layout.basis_scale
        if self._weights is not None:
            self.components_ /= self._weights
        self.loss_curve_ = np.array(fit.curve)
        self.n_iter_ = len(fit.curve)

        # partial_fit goes on from these.
        self._running_basis = fit.H
        self._running_sums = fit.sums
        self._n_seen = n_seen

    def _store_explained(self, rows: Array, activations: Array) -> None:
        """Note what each component explains of these rows."""
        parts, sum_of_squares = explained_squares(rows, activations, self._basis())
        self.explained_variance_ratio_ = explained_ratio(parts, sum_of_squares)

    def _basis(self) -> Array:
        """Give (components, channels x freqs) on the scale of ``_rows``."""
        basis = without_units(self.components_, self._layout)
        if self._weights is not None:
            basis = basis * self._weights
        return basis.reshape(len(basis), -1)

    def _rows(self, data: Array, axes: Axes) -> Array:
        """Give the scaled data as (epochs x times, channels x freqs)."""
        if self._weights is not None:
            refuse_gaps(axes)
        dtype: type = float
        if axes.recording is not None:
            # A recording is large, so it is copied with only the digits that the
            # solver uses.
            dtype = self._problem().loss.dtype
        scaling = self._scaling
        return to_rows(scaling.remove_gain(data), scaling.unit, dtype)

    def _encode_rows(self, rows: Array) -> Array:
        problem = self._problem()
        return encode(rows, self._basis(), problem.loss, problem.l1)

    def _encode(self, batch: Batch) -> Array:
        rows = self._rows(batch.data, batch.axes)
        return from_rows(self._encode_rows(rows), len(batch.data))

    def _features(self, activations: Array, axes: Axes) -> Array:
        return to_features(activations, axes, self.transform_into, self.log)

    def _rebuild(self, batch: Batch, keep: Array) -> Array:
        """Sum the kept components, in the data's units."""
        activations = self._encode(batch)
        rebuilt = rebuild(activations[:, keep], self.components_[keep])
        return self._scaling.restore_gain(rebuilt, batch.data)

    def _parts(self, courses: Courses) -> Parts:
        basis = self._basis().reshape(self.components_.shape)
        titles = explained_titles(self.explained_variance_ratio_)
        return spectral_parts(basis, self.info_, self.freqs_, courses, titles)

    def __nmf_basis__(self) -> Array:
        return without_units(self.components_, self._layout)

    def __nmf_admit__(self, X: Data) -> Batch:
        batch, _ = self._admission(X)
        if batch.axes.recording is not None:
            return as_epochs(batch, _EPOCHS_OF_RECORDING)
        return batch

    def __nmf_matrices__(self, X: Data) -> Matrices:
        batch = self._readmit(X)
        rows = self._rows(batch.data, batch.axes)
        return Matrices(rows, self._basis(), self._problem().loss)

    def __nmf_live__(self, data: Array, frames: Array) -> Array:
        one_epoch = data[None, self._layout.picks]
        rows = self._rows(one_epoch, Axes())
        activations = from_rows(self._encode_rows(rows), n_epochs=1)
        return self._features(activations, Axes())[0]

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
            The updated estimator. ``loss_curve_`` gains the loss of this batch, and
            ``explained_variance_ratio_`` is that of this batch.
        """
        if not self.__sklearn_is_fitted__():
            return self.fit(X, y)
        with self._fitting(afresh=False):
            batch = self._readmit(X)
            rows = self._rows(batch.data, batch.axes)
            training = self._select_rows(rows, batch.axes)
            n_seen = self._n_seen + len(training)
            share_of_past = self._n_seen / n_seen
            so_far = Fit(
                self._running_basis, list(self.loss_curve_), True, self._running_sums
            )
            problem = self._problem(incomplete=batch.axes.masked)
            fit = update_nmf(training, so_far, problem, share_of_past)
            self._store(fit, n_seen)
            activations = self._encode_rows(rows)
            self._store_explained(rows, activations)
            courses = from_rows(activations, len(batch.data))
            self._courses = self._summarize(courses, y, batch.axes)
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
