"""Relevance on the head, and over frequency or time."""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes
from ._channels import draw_channels, sensor_groups
from ._figure import axes_grid, finish

_COLORS = ("#b2182b", "#2166ac", "#e08214", "#1b7837", "#762a83")
_UNIT = "Relevance (%)"


class RelevanceRow(NamedTuple):
    """The kinds of evidence that share an axis of frequency or time."""

    title: str
    x_label: str
    x: Array
    maps: dict[str, Array]  # each kind's share of the output, as (channels, x)


def plot_relevance(
    rows: list[RelevanceRow], info: mne.Info | None, axes: PlotAxes, show: bool
) -> Figure:
    """Draw each row's sum for each channel, and its sum for each x."""
    totals = [np.sum(list(row.maps.values()), axis=0) for row in rows]
    groups = sensor_groups(info, n_channels=len(totals[0]))
    # Each type of sensor gets a column, and the curve gets the last.
    widths = [3.0] * len(groups) + [4.2]
    shape = (len(rows), len(widths))
    size = (sum(widths), 2.7 * len(rows))
    grid = axes_grid(axes, shape, size, width_ratios=widths)

    # The heads share a scale, so that a row which carries little looks pale.
    limit = 100 * max(total.sum(axis=1).max() for total in totals)
    colors = cycle(_COLORS)  # They run on over the rows, so that each kind has its own.
    for row_of_axes, row, total in zip(grid, rows, totals):
        by_channel = 100 * total.sum(axis=1)
        for ax, sensors in zip(row_of_axes[:-1], groups):
            draw_channels(ax, by_channel, sensors, limit, signed=False, unit=_UNIT)
            ax.set_title(f"Channels {sensors.kind}".strip(), fontsize=10)

        ax = row_of_axes[-1]
        _draw_kinds(ax, row, colors)
        title = row.title
        if len(rows) > 1:
            title = f"{title}: {total.sum():.0%}"
        ax.set_title(title, fontsize=10)
    return finish(grid[0, 0], show)


def _draw_kinds(ax: Axes, row: RelevanceRow, colors: Iterator[str]) -> None:
    """Stack the curves of the kinds, and give each one's share in the legend."""
    curves = [100 * values.sum(axis=0) for values in row.maps.values()]
    labels = [f"{name}: {values.sum():.0%}" for name, values in row.maps.items()]
    own_colors = [next(colors) for _ in curves]
    ax.stackplot(row.x, curves, labels=labels, colors=own_colors, alpha=0.45, lw=0)

    total = np.sum(curves, axis=0)
    # On a long curve the dots would run into each other.
    marker = "." if len(row.x) < 30 else None
    ax.plot(row.x, total, color="0.25", marker=marker, linewidth=1)
    # The space above the curve is for the legend. A row without weight stays empty.
    top = max(1.35 * total.max(), 1)
    ax.set(xlabel=row.x_label, ylabel=_UNIT, ylim=(0, top))
    ax.legend(loc="upper center", ncols=2, fontsize=8, frameon=False, borderaxespad=0.1)
    # The eyes show at the lowest frequency, which must not be hidden by the axis.
    ax.margins(x=0.02)
