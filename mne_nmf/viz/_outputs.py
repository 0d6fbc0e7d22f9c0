"""A decoder's output against the truth, trial by trial or sample by sample."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._input.checks import check_number
from .._input.labels import label_columns
from .._typing import ArrayLike, PlotAxes
from ._curves import check_times
from ._figure import finish, literal, single_axes


def _class_names(
    labels: list[Any], event_id: Mapping[str, Hashable] | None
) -> list[str]:
    """Return each label's name in ``event_id``, or else the label as text."""
    name_of = {}
    if event_id is not None:
        name_of = {code: name for name, code in event_id.items()}
    return [literal(name_of.get(label, label)) for label in labels]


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

    See Also
    --------
    plot_scores_over_time : The accuracy and information of all trials together.

    Examples
    --------
    >>> from mne_nmf import NMFDecoder, datasets, viz
    >>> epochs = datasets.simulate_motor_imagery(
    ...     40, ch_names=["C3", "Cz", "C4"], random_state=0
    ... )
    >>> train, test = epochs[:30], epochs[30:]
    >>> decoder = NMFDecoder().fit(train)
    >>> proba = decoder.predict_proba_over_time(test)
    >>> y = test.events[:, 2]
    >>> fig = viz.plot_evidence(
    ...     y, proba, decoder.times_, event_id=epochs.event_id, show=False
    ... )
    """
    true_columns, proba = label_columns(y, proba, classes)
    check_times(proba, times)
    if classes is None:
        classes = np.unique(y)
    names = _class_names(np.asarray(classes).tolist(), event_id)
    n_classes = len(names)

    ax = single_axes(axes, size=(7, 3.8))
    for column in np.unique(true_columns):
        # With two classes, one probability tells both, so all trials show the same one.
        drawn_column = 1 if n_classes == 2 else column
        curves = proba[true_columns == column, drawn_column]
        mean = curves.mean(axis=0)
        color = f"C{column}"
        ax.plot(times, curves.T, color=color, alpha=0.2, linewidth=0.8)
        ax.plot(times, mean, color=color, linewidth=3, zorder=3, label=names[column])
    ax.axhline(1 / n_classes, color="0.4", linestyle=":")
    drawn_name = names[1] if n_classes == 2 else "the true class"
    ax.set(xlabel="Time (s)", ylabel=f"Probability of {drawn_name}", ylim=(-0.02, 1.02))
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

    See Also
    --------
    plot_evidence : The probabilities within trials.

    Examples
    --------
    A decoder that notices the change of task half a second late:

    >>> from mne_nmf import viz
    >>> labels = {"Truth": [1, 1, 1, 2, 2, 2], "Decoder": [1, 1, 1, 1, 2, 2]}
    >>> event_id = {"left": 1, "right": 2}
    >>> fig = viz.plot_sequence(labels, sfreq=2, event_id=event_id, show=False)
    """
    shapes = set()
    if isinstance(labels, Mapping):
        shapes = {np.shape(sequence) for sequence in labels.values()}
    if len(shapes) != 1:
        raise ValueError("labels must be a dict of sequences that have one length.")
    sfreq = check_number("sfreq", sfreq, 0, above=True)

    # Each label becomes the index of its class, which chooses its colour.
    classes, class_indices = np.unique(list(labels.values()), return_inverse=True)
    strips = class_indices.reshape(len(labels), -1)
    n_strips, n_samples = strips.shape
    duration = n_samples / sfreq
    colors = [f"C{index}" for index in range(len(classes))]

    ax = single_axes(axes, size=(8, 1.3 + 0.55 * n_strips))
    for row, strip in enumerate(strips):
        ax.imshow(
            strip[np.newaxis],
            cmap=ListedColormap(colors),
            vmin=-0.5,
            vmax=len(colors) - 0.5,
            aspect="auto",
            interpolation="nearest",
            extent=(0, duration, row + 0.4, row - 0.4),
        )
    ax.set_yticks(range(n_strips), [literal(name) for name in labels])
    # The y axis runs downwards, so that the first sequence is at the top.
    ax.set(xlabel="Time (s)", ylim=(n_strips - 0.5, -0.5))
    patches = [Patch(color=color) for color in colors]
    names = _class_names(classes.tolist(), event_id)
    ax.legend(
        patches,
        names,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=len(names),
        frameon=False,
    )
    return finish(ax, show)
