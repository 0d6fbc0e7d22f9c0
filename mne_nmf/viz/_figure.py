"""Making or borrowing axes, and handing the figure back."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes


def new_figure(size: tuple[float, float]) -> Figure:
    """Make an empty figure of at least ``size``, the width and height in inches."""
    # Importing pyplot is slow, so it waits until a figure is needed.
    import matplotlib.pyplot as plt

    # mne.Report distorts a figure whose width is just under a whole number of
    # pixels. Rounding up to a quarter of an inch avoids such widths.
    width, height = np.ceil(4 * np.array(size)) / 4
    return plt.figure(figsize=(width, height), layout="constrained")


def axes_grid(
    axes: PlotAxes, shape: tuple[int, int], size: tuple[float, float], **options: Any
) -> Array:
    """Return a (rows, columns) array of the caller's axes, or of new ones.

    ``size``, the width and height in inches, and the ``options`` of
    ``plt.subplots`` only apply to a new figure.
    """
    n_rows, n_columns = shape
    if axes is None:
        axes = new_figure(size).subplots(n_rows, n_columns, **options)
    grid = np.array(axes, dtype=object).ravel()
    all_are_axes = all(isinstance(ax, Axes) for ax in grid)
    if grid.size != n_rows * n_columns or not all_are_axes:
        raise ValueError(
            f"axes must be {n_rows} x {n_columns} Matplotlib axes, as from "
            f"plt.subplots({n_rows}, {n_columns}); got {grid.size} item(s)."
        )
    for ax in grid:
        ax.spines[["top", "right"]].set_visible(False)
    return grid.reshape(shape)


def single_axes(axes: PlotAxes, size: tuple[float, float]) -> Axes:
    """Return the caller's one Axes, or that of a new figure of ``size`` inches."""
    return axes_grid(axes, (1, 1), size)[0, 0]


def finish(ax: Axes, show: bool) -> Figure:
    """Return the figure that holds ``ax``, after showing it if asked."""
    # The Agg backend has no window, and warns if it is asked to show one.
    if show and matplotlib.get_backend().lower() != "agg":
        import matplotlib.pyplot as plt

        plt.show()
    # The axes may sit in a subfigure. Its own ``figure`` is the whole figure.
    parent: Any = ax.figure
    return parent.figure


def values_or_indices(values: Array | None, length: int) -> Array:
    """Return the times or frequencies of an axis, or 0, 1, 2, ... if unknown."""
    if values is None:
        return np.arange(length)
    return values


def literal(text: Any) -> str:
    """Escape dollar signs, which Matplotlib would read as the start of a formula."""
    return str(text).replace("$", r"\$")
