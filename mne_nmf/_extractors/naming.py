"""Names for the bands and the signals that the extractors read."""

import mne
import numpy as np
from scipy import ndimage

from .._signal.spatial import surface_laplacian
from .._typing import Array
from .class_contrasts import channel_title
from .filter_bank import FilterBank


def span_name(bank: FilterBank, first: int, last: int) -> str:
    """Name the frequencies from one index to another."""
    freqs = bank.freqs
    unit = "Hz" if bank.in_hertz else "(index)"
    if first == last:
        return f"{freqs[first]:.3g} {unit}"
    return f"{freqs[first]:.3g}-{freqs[last]:.3g} {unit}"


def band_name(weights: Array, bank: FilterBank) -> str:
    """Name a band by its main stretch of weights that reach half of the peak."""
    stretches, _ = ndimage.label(weights >= weights.max() / 2)
    # The label 0 is for the frequencies between the stretches.
    totals = np.bincount(stretches, weights)[1:]
    inside = np.flatnonzero(stretches == totals.argmax() + 1)
    return span_name(bank, inside[0], inside[-1])


def made_unique(names: list[str]) -> list[str]:
    """Add a number to the second and any further use of a name."""
    counts: dict[str, int] = {}
    unique = []
    for name in names:
        counts[name] = counts.get(name, 0) + 1
        unique.append(name if counts[name] == 1 else f"{name} #{counts[name]}")
    return unique


def channel_names(info: mne.Info | None, n_channels: int) -> list[str]:
    """Name all channels."""
    return [channel_title(info, row) for row in range(n_channels)]


def signal_names(
    bank: FilterBank, info: mne.Info | None
) -> tuple[list[str], list[str]]:
    """Name the signals of a bank that was learnt without labels, and their sets."""
    channels = channel_names(info, len(bank.scale))
    if bank.filters is None:
        return channels, ["channels"]

    signals = [f"whitened {channel}" for channel in channels]
    sets = ["whitened channels"]
    further_sizes = bank.set_sizes[1:]
    laplacian = surface_laplacian(info) if further_sizes else None
    if laplacian is not None and len(laplacian) == further_sizes[0]:
        electrodes = np.flatnonzero(laplacian.any(axis=0))
        signals += [f"Laplacian {channels[row]}" for row in electrodes]
        sets.append("Laplacians")
        further_sizes = further_sizes[1:]

    first = 0
    for size in further_sizes:
        signals += [f"source {number}" for number in range(first, first + size)]
        sets.append(f"sources {first}-{first + size - 1}")
        first += size
    return signals, sets
