"""Curves: the convergence of a fit, and scores over time."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._typing import PlotAxes
from ..metrics import accuracy_over_time, mutual_information_over_time
from ._figure import axes_grid, finish, literal


def check_times(proba: ArrayLike, times: ArrayLike) -> None:
    """Require probabilities over time, with a time for each."""
    if np.ndim(times) != 1 or np.shape(proba)[2:] != np.shape(times):
        raise ValueError(
            f"proba has the shape {np.shape(proba)}, but its last axis must match the "
            f"{np.size(times)} times. Use predict_proba_over_time and times_."
        )


def plot_convergence(
    estimator: BaseEstimator, *, axes: PlotAxes = None, show: bool = True
) -> Figure:
    """Plot the loss, or the variational bound, at each iteration of a fit.

    Parameters
    ----------
    estimator : estimator
        A fitted factorization, or an :class:`~mne_nmf.NMFDecoder`.
    axes : Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.
    """
    check_is_fitted(estimator)
    if hasattr(estimator, "bound_curve_"):
        curve, label = estimator.bound_curve_, "Lower bound per entry (nats)"
    elif hasattr(estimator, "loss_curve_"):
        curve, label = estimator.loss_curve_, "Loss per entry (scaled data)"
    else:
        raise TypeError(
            f"A {type(estimator).__name__} has no loss curve. Pass a factorization, "
            "such as pipeline['nmf']."
        )
    ((ax,),) = axes_grid(axes, (1, 1), (5.5, 3.4))
    ax.plot(
        np.arange(1, len(curve) + 1), curve, marker="." if len(curve) < 50 else None
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="Iteration", ylabel=label, title=type(estimator).__name__)
    return finish(ax, show)


def plot_scores_over_time(
    y: ArrayLike,
    proba: ArrayLike | Mapping[str, ArrayLike],
    times: ArrayLike,
    *,
    method: str | None = None,
    hard: bool = False,
    classes: ArrayLike | None = None,
    axes: PlotAxes = None,
    show: bool = True,
) -> Figure:
    """Plot accuracy and mutual information over time.

    Parameters
    ----------
    y : array-like, shape (n_epochs,)
        True labels.
    proba : array-like, shape (n_epochs, n_classes, n_times) | dict
        Class probabilities, or a dict of them by name to compare several.
    times : array-like, shape (n_times,)
        Times in seconds.
    method : "variance" | "separation" | "confusion" | None
        See :func:`~mne_nmf.metrics.mutual_information_over_time`. None takes
        ``"variance"`` for two classes and ``"confusion"`` for more.
    hard : bool
        Whether the information is that of the decisions.
    classes : array-like, shape (n_classes,) | None
        The label of each column. None takes the sorted labels of ``y``.
    axes : array of Axes, shape (2,) | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. The dotted line is the share of the largest class.
    """
    outputs = proba if isinstance(proba, Mapping) else {"Decoder": proba}
    curves = []
    for name, values in outputs.items():
        check_times(values, times)
        how = method or ("variance" if np.shape(values)[1] == 2 else "confusion")
        bits = mutual_information_over_time(
            y, values, method=how, hard=hard, classes=classes
        )
        curves.append((name, accuracy_over_time(y, values, classes=classes), bits))
    ((left, right),) = axes_grid(axes, (1, 2), (9, 3.5))
    for name, accuracy, bits in curves:
        left.plot(times, 100 * accuracy, linewidth=1.3, label=literal(name))
        right.plot(times, bits, linewidth=1.3)
    chance = 100 * np.unique(y, return_counts=True)[1].max() / np.size(y)
    left.axhline(chance, color="0.4", linestyle=":", label="Chance")
    left.set(xlabel="Time (s)", ylabel="Accuracy (%)")
    right.set(xlabel="Time (s)", ylabel="Mutual information (bits)")
    left.legend(fontsize=9)
    return finish(left, show)
