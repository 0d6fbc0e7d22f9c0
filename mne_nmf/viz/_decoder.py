"""The figure of a decoder: its kinds of evidence, each with its rows."""

import numpy as np
from matplotlib.figure import Figure

from .._input.checks import check_components
from .._summaries import Parts, Verdict
from .._typing import Array, Components, PlotAxes
from ._components import ROW_HEIGHT, column_widths, draw_panel, margin_width, plot_parts
from ._figure import axes_grid, finish, new_figure
from ._verdicts import headline

_HEADING_HEIGHT = 1.2  # In inches, with the titles and the labels of the columns.


def plot_all_rows(panels: list[Parts], show: bool) -> Figure:
    """Draw the panels under each other, each with its most telling rows first."""
    heights = [_HEADING_HEIGHT + ROW_HEIGHT * len(parts.titles) for parts in panels]
    width = max(margin_width(parts) + sum(column_widths(parts)) for parts in panels)
    fig = new_figure((width, sum(heights)))
    subfigures = fig.subfigures(len(panels), 1, squeeze=False, height_ratios=heights)

    for parts, subfigure in zip(panels, subfigures[:, 0]):
        widths = column_widths(parts)
        shape = len(parts.titles), len(widths)
        axes = subfigure.subplots(*shape, width_ratios=widths)
        grid = axes_grid(axes, shape, size=(width, sum(heights)))
        draw_panel(parts, _most_telling_first(_verdicts(parts)), grid)
        if len(panels) > 1:
            subfigure.suptitle(parts.heading, x=0.01, ha="left", fontsize=11)

    verdicts = [verdict for parts in panels for verdict in _verdicts(parts)]
    fig.suptitle(headline(verdicts), fontweight="bold")
    return finish(fig.axes[0], show)


def plot_chosen_rows(
    panels: list[Parts], picks: Components, axes: PlotAxes, show: bool
) -> Figure:
    """Draw the panels side by side; ``picks`` chooses from the first."""
    fig = plot_parts(panels, picks, axes, show=False)
    if axes is None:  # The caller's own figure keeps its title.
        first = _verdicts(panels[0])
        verdicts = [first[row] for row in check_components("picks", picks, len(first))]
        for parts in panels[1:]:
            verdicts += _verdicts(parts)
        fig.suptitle(headline(verdicts), fontweight="bold")
        fig.set_figheight(fig.get_figheight() + 0.5)
    return finish(fig.axes[0], show)


def _verdicts(parts: Parts) -> list[Verdict]:
    assert parts.verdicts is not None
    return parts.verdicts


def _most_telling_first(verdicts: list[Verdict]) -> Array:
    """Put the rows that tell before the others, each by falling share."""
    tells = [verdict.tells for verdict in verdicts]
    shares = [verdict.share for verdict in verdicts]
    return np.lexsort((shares, tells))[::-1]
