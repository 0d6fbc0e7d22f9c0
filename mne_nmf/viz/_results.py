"""Plots of a comparison and of a rank selection."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._typing import Array, PlotAxes
from ._figure import axes_grid, finish, literal, single_axes


def plot_fold_scores(
    rows: list[tuple[str, Array, tuple[float, float] | None]],
    chance: float,
    label: str,
    percent: bool,
    axes: PlotAxes,
    show: bool,
) -> Figure:
    """Draw one row a decoder: its folds as dots, its mean as a bar, its interval.

    Each of ``rows`` holds a name, the scores of the folds, and their confidence
    interval if there is one. With ``percent``, scores are shown from 0 to 100.
    """
    if percent:
        factor = 100
        mean_format = ".1%"
        label = f"{label} (%)"
    else:
        factor = 1
        mean_format = ".3f"

    ax = single_axes(axes, size=(7, 1.4 + 0.5 * len(rows)))
    row_labels = []
    for row, (name, scores, interval) in enumerate(rows):
        color = f"C{row}"
        if interval is not None:
            low, high = factor * np.array(interval)
            ax.hlines(row, low, high, color=color, linewidth=9, alpha=0.2)
        # The dots are spread over the row, so that equal scores do not hide each other.
        offsets = np.linspace(-0.2, 0.2, len(scores) + 2)[1:-1]
        heights = row + offsets
        ax.plot(factor * scores, heights, "o", color=color, alpha=0.5, markersize=5)
        mean = scores.mean()
        ax.vlines(factor * mean, row - 0.33, row + 0.33, color=color, linewidth=3)
        row_labels.append(f"{literal(name)}: {mean:{mean_format}}")
    ax.axvline(factor * chance, color="0.4", linestyle=":")
    ax.set_yticks(range(len(rows)), row_labels)
    # The y axis runs downwards, so that the first decoder is at the top.
    ax.set(xlabel=label, ylim=(len(rows) - 0.5, -0.5))
    key = "Bar: mean.  Band: 95% CI.  Dots: folds.  Dotted: chance."
    ax.set_title(key, fontsize=9, color="0.3")
    return finish(ax, show)


def plot_confusions(
    counts: dict[str, Array], classes: list[str], axes: PlotAxes, show: bool
) -> Figure:
    """Draw a (true, predicted) matrix of counts for each decoder."""
    names = [literal(name) for name in classes]
    # Long names would overlap under the matrix, so they are turned on their side.
    n_letters = sum(len(name) for name in names)
    rotation = 90 if n_letters > 20 else 0
    side = 2.0 + 0.4 * len(classes)
    grid = axes_grid(axes, (1, len(counts)), size=(side * len(counts), side))[0]
    for ax, (title, matrix) in zip(grid, counts.items()):
        # The colour is the share of the true class, so that small classes show too.
        class_sizes = matrix.sum(axis=1, keepdims=True)
        shares = matrix / np.maximum(class_sizes, 1)
        ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        for (row, column), count in np.ndenumerate(matrix):
            is_dark = shares[row, column] > 0.55
            color = "white" if is_dark else "black"
            ax.text(column, row, count, ha="center", va="center", color=color)
        ax.set_xticks(range(len(names)), names, rotation=rotation)
        ax.set_yticks(range(len(names)), names)
        ax.set_xlabel("Predicted")
        ax.set_title(literal(title), fontsize=10)
    grid[0].set_ylabel("True class")
    return finish(grid[0], show)


def plot_accuracy_over_time(
    curves: dict[str, Array], times: Array, chance: float
) -> Figure:
    """Draw accuracies, from 0 to 1, at these times."""
    ax = single_axes(None, size=(7, 3.2))
    for name, accuracy in curves.items():
        ax.plot(times, 100 * accuracy, marker=".", label=name)
    ax.axhline(100 * chance, color="0.4", linestyle=":", label="Chance")
    ax.set(xlabel="Time (s)", ylabel="Accuracy (%)")
    ax.legend(fontsize=9)
    return finish(ax, show=False)


def plot_rank_curves(
    ranks: Array, errors: Array, stability: Array, best: int, axes: PlotAxes, show: bool
) -> Figure:
    """Draw held-out error and stability against the number of components.

    ``errors`` has a row for each of ``ranks``. The bars are its standard deviation.
    """
    left, right = axes_grid(axes, (1, 2), size=(8.5, 3.3))[0]
    mean_error = errors.mean(axis=1)
    left.errorbar(ranks, mean_error, yerr=errors.std(axis=1), fmt="o-", capsize=3)
    right.plot(ranks, stability, "o-", color="C1")
    left.set_ylabel("Held-out relative error")
    right.set(ylabel="Stability across restarts (cosine)", ylim=(None, 1.02))
    for ax in (left, right):
        line = ax.axvline(best, color="0.4", linestyle="--")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set_xlabel("Number of components")
    left.legend([line], [f"Suggested: {best}"])
    return finish(left, show)
