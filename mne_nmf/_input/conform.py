"""Holding new data against what the fit knew."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._typing import Array
from .axes import Axes, Source, differs
from .channels import find_channels, listed, pick_channels
from .layout import Batch, Layout
from .preprocessing import differences
from .sources import SPECTRAL, open_source
from .times import (
    WHOLE,
    Window,
    align,
    check_rate,
    own_times,
    span,
)
from .values import checked, shaped, take, untrimmed


def conform(
    X: Any,
    layout: Layout,
    who: str,
    *,
    same_times: bool,
    window: Window = WHOLE,
    same_person: bool = True,
) -> tuple[Batch, list[str]]:
    """Give new data the fit's channels and times; also return what to warn of."""
    source, remarks = _in_fitted_columns(open_source(X, layout.kind), layout)
    data, axes = shaped(source, layout.kind), untrimmed(source.axes, window)
    if source.data.ndim == 2:
        width = layout.n_given if layout.kind != "signals" else layout.shape[-1]
        if source.data.shape[1] != width:
            raise ValueError(
                f"X has {source.data.shape[1]} features, but {who} is expecting "
                f"{width} features as input. Pass the layout of the fit."
            )
    if data.ndim != len(layout.shape) + 1:
        raise ValueError(
            f"{who} was fitted on {len(layout.shape) + 1}-D data but got "
            f"{data.ndim}-D data. Pass the same kind of data as at the fit."
        )
    if same_person:
        check_rate(axes.sfreq, layout.sfreq)
    if axes.info is not None and layout.info is not None:
        data = take(data, find_channels(axes.info, layout.info))
        remarks += [
            f"The data differs from that of the fit in {found}. Prepare it in the same "
            "way, or fit again."
            for found in differences(axes.info, layout.info, vectors=same_person)
        ]
    else:
        if axes.info is not None and data.shape[1] != layout.n_given:
            data = take(data, pick_channels(axes.info, None))
        remarks += _doubt_of_order(data, layout)
        data = take_fitted_rows(data, layout, who)
    _compare_frequencies(data, axes, layout)
    data, times = _on_fitted_times(data, axes, layout, window, same_times)
    sfreq = layout.sfreq if same_person else axes.sfreq or layout.sfreq
    axes = replace(axes, info=layout.info, freqs=layout.freqs, times=times, sfreq=sfreq)
    return checked(data, axes, layout.kind), remarks


def _in_fitted_columns(source: Source, layout: Layout) -> tuple[Source, list[str]]:
    """Find the columns of a data frame by name."""
    if source.axes.columns is None or layout.columns is None:
        return source, []
    given, fitted = source.axes.columns.tolist(), layout.columns.tolist()
    if given == fitted:
        return source, []
    if missing := [str(name) for name in fitted if name not in given]:
        return source, [
            f"The columns {listed(missing)} of the fit are missing, so the data frame "
            "is read by position. Give it the names of the fit."
        ]
    data = source.data[:, [given.index(name) for name in fitted]]
    return Source(data, source.axes), [
        f"The columns ({listed(list(map(str, given)))}) are not in the order of the "
        f"fit ({listed(list(map(str, fitted)))}). They were picked by name."
    ]


def _doubt_of_order(data: Array, layout: Layout) -> list[str]:
    """Say how an array is read, if ``picks`` gave the channels a second order."""
    from_array = layout.times is None and layout.freqs is None
    reordered = data.shape[1] == layout.n_given == len(layout.picks)
    if (
        layout.info is None
        or from_array
        or not reordered
        or all(np.diff(layout.picks) > 0)
    ):
        return []
    names = [layout.info["ch_names"][row] for row in np.argsort(layout.picks)]
    return [
        f"The array is read in the order of the training data ({listed(names)}), not "
        "in that of picks and info_. Pass an MNE object to be sure of the channels."
    ]


def take_fitted_rows(data: Array, layout: Layout, who: str) -> Array:
    """Pick by position from an array with all the channels, or the picked ones."""
    if data.shape[1] == layout.n_given:
        return take(data, layout.picks)
    if data.shape[1] != len(layout.picks):
        given = f" of {layout.n_given}" if layout.n_given > len(layout.picks) else ""
        raise ValueError(
            f"X has {data.shape[1]} channels, but {who} was fitted on "
            f"{len(layout.picks)}{given} channels. Pass the same ones in that order."
        )
    return data


def _compare_frequencies(data: Array, axes: Axes, layout: Layout) -> None:
    if (
        axes.freqs is not None
        and layout.freqs is not None
        and differs(axes.freqs, layout.freqs)
    ):
        raise ValueError(
            f"The frequencies ({span(axes.freqs, 'Hz')}) differ from those of the "
            f"fit ({span(layout.freqs, 'Hz')}). Compute the same frequencies."
        )
    if layout.kind in SPECTRAL and data.ndim > 2 and data.shape[2] != layout.shape[1]:
        raise ValueError(
            f"X has {data.shape[2]} frequencies, but the fit had {layout.shape[1]}. "
            "Compute the same frequencies."
        )


def _on_fitted_times(
    data: Array, axes: Axes, layout: Layout, window: Window, same: bool
) -> tuple[Array, Array | None]:
    """Give times the meaning that they had at the fit, where an array began at 0 s."""
    times, fitted, n_times = axes.times, layout.times, layout.shape[-1]
    if (
        not layout.has_times
        or (times is None or fitted is None)
        and data.shape[-1] == n_times
    ):
        return data, fitted
    if fitted is None and layout.sfreq and window != WHOLE:
        fitted = np.arange(n_times) / layout.sfreq
        times = None if times is None else own_times(times, window)
        times = np.arange(data.shape[-1]) / layout.sfreq if times is None else times
    if times is None or fitted is None:
        if same or fitted is not None:  # an array has no place on the fit's time axis
            raise ValueError(
                f"X has {data.shape[-1]} time points, but the fit had {n_times}. Crop "
                "the epochs as for the fit."
            )
        return data, None
    if window == WHOLE and not same:
        return data, times
    kept, times = align(times, fitted, window, same=same)
    return data[..., kept], times
