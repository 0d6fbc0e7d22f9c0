"""Holding new data against what the fit knew."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._channels import listed
from .._typing import Array
from .axes import Axes, Source, differs
from .channels import find_channels, pick_channels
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
    """Give new data the fit's channels and times; also return what to warn of.

    This is ``readmit`` without the search for broken sensors. Unless ``same_person``
    is set, the data may have a sampling rate and projectors of its own.
    """
    source = open_source(X, layout.kind)
    source, remarks = _in_fitted_columns(source, layout)
    data = shaped(source, layout.kind)
    axes = untrimmed(source.axes, window)
    _compare_dimensions(source, data, layout, who)
    if same_person:
        check_rate(axes.sfreq, layout.sfreq)

    if axes.info is not None and layout.info is not None:
        # Both sides have channel names, so the channels are found by name.
        data = take(data, find_channels(axes.info, layout.info))
        for difference in differences(axes.info, layout.info, vectors=same_person):
            remarks.append(
                f"The data differs from that of the fit in {difference}. Prepare it in "
                "the same way, or fit again."
            )
    else:
        # One side is an array, so the channels are found by position.
        if axes.info is not None and data.shape[1] != layout.n_given:
            data = take(data, pick_channels(axes.info, None))
        remarks += _doubt_of_order(data, layout)
        data = take_fitted_rows(data, layout, who)

    _compare_frequencies(data, axes, layout)
    data, times = _on_fitted_times(data, axes, layout, window, same_times)
    sfreq = layout.sfreq
    if not same_person and axes.sfreq:
        sfreq = axes.sfreq
    axes = replace(axes, info=layout.info, freqs=layout.freqs, times=times, sfreq=sfreq)
    return checked(data, axes, layout.kind), remarks


def _compare_dimensions(source: Source, data: Array, layout: Layout, who: str) -> None:
    """Require as many axes as at the fit, and as many columns of a 2-D array."""
    if source.data.ndim == 2:
        n_features = layout.n_given
        if layout.kind == "signals":  # each row is the signal of a single channel
            n_features = layout.shape[-1]
        if source.data.shape[1] != n_features:
            raise ValueError(
                f"X has {source.data.shape[1]} features, but {who} is expecting "
                f"{n_features} features as input. Pass the layout of the fit."
            )
    if data.ndim != len(layout.shape) + 1:
        raise ValueError(
            f"{who} was fitted on {len(layout.shape) + 1}-D data but got "
            f"{data.ndim}-D data. Pass the same kind of data as at the fit."
        )


def _in_fitted_columns(source: Source, layout: Layout) -> tuple[Source, list[str]]:
    """Find the columns of a data frame by name; also return what to warn of."""
    if source.axes.columns is None or layout.columns is None:
        return source, []
    given = source.axes.columns.tolist()
    fitted = layout.columns.tolist()
    if given == fitted:
        return source, []

    missing = [str(name) for name in fitted if name not in given]
    if missing:
        return source, [
            f"The columns {listed(missing)} of the fit are missing, so the data frame "
            "is read by position. Give it the names of the fit."
        ]

    order = [given.index(name) for name in fitted]
    given_names = listed([str(name) for name in given])
    fitted_names = listed([str(name) for name in fitted])
    return Source(source.data[:, order], source.axes), [
        f"The columns ({given_names}) are not in the order of the fit "
        f"({fitted_names}). They were picked by name."
    ]


def _doubt_of_order(data: Array, layout: Layout) -> list[str]:
    """Say how an array is read, if ``picks`` gave the channels a second order."""
    fitted_on_array = layout.times is None and layout.freqs is None
    if layout.info is None or fitted_on_array:
        return []
    all_picked = data.shape[1] == layout.n_given == len(layout.picks)
    if not all_picked or all(np.diff(layout.picks) > 0):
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
    if data.shape[1] == len(layout.picks):
        return data
    n_fitted = str(len(layout.picks))
    if layout.n_given > len(layout.picks):
        n_fitted += f" of {layout.n_given}"
    raise ValueError(
        f"X has {data.shape[1]} channels, but {who} was fitted on {n_fitted} channels. "
        "Pass the same ones in that order."
    )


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
    data: Array, axes: Axes, layout: Layout, window: Window, same_times: bool
) -> tuple[Array, Array | None]:
    """Place new data on the time axis of the fit. Return the data and its times."""
    times = axes.times
    fitted_times = layout.times
    n_times = data.shape[-1]
    n_fitted_times = layout.shape[-1]
    if not layout.has_times:
        return data, fitted_times

    # An array has no times. If the lengths agree, the samples are taken to match.
    one_is_array = times is None or fitted_times is None
    if one_is_array and n_times == n_fitted_times:
        return data, fitted_times

    # The fit was on an array, and counted its window from 0 s at the first sample.
    if fitted_times is None and layout.sfreq and window != WHOLE:
        fitted_times = np.arange(n_fitted_times) / layout.sfreq
        if times is not None:
            times = own_times(times, window)
        if times is None:
            times = np.arange(n_times) / layout.sfreq

    if times is None or fitted_times is None:
        # An array of another length cannot be placed on the time axis of the fit.
        if same_times or fitted_times is not None:
            raise ValueError(
                f"X has {n_times} time points, but the fit had {n_fitted_times}. Crop "
                "the epochs as for the fit."
            )
        return data, None

    if window == WHOLE and not same_times:
        return data, times
    kept, times = align(times, fitted_times, window, same=same_times)
    return data[..., kept], times
