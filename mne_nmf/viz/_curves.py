"""Curves: the convergence of a fit, and scores over time."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.stats import binomtest
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._typing import Array, ArrayLike, PlotAxes
from ..metrics import accuracy_over_time, mutual_information_over_time
from ._figure import axes_grid, finish, literal, single_axes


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

    Examples
    --------
    A curve that has levelled off shows that the fit had enough iterations.

    >>> from mne_nmf import SpectralNMF, datasets, viz
    >>> epochs = datasets.simulate_motor_imagery(20, random_state=0)
    >>> spectra = epochs.compute_psd(fmin=4, fmax=30, verbose=False)
    >>> nmf = SpectralNMF(3, random_state=0).fit(spectra)
    >>> fig = viz.plot_convergence(nmf, show=False)
    """
    check_is_fitted(estimator)
    if hasattr(estimator, "bound_curve_"):
        curve = estimator.bound_curve_
        label = "Lower bound per entry (nats)"
    elif hasattr(estimator, "loss_curve_"):
        curve = estimator.loss_curve_
        label = "Loss per entry (scaled data)"
    else:
        raise TypeError(
            f"A {type(estimator).__name__} has no loss curve. Pass a factorization, "
            "such as pipeline['nmf']."
        )
    ax = single_axes(axes, size=(5.5, 3.4))
    iterations = np.arange(1, len(curve) + 1)
    # On a long curve the dots would run into each other.
    marker = "." if len(curve) < 50 else None
    ax.plot(iterations, curve, marker=marker)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="Iteration", ylabel=label, title=type(estimator).__name__)
    return finish(ax, show)


def _accuracy_intervals(accuracies: Array, n_epochs: int) -> Array:
    """Give Wilson's 95% interval of each accuracy, as (2, accuracies)."""
    intervals = []
    for accuracy in accuracies:
        n_correct = round(accuracy * n_epochs)
        intervals.append(binomtest(n_correct, n_epochs).proportion_ci(method="wilson"))
    return np.transpose(intervals)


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
        The figure. The dotted line is the share of the largest class. The bands are
        95% intervals at each time, which take the epochs to be independent trials.

    See Also
    --------
    plot_evidence : The probabilities of the single trials.
    mne_nmf.metrics.accuracy_over_time : The numbers of the left plot.
    mne_nmf.metrics.mutual_information_over_time : The numbers of the right plot.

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
    >>> fig = viz.plot_scores_over_time(y, proba, decoder.times_, show=False)
    """
    if isinstance(proba, Mapping):
        proba_by_name = proba
    else:
        proba_by_name = {"Decoder": proba}

    # All scores are computed first, so that bad input leaves no empty figure open.
    curves = []
    for name, values in proba_by_name.items():
        check_times(values, times)
        n_classes = np.shape(values)[1]
        default_method = "variance" if n_classes == 2 else "confusion"
        bits = mutual_information_over_time(
            y, values, method=method or default_method, hard=hard, classes=classes
        )
        accuracy = accuracy_over_time(y, values, classes=classes)
        curves.append((name, accuracy, bits))

    left, right = axes_grid(axes, (1, 2), size=(9, 3.5))[0]
    for name, accuracy, bits in curves:
        (line,) = left.plot(times, 100 * accuracy, linewidth=1.3, label=literal(name))
        low, high = 100 * _accuracy_intervals(accuracy, np.size(y))
        left.fill_between(times, low, high, facecolor=line.get_color(), alpha=0.2)
        right.plot(times, bits, linewidth=1.3)
    # Chance is the accuracy of always answering with the largest class.
    _, class_sizes = np.unique(y, return_counts=True)
    chance = 100 * class_sizes.max() / np.size(y)
    left.axhline(chance, color="0.4", linestyle=":", label="Chance")
    left.set(xlabel="Time (s)", ylabel="Accuracy (%)")
    right.set(xlabel="Time (s)", ylabel="Mutual information (bits)")
    left.legend(fontsize=9)
    return finish(left, show)
