"""Windows in time, and placing new epochs on the time axis of the fit."""

import numpy as np

from .._runtime import warn
from .._typing import Array, Time
from .checks import check_number

Window = tuple[Time, Time]  # tmin and tmax
WHOLE: Window = None, None
RATE_TOLERANCE = 1e-4  # a clock's error, which adds up to no sample within an epoch


def _time_step(times: Array, default: float) -> float:
    """Return the seconds between two samples, or ``default`` for a single sample."""
    if len(times) < 2:
        return default
    return times[1] - times[0]


def time_window(times: Array, tmin: Time, tmax: Time) -> slice:
    """Find the samples from ``tmin`` to ``tmax``, both included.

    None is the edge of the epoch. ``tmin="cue"`` is 0 s if the epoch spans it.
    """
    start = times[0]
    if isinstance(tmin, str) and tmin == "cue":
        if times[0] < 0 < times[-1]:
            start = 0.0
    elif tmin is not None:
        start = check_number("tmin", tmin)
    stop = times[-1]
    if tmax is not None:
        stop = check_number("tmax", tmax)

    # A sample of slack lets tmax=4 mean the end of an epoch that lasts 4 s.
    step = _time_step(times, default=0.0)
    slack = step * (1 + 1e-6)
    earliest = times[0] - slack
    latest = times[-1] + slack
    if not (earliest <= start <= latest and earliest <= stop <= latest):
        raise ValueError(
            f"The window from tmin={start:g} to tmax={stop:g} s lies outside the "
            f"epochs, which run from {times[0]:g} to {times[-1]:g} s. Choose a window "
            "inside them (an array starts at 0 s)."
        )
    if start >= stop and len(times) > 1:
        raise ValueError(f"tmin={start:g} must be before tmax={stop:g}.")

    # With this nudge, a time halfway between two samples always takes the later one,
    # however it was rounded.
    nudge = 1e-6 * step
    first = int(np.abs(times - start - nudge).argmin())
    last = int(np.abs(times - stop - nudge).argmin())
    return slice(first, last + 1)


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
    """Decide whether epochs keep their own times, after a fit on an array.

    That array began at 0 s, so it was most likely cut from the cue. The epochs then
    keep their times if the window fits into them. None means that they are to be
    counted from their first sample, like the array.
    """
    if window == WHOLE or len(times) < 2:
        return None
    starts_at_zero = abs(times[0]) < (times[1] - times[0]) / 2
    if starts_at_zero:
        return None

    try:
        time_window(times, *window)
    except ValueError:
        chosen = None
        origin = "their start"
    else:
        chosen = times
        origin = "0 s of these epochs"
    warn(
        f"The fit was on an array of another length, and these epochs start at "
        f"{times[0]:g} s. The window is counted from {origin}. To be sure of it, fit "
        "on Epochs, or crop these as the array was cut."
    )
    return chosen


def _whole_shifts(shift: float) -> list[int]:
    """List the whole numbers of samples on either side of a shift, nearest first."""
    nearest = round(shift)
    if abs(shift - nearest) <= 1e-3:
        return [nearest]
    if shift > nearest:
        return [nearest, nearest + 1]
    return [nearest, nearest - 1]


def align(
    times: Array, fitted: Array, window: Window, *, same: bool
) -> tuple[slice, Array]:
    """Move times by less than a sample, onto the grid of the fit.

    Returns the samples to keep and their times. If ``same``, the window must then
    hold the fit's times; outside it the epochs may differ.
    """
    tmin, tmax = window
    step = 1.0
    if len(fitted) > 1:
        step = (fitted[-1] - fitted[0]) / (len(fitted) - 1)
    fitted_window = fitted[time_window(fitted, tmin, tmax)]

    for shift in _whole_shifts((times[0] - fitted[0]) / step):
        grid = fitted[0] + (shift + np.arange(len(times))) * step
        found = time_window(grid, tmin, tmax)
        # By so many samples the window's edges differ from those at the fit.
        start_error = np.rint((grid[found][0] - fitted_window[0]) / step)
        stop_error = np.rint((grid[found][-1] - fitted_window[-1]) / step)

        # An edge that lay just outside the epochs of the fit reaches one sample
        # further in longer epochs. They are cut to end where the fit's window did.
        start = 0
        if start_error == -1 and tmin is not None:
            start = found.start + 1
            start_error = 0
        stop = len(grid)
        if stop_error == 1 and tmax is not None:
            stop = found.stop - 1
            stop_error = 0
        if start_error == 0 and stop_error == 0:
            return slice(start, stop), grid[start:stop]

    if same:
        raise ValueError(
            f"The times ({span(times, 's')}) differ from those of the fit "
            f"({span(fitted, 's')}). Crop the epochs as for the fit, or fit on a "
            "window that both cover."
        )
    return slice(None), times
