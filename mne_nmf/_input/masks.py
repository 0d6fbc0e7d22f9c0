"""Masked arrays, for the estimators that can do without some values.

Behind the gate a masked value is NaN, and ``Axes.masked`` says so. NaN follows the data
through every choice of channels and times, and what lay under the mask is gone.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._channels import channel_names, listed
from .._quality.thresholds import USUAL_RANGE_QUANTILE
from .._typing import Array
from .axes import Axes, Source, attach


class MaskedAxesArray(np.ma.MaskedArray):
    """A masked array that hands its axes to the next step, as ``AxesArray`` does."""

    axes: Axes | None = None

    def __reduce__(self) -> Any:
        return _with_mask, (self.data, np.ma.getmaskarray(self), self.axes)


def _with_mask(data: Array, mask: Array, axes: Axes | None) -> Array:
    array = MaskedAxesArray(data, mask, fill_value=np.nan)
    array.axes = axes
    return array


def nan_as_masked(data: Array, axes: Axes) -> Array:
    """Give a result its axes, and a mask if it is of a recording or has gaps."""
    may_have_gaps = axes.masked or axes.recording is not None
    axes = replace(axes, masked=False)
    if may_have_gaps:
        is_missing = np.isnan(data)
        if axes.recording is not None or is_missing.any():
            return _with_mask(data, is_missing, axes)
    return attach(data, axes)


def has_mask(values: Any) -> bool:
    """Tell whether an array, or any array of a list, has a masked value."""
    if isinstance(values, list | tuple):
        return any(has_mask(part) for part in values)
    return isinstance(values, np.ma.MaskedArray) and bool(np.ma.is_masked(values))


def _stack(values: Any) -> Array:
    """Turn lists of masked arrays, however deeply nested, into one masked array."""
    if isinstance(values, list | tuple):
        return np.ma.stack([_stack(part) for part in values])
    return np.ma.asarray(values)


def masked_as_nan(values: Any, axes: Axes) -> Source:
    """Read a masked array or a list of them, with NaN where values are masked."""
    if isinstance(values, list | tuple):
        values = _stack(values)
    is_masked = np.ma.getmaskarray(values)
    data = np.asarray(values)
    if data.dtype.kind not in "fc":  # neither float nor complex
        data = data.astype(float)

    # A Spectrogram has NaN under its mask already, so its large result is not copied.
    is_nan = np.isnan(data)
    if not np.array_equal(is_nan, is_masked):
        data = data.copy()
        # A NaN outside the mask must not pass as masked. As infinity it is refused.
        data[is_nan] = np.inf
        data[is_masked] = np.nan
    return Source(data, replace(axes, masked=True))


def observed_levels(data: Array) -> Array:
    """Return each channel's mean absolute value without its gaps; 0 if it has none."""
    levels = np.zeros(data.shape[1])
    # One channel is taken at a time, so that the data is never copied whole.
    for channel in range(data.shape[1]):
        values = np.abs(data[:, channel])
        n_observed = values.size - np.count_nonzero(np.isnan(values))
        levels[channel] = np.nansum(values, dtype=float) / max(n_observed, 1)
    return levels


def spectral_peaks(data: Array, usual_range: Array | None = None) -> Array:
    """Give the peak of each spectrum, for checks of sensors that know nothing of gaps.

    The axis of frequencies is kept, with a length of 1. The peak may have lain in a
    gap, so a spectrum that has one counts as no lower than is usual in its channel. For
    a channel that is masked throughout, that is the ``usual_range`` of the fit.
    """
    peaks = np.fmax.reduce(data, axis=2, keepdims=True)  # This maximum skips NaN.
    has_gap = np.isnan(data.max(axis=2, keepdims=True))
    for channel in range(data.shape[1]):
        own_peaks = peaks[:, channel]
        observed = own_peaks[~np.isnan(own_peaks)]
        usual = 0.0
        if len(observed) > 0:
            usual = np.quantile(observed, USUAL_RANGE_QUANTILE)
        elif usual_range is not None:
            usual = usual_range[channel]
        np.fmax(own_peaks, usual, out=own_peaks, where=has_gap[:, channel])
    return peaks


def _wholly_missing(is_missing: Array, *kept_axes: int) -> Array:
    """Mark the places along ``kept_axes`` at which every value is missing."""
    other_axes = tuple(set(range(is_missing.ndim)) - set(kept_axes))
    return np.asarray(is_missing.all(axis=other_axes))


def _places(marked: Array, values: Array | None, unit: str) -> str:
    """List frequencies or times, by their index if their values are unknown."""
    if values is None:
        return "index " + listed([str(index) for index in np.flatnonzero(marked)])
    return listed([f"{value:g} {unit}" for value in values[marked]])


def refuse_empty_epochs(data: Array, axes: Axes) -> None:
    """Name the epochs that are masked throughout."""
    is_empty = _wholly_missing(np.isnan(data), 0)
    if is_empty.any() and axes.recording is not None:
        raise ValueError(
            "Nothing is left of the recording: every frame is masked. Check its BAD_ "
            "annotations, or use shorter wavelets or segments, which fit between them."
        )
    if is_empty.any():
        epochs = listed([str(epoch) for epoch in np.flatnonzero(is_empty)])
        raise ValueError(
            f"Nothing is left of epoch {epochs}: every value is masked. Drop such "
            "epochs, with their labels."
        )


def refuse_unlearnable(data: Array, axes: Axes, *, as_tensor: bool) -> None:
    """Name the channels, frequencies or times that no training epoch has a value of.

    A tensor model needs a value of each channel, each frequency and each time. A matrix
    model needs one of each pair of a channel and a frequency.
    """
    if not axes.masked:
        return
    is_missing = np.isnan(data)
    is_empty = _wholly_missing(is_missing, 1)
    if is_empty.any():
        raise ValueError(
            f"Nothing is left of channel {listed(channel_names(axes.info, is_empty))}: "
            "it is masked in every epoch. Leave it out with picks."
        )
    if data.ndim < 3:
        return

    is_empty = _wholly_missing(is_missing, 2)
    if is_empty.any():
        raise ValueError(
            f"Nothing is left of the frequency {_places(is_empty, axes.freqs, 'Hz')}: "
            "it is masked in every epoch. Compute the data without it."
        )

    if not as_tensor:
        is_empty = _wholly_missing(is_missing, 1, 2)
        if is_empty.any():
            channels = listed(channel_names(axes.info, np.any(is_empty, axis=1)))
            freqs = _places(np.any(is_empty, axis=0), axes.freqs, "Hz")
            raise ValueError(
                f"Nothing is left of channel {channels} at the frequency {freqs}. "
                "Leave one of the two out, or use NTF, which can do without."
            )
    elif data.ndim == 4:
        is_empty = _wholly_missing(is_missing, 3)
        if is_empty.any():
            raise ValueError(
                f"Nothing is left of the time {_places(is_empty, axes.times, 's')}: it "
                "is masked in every epoch. Crop the epochs, or use SpectralNMF, which "
                "can do without."
            )
