"""The gate that all data passes, at the fit and afterwards."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._state import Persistent
from .._typing import Array
from .axes import Axes
from .channels import find_channels, pick_channels, pick_rows
from .checks import check_number, time_window
from .scaling import channel_levels, divisor, type_levels, warn_of_unit_change
from .sources import Kind, Source, differs, open_source

_SHAPES = {
    "signals": "(epochs, channels, times)",
    "courses": "(epochs, features, times)",
    "spectra": "(samples, features), (epochs, channels, freqs) or "
    "(epochs, channels, freqs, times)",
}


@dataclass(frozen=True)
class Layout(Persistent):
    """What an estimator remembers of the data that it was fitted on."""

    _entries = {
        "kind": "kind",
        "shape": "shape",
        "flat": "flat",
        "n_given": "n_given",
        "picks": "picks",
        "levels": "levels",
        "info": "info",
        "freqs": "freqs",
        "times": "times",
        "sfreq": "sfreq",
    }

    kind: Kind
    shape: tuple[int, ...]  # of one epoch, after picking
    flat: bool  # whether the data came as a 2-D array
    n_given: int  # length of axis 1 before picking
    picks: Array
    levels: Array  # per picked channel, the level of its type
    info: mne.Info | None
    freqs: Array | None
    times: Array | None
    sfreq: float | None

    @property
    def has_times(self) -> bool:
        """Whether the last axis is time."""
        return self.kind != "spectra" or len(self.shape) == 3

    @property
    def scale(self) -> Array:
        """Positive levels, shaped to divide an epoch."""
        return divisor(self.levels, len(self.shape) + 1)

    @property
    def basis_scale(self) -> Array:
        """The same, shaped for a basis over channels and frequencies."""
        return divisor(self.levels, min(len(self.shape), 2) + 1)


@dataclass(frozen=True)
class Batch:
    """Checked data in its own units. ``data`` may be the caller's: never write."""

    data: Array
    axes: Axes
    levels: Array

    @property
    def times(self) -> Array:
        """Times in seconds, or sample numbers if the rate is unknown."""
        if self.axes.times is not None:
            return self.axes.times
        return np.arange(self.data.shape[-1]) / (self.axes.sfreq or 1.0)


def admit(
    X: Any,
    kind: Kind,
    *,
    picks: Any = None,
    sfreq: float | None = None,
    info: mne.Info | None = None,
) -> tuple[Batch, Layout]:
    """Check training data and note its layout."""
    source = open_source(X, kind)
    data, axes = _shaped(source, kind), source.axes
    n_given = data.shape[1]
    if axes.info is None and info is not None:
        if not isinstance(info, mne.Info) or info["nchan"] != n_given:
            raise ValueError(
                f"info must be an mne.Info with the array's {n_given} channels. Use "
                "mne.pick_info to match them."
            )
        axes = replace(axes, info=info, sfreq=float(info["sfreq"]))
    if sfreq is not None:
        sfreq = check_number("sfreq", sfreq, 0, above=True)
        if differs(sfreq, axes.sfreq):
            raise ValueError(
                f"sfreq={sfreq:g} Hz was given, but the data's sampling rate is "
                f"{axes.sfreq:g} Hz. Leave sfreq out for MNE objects."
            )
        axes = replace(axes, sfreq=sfreq)
    if axes.info is None:
        rows = pick_rows(n_given, picks)
    else:
        rows = pick_channels(axes.info, picks)
        axes = replace(axes, info=mne.pick_info(axes.info, rows, verbose="error"))
    batch = _checked(_take(data, rows), axes, kind)
    layout = Layout(
        kind,
        batch.data.shape[1:],
        source.data.ndim == 2,
        n_given,
        rows,
        batch.levels,
        axes.info,
        axes.freqs,
        axes.times,
        axes.sfreq,
    )
    return batch, layout


def readmit(
    X: Any, layout: Layout, who: str, *, same_times: bool, same_units: bool = True
) -> Batch:
    """Check new data against the fit, and give it the fit's channels."""
    source = open_source(X, layout.kind)
    data, axes = _shaped(source, layout.kind), source.axes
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
    if axes.info is not None and layout.info is not None:
        data = _take(data, find_channels(axes.info, layout.info))
    else:
        if axes.info is not None and data.shape[1] != layout.n_given:
            data = _take(data, pick_channels(axes.info, None))
        data = take_fitted_rows(data, layout, who)
    _compare_axes(data, axes, layout, same_times)
    # Times mean what they meant at the fit, where an array began at 0 s.
    times = layout.times if axes.times is None or layout.times is None else axes.times
    axes = replace(
        axes, info=layout.info, freqs=layout.freqs, times=times, sfreq=layout.sfreq
    )
    batch = _checked(data, axes, layout.kind)
    if same_units and not (axes.derived and layout.kind == "courses"):  # no unit
        warn_of_unit_change(batch.levels, layout.levels)
    return batch


def take_fitted_rows(data: Array, layout: Layout, who: str) -> Array:
    """Pick by position from an array with all the channels, or the picked ones."""
    if data.shape[1] == layout.n_given:
        return _take(data, layout.picks)
    if data.shape[1] != len(layout.picks):
        given = f" of {layout.n_given}" if layout.n_given > len(layout.picks) else ""
        raise ValueError(
            f"X has {data.shape[1]} channels, but {who} was fitted on "
            f"{len(layout.picks)}{given} channels. Pass the same ones in that order."
        )
    return data


def _take(data: Array, rows: Array) -> Array:
    if np.all(np.diff(rows) == 1):
        return data[:, rows[0] : rows[-1] + 1]
    return data[:, rows]


def _shaped(source: Source, kind: Kind) -> Array:
    """Check the dimensions. 2-D signals are one channel, 2-D courses one instant."""
    data = source.data
    if data.ndim > (4 if kind == "spectra" else 3):
        raise ValueError(
            f"X must have the shape {_SHAPES[kind]}, but it has {data.shape}."
        )
    if data.ndim == 2 and kind != "spectra":
        return data[:, None] if kind == "signals" else data[:, :, None]
    return data


def _span(values: Any, unit: str) -> str:
    return f"{len(values)} from {values[0]:g} to {values[-1]:g} {unit}"


def _compare_axes(data: Array, axes: Axes, layout: Layout, same_times: bool) -> None:
    if differs(axes.sfreq, layout.sfreq):
        raise ValueError(
            f"The sampling rate is {axes.sfreq:g} Hz, but it was {layout.sfreq:g} Hz "
            "at the fit. Resample or decimate the data as for the fit."
        )
    if differs(axes.freqs, layout.freqs):
        raise ValueError(
            f"The frequencies ({_span(axes.freqs, 'Hz')}) differ from those of the "
            f"fit ({_span(layout.freqs, 'Hz')}). Compute the same frequencies."
        )
    if layout.kind == "spectra" and data.ndim > 2 and data.shape[2] != layout.shape[1]:
        raise ValueError(
            f"X has {data.shape[2]} frequencies, but the fit had {layout.shape[1]}. "
            "Compute the same frequencies."
        )
    if same_times and differs(axes.times, layout.times):
        raise ValueError(
            f"The times ({_span(axes.times, 's')}) differ from those of the fit "
            f"({_span(layout.times, 's')}). Crop the epochs as for the fit."
        )
    # An array of another length cannot be placed on the fit's time axis.
    unplaced = axes.times is None and layout.times is not None
    if layout.has_times and (same_times or unplaced):
        if data.shape[-1] != layout.shape[-1]:
            raise ValueError(
                f"X has {data.shape[-1]} time points, but the fit had "
                f"{layout.shape[-1]}. Crop the epochs as for the fit."
            )


def _place(mask: Array, info: mne.Info | None) -> str:
    """Name the first epoch and channel where ``mask`` holds."""
    epoch, channel = np.unravel_index(mask.argmax(), mask.shape)[:2]
    return f"epoch {epoch}, channel {info['ch_names'][channel] if info else channel}"


def _checked(data: Array, axes: Axes, kind: Kind) -> Batch:
    with np.errstate(invalid="ignore"):
        levels = channel_levels(data, centre=kind == "signals")
    if not np.isfinite(levels).all():
        place = _place(~np.isfinite(data), axes.info)
        raise ValueError(
            f"X contains NaN or infinity, first in {place}. "
            "Drop that epoch, or repair or leave out that channel."
        )
    if kind == "spectra" and data.min() < 0:
        raise ValueError(
            f"Negative values in data, first in {_place(data < 0, axes.info)}: power "
            "or amplitude is needed. Baseline correction makes such values; apply "
            'none, or mode="ratio". Phase, decibels and raw signals cannot be used '
            "either; put a Spectrogram before this step for signals."
        )
    return Batch(data, axes, type_levels(levels, axes.info))


def require_sfreq(batch: Batch) -> float:
    """Return the sampling rate, which an array does not bring with it."""
    if batch.axes.sfreq is None:
        raise ValueError(
            "An array has no sampling rate. Pass sfreq=... (in Hz), or Epochs."
        )
    return batch.axes.sfreq


def window_of(batch: Batch, tmin: Any, tmax: Any) -> slice:
    """Find a window in seconds, for a method that needs no sampling rate otherwise."""
    if tmin in (None, "cue") and tmax is None:
        return time_window(batch.times, tmin, tmax)
    if batch.axes.times is None:
        if batch.axes.freqs is not None and batch.data.ndim < 4:
            raise ValueError("Spectra have no time axis. Leave out tmin and tmax.")
        require_sfreq(batch)
    return time_window(batch.times, tmin, tmax)


def admit_chunk(chunk: Any, layout: Layout) -> Array:
    """Check live samples of shape (channels, samples), and pick the fit's channels."""
    try:
        data = np.asarray(chunk)
    except ValueError:  # rows of unequal length
        data = np.array(None)
    if data.ndim != 2 or data.dtype.kind not in "iuf":
        raise ValueError(
            "A chunk must be real numbers of shape (channels, samples), but this one "
            f"has the shape {data.shape} and the type {data.dtype}."
        )
    data = take_fitted_rows(data[None], layout, "the decoder")[0].astype(float)
    usable = np.abs(data) < 1e100  # larger values overflow as power; NaN fails too
    if not usable.all():
        channel, sample = np.argwhere(~usable)[0]
        name = layout.info["ch_names"][channel] if layout.info else channel
        raise ValueError(
            f"The chunk has NaN or infinity at channel {name}, sample {sample}. Repair "
            "it and push it again, or call reset()."
        )
    return data
