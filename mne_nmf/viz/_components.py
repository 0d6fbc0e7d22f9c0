"""The figure of components: one a row, with channels, spectrum and time course."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._input.checks import check_components
from .._summaries import Courses, Parts
from .._typing import Array, Components, PlotAxes
from ._channels import draw_channels, sensor_groups
from ._figure import axes_grid, finish, literal

_ROW_HEIGHT = 1.45  # inches


def _widths(parts: Parts) -> list[float]:
    """Return the width of each column, in inches."""
    widths = []
    for values in parts.maps.values():
        for sensors in sensor_groups(parts.info, values.shape[1]):
            widths.append(2.1 if len(sensors.rows) <= 5 or sensors.sites else 2.6)
    if parts.spectra is not None:
        widths.append(2.5)
    if parts.courses is not None:
        widths.append(3.6 if parts.courses.mean.shape[-1] > 1 else 2.2)
    return widths


def plot_parts(
    panels: list[Parts], picks: Components, axes: PlotAxes, show: bool
) -> Figure:
    """Draw sets of components side by side; ``picks`` chooses from the first."""
    rows = [check_components("picks", picks, len(panels[0].titles))]
    if not len(rows[0]):
        raise ValueError("picks is empty. Choose one component or more.")
    rows += [np.arange(len(parts.titles)) for parts in panels[1:]]
    widths = [_widths(parts) for parts in panels]
    flat, n_rows = sum(widths, []), max(map(len, rows))
    size = sum(flat), 0.7 + _ROW_HEIGHT * n_rows
    grid = axes_grid(axes, (n_rows, len(flat)), size, width_ratios=flat)
    edges = np.cumsum([len(width) for width in widths])[:-1]
    for parts, chosen, block in zip(panels, rows, np.split(grid, edges, axis=1)):
        _draw_panel(parts, chosen, block[: len(chosen)])
        for ax in block[len(chosen) :].ravel():
            ax.set_axis_off()
    return finish(grid[0, 0], show)


def _draw_panel(parts: Parts, chosen: Array, grid: Array) -> None:
    columns = iter(grid.T)
    # Signed patterns share a scale, so that a weak one looks weak.
    shared = max((np.abs(values).max() for values in parts.maps.values()), default=0)
    for heading, values in parts.maps.items():
        for sensors in sensor_groups(parts.info, values.shape[1]):
            column = next(columns)
            for ax, index in zip(column, chosen):
                limit = shared if parts.signed else values[index].max()
                draw_channels(
                    ax, values[index], sensors, limit, parts.signed, parts.map_unit
                )
            kind = f" ({sensors.kind})" if sensors.kind else ""
            column[0].set_title(literal(heading) + kind, fontsize=10)
    if parts.spectra is not None:
        _draw_spectra(next(columns), parts.spectra[chosen], parts.freqs)
    if parts.courses is not None:
        _draw_courses(next(columns), parts.courses, chosen, parts.course_unit)
    for ax, index in zip(grid[:, 0], chosen):
        ax.annotate(
            literal(parts.titles[index]),
            (0, 0.5),
            xycoords=(
                ax.yaxis.label if ax.get_ylabel() else "axes fraction",
                "axes fraction",
            ),
            xytext=(-5, 0),
            textcoords="offset points",
            rotation=90,
            ha="right",
            va="center",
            fontsize=9,
            fontweight="bold",
        )


def _draw_spectra(column: Array, spectra: Array, freqs: Array | None) -> None:
    x = np.arange(spectra.shape[1]) if freqs is None else freqs
    for ax, spectrum in zip(column, spectra):
        ax.fill_between(x, spectrum, color="0.85")
        ax.plot(x, spectrum, color="0.2", marker="o" if len(x) == 1 else None)
        ax.set_ylim(bottom=0)
        _label(ax, "Weight (a.u.)")
    column[0].set_title("Spectrum", fontsize=10)
    column[-1].set_xlabel("Frequency index" if freqs is None else "Frequency (Hz)")


def _draw_courses(column: Array, courses: Courses, chosen: Array, unit: str) -> None:
    names, n_times = [literal(name) for name in courses.names], courses.mean.shape[-1]
    x = np.arange(n_times) if courses.times is None else courses.times
    for ax, index in zip(column, chosen):
        pairs = zip(courses.mean[:, index], courses.margin[:, index])
        for c, (mean, margin) in enumerate(pairs):
            if n_times == 1:
                ax.errorbar(c, mean[0], margin[0], fmt="o", color=f"C{c}", capsize=3)
                continue
            ax.fill_between(x, mean - margin, mean + margin, fc=f"C{c}", alpha=0.25)
            ax.plot(x, mean, color=f"C{c}", linewidth=1.2)
        _label(ax, unit)
        if n_times == 1:
            ax.set_xticks(range(len(names)), names)
            ax.set_xlim(-0.5, len(names) - 0.5)
    if n_times == 1:
        column[0].set_title("Mean and 95% CI", fontsize=10)
        return
    column[0].legend(
        column[0].lines[-len(names) :],
        names,
        loc="lower center",
        bbox_to_anchor=(0.5, 0.98),
        ncols=min(len(names), 3),
        frameon=False,
        fontsize=9,
    )
    column[-1].set_xlabel("Time index" if courses.times is None else "Time (s)")


def _label(ax: Axes, unit: str) -> None:
    ax.set_ylabel(unit, fontsize=8)
    ax.tick_params(labelsize=8)
    ax.margins(x=0)
