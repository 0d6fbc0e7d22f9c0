"""What the factorizations share: transforms, plots and MNE objects out."""

from dataclasses import replace
from typing import Any, Self

import mne
import numpy as np
from matplotlib.figure import Figure
from mne.time_frequency import EpochsTFR, EpochsTFRArray
from sklearn.base import TransformerMixin
from sklearn.utils import Tags, check_array
from sklearn.utils.validation import check_is_fitted

from .._base import Estimator
from .._input.axes import Axes, attach
from .._input.checks import allocate, check_components, check_option
from .._input.gate import Batch
from .._solvers.blocks import map_blocks, row_blocks
from .._summaries import Courses, Parts, class_courses
from .._typing import Array
from ..viz._components import plot_parts

_LOG_FLOOR = 1e-3  # of the mean activation; exact zeros are common


def to_rows(data: Array, scale: Array) -> Array:
    """Scale spectra and lay them out as (epochs x times, channels x freqs)."""
    if data.ndim < 4:
        return np.divide(data, scale, out=allocate(data.shape)).reshape(len(data), -1)
    n_epochs, n_channels, n_freqs, n_times = data.shape
    rows = allocate((n_epochs, n_times, n_channels, n_freqs))
    scale = np.broadcast_to(scale, (n_epochs, n_channels, 1, 1))

    def work(epochs: slice) -> None:  # transposing is several times faster in the cache
        rows[epochs] = np.moveaxis(data[epochs] / scale[epochs], 3, 1)

    map_blocks(work, row_blocks(n_epochs, rows[0].nbytes, min_rows=1))
    return rows.reshape(n_epochs * n_times, -1)


def from_rows(W: Array, n_epochs: int) -> Array:
    """Lay activations (epochs x times, k) out as (epochs, k, times)."""
    return W.reshape(n_epochs, -1, W.shape[1]).transpose(0, 2, 1)


def to_features(courses: Array, axes: Axes, transform_into: str, log: bool) -> Array:
    """Give (epochs, k, times) the form that the user asked for."""
    check_option("transform_into", transform_into, ("average", "time_course"))
    if transform_into == "average":
        courses = courses.mean(axis=2)
    if log:
        courses = np.log(courses + _LOG_FLOOR / courses.shape[1])
    if transform_into == "average":
        return courses
    return attach(courses, replace(axes, info=None, freqs=None))


def combine(weights: Any, components: Array) -> Array:
    """Weigh components: (n, k) to (n, ...), and (n, k, times) to (n, ..., times)."""
    weights = check_array(weights, allow_nd=True)
    if weights.ndim > 3 or weights.shape[1] != len(components):
        raise ValueError(
            f"X must have the shape (n, {len(components)}) or (n, {len(components)}, "
            f"times), one column for each component, but it has {weights.shape}."
        )
    out = allocate((len(weights), *components.shape[1:], *weights.shape[2:]))
    rule = "nk,k...->n..." if weights.ndim == 2 else "nkt,k...->n...t"
    return np.einsum(rule, weights, components, out=out, optimize=True)


def kept_components(include: Any, exclude: Any, n_components: int) -> Array:
    """Resolve the two choices of ``reconstruct``."""
    dropped: Any = (
        [] if exclude is None else check_components("exclude", exclude, n_components)
    )
    keep = np.setdiff1d(check_components("include", include, n_components), dropped)
    if not len(keep):
        raise ValueError("include and exclude leave no component. Keep one or more.")
    return keep


def _event_arguments(axes: Axes) -> dict[str, Any]:
    if axes.events is None:
        return {}
    events = axes.events.copy()
    if len(np.unique(events[:, 0])) < len(events):  # joined from several recordings
        events[:, 0] = np.arange(len(events))
    names = {k: v for k, v in (axes.event_id or {}).items() if v in events[:, 2]}
    return {"events": events, "event_id": names or None, "metadata": axes.metadata}


def to_epochs(courses: Array, axes: Axes) -> mne.EpochsArray:
    """Wrap (epochs, k, times) as epochs with one ``misc`` channel a component."""
    names = [f"NMF{index:03d}" for index in range(courses.shape[1])]
    info = mne.create_info(names, axes.sfreq or 1.0, "misc")
    epochs = mne.EpochsArray(courses, info, verbose="error", **_event_arguments(axes))
    if axes.times is not None:
        epochs.shift_time(float(axes.times[0]), relative=False)
    return epochs


def to_tfr(data: Array, axes: Axes) -> EpochsTFR:
    """Wrap (epochs, channels, freqs, times) as an ``EpochsTFR``."""
    if axes.info is None or axes.freqs is None or axes.times is None:
        raise ValueError(
            "A TFR can be rebuilt only after a fit on an EpochsTFR or on the output "
            "of a Spectrogram of Epochs. Use inverse_transform for other data."
        )
    events = _event_arguments(axes)
    with mne.use_log_level("error"):
        return EpochsTFRArray(axes.info.copy(), data, axes.times, axes.freqs, **events)


class Factorization(TransformerMixin, Estimator):
    """A transformer whose components can be plotted and taken out."""

    _courses: Courses

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64"]
        return tags

    def _fit(self, batch: Batch, y: Any) -> Array:
        """Learn from the batch and return its activations, as ``_encode`` would."""
        raise NotImplementedError

    def _encode(self, batch: Batch) -> Array:
        """Return activations in the method's own form."""
        raise NotImplementedError

    def _features(self, activations: Array, axes: Axes) -> Array:
        """Turn activations into the output of ``transform``."""
        raise NotImplementedError

    def _time_courses(self, activations: Array, axes: Axes) -> tuple[Array, Axes]:
        """Turn activations into (epochs, k, times), with their axes."""
        return activations, axes

    def _parts(self, courses: Courses) -> Parts:
        """Describe the components for a plot."""
        raise NotImplementedError

    def _summarize(self, activations: Array, y: Any, axes: Axes) -> Courses:
        courses, axes = self._time_courses(activations, axes)
        return class_courses(courses, y, axes)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the components.

        Parameters
        ----------
        X : MNE object | list | ndarray
            Training epochs; the class's description gives the kinds and shapes.
        y : array-like, shape (n_epochs,) | None
            Labels. None takes the event codes, if there are any.

        Returns
        -------
        self : estimator
            The fitted estimator.
        """
        self.fit_transform(X, y)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """Learn the components and transform the same epochs.

        Parameters
        ----------
        X : MNE object | list | ndarray
            Training epochs, as for ``fit``.
        y : array-like, shape (n_epochs,) | None
            Labels, as for ``fit``.

        Returns
        -------
        features : ndarray, shape (n_epochs, n_features[, n_times])
            What ``transform`` gives for ``X``.
        """
        with self._fitting():
            batch = self._admit(X)
            activations = self._fit(batch, y)
            self._courses = self._summarize(activations, y, batch.axes)
            return self._features(activations, batch.axes)

    def transform(self, X: Any) -> Array:
        """Encode epochs against the fitted components, which do not change.

        Parameters
        ----------
        X : MNE object | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        features : ndarray, shape (n_epochs, n_features[, n_times])
            Activations, without unit. They have a time axis only with
            ``transform_into="time_course"``.
        """
        batch = self._readmit(X)
        return self._features(self._encode(batch), batch.axes)

    def get_sources(self, inst: Any) -> mne.EpochsArray:
        """Give the activations as epochs, as ``ICA.get_sources`` does.

        Parameters
        ----------
        inst : MNE object | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        sources : mne.EpochsArray, shape (n_epochs, n_components, n_times)
            One ``misc`` channel a component, with the events and metadata.
        """
        batch = self._readmit(inst)
        return to_epochs(*self._time_courses(self._encode(batch), batch.axes))

    def plot_components(
        self,
        inst: Any = None,
        y: Any = None,
        *,
        picks: Any = None,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Plot each component's channels, spectrum and time course per class.

        Parameters
        ----------
        inst : MNE object | list | ndarray | None
            Epochs for the time courses. None shows those of the training epochs.
        y : array-like, shape (n_epochs,) | None
            Labels of ``inst``. None takes its events.
        picks : int | list of int | None
            Components to show. None shows all.
        axes : array of Axes, shape (n_picks, n_columns) | None
            Where to draw: a column for each channel type, the spectrum and the
            time course. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure. Bands are 95% confidence intervals of the class means.
        """
        check_is_fitted(self)
        courses = self._courses
        if inst is not None:
            batch = self._readmit(inst)
            courses = self._summarize(self._encode(batch), y, batch.axes)
        return plot_parts([self._parts(courses)], picks, axes, show)


class SpectralFactorization(Factorization):
    """A factorization of nonnegative spectra, which it can rebuild."""

    _kind = "spectra"

    components_: Any

    def _scaled_components(self) -> Array:
        """Return ``components_`` with every channel type on the same scale."""
        scale = self._layout.scale
        return self.components_ / scale.reshape(
            scale.shape[: self.components_.ndim - 1]
        )

    def _rebuild(self, batch: Batch, keep: Array) -> Array:
        """Sum the kept components, in the data's units."""
        return combine(self._encode(batch)[:, keep], self.components_[keep])

    def reconstruct(
        self, inst: Any, include: Any = None, exclude: Any = None
    ) -> EpochsTFR:
        """Rebuild a TFR from chosen components.

        Parameters
        ----------
        inst : EpochsTFR | list | ndarray
            Epochs to encode. They are not changed.
        include : int | list of int | None
            Components to sum. None takes all.
        exclude : int | list of int | None
            Components to leave out.

        Returns
        -------
        tfr : mne.time_frequency.EpochsTFR
            The fitted channels in the units of ``inst``, with its events and metadata.
        """
        batch = self._readmit(inst)
        keep = kept_components(include, exclude, len(self.components_))
        return to_tfr(self._rebuild(batch, keep), batch.axes)
