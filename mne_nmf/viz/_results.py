"""Plots of a comparison and of a rank selection."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._typing import Array, PlotAxes
from ._figure import axes_grid, finish, literal


def plot_fold_scores(
    rows: list[tuple[str, Array, tuple[float, float] | None]],
    chance: float,
    label: str,
    percent: bool,
    axes: PlotAxes,
    show: bool,
) -> Figure:
    """Draw one row a decoder: its folds as dots, its mean as a bar, its interval."""
    ((ax,),) = axes_grid(axes, (1, 1), (7, 1.4 + 0.5 * len(rows)))
    unit, names = 100 if percent else 1, []
    for row, (name, folds, interval) in enumerate(rows):
        offsets, color = np.linspace(-0.2, 0.2, len(folds) + 2)[1:-1], f"C{row}"
        if interval is not None:
            ax.hlines(row, *unit * np.array(interval), color=color, lw=9, alpha=0.2)
        ax.plot(unit * folds, row + offsets, "o", color=color, alpha=0.5, ms=5)
        ax.vlines(unit * folds.mean(), row - 0.33, row + 0.33, color=color, lw=3)
        names.append(f"{literal(name)}: {folds.mean():{'.1%' if percent else '.3f'}}")
    ax.axvline(unit * chance, color="0.4", linestyle=":")
    ax.set_yticks(range(len(rows)), names)
    ax.set(xlabel=label + " (%)" * percent, ylim=(len(rows) - 0.5, -0.5))
    key = "Bar: mean.  Band: 95% CI.  Dots: folds.  Dotted: chance."
    ax.set_title(key, fontsize=9, color="0.3")
    return finish(ax, show)


def plot_confusions(
    counts: dict[str, Array], classes: list[str], axes: PlotAxes, show: bool
) -> Figure:
    """Draw a (true, predicted) matrix of counts for each decoder."""
    side, names = 2.0 + 0.4 * len(classes), [literal(name) for name in classes]
    (grid,) = axes_grid(axes, (1, len(counts)), (side * len(counts), side))
    for ax, (title, matrix) in zip(grid, counts.items()):
        shares = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
        ax.imshow(shares, "Blues", vmin=0, vmax=1, aspect="auto")
        for (row, column), count in np.ndenumerate(matrix):
            color = "white" if shares[row, column] > 0.55 else "black"
            ax.text(column, row, count, ha="center", va="center", color=color)
        ax.set_xticks(
            range(len(names)), names, rotation=90 * (len("".join(names)) > 20)
        )
        ax.set_yticks(range(len(names)), names)
        ax.set_xlabel("Predicted")
        ax.set_title(literal(title), fontsize=10)
    grid[0].set_ylabel("True class")
    return finish(grid[0], show)


def plot_accuracy_over_time(
    curves: dict[str, Array], times: Array, chance: float
) -> Figure:
    """Draw accuracies, from 0 to 1, at these times."""
    ((ax,),) = axes_grid(None, (1, 1), (7, 3.2))
    for name, accuracy in curves.items():
        ax.plot(times, 100 * accuracy, marker=".", label=name)
    ax.axhline(100 * chance, color="0.4", linestyle=":", label="Chance")
    ax.set(xlabel="Time (s)", ylabel="Accuracy (%)")
    ax.legend(fontsize=9)
    return finish(ax, False)


def plot_rank_curves(
    ranks: Array, errors: Array, stability: Array, best: int, axes: PlotAxes, show: bool
) -> Figure:
    """Draw held-out error and stability against the number of components."""
    ((left, right),) = axes_grid(axes, (1, 2), (8.5, 3.3))
    left.errorbar(ranks, errors.mean(axis=1), errors.std(axis=1), fmt="o-", capsize=3)
    right.plot(ranks, stability, "o-", color="C1")
    left.set_ylabel("Held-out relative error")
    right.set(ylabel="Stability across restarts (cosine)", ylim=(None, 1.02))
    for ax in (left, right):
        line = ax.axvline(best, color="0.4", linestyle="--")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.set_xlabel("Number of components")
    left.legend([line], [f"Suggested: {best}"])
    return finish(left, show)
