"""Checking the sensors in one frame of a live stream."""

import functools
from typing import NamedTuple

import numpy as np

from .._channels import channel_names, listed
from .._typing import Array
from .faults import find_faults
from .ranges import count_segments, find_dead_and_loud
from .remarks import gain_faults, shape_faults
from .report import FittedSensors
from .thresholds import FAINT, LOUD_RANGE, MIN_SAMPLES


class FrameReport(NamedTuple):
    """What is wrong with the sensors in a frame."""

    dead: Array | None  # a mask of the channels to do without, if there are any
    remarks: list[str]  # what the user should be warned of


@functools.lru_cache(8)
def _segment_starts(n_samples: int) -> Array:
    """Return the first sample of each segment of a frame."""
    n_segments = count_segments(n_samples)
    return np.arange(n_segments) * (n_samples // n_segments)


def check_frame(
    frame: Array, fitted: FittedSensors, thorough: bool
) -> FrameReport | None:
    """Judge a frame (channels, samples). Return None if a quick look finds nothing.

    The quick look is at the range alone. Faults that leave the range as it was take
    longer to find, and are looked for only if ``thorough`` is set.
    """
    if fitted.usual_range is None:
        return None
    if frame.shape[1] < MIN_SAMPLES:
        # So few samples have no range to speak of. Only a frame of zeros is suspect.
        if frame.any():
            return None
        return FrameReport(dead=fitted.live, remarks=[])

    # Each call of NumPy adds about 1% to the time that a live chunk takes. So these
    # lines use the fewest and cheapest: argmin, for instance, is faster than min.
    starts = _segment_starts(frame.shape[1])
    ranges = np.maximum.reduceat(frame, starts, 1)
    ranges -= np.minimum.reduceat(frame, starts, 1)
    # The tiny term keeps a channel without a signal from dividing by zero.
    ratios = (ranges.T / (fitted.usual_range + 1e-150)).ravel("K")
    smallest = ratios.item(ratios.argmin())
    largest = ratios.item(ratios.argmax())
    unusual_range = smallest < FAINT or largest > LOUD_RANGE["signals"]
    if not unusual_range and not thorough:
        return None

    dead, remarks = _find_broken_channels(frame, ranges, fitted)
    # A fault that only a thorough look finds is named but not acted on. Otherwise the
    # output would jump in just those frames that get such a look.
    if unusual_range and dead.any() and fitted.live is not None:
        return FrameReport(dead, remarks)
    return FrameReport(None, remarks)


def _find_broken_channels(
    frame: Array, ranges: Array, fitted: FittedSensors
) -> tuple[Array, list[str]]:
    """Check a frame like an epoch. Return its dead channels and the remarks."""
    assert fitted.usual_range is not None
    info = fitted.info
    epoch = frame[np.newaxis]
    ranges = ranges[np.newaxis]
    dead, loud = find_dead_and_loud(ranges, fitted.usual_range, info, "signals")
    faults = find_faults(epoch, ranges, fitted.signal_profile, info)
    if faults is not None:
        dead |= faults.dead
    other_faults = shape_faults(faults, dead | loud) + gain_faults(faults, dead | loud)
    if fitted.live is not None:
        dead &= fitted.live

    findings = [("flat", dead), ("far above its usual size", loud), *other_faults]
    remarks = []
    for words, mask in findings:
        if mask.any():
            names = listed(channel_names(info, mask[0]))
            remarks.append(
                f"The stream is {words} at channel {names}. Check the sensor."
            )
    return dead[0], remarks
