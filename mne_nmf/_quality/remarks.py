"""Putting what was found into words. The user knows a dead channel as "flat"."""

import mne
import numpy as np

from .._channels import channel_names, listed
from .._typing import Array
from .faults import Faults
from .thresholds import GAIN_CHANGE_OF_ONE, LOUD_RANGE, DataType

# The words for a fault, and the mask of the (epochs, channels) that have it.
NamedFault = tuple[str, Array]


def shape_faults(faults: Faults | None, reported: Array) -> list[NamedFault]:
    """Name the faults that distort a signal, except in ``reported`` channels."""
    if faults is None:
        return []
    candidates = [
        ("clipped or interrupted", faults.clipped),
        ("a copy of another channel", faults.copied),
    ]
    return _not_yet_reported(candidates, reported)


def gain_faults(faults: Faults | None, reported: Array) -> list[NamedFault]:
    """Name the faults that only scale a signal, except in ``reported`` channels."""
    if faults is None:
        return []
    candidates = [
        (f"over {GAIN_CHANGE_OF_ONE:g} times weaker than usual", faults.weak),
        (f"over {GAIN_CHANGE_OF_ONE:g} times stronger than usual", faults.strong),
    ]
    return _not_yet_reported(candidates, reported)


def _not_yet_reported(faults: list[NamedFault], reported: Array) -> list[NamedFault]:
    """Leave out the channels that ``reported`` marks in any epoch."""
    remaining = []
    for words, mask in faults:
        new = mask & ~reported.any(axis=0)
        if new.any():
            remaining.append((words, new))
    return remaining


def shape_remarks(
    faults: Faults | None, reported: Array, info: mne.Info | None
) -> list[str]:
    """Describe clipped and copied signals."""
    return [
        f"The signal is {words} at {_where(mask, info)}, which can mislead a decoder. "
        "Check the sensor, and drop those epochs or repair them with "
        "interpolate_bads()."
        for words, mask in shape_faults(faults, reported)
    ]


def gain_remarks(
    faults: Faults | None, reported: Array, info: mne.Info | None
) -> list[str]:
    """Describe signals that are weaker or stronger than usual."""
    return [
        f"The signal is {words} at {_where(mask, info)}, which can mislead a decoder. "
        "Check the sensor, the gain and the units, and rescale the data or repair it "
        "with interpolate_bads()."
        for words, mask in gain_faults(faults, reported)
    ]


def loud_remark(loud: Array, info: mne.Info | None, data_type: DataType) -> str:
    """Describe values that are far above the usual ones."""
    return (
        f"Values are over {LOUD_RANGE[data_type]:g} times their usual size at "
        f"{_where(loud, info)}. Such artifacts can rule a fit or a prediction; reject "
        "or repair them."
    )


def oversized_remark(
    oversized: Array, info: mne.Info | None, data_type: DataType
) -> str:
    """Describe channels that are always far larger than the others."""
    names = listed(channel_names(info, oversized))
    return (
        f"Channel {names} is over {LOUD_RANGE[data_type]:g} times the size of the "
        "others of its type, and can rule the fit. If it is a counter, a trigger or in "
        "other units, set its type, mark it bad, or leave it out with picks."
    )


def dead_in_training_remark(dead: Array, info: mne.Info | None) -> str:
    """Describe channels that are dead in a part of the training data."""
    return (
        f"The signal is flat at {_where(dead, info)}, but live elsewhere. Drop those "
        "epochs, or mark the channel bad."
    )


def dead_in_new_data_remark(dead: Array, info: mne.Info | None, was_live: bool) -> str:
    """Describe channels that are dead in new data."""
    finding = f"The signal is flat at {_where(dead, info)}"
    if was_live:
        finding += ", but it was live at the fit"
    return (
        f"{finding}. Check the sensor, and repair it with interpolate_bads() or fit "
        "again without it."
    )


def _where(mask: Array, info: mne.Info | None) -> str:
    """Name the channels and epochs of a mask of the shape (epochs, channels)."""
    channels = _enumeration("channel", channel_names(info, np.any(mask, axis=0)))
    epochs = [str(epoch) for epoch in np.flatnonzero(mask.any(axis=1))]
    if len(epochs) == len(mask):
        return f"{channels}, in every epoch"
    return f"{channels}, in {_enumeration('epoch', epochs)}"


def _enumeration(noun: str, names: list[str]) -> str:
    """Write "channel C3" or "channels C3, C4"."""
    if len(names) > 1:
        noun += "s"
    return f"{noun} {listed(names, most=8)}"
