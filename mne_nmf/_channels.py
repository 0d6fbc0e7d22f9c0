"""Naming channels in messages, and sorting them by type."""

from typing import Any

import mne
import numpy as np

from ._typing import Array


def channel_types(info: mne.Info | None, n_channels: int) -> Array:
    """Give each channel the index of its type; an array has one type."""
    if info is None:
        return np.zeros(n_channels, int)
    _, type_index = np.unique(info.get_channel_types(), return_inverse=True)
    return type_index


def channel_name(info: mne.Info | None, row: Any) -> str:
    """Name a channel for a message. A channel of an array is named by its row."""
    if info is None:
        return str(row)
    return info["ch_names"][row]


def channel_names(info: mne.Info | None, mask: Array) -> list[str]:
    """Name the channels for which ``mask``, of shape (n_channels,), is true."""
    return [channel_name(info, row) for row in np.flatnonzero(mask)]


def listed(names: list[str], most: int = 12) -> str:
    """Join names for a message, and only count those after the first ``most``."""
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" and {len(names) - most} more"
    return text
