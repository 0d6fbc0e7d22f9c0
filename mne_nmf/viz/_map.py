"""The plot of scores over time and frequency."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes
from ._figure import finish, single_axes

_Point = tuple[float, float]


def plot_map(
    scores: Array,
    is_significant: Array,
    *,
    bands: list[str],
    times: Array,
    window: float,
    levels: tuple[float, float, float],
    label: str,
    title: str,
    axes: PlotAxes,
    show: bool,
) -> Figure:
    """Colour (bands, times) scores, and draw a line around the significant ones.

    ``levels`` are the lowest possible score, chance, and a perfect score.
    """
    ax = single_axes(axes, size=(7.5, 1.6 + 0.4 * len(bands)))
    time_edges = _edges(times, window)
    band_edges = np.arange(len(bands) + 1) - 0.5

    # A scale that followed the scores would make noise as vivid as a real effect.
    lowest, chance, perfect = levels
    as_far_below = chance - (perfect - chance)
    norm = Normalize(as_far_below, perfect)
    mesh = ax.pcolormesh(time_edges, band_edges, scores, cmap="RdBu_r", norm=norm)
    colorbar = ax.figure.colorbar(mesh, ax=ax, label=label)
    colorbar.ax.set_ylim(max(lowest, as_far_below), perfect)
    colorbar.ax.axhline(chance, color="0.3", linestyle=":")

    sides = _outline(is_significant, time_edges, band_edges)
    outline = LineCollection(sides, colors="black", linewidths=2.5, zorder=3)
    outline.set(capstyle="projecting", clip_on=False)
    ax.add_collection(outline, autolim=False)
    # The dots tell the inside of a winding outline from its outside.
    rows, columns = np.nonzero(is_significant)
    ax.scatter(times[columns], rows, s=9, color="black")

    if time_edges[0] < 0 < time_edges[-1]:
        ax.axvline(0, color="0.4", linestyle=":", linewidth=1)
    ax.set_yticks(range(len(bands)), bands)
    ax.set_xlabel(f"Time (s), at the centre of each window of {window:g} s")
    ax.set_title(title, fontsize=10)
    return finish(ax, show)


def _edges(times: Array, window: float) -> Array:
    """Let each column reach half way to the next."""
    if len(times) == 1:
        return times[0] + np.array([-window / 2, window / 2])
    between = (times[:-1] + times[1:]) / 2
    first = times[0] - (between[0] - times[0])
    last = times[-1] + (times[-1] - between[-1])
    return np.concatenate([[first], between, [last]])


def _outline(
    inside: Array, time_edges: Array, band_edges: Array
) -> list[tuple[_Point, _Point]]:
    """List the sides that lie between a cell that is inside and one that is not."""
    padded = np.pad(inside, 1)  # Beyond the border of the map, nothing is inside.
    sides = []
    for band, time in np.argwhere(inside):
        left, right = time_edges[time : time + 2]
        bottom, top = band_edges[band : band + 2]
        row = band + 1
        column = time + 1
        if not padded[row, column - 1]:
            sides.append(((left, bottom), (left, top)))
        if not padded[row, column + 1]:
            sides.append(((right, bottom), (right, top)))
        if not padded[row - 1, column]:
            sides.append(((left, bottom), (right, bottom)))
        if not padded[row + 1, column]:
            sides.append(((left, top), (right, top)))
    return sides
