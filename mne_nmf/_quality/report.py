"""Checking the sensors in epochs: at the fit, and in new data afterwards."""

from typing import NamedTuple, Protocol

import mne
import numpy as np

from .._typing import Array
from .faults import SignalProfile, find_faults, learn_profile
from .ranges import find_dead_and_loud, find_oversized, find_usual_range, segment_ranges
from .remarks import (
    dead_in_new_data_remark,
    dead_in_training_remark,
    gain_remarks,
    loud_remark,
    oversized_remark,
    shape_remarks,
)
from .thresholds import MAX_DEAD_SHARE, DataType


class TrainingReport(NamedTuple):
    """What the sensors were like in the training data, and what was wrong there."""

    usual_range: Array | None  # of each channel
    live: Array | None  # whether each channel was hardly ever dead
    signal_profile: SignalProfile | None  # None for spectra and for short signals
    remarks: list[str]  # what the user should be warned of


class FittedSensors(Protocol):
    """What a fit keeps of its ``TrainingReport``. The gate's ``Layout`` is one."""

    @property
    def info(self) -> mne.Info | None: ...
    @property
    def usual_range(self) -> Array | None: ...
    @property
    def live(self) -> Array | None: ...
    @property
    def signal_profile(self) -> SignalProfile | None: ...


class SensorReport(NamedTuple):
    """What is wrong with the sensors in new data."""

    dead: Array  # (epochs, channels), only of channels that were live at the fit
    loud: Array  # (epochs, channels)
    remarks: list[str]  # what the user should be warned of
    gain_remarks: list[str]  # further remarks, which a change of units would explain


def check_training_data(
    data: Array,
    info: mne.Info | None,
    data_type: DataType,
    *,
    with_profile: bool,
    look_for_faults: bool,
) -> TrainingReport:
    """Learn what is usual in epochs (epochs, channels, ...), and judge them by that.

    ``with_profile`` is for signals that come straight from sensors. Only those can
    have the faults of ``faults.py``, and ``look_for_faults`` says whether to search
    the training data itself for them.
    """
    ranges = segment_ranges(data, data_type)
    usual_range = find_usual_range(ranges, info)
    dead, loud = find_dead_and_loud(ranges, usual_range, info, data_type)

    profile = None
    faults = None
    if with_profile:
        profile, faults = learn_profile(data, ranges, info, look_for_faults)
    if faults is not None:
        dead |= faults.dead
    live = (usual_range > 0) & (dead.mean(axis=0) <= MAX_DEAD_SHARE)

    remarks = shape_remarks(faults, dead | loud, info)
    remarks += gain_remarks(faults, dead | loud, info)
    if loud.any():
        remarks.append(loud_remark(loud, info, data_type))

    if data_type == "signals":
        # A channel that is dead in every epoch, such as a reference, misleads no fit.
        dropouts = dead & ~dead.all(axis=0)
    else:
        # Spectra can be sparse, so a channel that is often zero has not failed.
        dropouts = dead & live
    if dropouts.any():
        remarks.append(dead_in_training_remark(dropouts, info))

    oversized = find_oversized(usual_range, info, data_type)
    if oversized.any():
        remarks.append(oversized_remark(oversized, info, data_type))
    return TrainingReport(usual_range, live, profile, remarks)


def check_new_data(
    data: Array, fitted: FittedSensors, data_type: DataType
) -> SensorReport:
    """Judge epochs (epochs, channels, ...) by what was usual at the fit."""
    assert fitted.usual_range is not None
    info = fitted.info
    ranges = segment_ranges(data, data_type)
    dead, loud = find_dead_and_loud(ranges, fitted.usual_range, info, data_type)
    faults = find_faults(data, ranges, fitted.signal_profile, info)
    if faults is not None:
        dead |= faults.dead

    remarks = shape_remarks(faults, dead | loud, info)
    remarks_on_gain = gain_remarks(faults, dead | loud, info)
    if loud.any():
        remarks.append(loud_remark(loud, info, data_type))

    if fitted.live is not None:
        dead &= fitted.live
    if dead.any():
        was_live = fitted.live is not None
        remarks.append(dead_in_new_data_remark(dead, info, was_live))
    if fitted.live is None:
        # A file of format version 1 does not say which channels were live. The remark
        # names the dead ones, but the predictions stay as they were in that release.
        dead = np.zeros_like(dead)
    return SensorReport(dead, loud, remarks, remarks_on_gain)
