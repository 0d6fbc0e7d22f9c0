"""The gate that all data passes: ``admit`` at the fit, and ``readmit`` afterwards."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._channels import channel_name, listed
from .._quality.directions import Directions, directions_remark, learn_directions
from .._quality.recordings import check_new_recording, check_training_recording
from .._quality.report import (
    SensorReport,
    TrainingReport,
    check_new_data,
    check_training_data,
)
from .._quality.thresholds import MIN_SAMPLES, DataType
from .._runtime import log_level, warn
from .._typing import Array
from .axes import Axes
from .channels import pick_channels, pick_rows
from .checks import check_number
from .conform import conform
from .layout import Batch, Layout
from .masks import spectral_peaks
from .scaling import warn_of_unit_change
from .sources import SPECTRAL, Kind, open_source
from .times import RATE_TOLERANCE, WHOLE, Window, time_window
from .values import checked, is_transposed, shaped, take, untrimmed


@log_level()
def admit(
    X: Any,
    kind: Kind,
    *,
    picks: Any = None,
    sfreq: float | None = None,
    info: mne.Info | None = None,
    window: Window = WHOLE,
    any_order: bool = False,
) -> tuple[Batch, Layout]:
    """Check training data, pick its channels, and note its layout.

    Parameters
    ----------
    X : MNE object | list | ndarray
        What the user gave to ``fit``.
    kind : str
        The kind of data that the estimator needs; see ``Kind``.
    picks : str | list | slice | None
        The channels to keep, as in MNE.
    sfreq : float | None
        The sampling rate of an array.
    info : mne.Info | None
        The channels of an array.
    window : tuple
        The estimator's ``tmin`` and ``tmax``. The sensors are checked only within
        them, but the data is not cropped.
    any_order : bool
        Whether the order of the channels makes no difference to the estimator. If so,
        picks that only reorder them are ignored, so that an array given later has
        just one possible order.

    Returns
    -------
    batch : Batch
        The checked data as an array, with its axes.
    layout : Layout
        What the estimator must keep to check new data with ``readmit``.
    """
    source = open_source(X, kind)
    data = shaped(source, kind)
    axes = untrimmed(source.axes, window)
    n_given = data.shape[1]
    axes = _add_info(axes, info, n_given)
    axes = _add_sfreq(axes, sfreq)
    _warn_if_transposed(data, axes, kind)
    _warn_if_table(source.data, axes, kind)

    if axes.info is None:
        rows = pick_rows(n_given, picks)
    else:
        rows = pick_channels(axes.info, picks)
        if any_order and len(rows) == n_given:
            rows = np.arange(n_given)
        _warn_of_partly_bad_channels(axes, rows, picks)
        axes = replace(axes, info=mne.pick_info(axes.info, rows, verbose="error"))

    batch = checked(take(data, rows), axes, kind)
    report = _check_training_sensors(batch, kind, window)
    layout = Layout(
        kind=kind,
        shape=batch.data.shape[1:],
        is_2d=source.data.ndim == 2,
        n_given=n_given,
        picks=rows,
        levels=batch.levels,
        info=axes.info,
        freqs=axes.freqs,
        times=axes.times,
        sfreq=axes.sfreq,
        columns=axes.columns,
        usual_range=report.usual_range,
        live=report.live,
        signal_profile=report.signal_profile,
        directions=_learn_directions(batch, kind, window, report),
    )
    return _warn_once(batch, report.remarks), layout


@log_level()
def readmit(
    X: Any, layout: Layout, who: str, *, same_times: bool, window: Window = WHOLE
) -> Batch:
    """Check new data against the fit, and give it the fit's channels.

    ``layout`` is what ``admit`` returned, and ``who`` names the estimator in messages.
    With ``same_times``, the data must have the time points of the fit. The batch that
    is returned marks its dead channels.
    """
    batch, mismatches = conform(X, layout, who, same_times=same_times, window=window)
    batch, report = examine(batch, layout, window)

    # The activations of an earlier step have no units, and loud artifacts would look
    # like a change of units.
    has_units = not (batch.axes.derived and layout.kind == "courses")
    has_artifacts = report is not None and report.loud.any()
    units_changed = False
    if has_units and not has_artifacts:
        units_changed = warn_of_unit_change(batch.levels, layout.levels)

    # If the data comes from an earlier step, that step has warned of the mismatches.
    if not batch.axes.derived:
        for mismatch in mismatches:
            warn(mismatch)

    if report is None:
        return batch
    # Whatever has been found so far would also change the directions, and says more.
    if not (mismatches or report.remarks or report.gain_remarks):
        _warn_of_other_directions(batch, layout, window)
    if units_changed:
        return _warn_once(batch, report.remarks)
    return _warn_once(batch, report.remarks + report.gain_remarks)


def examine(
    batch: Batch, layout: Layout, window: Window = WHOLE
) -> tuple[Batch, SensorReport | None]:
    """Look for broken sensors in new data, without a warning.

    Returns the batch with its dead channels marked, and the whole report. That is None
    for data whose sensors cannot be checked.
    """
    if layout.usual_range is None:
        return batch, None
    data = _sensor_data(batch, layout.kind, window)
    if data is None:
        return batch, None
    if batch.axes.masked:
        data = spectral_peaks(data, layout.usual_range)
    if batch.axes.recording is None:
        report = check_new_data(data, layout, _data_type(layout.kind))
    else:
        report = check_new_recording(data, batch.times, layout)
    if report.dead.any():
        return replace(batch, dead=report.dead), report
    return replace(batch, dead=None), report


def require_sfreq(batch: Batch) -> float:
    """Return the sampling rate, which an array does not bring with it."""
    if batch.axes.sfreq is None:
        raise ValueError(
            "An array has no sampling rate. Pass sfreq=... (in Hz), or Epochs."
        )
    return batch.axes.sfreq


def window_of(batch: Batch, tmin: Any, tmax: Any) -> slice:
    """Find a window in seconds, for a method that needs no sampling rate otherwise."""
    in_seconds = tmin not in (None, "cue") or tmax is not None
    if in_seconds and batch.axes.times is None:
        if batch.axes.freqs is not None and batch.data.ndim < 4:
            raise ValueError("Spectra have no time axis. Leave out tmin and tmax.")
        require_sfreq(batch)
    return time_window(batch.times, tmin, tmax)


def _add_info(axes: Axes, info: mne.Info | None, n_channels: int) -> Axes:
    """Give an array the channels of the estimator's ``info`` parameter."""
    if axes.info is not None or info is None:
        return axes
    if not isinstance(info, mne.Info) or info["nchan"] != n_channels:
        raise ValueError(
            f"info must be an mne.Info with the array's {n_channels} channels. "
            "Use mne.pick_info to match them."
        )
    return replace(axes, info=info, sfreq=float(info["sfreq"]))


def _add_sfreq(axes: Axes, sfreq: float | None) -> Axes:
    """Give an array the sampling rate of the estimator's ``sfreq`` parameter."""
    if sfreq is None:
        return axes
    sfreq = check_number("sfreq", sfreq, 0, above=True)
    if axes.sfreq and abs(sfreq / axes.sfreq - 1) > RATE_TOLERANCE:
        raise ValueError(
            f"sfreq={sfreq:g} Hz was given, but the data's sampling rate is "
            f"{axes.sfreq:g} Hz. Leave sfreq out for MNE objects."
        )
    return replace(axes, sfreq=sfreq)


def _warn_if_transposed(data: Array, axes: Axes, kind: Kind) -> None:
    """Warn of a user's array of signals that seems to have its channels last."""
    if axes.info is not None or axes.derived or axes.quiet or kind in SPECTRAL:
        return
    if is_transposed(data):
        warn(
            f"X, of shape {data.shape}, is read as {data.shape[1]} channels of "
            f"{data.shape[2]} samples. If it is (epochs, times, channels), pass "
            "X.transpose(0, 2, 1)."
        )


def _warn_if_table(data: Array, axes: Axes, kind: Kind) -> None:
    """Warn of a user's 2-D array where signals are needed: it may hold no time."""
    if data.ndim == 2 and kind == "signals" and not (axes.derived or axes.quiet):
        warn(
            f"X, of shape {data.shape}, is read as one channel of {data.shape[1]} "
            "samples in time. If that is right, pass X[:, None] to say so. If the "
            "columns are channels, as SlidingEstimator passes them, there is no time "
            "course to read: use NMFDecoder.predict_proba_over_time instead."
        )


def _learn_directions(
    batch: Batch, kind: Kind, window: Window, report: TrainingReport
) -> Directions | None:
    """Note which combinations of the channels have signal, if they are sensors."""
    data = _sensor_data(batch, kind, window)
    if kind != "signals" or data is None:
        return None
    assert report.usual_range is not None and report.live is not None
    return learn_directions(data, report.usual_range, report.live)


def _warn_of_other_directions(batch: Batch, layout: Layout, window: Window) -> None:
    data = _sensor_data(batch, layout.kind, window)
    if layout.directions is None or data is None:
        return
    remark = directions_remark(data, layout.directions)
    if remark is not None:
        warn(remark)


def _warn_of_partly_bad_channels(axes: Axes, rows: Array, picks: Any) -> None:
    """Name the channels that are left out because some items of a list mark them."""
    assert axes.info is not None
    if not axes.partly_bad or axes.quiet:
        return
    unmarked = axes.info.copy()
    unmarked["bads"] = [
        name for name in unmarked["bads"] if name not in axes.partly_bad
    ]
    lost_rows = np.setdiff1d(pick_channels(unmarked, picks), rows)
    if len(lost_rows) > 0:
        names = [channel_name(unmarked, row) for row in lost_rows]
        warn(
            f"{listed(names)}: marked bad in some items of the list, and so left out "
            "of all. To keep a channel, repair it with interpolate_bads()."
        )


def _check_training_sensors(batch: Batch, kind: Kind, window: Window) -> TrainingReport:
    """Look for broken sensors in training data, if it has sensors to check."""
    unchecked = TrainingReport(None, None, None, remarks=[])
    # Nonnegative time courses are activations, which rightly rest at zero.
    if kind == "courses" and batch.data.min() >= 0:
        return unchecked
    data = _sensor_data(batch, kind, window)
    if data is None:
        return unchecked
    if batch.axes.masked:
        data = spectral_peaks(data)
    if batch.axes.recording is not None:
        return check_training_recording(data, batch.times, batch.axes.info)
    return check_training_data(
        data,
        batch.axes.info,
        _data_type(kind),
        with_profile=kind == "signals",
        look_for_faults=not batch.axes.quiet,
    )


def _data_type(kind: Kind) -> DataType:
    """Say which thresholds for broken sensors apply to a kind of data."""
    if kind in SPECTRAL:
        return "spectra"
    return "signals"


def _sensor_data(batch: Batch, kind: Kind, window: Window) -> Array | None:
    """Cut out the window in which sensors are checked; None if they cannot be."""
    data = batch.data
    is_signal = kind not in SPECTRAL
    if data.ndim < 3:  # a table of features has no channels
        return None
    if is_signal and (batch.axes.derived or data.shape[-1] < MIN_SAMPLES):
        return None

    has_time_axis = is_signal or data.ndim == 4
    has_seconds = batch.axes.times is not None or bool(batch.axes.sfreq)
    if window != WHOLE and has_time_axis and has_seconds:
        data = data[..., time_window(batch.times, *window)]
    if is_signal and data.shape[-1] < MIN_SAMPLES:
        return None
    return data


def _warn_once(batch: Batch, remarks: list[str]) -> Batch:
    """Warn of broken sensors, and mark the batch so that later steps do not again."""
    if not remarks:
        return batch
    if not batch.axes.quiet:
        for remark in remarks:
            warn(remark)
    return replace(batch, axes=replace(batch.axes, quiet=True))
