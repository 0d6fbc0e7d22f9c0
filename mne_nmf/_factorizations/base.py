"""What the factorizations share: transforms, plots and MNE objects out."""

from typing import Self

import mne
from matplotlib.figure import Figure
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._base.estimator import Estimator
from .._base.transformer import Transformer
from .._input.axes import Axes
from .._input.layout import Batch
from .._input.objects import to_epochs, to_raw
from .._summaries import Courses, Parts, class_courses
from .._typing import Array, Components, Data, Labels, PlotAxes
from ..viz._components import plot_parts


class Factorization(Transformer, Estimator):
    """A transformer whose components can be plotted and taken out.

    A method supplies the mathematics in ``_fit`` and ``_encode``, and describes its
    components in ``_parts``. This class makes the public methods out of them.
    """

    _entries = {"courses": "_courses"}
    _courses: Courses

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64"]
        return tags

    def _fit(self, batch: Batch, y: Labels) -> Array:
        """Learn from the batch and return its activations, as ``_encode`` would."""
        raise NotImplementedError

    def _encode(self, batch: Batch) -> Array:
        """Return the activations of new epochs, in whatever shape suits the method."""
        raise NotImplementedError

    def _features(self, activations: Array, axes: Axes) -> Array:
        """Turn activations into the output of ``transform``."""
        return activations

    def _time_courses(self, activations: Array, axes: Axes) -> tuple[Array, Axes]:
        """Turn activations into (epochs, components, times), with their axes."""
        return activations, axes

    def _parts(self, courses: Courses) -> Parts:
        """Describe the components for a plot."""
        raise NotImplementedError

    def _n_features_out(self) -> int:
        return len(self.components_)

    def _summarize(self, activations: Array, y: Labels, axes: Axes) -> Courses:
        """Average the time courses within each class, for the plot."""
        courses, axes = self._time_courses(activations, axes)
        return class_courses(courses, y, axes)

    def fit(self, X: Data, y: Labels = None) -> Self:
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
        self._fit_transform(X, y)
        return self

    def fit_transform(self, X: Data, y: Labels = None) -> Array:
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
        return self._fit_transform(X, y)

    def _fit_transform(self, X: Data, y: Labels) -> Array:
        with self._fitting():
            batch = self._admit(X)
            activations = self._fit(batch, y)
            self._courses = self._summarize(activations, y, batch.axes)
            return self._features(activations, batch.axes)

    def transform(self, X: Data) -> Array:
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
        activations = self._encode(batch)
        return self._features(activations, batch.axes)

    def get_sources(self, inst: Data) -> mne.EpochsArray | mne.io.RawArray:
        """Give the activations as an MNE object, as ``ICA.get_sources`` does.

        Parameters
        ----------
        inst : MNE object | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        sources : mne.EpochsArray | mne.io.RawArray
            One ``misc`` channel a component. Epochs keep their events and metadata. A
            continuous recording gives a ``Raw`` with its annotations, in which straight
            lines bridge the masked frames.
        """
        batch = self._readmit(inst)
        activations = self._encode(batch)
        courses, axes = self._time_courses(activations, batch.axes)
        if axes.recording is not None:
            return to_raw(courses, axes)
        return to_epochs(courses, axes)

    def plot_components(
        self,
        inst: Data | None = None,
        y: Labels = None,
        *,
        picks: Components = None,
        axes: PlotAxes = None,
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
            The figure. Bands are 95% confidence intervals of the class means. They
            count trials, or blocks if the epochs come in blocks of one class; see
            :ref:`error-bands`.
        """
        check_is_fitted(self)
        courses = self._courses
        if inst is not None:
            batch = self._readmit(inst)
            courses = self._summarize(self._encode(batch), y, batch.axes)
        return plot_parts([self._parts(courses)], picks, axes, show)
