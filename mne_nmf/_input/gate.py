"""The gate that all data passes, at the fit and afterwards."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._runtime import log_level, warn
from .._typing import Array
from .axes import Axes, Source
from .channels import channel_name, listed, pick_channels, pick_rows
from .checks import check_number
from .conform import conform
from .health import MIN_SAMPLES, Findings, is_transposed, ranges, review, survey
from .layout import Batch, Layout
from .scaling import warn_of_unit_change
from .sources import SPECTRAL, Kind, open_source
from .texture import find_faults, learn_texture
from .times import (
    RATE_TOLERANCE,
    WHOLE,
    Window,
    time_window,
)
from .values import checked, shaped, take, untrimmed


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
    """Check training data and note its layout.

    With ``any_order``, picks that only reorder the channels leave them as they are.
    Arrays can then not be in a wrong one of two orders.
    """
    source = open_source(X, kind)
    data, axes = shaped(source, kind), _described(source, kind, sfreq, info, window)
    n_given = data.shape[1]
    if axes.info is None:
        rows = pick_rows(n_given, picks)
    else:
        rows = pick_channels(axes.info, picks)
        if any_order and len(rows) == n_given:
            rows = np.arange(n_given)
        _name_partly_bad(axes, rows, picks)
        axes = replace(axes, info=mne.pick_info(axes.info, rows, verbose="error"))
    batch = checked(take(data, rows), axes, kind)
    typical = live = texture = None
    remarks: list[str] = []
    # Nonnegative courses are activations, which rightly rest at zero.
    if (kind != "courses" or batch.data.min() < 0) and (
        judged := _judged(batch, kind, window)
    ) is not None:
        spans, faults = ranges(judged, kind not in SPECTRAL), None
        if kind == "signals":
            texture, faults = learn_texture(judged, spans, axes.info, not axes.quiet)
        typical, live, remarks = survey(spans, faults, axes.info, _measure(kind))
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
        axes.columns,
        typical,
        live,
        texture,
    )
    return _remark(batch, remarks), layout


def _described(
    source: Source,
    kind: Kind,
    sfreq: float | None,
    info: mne.Info | None,
    window: Window,
) -> Axes:
    """Add what the parameters say of the axes."""
    axes, data = untrimmed(source.axes, window), shaped(source, kind)
    if axes.info is None and info is not None:
        if not isinstance(info, mne.Info) or info["nchan"] != data.shape[1]:
            raise ValueError(
                f"info must be an mne.Info with the array's {data.shape[1]} channels. "
                "Use mne.pick_info to match them."
            )
        axes = replace(axes, info=info, sfreq=float(info["sfreq"]))
    if sfreq is not None:
        sfreq = check_number("sfreq", sfreq, 0, above=True)
        if axes.sfreq and abs(sfreq / axes.sfreq - 1) > RATE_TOLERANCE:
            raise ValueError(
                f"sfreq={sfreq:g} Hz was given, but the data's sampling rate is "
                f"{axes.sfreq:g} Hz. Leave sfreq out for MNE objects."
            )
        axes = replace(axes, sfreq=sfreq)
    bare = axes.info is None and not (axes.derived or axes.quiet)
    if bare and kind not in SPECTRAL and is_transposed(data):
        warn(
            f"X, of shape {data.shape}, is read as {data.shape[1]} channels of "
            f"{data.shape[2]} samples. If it is (epochs, times, channels), pass "
            "X.transpose(0, 2, 1)."
        )
    return axes


def _name_partly_bad(axes: Axes, rows: Array, picks: Any) -> None:
    assert axes.info is not None
    if axes.partly_bad and not axes.quiet:
        clean = axes.info.copy()
        clean["bads"] = [name for name in clean["bads"] if name not in axes.partly_bad]
        if len(lost := np.setdiff1d(pick_channels(clean, picks), rows)):
            warn(
                f"{listed([channel_name(clean, row) for row in lost])}: marked bad in "
                "some items of the list, and so left out of all. To keep a channel, "
                "repair it with interpolate_bads()."
            )


@log_level()
def readmit(
    X: Any, layout: Layout, who: str, *, same_times: bool, window: Window = WHOLE
) -> Batch:
    """Check new data against the fit, and give it the fit's channels."""
    batch, remarks = conform(X, layout, who, same_times=same_times, window=window)
    batch, findings = examine(batch, layout, window)
    unitless = batch.axes.derived and layout.kind == "courses"
    found = findings.remarks + findings.resized if findings else []
    if not unitless and not (findings and findings.loud.any()):
        if warn_of_unit_change(batch.levels, layout.levels) and findings:
            found = findings.remarks
    for remark in remarks if not batch.axes.derived else ():
        warn(remark)
    return _remark(batch, found)


def examine(
    batch: Batch, layout: Layout, window: Window = WHOLE
) -> tuple[Batch, Findings | None]:
    """Look for broken signals in new data, and mark the flat ones in the batch."""
    if layout.typical is None or (data := _judged(batch, layout.kind, window)) is None:
        return batch, None
    spans = ranges(data, layout.kind not in SPECTRAL)
    faults = find_faults(data, spans, layout.texture, layout.info)
    found = review(spans, faults, layout, _measure(layout.kind))
    return replace(batch, dead=found.flat if found.flat.any() else None), found


def _measure(kind: Kind) -> str:
    return "spectra" if kind in SPECTRAL else "signals"


def _judged(batch: Batch, kind: Kind, window: Window) -> Array | None:
    """Cut out the window, if the data is a recording with channels."""
    data, signals = batch.data, kind not in SPECTRAL
    if (
        data.ndim < 3
        or signals
        and (batch.axes.derived or data.shape[-1] < MIN_SAMPLES)
    ):
        return None
    if (
        window != WHOLE
        and (batch.axes.times is not None or batch.axes.sfreq)
        and (signals or data.ndim == 4)
    ):
        data = data[..., time_window(batch.times, *window)]
    return None if signals and data.shape[-1] < MIN_SAMPLES else data


def _remark(batch: Batch, remarks: list[str]) -> Batch:
    """Warn of broken signals, unless an earlier step has; later ones then need not."""
    for remark in remarks if not batch.axes.quiet else ():
        warn(remark)
    return replace(batch, axes=replace(batch.axes, quiet=True)) if remarks else batch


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
