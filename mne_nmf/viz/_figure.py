"""Making or borrowing axes, and handing the figure back."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes


def axes_grid(
    axes: PlotAxes, shape: tuple[int, int], size: tuple[float, float], **options: Any
) -> Array:
    """Return a (rows, columns) array of the caller's axes, or of new ones."""
    if axes is None:
        import matplotlib.pyplot as plt  # choosing a backend is slow

        # mne.Report shears a figure whose width is just under a whole pixel.
        inches = np.ceil(4 * np.array(size)) / 4
        _, axes = plt.subplots(*shape, figsize=inches, layout="constrained", **options)
    grid = np.array(axes, dtype=object).ravel()
    if grid.size != shape[0] * shape[1] or not all(isinstance(a, Axes) for a in grid):
        raise ValueError(
            f"axes must be {shape[0]} x {shape[1]} Matplotlib axes, as from "
            f"plt.subplots({shape[0]}, {shape[1]}); got {grid.size} item(s)."
        )
    for ax in grid:
        ax.spines[["top", "right"]].set_visible(False)
    return grid.reshape(shape)


def finish(ax: Axes, show: bool) -> Figure:
    """Return the figure that holds ``ax``, after showing it if asked."""
    if show and matplotlib.get_backend().lower() != "agg":
        import matplotlib.pyplot as plt

        plt.show()
    figure: Any = ax.figure
    return figure.figure  # the root, if the axes sit in a subfigure


def literal(text: Any) -> str:
    """Keep a user's name from being read as Matplotlib's mathematics."""
    return str(text).replace("$", r"\$")
