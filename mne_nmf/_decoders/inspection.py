"""Looking into a fit: its attributes, its relevance and its plots.

These are functions of an estimator that holds extractors. Those with the parameter
``self`` are the methods that ``NMFDecoder``, ``NMFRegressor`` and ``RhythmNMF`` share.
"""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure
from sklearn.utils.validation import check_is_fitted

from .._extractors.base import Extractor, Goal
from .._extractors.frames import samples_per_frame
from .._extractors.kinds import kinds_for
from .._input.gate import readmit, require_sfreq, window_of
from .._input.layout import Batch
from .._input.objects import to_epochs
from .._summaries import Parts, Verdict
from .._typing import Array, Components, Data, Labels, PlotAxes
from ..viz._decoder import plot_all_rows, plot_chosen_rows
from ..viz._relevance import RelevanceRow
from ..viz._relevance import plot_relevance as draw_relevance
from .scoring import in_use

AXES = ("frequency", "time")

# What such an estimator saves.
ENTRIES = {
    "extractors": "_extractors",
    "output_names": "_output_names",
    "freqs": "freqs_",
    "bin_times": "bin_times_",
    "times": "times_",
    "weights": "weights_",
    "components": "components_",
    "patterns": "patterns_",
    "loss_curve": "loss_curve_",
    "n_iter": "n_iter_",
}


def _over(axis: str, extractors: list[Extractor]) -> list[Extractor]:
    """Keep the extractors whose relevance lies over frequency, or over time."""
    return [extractor for extractor in extractors if extractor.axis == axis]


def _all_points(extractors: list[Extractor]) -> Array:
    """Join the frequencies or the times of some extractors."""
    if not extractors:
        return np.empty(0)
    return np.unique(np.concatenate([extractor.points for extractor in extractors]))


def regular_times(estimator: Any, batch: Batch) -> Array:
    """Give times at the rate of frames, for a fit in which no extractor has frames."""
    window_times = batch.times[window_of(batch, estimator.tmin, estimator.tmax)]
    hop = samples_per_frame(require_sfreq(batch))
    return window_times[::-hop][::-1]


def _shown(extractors: list[Extractor]) -> list[Extractor]:
    """Choose the extractors whose components are shown, at most one for each axis.

    It is the one that adds most to the output, among those that have components.
    """
    shown = []
    for axis in AXES:
        drawable = [one for one in _over(axis, extractors) if one.has_components]
        if drawable:
            shown.append(max(drawable, key=lambda one: one.output_variance))
    return shown


def _onto(points: Array, values: Array, own_points: Array) -> Array:
    """Place (rows, own points) among more ``points``, with zeros at the others."""
    return values @ np.equal.outer(own_points, points)


def set_attributes(self: Any, batch: Batch) -> None:
    """Copy from the extractors what users read as attributes."""
    extractors = self._extractors
    freqs = _all_points(_over("frequency", extractors))
    n_channels = batch.data.shape[1]
    attributes = {
        "freqs_": freqs,
        "bin_times_": _all_points(_over("time", extractors)),
        "components_": np.empty((0, 0)),
        "patterns_": np.empty((len(self._output_names), 0, n_channels)),
        "loss_curve_": np.empty(0),
        "n_iter_": 0,
    }
    for extractor in _shown(extractors):
        own = extractor.attributes()
        if "components_" in own:
            own["components_"] = _onto(freqs, own["components_"], extractor.points)
        attributes |= own

    if "times_" not in attributes:
        times = regular_times(self, batch)
        attributes["times_"] = times
        attributes["weights_"] = np.full(len(times), 1 / len(times))
    vars(self).update(attributes)


def _relevance_maps(extractors: list[Extractor]) -> dict[str, dict[str, Array]]:
    """Give (channels, points) maps by axis and by kind. Together they sum to 1."""
    used = in_use(extractors)
    # The tiny constant makes the relevance even, where nothing has any.
    own_maps = [extractor.relevance() + 1e-300 for extractor in used]
    total = sum(values.sum() for values in own_maps)
    n_channels = len(own_maps[0])

    maps: dict[str, dict[str, Array]] = {}
    for axis in AXES:
        on_axis = _over(axis, extractors)
        if on_axis:
            shape = n_channels, len(_all_points(on_axis))
            maps[axis] = {extractor.name: np.zeros(shape) for extractor in on_axis}
    for extractor, values in zip(used, own_maps):
        points = _all_points(_over(extractor.axis, extractors))
        placed = _onto(points, values / total, extractor.points)
        maps[extractor.axis][extractor.name] += placed
    return maps


def relevance(self: Any) -> Array:
    """Each channel's share in the output, at ``freqs_`` and then ``bin_times_``."""
    check_is_fitted(self)
    by_axis = _relevance_maps(self._extractors).values()
    return np.hstack([np.sum(list(kinds.values()), axis=0) for kinds in by_axis])


def contributions(self: Any, goal: Goal) -> dict[str, float]:
    """Give each kind's share in the output. One that was not tried has none."""
    check_is_fitted(self)
    shares = {kind.name: 0.0 for kind in kinds_for(self.features, goal)}
    for kinds in _relevance_maps(self._extractors).values():
        for name, values in kinds.items():
            shares[name] = float(values.sum())
    return shares


def _readmit_for(self: Any, inst: Data, extractors: list[Extractor]) -> Batch:
    """Check epochs. Rhythms can be followed over any times, but waveforms cannot."""
    return readmit(
        inst,
        self._layout,
        type(self).__name__,
        same_times=bool(_over("time", extractors)),
        window=self._window,
    )


def get_sources(self: Any, inst: Data) -> mne.EpochsArray:
    """Give each broad band's power, at the channel where its pattern is strongest.

    Parameters
    ----------
    inst : Epochs | EpochsTFR | list | ndarray
        Epochs of the kind given to ``fit``.

    Returns
    -------
    sources : mne.EpochsArray, shape (n_epochs, n_components, n_frames)
        In dB, one ``misc`` channel a band, with the events and metadata. With
        ``features="waveforms"``, the binned signals that ``plot_components`` shows,
        in the data's units.
    """
    check_is_fitted(self)
    first = _shown(self._extractors)[0]
    return to_epochs(*first.sources(_readmit_for(self, inst, [first])))


def _describe(self: Any, extractor: Extractor, batch: Batch | None, y: Labels) -> Parts:
    """Describe an extractor's rows, each with what it is worth."""
    total = sum(one.output_variance for one in self._extractors)
    shares = extractor.split_variance() / (total or 1.0)
    test = extractor.test
    verdicts = []
    for part in extractor.parts_of_rows():
        if test is None:
            verdict = Verdict(shares[part])
        else:
            score = test.scores[part]
            verdict = Verdict(shares[part], test.measure, score, test.pvalues[part])
        verdicts.append(verdict)
    parts = extractor.describe(self.info_, batch, y)
    heading = f"{extractor.name.capitalize()}: {shares.sum():.0%} of the output"
    return replace(parts, heading=heading, verdicts=verdicts)


def plot_components(
    self: Any,
    inst: Data | None = None,
    y: Labels = None,
    *,
    picks: Components = None,
    axes: PlotAxes = None,
    show: bool = True,
) -> Figure:
    """Plot what the output rests on, and whether each part tells left-out epochs.

    A row is a band, a class filter, a moment of the waveforms, or the templates. It
    shows a pattern, the data's spectrum by class and a time course. Beside it stand its
    share in the output, and how well it told the epochs that the fit left out in turn.
    A row that did no better than chance is pale. :doc:`/pictures` explains the rest.

    The channel or filter of a row was chosen on the training epochs, which flatters the
    difference between its curves. Pass other epochs for an unbiased view of them.

    Parameters
    ----------
    inst : Epochs | EpochsTFR | list | ndarray | None
        Epochs for the spectra and time courses. None shows the training epochs. The
        patterns and the numbers are always those of the fit.
    y : array-like, shape (n_epochs,) | None
        Labels or a continuous target for ``inst``. None takes its events.
    picks : int | list of int | None
        Bands to show, as rows of ``components_``; with ``features="waveforms"``, the
        moments. None shows all. Without ``picks`` and ``axes``, the figure has every
        kind of evidence that is in use, and the most telling rows come first.
    axes : array of Axes, shape (n_picks, n_columns) | None
        Where to draw the bands, and beside them any moments: a column for each pattern
        and channel type, the spectrum and the time course. Two classes have one
        pattern. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. The curves are class means in their 95% confidence intervals.
    """
    check_is_fitted(self)
    shows_all = picks is None and axes is None
    if shows_all:
        shown = [one for one in self._extractors if one.can_be_drawn]
        shown.sort(key=lambda one: one.output_variance, reverse=True)
    else:
        shown = _shown(self._extractors)

    batch = None
    if inst is not None:
        batch = _readmit_for(self, inst, shown)
    panels = [_describe(self, one, batch, y) for one in shown]
    if shows_all:
        return plot_all_rows(panels, show)
    return plot_chosen_rows(panels, picks, axes, show)


def plot_relevance(self: Any, *, axes: PlotAxes = None, show: bool = True) -> Figure:
    """Plot which channels, and which frequencies or times, the output rests on.

    A channel can be relevant because it cancels noise. For where the classes
    differ, see ``plot_components``. Class filters and target filters read a broad band
    as a whole, so their share is spread evenly over it.

    Parameters
    ----------
    axes : array of Axes, shape (n_rows, n_channel_types + 1) | None
        Where to draw: a row for the rhythms and one for the waveforms, as far as
        ``features`` has them. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The sums of ``relevance_`` over each of its axes, in percent. The legends give
        each kind's share in the output.
    """
    check_is_fitted(self)
    layout = self._layout
    frequency_label = "Frequency (Hz)"
    if layout.kind != "signals" and layout.freqs is None:
        frequency_label = "Frequency index"
    labels = {
        "frequency": ("Rhythms", frequency_label, self.freqs_),
        "time": ("Waveforms", "Time (s)", self.bin_times_),
    }
    maps = _relevance_maps(self._extractors)
    rows = [RelevanceRow(*labels[axis], kinds) for axis, kinds in maps.items()]
    return draw_relevance(rows, self.info_, axes, show)
