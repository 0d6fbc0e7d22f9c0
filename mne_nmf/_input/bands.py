"""Holding the band that is to be read against the filter that the data has had."""

import mne

from .._runtime import warn

# A filter's edges are soft, so a band may reach past them by this share of its width.
_TOLERATED_SHARE = 1 / 3


def is_outside_filter(info: mne.Info | None, band: tuple[float, float]) -> bool:
    """Tell whether much of a band, in Hz, has been filtered out of the data."""
    if info is None or not info["highpass"] < info["lowpass"]:
        return False  # an array, or a file whose header makes no sense
    low, high = band
    if low == high:
        return not info["highpass"] <= low <= info["lowpass"]
    passed = min(high, info["lowpass"]) - max(low, info["highpass"])
    return bool(passed < (1 - _TOLERATED_SHARE) * (high - low))


def warn_of_band_outside_filter(
    info: mne.Info | None, band: tuple[float, float]
) -> None:
    """Warn if much of a band lies in the stop band of the data's own filter."""
    if info is None or not is_outside_filter(info, band):
        return
    warn(
        f"The data was filtered to {info['highpass']:g}-{info['lowpass']:g} Hz, so the "
        f"band {band[0]:g}-{band[1]:g} Hz lies largely outside it. What is read there "
        "has leaked through the filter's stop band. Choose a band inside the filter "
        "(fmin and fmax, or freqs), or filter the data less."
    )
