"""Checking the sensors in the spectra of a continuous recording.

The recording is cut into stretches, which are judged as epochs are. The remarks name
their times, since the way out is to annotate them.
"""

import math

import mne
import numpy as np

from .._channels import channel_names, listed
from .._typing import Array
from .ranges import find_dead_and_loud, find_oversized, find_usual_range, segment_ranges
from .remarks import oversized_remark
from .report import FittedSensors, SensorReport, TrainingReport
from .thresholds import LOUD_RANGE, MAX_DEAD_SHARE, STRETCH_SECONDS


def _cut_into_stretches(data: Array, times: Array) -> tuple[Array, Array]:
    """Measure (1, channels, freqs, times) as ranges (stretches, channels, segments).

    Also returns the time at which each stretch starts.
    """
    n_stretches = math.ceil((times[-1] - times[0]) / STRETCH_SECONDS)
    n_stretches = min(max(n_stretches, 1), len(times))
    # The stretches have one length. They overlap a little, so that none is left out.
    length = math.ceil(len(times) / n_stretches)
    starts = np.linspace(0, len(times) - length, n_stretches).round().astype(int)
    peaks = data[0].max(axis=1, keepdims=True)
    stretches = np.stack([peaks[..., start : start + length] for start in starts])
    return segment_ranges(stretches, "spectra"), times[starts]


def check_training_recording(
    data: Array, times: Array, info: mne.Info | None
) -> TrainingReport:
    """Learn what is usual in a recording, and judge it by that."""
    ranges, starts = _cut_into_stretches(data, times)
    usual_range = find_usual_range(ranges, info)
    dead, loud = find_dead_and_loud(ranges, usual_range, info, "spectra")
    live = (usual_range > 0) & (dead.mean(axis=0) <= MAX_DEAD_SHARE)

    remarks = _remarks(dead & live, loud, starts, info)
    oversized = find_oversized(usual_range, info, "spectra")
    if oversized.any():
        remarks.append(oversized_remark(oversized, info, "spectra"))
    return TrainingReport(usual_range, live, None, remarks)


def check_new_recording(
    data: Array, times: Array, fitted: FittedSensors
) -> SensorReport:
    """Judge a recording by what was usual at the fit. It is reported as one epoch."""
    assert fitted.usual_range is not None
    ranges, starts = _cut_into_stretches(data, times)
    dead, loud = find_dead_and_loud(ranges, fitted.usual_range, fitted.info, "spectra")
    if fitted.live is not None:
        dead &= fitted.live
    return SensorReport(
        dead=np.any(dead, axis=0)[np.newaxis],
        loud=np.any(loud, axis=0)[np.newaxis],
        remarks=_remarks(dead, loud, starts, fitted.info),
        gain_remarks=[],
    )


def _remarks(
    dead: Array, loud: Array, starts: Array, info: mne.Info | None
) -> list[str]:
    """Describe the dead and the loud (stretches, channels)."""
    remarks = []
    if loud.any():
        remarks.append(
            f"Values are over {LOUD_RANGE['spectra']:g} times their usual size at "
            f"{_where(loud, starts, info)}. Such artifacts can rule a fit; annotate "
            "them as BAD_ before the Spectrogram. At the very start and end they come "
            "from an offset, which a high-pass filter removes."
        )
    if dead.any():
        remarks.append(
            f"The signal is flat at {_where(dead, starts, info)}. Annotate that as "
            "BAD_ before the Spectrogram, or mark the channel bad."
        )
    return remarks


def _where(mask: Array, starts: Array, info: mne.Info | None) -> str:
    """Name the channels and times of a mask of the shape (stretches, channels)."""
    channels = listed(channel_names(info, np.any(mask, axis=0)), most=8)
    times = listed([f"{start:.0f} s" for start in starts[mask.any(axis=1)]], most=8)
    return f"channel {channels}, within {STRETCH_SECONDS:g} s after {times}"
