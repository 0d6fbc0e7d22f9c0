"""Waveforms of classes and groups at chosen channels."""

from typing import Literal

import mne
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._typing import Array, PlotAxes
from ._figure import axes_grid, finish, literal, values_or_indices

# For each channel type, the factor from SI units to the usual unit, and its name.
_UNITS = {"eeg": (1e6, "µV"), "mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}
_LINE_STYLES: tuple[Literal["-", "--", ":", "-."], ...] = ("-", "--", ":", "-.")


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

    n_waves = len(next(iter(waves.values())))
    _add_legends(grid[0], classes, n_groups=n_waves // len(classes))
    return finish(grid[0, 0], show)


def _add_legends(top_row: Array, classes: list[str], n_groups: int) -> None:
    """Explain the colours in the first axes, and the dashes in the second."""
    colors = [Line2D([], [], color=f"C{index}") for index in range(len(classes))]
    names = [literal(name) for name in classes]
    top_row[0].legend(colors, names, title="Class", fontsize=8, title_fontsize=8)
    if n_groups == 1:
        return

    dashes = []
    group_names = []
    for index, style in enumerate(_LINE_STYLES[:n_groups]):
        # With many groups, the styles repeat.
        numbers = range(index + 1, n_groups + 1, len(_LINE_STYLES))
        dashes.append(Line2D([], [], color="0.2", linestyle=style))
        group_names.append("group " + ", ".join(str(number) for number in numbers))
    top_row[1].legend(
        dashes, group_names, title="Trials, early to late", fontsize=8, title_fontsize=8
    )


def _draw_waves(ax: Axes, waves: Array, n_classes: int, times: Array | None) -> None:
    """Draw one channel's waves. The colour tells the class, the dashes the group."""
    x = values_or_indices(times, waves.shape[1])
    n_groups = len(waves) // n_classes
    for index, wave in enumerate(waves):
        class_index, group = divmod(index, n_groups)
        style = _LINE_STYLES[group % len(_LINE_STYLES)]
        ax.plot(x, wave, style, color=f"C{class_index}")
