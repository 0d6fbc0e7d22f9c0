"""Telling apart the things that users pass, and taking their numbers out."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import mne
import numpy as np
from mne.time_frequency import (
    AverageTFR,
    BaseTFR,
    EpochsSpectrum,
    EpochsTFR,
    Spectrum,
)
from sklearn.utils import check_array

from .._typing import Array
from .axes import Axes, join_events

Kind = Literal["signals", "spectra", "courses"]

TRIALS = (mne.BaseEpochs, EpochsTFR, EpochsSpectrum)
_COMPLEX = (
    "Complex data not supported: the factorizations need power or amplitude. Use "
    "compute_tfr(..., output='power'), which also applies multitaper weights, or "
    "abs(X) ** 2 for Morlet coefficients."
)


@dataclass(frozen=True)
class Source:
    """Epochs with their axes, before any channel is chosen."""

    data: Array
    axes: Axes


def _trials_in(X: Any) -> list[Any]:
    """List the MNE objects of the input, which are none for an array."""
    parts = list(X) if isinstance(X, list | tuple) else [X]
    if isinstance(X, np.ndarray) and X.dtype == object and X.ndim == 1:
        parts = list(X)
    if parts:
        _refuse_non_trials(parts[0])
    if not any(isinstance(part, TRIALS) for part in parts):
        return []
    for part in parts:
        if not isinstance(part, TRIALS):
            raise TypeError(
                f"The list mixes MNE objects with a {type(part).__name__}. Pass one "
                "kind."
            )
    return parts


def open_source(X: Any, kind: Kind) -> Source:
    """Read an MNE object, a list of them or an array."""
    parts = _trials_in(X)
    return (
        join([_open_trials(part, kind) for part in parts]) if parts else _open_array(X)
    )


def open_events(X: Any) -> tuple[Axes, int]:
    """Return the events and the number of epochs, without joining the data."""
    if not (parts := _trials_in(X)):
        source = _open_array(X)
        return source.axes, len(source.data)
    each = [_events_of(part) for part in parts]
    sizes = [len(part.events) for part in parts]
    return replace(join_events(each), items=_items(sizes)), sum(sizes)


def _events_of(inst: Any) -> Axes:
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        inst.drop_bad(verbose="error")
    if not len(inst.events):
        raise ValueError("There are no epochs. Check the events and epochs.drop_log.")
    return Axes(events=inst.events, event_id=dict(inst.event_id))


def _items(sizes: list[int]) -> Array | None:
    """Give each epoch its item of a list, unless all items are single epochs."""
    whole = len(sizes) > 1 and max(sizes) > 1
    return np.repeat(np.arange(len(sizes)), sizes) if whole else None


def kind_of(X: Any) -> Kind:
    """Tell signals from spectra, for an estimator that takes both."""
    listed = isinstance(X, list | tuple) and len(X)
    first = X[0] if listed else X
    if isinstance(first, TRIALS):
        return "signals" if isinstance(first, mne.BaseEpochs) else "spectra"
    has_freqs = getattr(getattr(X, "axes", None), "freqs", None) is not None
    ndim = getattr(first, "ndim", 0) + bool(listed)
    return "spectra" if has_freqs or ndim == 4 else "signals"


def _refuse_non_trials(X: Any) -> None:
    if isinstance(X, AverageTFR):
        raise TypeError(
            "Single trials are needed, but this is an AverageTFR or the (power, itc) "
            "tuple. Use tfr_morlet(epochs, freqs, n_cycles, average=False, "
            "return_itc=False) or epochs.compute_tfr('morlet', freqs)."
        )
    continuous = (mne.io.BaseRaw, mne.Evoked, BaseTFR, Spectrum)
    if isinstance(X, continuous) and not isinstance(X, TRIALS):
        raise TypeError(
            f"Single trials are needed, but this is a {type(X).__name__}. Start from "
            "mne.Epochs(raw, events) or mne.make_fixed_length_epochs(raw)."
        )


def _open_array(X: Any) -> Source:
    axes = getattr(X, "axes", None)
    if isinstance(X, np.ndarray) and X.dtype.kind == "c":
        raise ValueError(_COMPLEX)
    data = check_array(
        X, dtype=[np.float64, np.float32], allow_nd=True, ensure_all_finite=False
    )
    if not data.size:
        raise ValueError(f"X, of shape {data.shape}, holds no values.")
    return Source(np.asarray(data), axes if isinstance(axes, Axes) else Axes())


def _open_trials(inst: Any, kind: Kind) -> Source:
    signals = isinstance(inst, mne.BaseEpochs)
    if signals and kind == "spectra":
        raise TypeError(
            "Nonnegative spectra are needed, but Epochs hold signed signals. Put a "
            "Spectrogram first, or pass epochs.compute_tfr(...) or "
            "epochs.compute_psd()."
        )
    if not signals and kind in ("signals", "courses"):
        raise TypeError(
            f"Time courses are needed, but this is an {type(inst).__name__}. Pass "
            "the Epochs, or reduce it first with SpectralNMF."
        )
    events = _events_of(inst)
    data = inst.get_data(copy=False, verbose="error") if signals else inst.data
    has_times = not isinstance(inst, EpochsSpectrum)
    if data.dtype.kind == "c":
        raise ValueError(_COMPLEX)
    if data.ndim > 2 + has_times + (not signals):
        raise ValueError(
            f"The {type(inst).__name__} has an axis of tapers or segments. Compute it "
            "with output='power', and with average='mean' for Welch's method."
        )
    axes = replace(
        events,
        info=inst.info,
        freqs=None if signals else np.array(inst.freqs),
        times=np.array(inst.times) if has_times else None,
        sfreq=float(inst.info["sfreq"]),
        metadata=inst.metadata,
    )
    return Source(data if data.dtype.kind == "f" else data.astype(float), axes)


def differs(a: Any, b: Any) -> bool:
    """Tell whether two known axes or rates differ."""
    if a is None or b is None:
        return False
    return np.shape(a) != np.shape(b) or not np.allclose(a, b, rtol=1e-6, atol=1e-6)


def join(parts: list[Source]) -> Source:
    """Concatenate epochs. A channel that is bad in one part is bad in all."""
    first = parts[0]
    if len(parts) == 1:
        return first
    info = first.axes.info
    assert info is not None  # only MNE objects are joined
    names, bads, blocks = info["ch_names"], set(), []
    for index, part in enumerate(parts):
        for axis in ("sfreq", "freqs", "times"):
            ours, theirs = getattr(first.axes, axis), getattr(part.axes, axis)
            if differs(ours, theirs) or (ours is None) != (theirs is None):
                raise ValueError(
                    f"Items 0 and {index} of the list differ in {axis}. Compute, "
                    "resample and crop them in the same way."
                )
        assert part.axes.info is not None
        own = part.axes.info["ch_names"]
        if own == names:
            blocks.append(part.data)
        elif set(own) == set(names):
            blocks.append(part.data[:, [own.index(name) for name in names]])
        else:
            raise ValueError(
                f"Items 0 and {index} of the list differ in the channels "
                f"{sorted(set(own) ^ set(names))}. Use mne.equalize_channels."
            )
        bads.update(part.axes.info["bads"])
    if bads != set(info["bads"]):
        info = info.copy()
        info["bads"] = [name for name in names if name in bads]
    items = _items([len(block) for block in blocks])
    axes = replace(join_events([part.axes for part in parts]), info=info, items=items)
    return Source(np.concatenate(blocks), axes)


def indexable(tfr: Any) -> list[Any]:
    """Make an ``EpochsTFR`` or ``EpochsSpectrum`` fit for scikit-learn's splitters.

    The splitters index these objects in a way that MNE does not support. A list
    of single epochs passes through them with its channels, frequencies and events.

    Parameters
    ----------
    tfr : EpochsTFR | EpochsSpectrum | Epochs
        Single trials. They are not changed.

    Returns
    -------
    trials : list, length n_epochs
        One object for each epoch. Every estimator of the package takes this list.
    """
    _refuse_non_trials(tfr[0] if isinstance(tfr, tuple) and tfr else tfr)
    if not isinstance(tfr, TRIALS):
        raise TypeError(
            "indexable takes an EpochsTFR, EpochsSpectrum or Epochs, got "
            f"{type(tfr).__name__}. Arrays and lists need no conversion."
        )
    if isinstance(tfr, mne.BaseEpochs):
        tfr.drop_bad(verbose="error")
    return [tfr[index] for index in range(len(tfr))]
