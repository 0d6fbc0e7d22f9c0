"""What ``RhythmNMF`` and ``NMFDecoder`` show of a fit."""

from dataclasses import replace

import mne
import numpy as np
from matplotlib.figure import Figure
from sklearn.utils.validation import check_is_fitted

from .._input.axes import Axes
from .._input.layout import Batch
from .._input.objects import to_epochs
from .._signal.rhythms import contrasts
from .._summaries import Courses, Parts, class_courses
from .._typing import Array, Components, Data, Labels, PlotAxes
from ..viz._components import plot_parts
from ..viz._relevance import plot_relevance
from .bank import FeatureBank
from .portrait import (
    DECIBELS,
    activation_patterns,
    peak_channels,
    rhythm_parts,
    telling_moments,
    waveform_parts,
    waveform_unit,
)
from .rhythm_learning import Sample, on_channels_only
from .rhythm_power import RhythmPower


class Display(FeatureBank):
    """Adds patterns, time courses, the relevance and their plots."""

    _entries = {
        "view": "_view",
        "components": "components_",
        "loss_curve": "loss_curve_",
        "n_iter": "n_iter_",
        "patterns": "patterns_",
        "names": "_names",
        "of_classes": "_of_classes",
        "courses": "_courses",
        "evoked": "_evoked",
    }
    _view: RhythmPower | None  # a few broad rhythms at the whitened channels
    _courses: Courses | None
    _evoked: Courses | None  # of all channels
    _names: list[str]
    _of_classes: bool

    def _uses(self) -> list[Array]:
        """Give the variance that each feature adds to the output, for each block."""
        raise NotImplementedError

    def _learn_view(self, sample: Sample | None) -> None:
        self._view = self._courses = self._evoked = None
        self.components_, self.loss_curve_, self.n_iter_ = (
            np.empty((0, 0)),
            np.empty(0),
            0,
        )
        self.patterns_ = np.empty((len(self._names), 0, self._layout.shape[0]))
        if self._chain is not None and sample is not None:
            bands, fit = self._bands(sample, self._ranks(sample)[0])
            self._view = on_channels_only(self._chain, sample, bands)
            self.components_ = np.sqrt(bands / bands.max(axis=1, keepdims=True))
            self.loss_curve_, self.n_iter_ = np.array(fit.curve), len(fit.curve)

    def _portray(
        self,
        batch: Batch,
        labels: Array | None,
        outputs: Array | None,
        sample: Sample | None = None,
        share: float = 1.0,
    ) -> None:
        """Derive patterns and courses from epochs and the fit's outputs for them.

        The new patterns replace this ``share`` of the present ones.
        """
        if self._waveforms is not None:
            self._evoked = self._evoked_of(batch, labels)
        if (view := self._view) is None:
            return
        logs = self._map(
            view, lambda Z: np.log(view.power(Z) + view.floors), batch, sample
        )
        means = self.weights_.astype(logs.dtype) @ logs
        features = contrasts(
            means[:, : view.sizes[0]].astype(float), view.sizes[:1], 0, 0
        )
        if outputs is None:
            patterns = DECIBELS * features.std(axis=0).T[None]
        else:
            index = (
                None if labels is None else np.unique(labels, return_inverse=True)[1]
            )
            patterns = activation_patterns(features, outputs, index)
        self.patterns_ = (
            patterns if share == 1 else share * patterns + (1 - share) * self.patterns_
        )
        axes = self._frame_axes(batch)
        self._courses = self._by_class(self._at_peaks(logs), labels, axes)

    def _by_class(self, courses: Array, labels: Array | None, axes: Axes) -> Courses:
        if labels is None:
            return class_courses(courses, None, replace(axes, events=None))
        found = class_courses(courses, labels, axes)
        return replace(found, names=self._names) if len(found.names) > 1 else found

    def _at_peaks(self, logs: Array) -> Array:
        """Give each rhythm's dB at its most telling channel: (epochs, k, frames)."""
        peaks = enumerate(peak_channels(self.patterns_))
        return DECIBELS * np.stack([logs[:, peak, :, k] for k, peak in peaks], axis=1)

    def _frame_axes(self, batch: Batch) -> Axes:
        view, axes = self._view, batch.axes
        if view is None or axes.sfreq is None:
            return axes
        hop = view.stride if view.framing is None else view.framing.hop
        return replace(axes, times=view.frame_times(batch), sfreq=axes.sfreq / hop)

    def _rhythm_sources(self, batch: Batch) -> tuple[Array, Axes]:
        view = self._view
        assert view is not None
        sources = view.map_epochs(
            batch, lambda Z: self._at_peaks(np.log(view.power(Z) + view.floors))
        )
        return sources, self._frame_axes(batch)

    def _binned(self, batch: Batch) -> tuple[Array, Axes]:
        """Give the finest bins of all channels, on the scale of the fit."""
        assert self._waveforms is not None and batch.axes.sfreq is not None
        width = self._waveforms.widths[0]
        axes = replace(
            batch.axes, times=self.bin_times_, sfreq=batch.axes.sfreq / width
        )
        return self._waveforms.bins(batch, width), axes

    def _evoked_of(self, batch: Batch, labels: Array | None) -> Courses:
        bins, axes = self._binned(batch)
        factor = waveform_unit(self.info_, self._layout.scale)[0]
        return self._by_class(factor * bins, labels, axes)

    def _relevances(self) -> list[Array]:
        """Lay the blocks out over channels and frequencies or times; the sum is 1."""
        uses, maps = self._uses(), []
        if self._chain is not None:
            maps.append(self._chain.on_channels(uses[0]))
        if self._waveforms is not None:
            maps.append(self._waveforms.on_finest_bins(uses[-1]))
        total = sum(one.sum() + 1e-300 * one.size for one in maps)
        return [(one + 1e-300) / total for one in maps]

    @property
    def relevance_(self) -> Array:
        """Each channel's share in the output, at ``freqs_`` and then ``bin_times_``."""
        check_is_fitted(self)
        return np.hstack(self._relevances())

    @property
    def _hertz(self) -> Array | None:
        known = self._layout.kind == "signals" or self._layout.freqs is not None
        return self.freqs_ if known else None

    def get_sources(self, inst: Data) -> mne.EpochsArray:
        """Give each rhythm's power, at the channel where its pattern is strongest.

        Parameters
        ----------
        inst : Epochs | EpochsTFR | list | ndarray
            Epochs of the kind given to ``fit``.

        Returns
        -------
        sources : mne.EpochsArray, shape (n_epochs, n_components, n_frames)
            In dB, one ``misc`` channel a rhythm, with the events and metadata. With
            ``features="waveforms"``, the binned signals that ``plot_components`` shows,
            in the data's units.
        """
        check_is_fitted(self)
        if self._view is not None:
            return to_epochs(
                *self._rhythm_sources(self._readmit(inst, same_times=False))
            )
        bins, axes = self._binned(self._readmit(inst, same_times=True))
        rows = telling_moments(self.relevance_, self.bin_times_)[1]
        return to_epochs((bins * self._layout.scale)[:, rows], axes)

    def _rhythm_parts(self, batch: Batch | None, y: Labels) -> list[Parts]:
        if (courses := self._courses) is None:
            return []
        if batch is not None:
            sources, axes = self._rhythm_sources(batch)
            courses = class_courses(sources, y, axes)
        patterns = self.patterns_, self._names, self._of_classes
        spectra = self.components_, self._hertz
        return [rhythm_parts(*patterns, *spectra, courses, self.info_)]

    def _waveform_parts(self, batch: Batch | None, y: Labels) -> list[Parts]:
        if (fitted := self._evoked) is None:
            return []
        shown, (factor, unit) = fitted, waveform_unit(self.info_, self._layout.scale)
        if batch is not None:
            bins, axes = self._binned(batch)
            shown = class_courses(factor * bins, y, axes)
        return [waveform_parts(fitted, shown, self._relevances()[-1], self.info_, unit)]

    def plot_components(
        self,
        inst: Data | None = None,
        y: Labels = None,
        *,
        picks: Components = None,
        axes: PlotAxes = None,
        show: bool = True,
    ) -> Figure:
        """Plot each rhythm's class pattern, spectrum and power over time.

        The time course is that of the channel named beside the row, where the pattern
        is strongest. On the training epochs that choice flatters the difference
        between the classes; pass other epochs for an unbiased view.

        Waveforms get a row for each of their three most relevant moments: the
        difference between the classes then, and their means at one channel.

        Parameters
        ----------
        inst : Epochs | EpochsTFR | list | ndarray | None
            Epochs for the time courses. None shows those of the training epochs.
        y : array-like, shape (n_epochs,) | None
            Labels of ``inst``. None takes its events.
        picks : int | list of int | None
            Rows to show; with both kinds of features, the rhythms. None shows all.
        axes : array of Axes, shape (n_picks, n_columns) | None
            Where to draw: a column for each pattern and channel type, the spectrum
            and the time course. Two classes have one pattern. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure. Bands are 95% confidence intervals of the class means.
        """
        check_is_fitted(self)
        batch = None
        if inst is not None:
            batch = self._readmit(inst, same_times=self._waveforms is not None)
        panels = self._rhythm_parts(batch, y) + self._waveform_parts(batch, y)
        return plot_parts(panels, picks, axes, show)

    def plot_relevance(self, *, axes: PlotAxes = None, show: bool = True) -> Figure:
        """Plot which channels, and which frequencies or times, the output rests on.

        A channel can be relevant because it cancels noise. For where the classes
        differ, see ``plot_components``.

        Parameters
        ----------
        axes : array of Axes, shape (n_kinds, n_channel_types + 1) | None
            Where to draw: a row for each kind of features. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The sums of ``relevance_`` over each of its axes, in percent.
        """
        check_is_fitted(self)
        rows = []
        if self._chain is not None:
            unit = "Frequency index" if self._hertz is None else "Frequency (Hz)"
            rows.append(("Rhythms", unit, self.freqs_))
        if self._waveforms is not None:
            rows.append(("Waveforms", "Time (s)", self.bin_times_))
        return plot_relevance(rows, self._relevances(), self.info_, axes, show)
