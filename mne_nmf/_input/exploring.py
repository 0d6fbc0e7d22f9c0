"""Reading the spectra that can be explored but not decoded.

Those are masked arrays, continuous recordings and groups of averages. Only
``SpectralNMF`` and ``NTF`` come this way; all other estimators refuse them.
"""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
from mne.time_frequency import AverageTFR, RawTFR

from .._typing import Array
from .axes import Axes, Recording, Source, axes_of
from .layout import Batch
from .lists import join
from .masks import has_mask, masked_as_nan
from .sources import open_source

# MNE writes such comments when it averages, as in "mean of 20 EpochsTFRs" or
# "0.55 × left + 0.45 × right". They name no condition.
_AUTOMATIC_COMMENTS = (" EpochsTFR", "Grand average", " × ")


def open_spectra(X: Any, *, allow_recordings: bool) -> Source:
    """Read spectra of any kind. A recording becomes one long epoch."""
    if isinstance(X, Source):  # It has been read already.
        return X
    if isinstance(X, list) and any(isinstance(item, AverageTFR) for item in X):
        return _open_averages(X)
    is_pair = isinstance(X, tuple) and len(X) > 0 and isinstance(X[0], AverageTFR)
    if isinstance(X, AverageTFR) or is_pair:
        raise TypeError(
            "This is a single AverageTFR, or a tuple such as (power, itc). Pass a list "
            "of averages, one for each person or condition. For single trials, use "
            "tfr_morlet(epochs, freqs, n_cycles, average=False, return_itc=False) or "
            "epochs.compute_tfr('morlet', freqs)."
        )
    if isinstance(X, mne.io.BaseRaw) and allow_recordings:
        raise TypeError(
            "Nonnegative spectra are needed, but a Raw holds signed signals. Pass "
            "Spectrogram(decim=...).fit_transform(raw), or for single trials start "
            "from mne.Epochs(raw, events)."
        )

    if allow_recordings:
        if isinstance(X, RawTFR):
            return _open_raw_tfr(X)
        axes = axes_of(X)
        if axes is not None and axes.recording is not None:
            return _source_of(X, axes, masked=has_mask(X))
    return open_source(X, "spectra", allow_masks=True)


def as_epochs(batch: Batch, n_epochs: int) -> Batch:
    """Cut what is left of a recording into epochs of one length, to hold some out."""
    recording = batch.data[0]
    frames = np.flatnonzero(~np.isnan(recording).all(axis=(0, 1)))
    n_epochs = min(n_epochs, len(frames))
    length = len(frames) // n_epochs
    frames_by_epoch = frames[: n_epochs * length].reshape(n_epochs, length)
    data = np.stack([recording[..., chosen] for chosen in frames_by_epoch])
    axes = replace(batch.axes, recording=None, times=None, quiet=True)
    return Batch(data, axes, batch.levels)


def _source_of(data: Array, axes: Axes, masked: bool) -> Source:
    if masked:
        return masked_as_nan(data, axes)
    if data.dtype.kind != "f":
        data = data.astype(float)
    return Source(np.asarray(data), axes)


def _open_tfr(tfr: AverageTFR | RawTFR, masked: bool) -> Source:
    """Read a TFR of (channels, freqs, times) as one epoch."""
    if np.iscomplexobj(tfr.data) or tfr.data.ndim > 3:
        raise ValueError(
            f"The {type(tfr).__name__} is complex or has an axis of tapers, but the "
            "factorizations need power or amplitude. Compute it with output='power'."
        )
    axes = Axes(
        info=tfr.info,
        freqs=np.array(tfr.freqs),
        times=np.array(tfr.times),
        sfreq=float(tfr.info["sfreq"]),
    )
    return _source_of(tfr.data[np.newaxis], axes, masked)


def _open_raw_tfr(tfr: RawTFR) -> Source:
    """Read a ``RawTFR``, which knows nothing of its recording's annotations."""
    masked = has_mask(tfr.data)
    source = _open_tfr(tfr, masked)
    # A broken channel has NaN of its own, but a bad span reaches all channels.
    lowest_frequency = source.data[0, :, 0]
    if not masked and np.isnan(lowest_frequency).all(axis=0).any():
        raise ValueError(
            "The RawTFR contains NaN. raw.compute_tfr sets BAD_ spans to NaN, which "
            "then spreads to every time. Use mne_nmf.Spectrogram(freqs, "
            "decim=...).fit_transform(raw), which masks only the frames that touch "
            "them. To keep the bad spans in, pass reject_by_annotation=False."
        )
    recording = Recording(type(tfr).__name__)
    return Source(source.data, replace(source.axes, recording=recording))


def _open_averages(averages: list[Any]) -> Source:
    """Stack averages, one row for each, as if they were epochs."""
    for average in averages:
        if not isinstance(average, AverageTFR):
            raise TypeError(
                f"The list mixes AverageTFR with a {type(average).__name__}. Pass one "
                "kind."
            )
    # MNE tells only in this text which of the two an average holds.
    is_coherence = ["Inter-trial coherence" in repr(average) for average in averages]
    if any(is_coherence) and not all(is_coherence):
        raise ValueError(
            f"Item {is_coherence.index(False)} of the list holds power and item "
            f"{is_coherence.index(True)} inter-trial coherence, which have no common "
            "scale. Factorize each in a list of its own."
        )

    masked = has_mask([average.data for average in averages])
    source = join([_open_tfr(average, masked) for average in averages])
    comments = [average.comment for average in averages]
    return Source(source.data, _with_conditions(source.axes, comments))


def _with_conditions(axes: Axes, comments: list[Any]) -> Axes:
    """Turn the comments of averages into events, so that they serve as labels."""
    for comment in comments:
        if not isinstance(comment, str) or not comment:
            return axes
        if any(words in comment for words in _AUTOMATIC_COMMENTS):
            return axes
    conditions = sorted(set(comments))
    event_id = {name: code for code, name in enumerate(conditions, start=1)}
    events = np.zeros((len(comments), 3), int)
    events[:, 0] = np.arange(len(comments))
    events[:, 2] = [event_id[comment] for comment in comments]
    return replace(axes, events=events, event_id=event_id)
