"""The figure of components: one a row, with channels, spectrum and time course."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._input.checks import check_components
from .._summaries import Courses, Parts
from .._typing import Array, Components, PlotAxes
from ._channels import draw_channels, sensor_groups
from ._figure import axes_grid, finish, literal, values_or_indices
from ._verdicts import VERDICT_WIDTH, mark_row

ROW_HEIGHT = 1.45  # In inches.
_BAND_COLOR = "0.88"
_WEIGHTS_COLOR = "0.45"
_WEIGHTS_HEIGHT = 0.15  # As a share of the axes, so that the spectra stay clear.
_WINDOW_COLOR = "0.94"
_LEAST_DECIBELS = 3  # A scale in dB reaches at least this far to both sides of zero.


def plot_parts(
    panels: list[Parts], picks: Components, axes: PlotAxes, show: bool
) -> Figure:
    """Draw sets of components side by side; ``picks`` chooses from the first."""
    picked = check_components("picks", picks, len(panels[0].titles))
    if len(picked) == 0:
        raise ValueError("picks is empty. Choose one component or more.")
    chosen_by_panel = [picked]
    for parts in panels[1:]:
        chosen_by_panel.append(np.arange(len(parts.titles)))

    widths: list[float] = []
    columns_by_panel = []
    for parts in panels:
        first_column = len(widths)
        widths.extend(column_widths(parts))
        columns_by_panel.append(slice(first_column, len(widths)))
    n_rows = max(len(chosen) for chosen in chosen_by_panel)
    size = (sum(widths) + sum(map(margin_width, panels)), 0.7 + ROW_HEIGHT * n_rows)
    grid = axes_grid(axes, (n_rows, len(widths)), size, width_ratios=widths)

    for parts, chosen, columns in zip(panels, chosen_by_panel, columns_by_panel):
        draw_panel(parts, chosen, grid[: len(chosen), columns])
        # A panel with fewer components than the others leaves its last rows empty.
        for ax in grid[len(chosen) :, columns].ravel():
            ax.set_axis_off()
    return finish(grid[0, 0], show)


def column_widths(parts: Parts) -> list[float]:
    """Return the width of each column of a panel, in inches."""
    widths = []
    for values in parts.maps.values():
        for sensors in sensor_groups(parts.info, values.shape[1]):
            has_many_bars = sensors.sites is None and len(sensors.rows) > 5
            widths.append(2.6 if has_many_bars else 2.1)
    if parts.spectra is not None:
        widths.append(2.5)
    if parts.courses is not None:
        n_times = parts.courses.mean.shape[-1]
        widths.append(3.6 if n_times > 1 else 2.2)
    return widths


def margin_width(parts: Parts) -> float:
    """Return the inches that a panel needs to the left of its columns."""
    return 0.0 if parts.verdicts is None else VERDICT_WIDTH


def draw_panel(parts: Parts, chosen: Array, grid: Array) -> None:
    """Fill a grid of axes from left to right: maps, spectra, then time courses."""
    free_columns = list(grid.T)
    for heading, maps in parts.maps.items():
        for sensors in sensor_groups(parts.info, maps.shape[1]):
            column = free_columns.pop(0)
            for ax, component in zip(column, chosen):
                values = maps[component]
                limit = _scale_limit(parts, values)
                draw_channels(ax, values, sensors, limit, parts.signed, parts.map_unit)
            title = literal(heading)
            if sensors.kind:
                title += f" ({sensors.kind})"
            column[0].set_title(title, fontsize=10)

    if parts.data_spectra is not None:
        _draw_data_spectra(free_columns.pop(0), parts, chosen)
    elif parts.spectra is not None:
        _draw_spectra(free_columns.pop(0), parts.spectra[chosen], parts.freqs)

    if parts.courses is not None:
        column = free_columns.pop(0)
        n_times = parts.courses.mean.shape[-1]
        if n_times == 1:
            _draw_class_means(column, parts.courses, chosen, parts.course_unit)
        else:
            _draw_courses(column, parts.courses, chosen, parts.course_unit)
            _mark_times(column, parts, chosen)
        if parts.reference:
            _state_reference(column, parts.reference)

    for row, component in zip(grid, chosen):
        if parts.verdicts is None:
            _write_row_title(row[0], parts.titles[component])
        else:
            mark_row(row, parts.titles[component], parts.verdicts[component])


def _scale_limit(parts: Parts, values: Array) -> float:
    """Return the top of the scale for ``values``, which is one map of ``parts``."""
    if parts.signed:
        # All signed patterns share one scale, so that a weak one looks weak.
        return max(np.abs(maps).max() for maps in parts.maps.values())
    return values.max()


def _draw_spectra(column: Array, spectra: Array, freqs: Array | None) -> None:
    """Draw one spectrum in each axes of a column."""
    x = values_or_indices(freqs, spectra.shape[1])
    # A line through a single point cannot be seen, so that point gets a marker.
    marker = "o" if len(x) == 1 else None
    for ax, spectrum in zip(column, spectra):
        ax.fill_between(x, spectrum, color="0.85")
        ax.plot(x, spectrum, color="0.2", marker=marker)
        ax.set_ylim(bottom=0)
        _style_axes(ax, "Weight (a.u.)")
    column[0].set_title("Spectrum", fontsize=10)
    column[-1].set_xlabel("Frequency index" if freqs is None else "Frequency (Hz)")


def _draw_data_spectra(column: Array, parts: Parts, chosen: Array) -> None:
    """Draw each class's spectrum, over the shape of the band that the row reads."""
    assert parts.data_spectra is not None and parts.spectra is not None
    x = values_or_indices(parts.freqs, parts.spectra.shape[1])
    for ax, component in zip(column, chosen):
        # The band has no unit, so its height is a share of that of the axes.
        in_axes = ax.get_xaxis_transform()
        band = parts.spectra[component]
        ax.fill_between(x, band, facecolor=_BAND_COLOR, transform=in_axes)
        if parts.weighted_spectra is not None:
            weights = _WEIGHTS_HEIGHT * parts.weighted_spectra[component]
            ax.fill_between(x, weights, facecolor=_WEIGHTS_COLOR, transform=in_axes)
        _draw_class_curves(ax, x, parts.data_spectra, component)
        _style_axes(ax, "dB from its mean")
    _share_scale(column)
    column[0].set_title("Spectrum, and the band", fontsize=10)
    label = "Frequency index" if parts.freqs is None else "Frequency (Hz)"
    column[-1].set_xlabel(label)


def _draw_class_curves(ax: Axes, x: Array, courses: Courses, component: int) -> None:
    """Draw one component's mean for each class, in its confidence band."""
    marker = "o" if len(x) == 1 else None
    for class_index in range(len(courses.names)):
        mean = courses.mean[class_index, component]
        margin = courses.margin[class_index, component]
        color = f"C{class_index}"
        ax.fill_between(x, mean - margin, mean + margin, facecolor=color, alpha=0.25)
        ax.plot(x, mean, color=color, linewidth=1.2, marker=marker)


def _share_scale(column: Array) -> None:
    """Give a column in dB one scale, on which noise looks as small as it is."""
    bottom = min(-_LEAST_DECIBELS, *(ax.get_ylim()[0] for ax in column))
    top = max(_LEAST_DECIBELS, *(ax.get_ylim()[1] for ax in column))
    for ax in column:
        ax.set_ylim(bottom, top)


def _mark_times(column: Array, parts: Parts, chosen: Array) -> None:
    """Mark the cue, and shade the time that each row reads."""
    if parts.windows is None:
        return
    for ax, component in zip(column, chosen):
        first, last = ax.get_xlim()
        ax.axvspan(*parts.windows[component], facecolor=_WINDOW_COLOR, zorder=0)
        if first < 0 < last:
            ax.axvline(0, color="0.3", linewidth=0.8)
        ax.set_xlim(first, last)


def _state_reference(column: Array, reference: str) -> None:
    """Draw the level of 0 dB, and say under the column what it is."""
    for ax in column:
        ax.axhline(0, color="0.3", linewidth=0.6, linestyle=":")
    _share_scale(column)
    column[-1].annotate(
        f"0 dB is {reference}",
        xy=(0.5, 0),
        xycoords=column[-1].xaxis.label,
        xytext=(0, -2),
        textcoords="offset points",
        ha="center",
        va="top",
        fontsize=8,
    )


def _draw_class_means(
    column: Array, courses: Courses, chosen: Array, unit: str
) -> None:
    """Draw activations that have no time axis: a dot and error bar for each class."""
    names = [literal(name) for name in courses.names]
    for ax, component in zip(column, chosen):
        for class_index in range(len(names)):
            mean = courses.mean[class_index, component, 0]
            margin = courses.margin[class_index, component, 0]
            color = f"C{class_index}"
            ax.errorbar(class_index, mean, margin, fmt="o", color=color, capsize=3)
        _style_axes(ax, unit)
        ax.set_xticks(range(len(names)), names)
        ax.set_xlim(-0.5, len(names) - 0.5)
    column[0].set_title("Mean and 95% CI", fontsize=10)


def _draw_courses(column: Array, courses: Courses, chosen: Array, unit: str) -> None:
    """Draw each class's mean activation over time, in its confidence band."""
    names = [literal(name) for name in courses.names]
    x = values_or_indices(courses.times, courses.mean.shape[-1])
    for ax, component in zip(column, chosen):
        _draw_class_curves(ax, x, courses, component)
        _style_axes(ax, unit)
    # The caller's axes may hold older lines. Those of the classes are the last.
    class_lines = column[0].lines[-len(names) :]
    column[0].legend(
        class_lines,
        names,
        loc="lower center",
        bbox_to_anchor=(0.5, 0.98),
        ncols=min(len(names), 3),
        frameon=False,
        fontsize=9,
    )
    column[-1].set_xlabel("Time index" if courses.times is None else "Time (s)")


def _write_row_title(ax: Axes, title: str) -> None:
    """Write a component's title to the left of the first axes of its row."""
    # Bars have a label on their y axis, and the title must stand clear of it.
    left_of = ax.yaxis.label if ax.get_ylabel() else "axes fraction"
    ax.annotate(
        literal(title),
        xy=(0, 0.5),
        xycoords=(left_of, "axes fraction"),
        xytext=(-5, 0),
        textcoords="offset points",
        rotation=90,
        ha="right",
        va="center",
        fontsize=9,
        fontweight="bold",
    )


def _style_axes(ax: Axes, unit: str) -> None:
    """Label the y axis in small print, and let the curves fill the width."""
    ax.set_ylabel(unit, fontsize=8)
    ax.tick_params(labelsize=8)
    ax.margins(x=0)
