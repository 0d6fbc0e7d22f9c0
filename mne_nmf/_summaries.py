"""Plain descriptions of components, which estimators make and plots draw."""

from dataclasses import dataclass, field

import mne
import numpy as np
from scipy.stats import t as student

from ._input.axes import Axes
from ._input.labels import class_names, optional_labels
from ._state import Persistent
from ._typing import Array, Labels

_MAX_CLASSES = 20  # beyond this the labels are not classes, and a legend is no help


@dataclass(frozen=True)
class Courses(Persistent):
    """Mean activations per class."""

    _entries = {"names": "names", "mean": "mean", "margin": "margin", "times": "times"}

    names: list[str]
    mean: Array  # (n_classes, n_components, n_times)
    margin: Array  # half the 95% confidence interval, same shape
    times: Array | None  # in seconds, if known


@dataclass(frozen=True)
class Parts:
    """Components to draw, one a row. What a method lacks is left out."""

    titles: list[str]
    info: mne.Info | None = None
    maps: dict[str, Array] = field(default_factory=dict)  # heading: (k, n_channels)
    map_unit: str = "a.u."
    signed: bool = False
    spectra: Array | None = None  # (k, n_freqs)
    freqs: Array | None = None
    courses: Courses | None = None
    course_unit: str = "Activation (a.u.)"


def class_courses(activations: Array, y: Labels, axes: Axes) -> Courses:
    """Average (epochs, components, times) within each class."""
    labels = optional_labels(y, axes, len(activations))
    if labels is None or len(np.unique(labels)) > _MAX_CLASSES:
        names, members = ["All epochs"], [activations]
    else:
        names = class_names(labels, axes)
        members = [activations[labels == label] for label in np.unique(labels)]
    margins = []
    for member in members:
        freedom = max(len(member) - 1, 1)
        margins.append(student.ppf(0.975, freedom) * member.std(axis=0) / freedom**0.5)
    means = [member.mean(axis=0) for member in members]
    times = axes.times if activations.shape[-1] > 1 else None
    return Courses(names, np.array(means), np.array(margins), times)


def spectral_parts(
    basis: Array,
    info: mne.Info | None,
    freqs: Array | None,
    courses: Courses | None,
    titles: list[str] | None = None,
) -> Parts:
    """Describe a (k, channels, freqs) or (k, features) basis by its marginals."""
    titles = titles or [f"Component {index}" for index in range(len(basis))]
    if basis.ndim == 2:
        return Parts(titles, info, {"Features": basis}, courses=courses)
    maps = {"Channels": basis.mean(axis=2)}
    return Parts(
        titles, info, maps, spectra=basis.mean(axis=1), freqs=freqs, courses=courses
    )
