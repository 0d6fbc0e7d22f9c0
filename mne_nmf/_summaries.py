"""Plain descriptions of components, which estimators make and plots draw."""

from dataclasses import dataclass, field, replace
from typing import Self

import mne
import numpy as np
from scipy import stats

from ._input.axes import Axes
from ._input.blocks import independent_units
from ._input.labels import class_names, optional_labels
from ._state import Persistent
from ._typing import Array, Labels

# Labels with more values than this are hardly classes, and a legend would not help.
_MAX_CLASSES = 20
_RECORDING_BINS = 300  # More points would not show in the width of a panel.
# Noise gives at most this share of a decoder's figures a row in colour.
SIGNIFICANCE_LEVEL = 0.05


@dataclass(frozen=True)
class Courses(Persistent):
    """Mean activations per class."""

    _entries = {"names": "names", "mean": "mean", "margin": "margin", "times": "times"}

    names: list[str]
    mean: Array  # (n_classes, n_components, n_times)
    margin: Array  # Half the width of the 95% confidence interval, in the same shape.
    times: Array | None  # In seconds, if they are known.

    def take(self, components: Array) -> Self:
        """Keep some components."""
        mean = self.mean[:, components]
        return replace(self, mean=mean, margin=self.margin[:, components])


@dataclass(frozen=True)
class Verdict:
    """What a row of a decoder's figure is worth."""

    share: float  # Of the decoder's output.
    # The rest is about left-out epochs, and is missing if none were scored.
    measure: str = ""  # The name of the score.
    score: float | None = None
    pvalue: float | None = None

    @property
    def tells(self) -> bool:
        """Whether the row has told left-out epochs better than chance."""
        return self.pvalue is not None and self.pvalue < SIGNIFICANCE_LEVEL


@dataclass(frozen=True)
class Parts:
    """Components to draw, one a row. What a method lacks is left out."""

    titles: list[str]  # One for each component.
    info: mne.Info | None = None
    # For each column's heading, the values to draw: (n_components, n_channels).
    maps: dict[str, Array] = field(default_factory=dict)
    map_unit: str = "a.u."
    signed: bool = False  # Whether the maps can be negative.
    spectra: Array | None = None  # (n_components, n_freqs)
    freqs: Array | None = None
    courses: Courses | None = None
    course_unit: str = "Activation (a.u.)"
    # The rest is for the figures of a decoder.
    heading: str = ""  # Says what kind of rows these are.
    data_spectra: Courses | None = None  # In dB. The ``spectra`` are then bands.
    # Where in each band the output comes from, in the shape of ``spectra``.
    weighted_spectra: Array | None = None
    reference: str = ""  # What 0 dB stands for in the courses.
    windows: Array | None = None  # (n_components, 2), the times that each row reads.
    verdicts: list[Verdict] | None = None


def class_courses(activations: Array, y: Labels, axes: Axes) -> Courses:
    """Average activations, (n_epochs, n_components, n_times), within each class.

    The intervals count independent units: trials if they are in random order, and
    blocks if the epochs come in blocks of one class.
    """
    if axes.recording is not None:
        return _recording_courses(activations, axes)
    if axes.masked:
        activations = np.ma.masked_invalid(activations)
    labels = optional_labels(y, axes, len(activations))
    if labels is None or len(np.unique(labels)) > _MAX_CLASSES:
        names = ["All epochs"]
        labels = np.zeros(len(activations), int)
    else:
        names = class_names(labels, axes)
    units = independent_units(activations, labels, axes)

    means = []
    margins = []
    for label in np.unique(labels):
        in_class = labels == label
        # With one class, the activations need not be copied.
        epochs = activations if in_class.all() else activations[in_class]
        means.append(epochs.mean(axis=0))
        epochs_per_unit = np.bincount(units[in_class])
        if epochs_per_unit.max() == 1:
            margins.append(_confidence_margin(epochs))
        else:
            margins.append(_margin_over_blocks(epochs, units[in_class]))
    has_time_axis = activations.shape[-1] > 1
    times = axes.times if has_time_axis else None
    # Where a whole class is masked, NaN leaves a gap in its line.
    mean = np.ma.stack(means).filled(np.nan)
    margin = np.ma.stack(margins).filled(np.nan)
    return Courses(names, mean, margin, times)


def _recording_courses(activations: Array, axes: Axes) -> Courses:
    """Average a recording's activations in bins, as many as a plot can show."""
    assert axes.times is not None
    n_frames = len(axes.times)
    bins = np.array_split(np.arange(n_frames), min(n_frames, _RECORDING_BINS))
    courses = np.ma.masked_invalid(activations)
    # A bin whose frames are all masked becomes NaN, which leaves a gap in the line.
    means = [courses[..., frames].mean(axis=2).filled(np.nan) for frames in bins]
    mean = np.stack(means, axis=2)
    times = np.array([axes.times[frames].mean() for frames in bins])
    return Courses(["Whole recording"], mean, np.zeros(mean.shape), times)


def _confidence_margin(epochs: Array) -> Array:
    """Return half the width of Student's 95% interval for the mean over epochs."""
    # A single epoch has no spread. With one degree of freedom its margin is zero.
    degrees_of_freedom = np.maximum(_count_epochs(epochs) - 1, 1)
    t_value = stats.t.ppf(0.975, degrees_of_freedom)
    # NumPy's std divides by n, so dividing it by sqrt(n - 1) gives the standard error.
    return t_value * epochs.std(axis=0) / degrees_of_freedom**0.5


def _count_epochs(epochs: Array) -> Array | int:
    """Count the epochs; if some values are masked, those left at each point."""
    if isinstance(epochs, np.ma.MaskedArray):
        return epochs.count(axis=0)
    return len(epochs)


def explained_titles(ratios: Array | None) -> list[str] | None:
    """Title each component with the share that it explains, if that is known."""
    if ratios is None:
        return None
    return [
        f"Component {index}\nexplains {ratio:.1%}" for index, ratio in enumerate(ratios)
    ]


def _margin_over_blocks(epochs: Array, blocks: Array) -> Array:
    """Return half the width of the 95% interval, if only the blocks are independent."""
    # The jackknife asks how far the mean moves when a block is left out. It allows for
    # blocks of unequal length, and gives Student's interval for blocks of one epoch.
    mean = epochs.mean(axis=0)
    sum_of_squares = np.zeros_like(mean)
    numbers = np.unique(blocks)
    for number in numbers:
        block = epochs[blocks == number]
        n_others = len(epochs) - len(block)
        shift = (mean - block.mean(axis=0)) * len(block) / n_others
        sum_of_squares += shift**2
    n_blocks = len(numbers)
    standard_error = np.sqrt(sum_of_squares * (n_blocks - 1) / n_blocks)
    return stats.t.ppf(0.975, n_blocks - 1) * standard_error


def spectral_parts(
    basis: Array,
    info: mne.Info | None,
    freqs: Array | None,
    courses: Courses | None,
    titles: list[str] | None = None,
) -> Parts:
    """Describe each component by its mean over frequencies and over channels.

    ``basis`` has the shape (n_components, n_channels, n_freqs). One of the shape
    (n_components, n_features) has no spectrum, and is shown as it is.
    """
    if not titles:
        titles = [f"Component {index}" for index in range(len(basis))]
    if basis.ndim == 2:
        return Parts(titles, info, maps={"Features": basis}, courses=courses)
    maps = {"Channels": basis.mean(axis=2)}
    spectra = basis.mean(axis=1)
    return Parts(titles, info, maps, spectra=spectra, freqs=freqs, courses=courses)
