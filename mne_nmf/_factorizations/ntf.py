"""Nonnegative tensor factorization (PARAFAC).

A mode is an axis of the data. The model has one factor, of shape (length, components),
for each mode: epochs, channels, then frequencies and times if the data has them, and
last the classes if they were asked for.
"""

from collections.abc import Iterator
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
from .._input.exploring import open_spectra
from .._input.labels import encode_classes, read_labels
from .._input.layout import Batch
from .._input.masks import refuse_unlearnable
from .._input.memory import require_memory
from .._interfaces import Matrices
from .._runtime import make_rng, warn_unconverged
from .._solvers.divergences import Loss
from .._solvers.encode import encode
from .._solvers.parafac import fit_parafac
from .._solvers.shares import explained_ratio, explained_squares
from .._summaries import Courses, Parts, explained_titles, spectral_parts
from .._typing import Array, ArrayLike, Data, Labels, Picks, Seed, Verbose
from .activations import combine, to_features
from .base import Factorization
from .spectra import reconstruct, without_units
from .stability import compute_stability
from .weighting import Scaling, learn_weights, refuse_gaps

# A tensor with more entries is fitted in single precision, which is faster and halves
# the memory. For a smaller one, that saving is not worth the lost digits.
_SINGLE_PRECISION_FROM = 2**20
# Epochs are encoded in chunks of this many entries, so that all are never copied.
_ENCODE_CHUNK = 2**22
_ENCODE_TOL = (
    1e-5  # An epoch has many values and few activations, so these can be exact.
)


def _multiply_out(factors: list[Array]) -> Array:
    """Turn (length, components) factors into (components, length, length, ...)."""
    terms = []
    for component in range(factors[0].shape[1]):
        vectors = [factor[:, component] for factor in factors]
        terms.append(reduce(np.multiply.outer, vectors))
    return np.array(terms)


def _stack_classes(data: Array, class_index: Array, n_classes: int) -> Array:
    """Lay epochs out as (epochs, classes, ...), repeating those of smaller classes."""
    members = [np.flatnonzero(class_index == index) for index in range(n_classes)]
    largest = max(len(rows) for rows in members)
    repeated = [np.resize(rows, largest) for rows in members]
    return data[np.column_stack(repeated)]


def _normalize_and_sort(factors: list[Array]) -> list[Array]:
    """Put each component's size in the epochs' factor, and the largest one first.

    The columns of all other factors get a mean of 1.
    """
    means = [factor.mean(axis=0) for factor in factors]
    sizes = np.prod(means, axis=0)
    order = np.argsort(-sizes, kind="stable")
    normalized = [(factor / mean)[:, order] for factor, mean in zip(factors, means)]
    normalized[0] *= sizes[order]
    return normalized


class NTF(Factorization):
    """Nonnegative PARAFAC: a component is a map times a spectrum times a time course.

    Takes an ``EpochsTFR``, an ``EpochsSpectrum``, a list of them, or an array of
    shape (n_epochs, n_channels, n_freqs, n_times), (n_samples, n_channels, n_freqs)
    or (n_samples, n_features). Each epoch gets one activation for each component.

    It also takes a masked array, and a list of ``AverageTFR``, in which each person or
    condition has the place of an epoch. See :ref:`exploring`.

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
    explained_variance_ratio_ : ndarray, shape (n_components,) | None
        Each component's share of the sum of squares of the training data. What
        overlapping components explain together is split between them, so the shares add
        up to that of the whole model; see :ref:`explained-variance`. None if the model
        was saved by a release that did not keep it.
    freqs_ : ndarray, shape (n_freqs,) | None
        Frequencies in Hz, if known.
    classes_ : ndarray, shape (n_classes,)
        With ``class_mode``, the labels along the last factor.
    loss_curve_ : ndarray, shape (n_iter,)
        Loss per entry of the scaled data.
    n_iter_ : int
        Number of iterations.

    See Also
    --------
    SpectralNMF : Components whose time course is free to differ between epochs.
    SequenceClassifier : Decode the activations of consecutive spectra.
    select_n_components : Choose the number of components.

    References
    ----------
    H. Lee, Y.-D. Kim, A. Cichocki and S. Choi (2007). International Journal of Neural
    Systems, 17(4).

    Examples
    --------
    >>> from mne_nmf import NTF
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(20, ch_names=["C3", "Cz", "C4"], random_state=0)
    >>> tfr = epochs.compute_tfr("morlet", [10, 15, 20, 25], decim=32, verbose=False)
    >>> ntf = NTF(n_components=2, random_state=0).fit(tfr)
    >>> [factor.shape for factor in ntf.cp_.factors]  # epochs, channels, freqs, times
    [(20, 2), (3, 2), (4, 2), (21, 2)]
    >>> ntf.transform(tfr).shape
    (20, 2)
    """

    compute_stability = compute_stability
    reconstruct = reconstruct

    _kind = "spectra"
    _same_times = True
    _entries = {
        "weights": "_weights",
        "factors": "_factors",
        "explained": "explained_variance_ratio_",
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

    @property
    def _scaling(self) -> Scaling:
        return Scaling(self._layout, self._weights)

    def _open(self, X: Data) -> Data:
        return open_spectra(X, allow_recordings=False)

    def _fit(self, batch: Batch, y: Labels) -> Array:
        check_option("loss", self.loss, ("frobenius", "kullback-leibler"))
        check_option("class_mode", self.class_mode, (True, False))
        tol, max_iter = check_iterations(self.tol, self.max_iter)
        n_init = check_count("n_init", self.n_init)
        rank = self._check_rank(batch.data)
        refuse_unlearnable(batch.data, batch.axes, as_tensor=True)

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
            # With the classes last, the other modes have their usual places.
            class_factor = factors.pop(1)
            factors.append(class_factor)
        self._factors = _normalize_and_sort(factors)
        self.freqs_ = batch.axes.freqs
        self.loss_curve_ = np.array(run.curve)
        self.n_iter_ = len(run.curve)
        return self._encode_and_explain(batch)

    def _encode_and_explain(self, batch: Batch) -> Array:
        """Encode the training epochs, and note what each component explains of them."""
        activations = []
        parts = np.zeros(self._n_features_out())
        sum_of_squares = 0.0
        for rows, basis, loss in self._chunks(batch):
            activations.append(encode(rows, basis, loss, tol=_ENCODE_TOL))
            chunk_parts, chunk_squares = explained_squares(rows, activations[-1], basis)
            parts += chunk_parts
            sum_of_squares += chunk_squares
        self.explained_variance_ratio_ = explained_ratio(parts, sum_of_squares)
        return np.concatenate(activations)

    def _check_rank(self, data: Array) -> int:
        """Give the number of components, if the data and the memory allow it."""
        epoch_size = data[0].size
        if data.ndim > 2:  # A tensor's rank can exceed the length of any one mode.
            limits = {"highest_rank": data.size // max(data.shape)}
        else:
            limits = {"n_features": epoch_size, "n_samples": len(data)}
        rank = check_rank(self.n_components, 8, **limits)
        require_memory(rank * (epoch_size + 4 * rank), "n_components", rank)
        return rank

    def _tensor(self, batch: Batch, y: Labels) -> Array:
        """Give the scaled training data, with a mode of classes if there is one."""
        data = self._scaling.remove_gain(batch.data)
        if self.class_mode:
            labels = read_labels(y, batch.axes, len(data))
            self.classes_, class_index = encode_classes(labels)
            data = _stack_classes(data, class_index, len(self.classes_))
        dtype = np.float32 if data.size > _SINGLE_PRECISION_FROM else np.float64
        tensor = np.empty(data.shape, dtype)
        return np.divide(data, self._scaling.unit, out=tensor, casting="same_kind")

    def _epoch_factors(self) -> list[Array]:
        """Give the factors of the axes that one epoch has."""
        n_axes = len(self._fitted.shape)
        return self._factors[1 : 1 + n_axes]

    def _basis(self) -> Array:
        """Give the components on the scale of the tensor, each shaped as an epoch."""
        return _multiply_out(self._epoch_factors())

    @property
    def components_(self) -> Array:
        """Rank-one terms, shape (n_components, n_channels, n_freqs[, n_times]).

        They are in the data's units and have its mean level; the most active is first.
        """
        return self._basis() * self._scaling.unit

    @property
    def cp_(self) -> CPTensor:
        """The training data as a tensorly ``CPTensor``, in its units and axis order.

        The factors have columns of unit length. A class mode comes last.
        """
        n_channels = self._fitted.shape[0]
        factors = list(self._factors)

        # The unit is a number for each channel times a number for each frequency, so
        # those two factors can take it up.
        unit = self._scaling.unit.reshape(n_channels, -1)
        unit_of_channel = unit[:, :1]
        factors[1] = factors[1] * unit_of_channel
        if unit.shape[1] > 1:
            unit_of_freq = unit[0] / unit[0, 0]
            factors[2] = factors[2] * unit_of_freq[:, None]

        norms = [np.linalg.norm(factor, axis=0) for factor in factors]
        sizes = np.prod(norms, axis=0)
        unit_factors = [factor / norm for factor, norm in zip(factors, norms)]
        return CPTensor((sizes, unit_factors))

    def _rows(self, data: Array, axes: Axes) -> Array:
        """Make one row of each scaled epoch."""
        if self._weights is not None:
            refuse_gaps(axes)
        scaling = self._scaling
        epochs = np.divide(scaling.remove_gain(data), scaling.unit, order="C")
        return epochs.reshape(len(epochs), -1)

    def _basis_rows(self) -> Array:
        """Make one row of each component."""
        return self._basis().reshape(self._n_features_out(), -1)

    def _chunks(self, batch: Batch) -> Iterator[Matrices]:
        """Yield the rows of a few epochs at a time, with the basis to encode them."""
        basis = self._basis_rows()
        epochs_per_chunk = max(1, _ENCODE_CHUNK // batch.data[0].size)
        for start in range(0, len(batch.data), epochs_per_chunk):
            chunk = batch.data[start : start + epochs_per_chunk]
            yield Matrices(self._rows(chunk, batch.axes), basis, Loss(self.loss))

    def _encode(self, batch: Batch) -> Array:
        activations = []
        for rows, basis, loss in self._chunks(batch):
            activations.append(encode(rows, basis, loss, tol=_ENCODE_TOL))
        return np.concatenate(activations)

    def _rebuild(self, batch: Batch, keep: Array) -> Array:
        """Sum the kept components, in the data's units."""
        activations = self._encode(batch)
        rebuilt = combine(activations[:, keep], self.components_[keep])
        return self._scaling.restore_gain(rebuilt, batch.data)

    def _time_courses(self, activations: Array, axes: Axes) -> tuple[Array, Axes]:
        courses = activations[:, :, None]
        if self._layout.has_times:
            time_factor = self._factors[3]
            courses = courses * time_factor.T
        return courses, axes

    def _features(self, activations: Array, axes: Axes) -> Array:
        courses, axes = self._time_courses(activations, axes)
        return to_features(courses, axes, self.transform_into, self.log)

    def _n_features_out(self) -> int:
        return self._factors[0].shape[1]

    def _parts(self, courses: Courses) -> Parts:
        maps_and_spectra = self._epoch_factors()[:2]
        basis = _multiply_out(maps_and_spectra)
        titles = explained_titles(self.explained_variance_ratio_)
        return spectral_parts(basis, self.info_, self.freqs_, courses, titles)

    def __nmf_basis__(self) -> Array:
        return without_units(self.components_, self._layout)

    def __nmf_admit__(self, X: Data) -> Batch:
        batch, _ = self._admission(X)
        return batch

    def __nmf_matrices__(self, X: Data) -> Matrices:
        batch = self._readmit(X)
        rows = self._rows(batch.data, batch.axes)
        return Matrices(rows, self._basis_rows(), Loss(self.loss))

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
        if np.ndim(X) == 3 and self._layout.has_times:
            # X has time courses of its own, which replace those of the components.
            return combine(X, self.components_.mean(axis=3))
        return combine(X, self.components_)
