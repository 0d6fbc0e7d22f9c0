"""The plot of a study of several people."""

import numpy as np
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes
from ._figure import finish, literal, single_axes


def plot_paired_scores(
    scores: dict[str, Array],
    intervals: dict[str, tuple[float, float]],
    chance: float,
    label: str,
    percent: bool,
    axes: PlotAxes,
    show: bool,
) -> Figure:
    """Draw a line through each person's scores, and each decoder's mean and interval.

    ``scores`` has a value for each person. With ``percent``, they run from 0 to 100.
    """
    if percent:
        factor = 100
        mean_format = ".1%"
        label = f"{label} (%)"
    else:
        factor = 1
        mean_format = ".3f"

    ax = single_axes(axes, size=(max(6, 1.6 * len(scores)), 4))
    columns = np.arange(len(scores))
    by_person = factor * np.column_stack(list(scores.values()))
    # People are set a little apart, so that equal scores do not hide each other.
    offsets = np.linspace(-0.08, 0.08, len(by_person) + 2)[1:-1]
    for offset, values in zip(offsets, by_person):
        ax.plot(columns + offset, values, "o-", color="0.5", alpha=0.5, lw=0.8, ms=3)

    names = []
    for column, (name, values) in enumerate(scores.items()):
        color = f"C{column}"
        mean = np.nanmean(values)
        low, high = factor * np.array(intervals[name])
        ax.vlines(column, low, high, color=color, linewidth=24, alpha=0.2)
        ax.hlines(factor * mean, column - 0.2, column + 0.2, color=color, linewidth=3)
        names.append(f"{literal(name)}\n{mean:{mean_format}}")
    ax.axhline(factor * chance, color="0.4", linestyle=":")
    ax.set_xticks(columns, names)
    ax.set(ylabel=label, xlim=(-0.5, len(scores) - 0.5))
    key = "Bar: mean.  Band: 95% CI.  Lines: people.  Dotted: chance."
    ax.set_title(key, fontsize=9, color="0.3")
    return finish(ax, show)
