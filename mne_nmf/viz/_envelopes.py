"""Waveforms of classes and groups at chosen channels."""

import mne
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes
from ._figure import axes_grid, finish, literal, values_or_indices

# For each channel type, the factor from SI units to the usual unit, and its name.
_UNITS = {"eeg": (1e6, "µV"), "mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}
_LINE_STYLES = ("-", "--", ":", "-.")


def plot_waveforms(
    waves: dict[str, Array],
    classes: list[str],
    rows: Array,
    info: mne.Info | None,
    times: Array | None,
    axes: PlotAxes,
    show: bool,
) -> Figure:
    """Draw a column for each entry of ``waves``, and a row for each chosen channel.

    An entry has the shape (n_classes * n_groups, n_channels, n_times), with the
    groups of one class next to each other. ``rows`` holds the indices of the channels.
    """
    shape = (len(rows), len(waves))
    size = (3.2 * len(waves), 0.9 + 2.0 * len(rows))
    grid = axes_grid(axes, shape, size, sharex=True, sharey="row")
    for row_of_axes, channel in zip(grid, rows):
        if info is None:
            name = f"Channel {channel}"
            kind = ""
        else:
            name = info["ch_names"][channel]
            kind = info.get_channel_types()[channel]
        factor, unit = _UNITS.get(kind, (1.0, "a.u."))
        row_of_axes[0].set_ylabel(f"{literal(name)} ({unit})")
        for ax, values in zip(row_of_axes, waves.values()):
            _draw_waves(ax, factor * values[:, channel], len(classes), times)

    for column, title in zip(grid.T, waves):
        column[0].set_title(title)
        column[-1].set_xlabel("Time index" if times is None else "Time (s)")

    # The legend shows the line of each class's first group.
    lines = grid[0, 0].lines
    n_groups = len(lines) // len(classes)
    grid[0, 0].legend(
        lines[::n_groups],
        [literal(name) for name in classes],
        title="One line a group",
        fontsize=9,
        title_fontsize=8,
    )
    return finish(grid[0, 0], show)


def _draw_waves(ax: Axes, waves: Array, n_classes: int, times: Array | None) -> None:
    """Draw one channel's waves. The colour tells the class, the dashes the group."""
    x = values_or_indices(times, waves.shape[1])
    n_groups = len(waves) // n_classes
    for index, wave in enumerate(waves):
        class_index, group = divmod(index, n_groups)
        style = _LINE_STYLES[group % len(_LINE_STYLES)]
        ax.plot(x, wave, style, color=f"C{class_index}")
