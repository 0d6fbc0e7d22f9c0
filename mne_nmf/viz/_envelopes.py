"""Waveforms of classes and groups at chosen channels."""

import mne
import numpy as np
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes
from ._figure import axes_grid, finish, literal

_UNITS = {"eeg": (1e6, "µV"), "mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}
_STYLES = ("-", "--", ":", "-.")


def plot_waveforms(
    waves: dict[str, Array],
    classes: list[str],
    rows: Array,
    info: mne.Info | None,
    times: Array | None,
    axes: PlotAxes,
    show: bool,
) -> Figure:
    """Draw sets of (classes x groups, channels, times): a set a column."""
    size = 3.2 * len(waves), 0.9 + 2.0 * len(rows)
    grid = axes_grid(axes, (len(rows), len(waves)), size, sharex=True, sharey="row")
    for line, row in zip(grid, rows):
        name = f"Channel {row}" if info is None else info["ch_names"][row]
        kind = "" if info is None else info.get_channel_types()[row]
        factor, unit = _UNITS.get(kind, (1.0, "a.u."))
        line[0].set_ylabel(f"{literal(name)} ({unit})")
        for ax, values in zip(line, waves.values()):
            x = np.arange(values.shape[2]) if times is None else times
            for index, wave in enumerate(values[:, row]):
                c, group = divmod(index, len(values) // len(classes))
                style = _STYLES[group % len(_STYLES)]
                ax.plot(x, factor * wave, style, color=f"C{c}")
    for top, bottom, title in zip(grid[0], grid[-1], waves):
        top.set_title(title)
        bottom.set_xlabel("Time index" if times is None else "Time (s)")
    lines = grid[0, 0].lines
    firsts = lines[:: len(lines) // len(classes)]
    grid[0, 0].legend(
        firsts,
        map(literal, classes),
        title="One line a group",
        fontsize=9,
        title_fontsize=8,
    )
    return finish(grid[0, 0], show)
