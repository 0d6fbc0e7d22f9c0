"""What the plot of a group model shows."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._input.axes import Axes
from .._input.layout import Batch
from .._summaries import Courses, Parts, class_courses, spectral_parts
from .._typing import Array
from .group_jobs import Group
from .group_reader import Reader

# The time courses of a fit are averaged over about this many time points in all.
_SAMPLED_TIME_POINTS = 20_000
_FEWEST_SAMPLED_EPOCHS = 8  # of each person


def sample_courses(
    group: Group,
    activate: Callable[[Batch, int], Array],
    labels: list[Any],
    axes: list[Axes],
    rng: np.random.Generator,
) -> Courses:
    """Average the activations of a sample of everyone's epochs within each class.

    ``labels`` and ``axes`` have one item for each person.
    """
    layout = group.reader.layout
    n_times = layout.shape[2] if layout.has_times else 1
    n_affordable = _SAMPLED_TIME_POINTS // (n_times * group.n_people)
    n_epochs = max(_FEWEST_SAMPLED_EPOCHS, n_affordable)

    def sample_person(
        reader: Reader, handle: Any, person: int, seed: int
    ) -> tuple[Array, Array]:
        batch = reader.batch(handle)
        drawn = np.random.default_rng(seed).permutation(len(batch.data))[:n_epochs]
        drawn.sort()  # The error bands find blocks of one class by the epochs' order.
        courses = activate(replace(batch, data=batch.data[drawn]), person)
        if layout.times is not None and batch.axes.times is not None:
            # People may differ in sampling rate. Each gives the time points that are
            # nearest to those of the first person.
            distances = np.abs(batch.axes.times - layout.times[:, None])
            courses = courses[..., distances.argmin(axis=1)]
        return courses, drawn

    samples = group.map(sample_person, range(group.n_people), group.draw_seeds(rng))
    courses, drawn = zip(*samples)

    # Collect the labels and the events of the epochs that were drawn.
    y = None
    if all(np.ndim(own) == 1 for own in labels):
        y = np.concatenate([np.asarray(own)[rows] for own, rows in zip(labels, drawn)])
    drawn_axes = [own.take(rows) for own, rows in zip(axes, drawn)]
    joined_axes = group.cohort.join_axes(drawn_axes, in_order=False)

    # Arrays bring no times to match, so everyone is cut to the shortest epoch.
    shortest = min(own.shape[2] for own in courses)
    activations = np.concatenate([own[..., :shortest] for own in courses])
    times = None if layout.times is None else layout.times[:shortest]
    return class_courses(activations, y, replace(joined_axes, times=times))


def individual_parts(
    bases: Array, names: list[Any], info: mne.Info | None, freqs: Array | None
) -> Parts:
    """Describe the bases (people, components, channels, freqs) of these people."""
    n_individual = bases.shape[1]
    titles = []
    for name in names:
        if n_individual == 1:
            titles.append(f"Person {name}")
        else:
            titles += [f"Person {name}, {index}" for index in range(n_individual)]
    return spectral_parts(np.concatenate(bases), info, freqs, None, titles)


def with_heading(parts: Parts, heading: str) -> Parts:
    """Put another heading above the column of maps."""
    maps = next(iter(parts.maps.values()))
    return replace(parts, maps={heading: maps})
