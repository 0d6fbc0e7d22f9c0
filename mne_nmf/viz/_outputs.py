"""A decoder's output against the truth, trial by trial or sample by sample."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from .._input.checks import check_number
from .._input.labels import label_columns
from .._typing import PlotAxes
from ._curves import check_times
from ._figure import axes_grid, finish, literal


def _names(labels: list[Any], event_id: Mapping[str, Hashable] | None) -> list[str]:
    names = {code: name for name, code in (event_id or {}).items()}
    return [literal(names.get(label, label)) for label in labels]


def plot_evidence(
    y: ArrayLike,
    proba: ArrayLike,
    times: ArrayLike,
    *,
    event_id: Mapping[str, Hashable] | None = None,
    classes: ArrayLike | None = None,
    axes: PlotAxes = None,
    show: bool = True,
) -> Figure:
    """Plot how each trial's probability moves over time, coloured by its true class.

    Parameters
    ----------
    y : array-like, shape (n_epochs,)
        True labels.
    proba : array-like, shape (n_epochs, n_classes, n_times)
        Class probabilities. With two classes the second is drawn; with more, that of
        each trial's true class.
    times : array-like, shape (n_times,)
        Times in seconds.
    event_id : dict | None
        Names for the labels, as in ``epochs.event_id``.
    classes : array-like, shape (n_classes,) | None
        The label of each column. None takes the sorted labels of ``y``.
    axes : Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. Thick lines are the class means.
    """
    truth, proba = label_columns(y, proba, classes)
    check_times(proba, times)
    names = _names(
        np.asarray(np.unique(y) if classes is None else classes).tolist(), event_id
    )
    ((ax,),) = axes_grid(axes, (1, 1), (7, 3.8))
    for c in np.unique(truth):
        curves = proba[truth == c, 1 if len(names) == 2 else c]
        ax.plot(times, curves.T, color=f"C{c}", alpha=0.2, linewidth=0.8)
        ax.plot(times, curves.mean(axis=0), f"C{c}", lw=3, zorder=3, label=names[c])
    ax.axhline(1 / len(names), color="0.4", linestyle=":")
    drawn = names[1] if len(names) == 2 else "the true class"
    ax.set(xlabel="Time (s)", ylabel=f"Probability of {drawn}", ylim=(-0.02, 1.02))
    ax.legend(title="True class", loc="upper left")
    return finish(ax, show)


def plot_sequence(
    labels: Mapping[str, ArrayLike],
    sfreq: float,
    *,
    event_id: Mapping[str, Hashable] | None = None,
    axes: PlotAxes = None,
    show: bool = True,
) -> Figure:
    """Plot sequences of labels as coloured strips, one under the other.

    Parameters
    ----------
    labels : dict of array-like, shape (n_samples,)
        Sequences by name, such as the truth and each decoder's predictions.
    sfreq : float
        Samples per second.
    event_id : dict | None
        Names for the labels, as in ``epochs.event_id``.
    axes : Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.
    """
    if (
        not isinstance(labels, Mapping)
        or len({np.shape(v) for v in labels.values()}) != 1
    ):
        raise ValueError("labels must be a dict of sequences that have one length.")
    classes, index = np.unique(list(labels.values()), return_inverse=True)
    strips = index.reshape(len(labels), -1)
    seconds = strips.shape[1] / check_number("sfreq", sfreq, 0, above=True)
    colors = [f"C{c}" for c in range(len(classes))]
    ((ax,),) = axes_grid(axes, (1, 1), (8, 1.3 + 0.55 * len(strips)))
    for row, strip in enumerate(strips):
        ax.imshow(
            strip[None],
            ListedColormap(colors),
            vmin=-0.5,
            vmax=len(colors) - 0.5,
            aspect="auto",
            interpolation="nearest",
            extent=(0, seconds, row + 0.4, row - 0.4),
        )
    ax.set_yticks(range(len(strips)), [literal(name) for name in labels])
    ax.set(xlabel="Time (s)", ylim=(len(strips) - 0.5, -0.5))
    patches, names = (
        [Patch(color=c) for c in colors],
        _names(classes.tolist(), event_id),
    )
    ax.legend(
        patches,
        names,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=len(names),
        frameon=False,
    )
    return finish(ax, show)
