"""Plots of a comparison and of a rank selection."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._typing import Array, PlotAxes
from ._figure import axes_grid, finish, literal


def plot_fold_scores(
    scores: dict[str, Array], chance: float, axes: PlotAxes, show: bool
) -> Figure:
    """Draw one row a decoder: its folds as dots and its mean as a bar."""
    ((ax,),) = axes_grid(axes, (1, 1), (6.5, 1.4 + 0.5 * len(scores)))
    for row, folds in enumerate(scores.values()):
        offsets = np.linspace(-0.2, 0.2, len(folds) + 2)[1:-1]
        ax.plot(100 * folds, row + offsets, "o", color=f"C{row}", alpha=0.5, ms=5)
        ax.vlines(100 * folds.mean(), row - 0.33, row + 0.33, color=f"C{row}", lw=3)
    ax.axvline(100 * chance, color="0.4", linestyle=":")
    names = [f"{literal(name)}: {folds.mean():.1%}" for name, folds in scores.items()]
    ax.set_yticks(range(len(scores)), names)
    ax.set(xlabel="Accuracy (%)", ylim=(len(scores) - 0.5, -0.5))
    ax.set_title("Bar: mean.  Dots: folds.  Dotted: chance.", fontsize=9, color="0.3")
    return finish(ax, show)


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
