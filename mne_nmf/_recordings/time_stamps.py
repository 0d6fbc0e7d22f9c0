"""From the jittering time stamps of a stream to the times of its samples."""

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from .._typing import Array
from .recording import Clock

_SHORTEST_GAP = 0.02  # seconds; a shorter one cannot be told from jitter
_CATCH_UP_SECONDS = 2.0  # samples that were merely late have caught up by then
_SMOOTHING_SECONDS = 10.0


def clock_of_samples(stamps: Array, sfreq: float) -> tuple[float, Clock]:
    """Give the time stamp of the first sample, and the clock from there on."""
    after_gap = _find_gaps(stamps, sfreq)
    stretches = np.split(stamps - stamps[0], after_gap)
    times = np.concatenate([_smoothed(stretch, sfreq) for stretch in stretches])
    times = np.maximum.accumulate(times)
    return stamps[0] + times[0], Clock(times - times[0], 1 / sfreq, after_gap)


def measured_rate(clock: Clock) -> float:
    """Give the samples a second, without the gaps."""
    intervals = np.delete(np.diff(clock.starts), clock.after_pause - 1)
    return float(1 / intervals.mean())


def _find_gaps(stamps: Array, sfreq: float) -> Array:
    """Give the numbers of the samples that follow lost ones.

    Samples often arrive late and then catch up. After a loss, they stay late for good.
    """
    lateness = stamps - np.arange(len(stamps)) / sfreq
    half = max(1, round(_CATCH_UP_SECONDS * sfreq / 2))
    size = 2 * half + 1
    least_before = minimum_filter1d(lateness, size, mode="nearest", origin=half)
    least_after = minimum_filter1d(lateness, size, mode="nearest", origin=-half)
    lasting_delay = least_after[1:] - least_before[:-1]

    usual_delay = np.median(np.abs(lasting_delay))
    shortest = max(_SHORTEST_GAP, 1.5 / sfreq, 5 * usual_delay)
    is_gap = (np.diff(lateness) > shortest) & (lasting_delay > shortest)
    return np.flatnonzero(is_gap) + 1


def _smoothed(times: Array, sfreq: float) -> Array:
    """Remove the jitter of a stretch without gaps, but follow a slow drift."""
    if len(times) < 3:
        return times
    numbers = np.arange(len(times))
    line = np.polyval(np.polyfit(numbers, times, 1), numbers)
    size = max(1, round(_SMOOTHING_SECONDS * sfreq))
    return line + uniform_filter1d(times - line, size)
