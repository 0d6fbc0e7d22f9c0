"""Relevance on the head, and over frequency or time."""

import mne
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes
from ._channels import draw_channels, sensor_groups
from ._figure import axes_grid, finish


def plot_relevance(
    rows: list[tuple[str, str, Array]],
    maps: list[Array],
    info: mne.Info | None,
    axes: PlotAxes,
    show: bool,
) -> Figure:
    """Draw a row for each (channels, x) map, given its title, x label and x values."""
    groups = sensor_groups(info, len(maps[0]))
    widths = [3.0] * len(groups) + [4.2]
    shape, size = (len(maps), len(widths)), (sum(widths), 2.7 * len(maps))
    grid = axes_grid(axes, shape, size, width_ratios=widths)
    for (*heads, ax), (title, label, x), values in zip(grid, rows, maps):
        channels, curve = 100 * values.sum(axis=1), 100 * values.sum(axis=0)
        for head, sensors in zip(heads, groups):
            draw_channels(
                head, channels, sensors, channels.max(), False, "Relevance (%)"
            )
            head.set_title(f"Channels {sensors.kind}".strip(), fontsize=10)
        ax.fill_between(x, curve, color="#b2182b", alpha=0.2)
        ax.plot(x, curve, color="#b2182b", marker="." if len(x) < 30 else None)
        ax.set(xlabel=label, ylabel="Relevance (%)", ylim=(0, None))
        ax.set_title(
            f"{title}: {curve.sum():.0f}%" if len(maps) > 1 else title, fontsize=10
        )
        ax.margins(x=0)
    return finish(grid[0, 0], show)
