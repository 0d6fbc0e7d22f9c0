"""Windows in time, and placing new epochs on the time axis of the fit."""

from contextlib import suppress

import numpy as np

from .._runtime import warn
from .._typing import Array, Time
from .checks import check_number

Window = tuple[Time, Time]  # tmin and tmax
WHOLE: Window = None, None
RATE_TOLERANCE = 1e-4  # a clock's error, which adds up to no sample within an epoch


def time_window(times: Array, tmin: Time, tmax: Time) -> slice:
    """Find the samples from ``tmin`` to ``tmax``, both included.

    None is the edge of the epoch. ``tmin="cue"`` is 0 s if the epoch spans it.
    """
    step = times[1] - times[0] if len(times) > 1 else 0.0
    if isinstance(tmin, str) and tmin == "cue":
        tmin = 0.0 if times[0] < 0 < times[-1] else None
    start = times[0] if tmin is None else check_number("tmin", tmin)
    stop = times[-1] if tmax is None else check_number("tmax", tmax)
    # A sample of slack lets tmax=4 mean the end of an epoch that lasts 4 s.
    slack = step * (1 + 1e-6)
    first, last = times[0] - slack, times[-1] + slack
    if not (first <= start <= last and first <= stop <= last):
        raise ValueError(
            f"The window from tmin={start:g} to tmax={stop:g} s lies outside the "
            f"epochs, which run from {times[0]:g} to {times[-1]:g} s. Choose a window "
            "inside them (an array starts at 0 s)."
        )
    if start >= stop and len(times) > 1:
        raise ValueError(f"tmin={start:g} must be before tmax={stop:g}.")
    # The nudge settles a time halfway between two samples, whatever its rounding.
    begin, end = (int(np.abs(times - t - 1e-6 * step).argmin()) for t in (start, stop))
    return slice(begin, end + 1)


def check_rate(sfreq: float | None, fitted: float | None) -> None:
    """Require the sampling rate of the fit, where both are known."""
    if sfreq and fitted and abs(sfreq / fitted - 1) > RATE_TOLERANCE:
        raise ValueError(
            f"The sampling rate is {sfreq:g} Hz, but it was {fitted:g} Hz at the fit. "
            "Resample or decimate the data as for the fit."
        )


def span(values: Array, unit: str) -> str:
    """Describe an axis for a message."""
    return f"{len(values)} from {values[0]:g} to {values[-1]:g} {unit}"


def own_times(times: Array, window: Window) -> Array | None:
    """Choose the times of epochs that are unlike the array of the fit.

    That array began at 0 s, so it was most likely cut from the cue.
    """
    if window == WHOLE or len(times) < 2 or abs(times[0]) < (times[1] - times[0]) / 2:
        return None
    taken = None
    with suppress(ValueError):
        time_window(times, *window)
        taken = times
    start = "their start" if taken is None else "0 s of these epochs"
    warn(
        f"The fit was on an array of another length, and these epochs start at "
        f"{times[0]:g} s. The window is counted from {start}. To be sure of it, fit on "
        "Epochs, or crop these as the array was cut."
    )
    return taken


def align(
    times: Array, fitted: Array, window: Window, *, same: bool
) -> tuple[slice, Array]:
    """Move times by less than a sample, onto the grid of the fit.

    Returns the samples to keep and their times. If ``same``, the window must then
    hold the fit's times; outside it the epochs are free.
    """
    step = (fitted[-1] - fitted[0]) / (len(fitted) - 1) if len(fitted) > 1 else 1.0
    shift, wanted = (times[0] - fitted[0]) / step, fitted[time_window(fitted, *window)]
    nearest = round(shift)
    others = [nearest + (1 if shift > nearest else -1)] * bool(
        abs(shift - nearest) > 1e-3
    )
    for steps in (nearest, *others):
        grid = fitted[0] + (steps + np.arange(len(times))) * step
        found = time_window(grid, *window)
        # An edge just outside the fit's epochs reaches a sample further in longer ones.
        early, late = np.rint((grid[found][[0, -1]] - wanted[[0, -1]]) / step)
        start = found.start + 1 if early == -1 and window[0] is not None else 0
        stop = found.stop - 1 if late == 1 and window[1] is not None else len(grid)
        if (not early or start) and (not late or stop < len(grid)):
            return slice(start, stop), grid[start:stop]
    if same:
        raise ValueError(
            f"The times ({span(times, 's')}) differ from those of the fit "
            f"({span(fitted, 's')}). Crop the epochs as for the fit, or fit on a "
            "window that both cover."
        )
    return slice(None), times
