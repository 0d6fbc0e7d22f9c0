"""Relevance on the head, and over frequency or time."""

import mne
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes
from ._channels import draw_channels, sensor_groups
from ._figure import axes_grid, finish

_RED = "#b2182b"
_UNIT = "Relevance (%)"


def plot_relevance(
    rows: list[tuple[str, str, Array]],
    maps: list[Array],
    info: mne.Info | None,
    axes: PlotAxes,
    show: bool,
) -> Figure:
    """Draw a row for each map: its sum for each channel, and its sum for each x.

    A map has the shape (n_channels, n_x), where x is frequency or time. For each
    map, ``rows`` holds its title, the label of its x axis and the values of x.
    """
    groups = sensor_groups(info, n_channels=len(maps[0]))
    # Each type of sensor gets a column, and the curve gets the last.
    widths = [3.0] * len(groups) + [4.2]
    shape = (len(maps), len(widths))
    size = (sum(widths), 2.7 * len(maps))
    grid = axes_grid(axes, shape, size, width_ratios=widths)

    for row_of_axes, (title, x_label, x), relevance in zip(grid, rows, maps):
        by_channel = 100 * relevance.sum(axis=1)
        limit = by_channel.max()
        for ax, sensors in zip(row_of_axes[:-1], groups):
            draw_channels(ax, by_channel, sensors, limit, signed=False, unit=_UNIT)
            ax.set_title(f"Channels {sensors.kind}".strip(), fontsize=10)

        curve = 100 * relevance.sum(axis=0)
        # On a long curve the dots would run into each other.
        marker = "." if len(x) < 30 else None
        ax = row_of_axes[-1]
        ax.fill_between(x, curve, color=_RED, alpha=0.2)
        ax.plot(x, curve, color=_RED, marker=marker)
        ax.set(xlabel=x_label, ylabel=_UNIT, ylim=(0, None))
        if len(maps) > 1:
            # The maps share the 100%, so each title says how much this one holds.
            title = f"{title}: {curve.sum():.0f}%"
        ax.set_title(title, fontsize=10)
        ax.margins(x=0)
    return finish(grid[0, 0], show)
