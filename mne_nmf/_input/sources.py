"""Telling apart the things that users pass, and taking their numbers out."""

from collections.abc import Generator
from dataclasses import replace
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

from .axes import Axes, Source, attach, axes_of
from .events import join_events
from .lists import items_of, join
from .masks import has_mask, masked_as_nan

# The kinds of data that an estimator can ask for:
# - "signals" are what sensors record, (epochs, channels, times).
# - "spectra" are nonnegative power or amplitude, with or without a time axis.
# - "coefficients" are a complex TFR, (epochs, channels, freqs, times).
# - "courses" are time courses of features, such as the activations of components.
Kind = Literal["signals", "spectra", "coefficients", "courses"]
SPECTRAL = ("spectra", "coefficients")

TRIALS = (mne.BaseEpochs, EpochsTFR, EpochsSpectrum)
_SOURCE_ESTIMATES = (
    mne.SourceEstimate,
    mne.VectorSourceEstimate,
    mne.VolSourceEstimate,
    mne.VolVectorSourceEstimate,
    mne.MixedSourceEstimate,
    mne.MixedVectorSourceEstimate,
)
_COMPLEX = (
    "Complex data not supported: the factorizations need power or amplitude. Use "
    "compute_tfr(..., output='power'), which also applies multitaper weights, or "
    "abs(X) ** 2 for Morlet coefficients."
)
_REAL = (
    "The fit was on a complex TFR, but this data is real. Compute it with "
    "output='complex' too, or fit again on data like this."
)


def _is_array_of_objects(X: Any) -> bool:
    """Tell whether ``X`` is a list that has been turned into an array."""
    return isinstance(X, np.ndarray) and X.dtype == object and X.ndim == 1


def _trials_in(X: Any) -> list[Any]:
    """List the MNE objects of the input, which are none for an array."""
    parts = [X]
    if isinstance(X, list | tuple) or _is_array_of_objects(X):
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


def open_source(X: Any, kind: Kind, *, allow_masks: bool = False) -> Source:
    """Read an MNE object, a list of them or an array."""
    if isinstance(X, Source):  # The estimator has read it in a way of its own.
        return X
    parts = _trials_in(X)
    if not parts:
        return _open_array(X, kind == "coefficients", allow_masks)

    sources = [_open_trials(part, kind) for part in parts]
    arrays = [source.data for source in sources]
    if allow_masks and has_mask(arrays):
        sources = [masked_as_nan(source.data, source.axes) for source in sources]
    else:
        refuse_mask(arrays)
        sources = [Source(np.asarray(source.data), source.axes) for source in sources]
    return join(sources)


def open_events(X: Any) -> tuple[Axes, int]:
    """Return the events and the number of epochs, without joining the data."""
    parts = _trials_in(X)
    if not parts:
        source = _open_array(X, is_complex=kind_of(X) == "coefficients")
        return source.axes, len(source.data)
    axes = join_events([_events_of(part) for part in parts])
    sizes = [len(part.events) for part in parts]
    return replace(axes, items=items_of(sizes)), sum(sizes)


def event_id_of(X: Any) -> list[tuple[str, int]]:
    """List the pairs of name and code that the input has, each once."""
    parts = _trials_in(X)
    if not parts:
        # An array from an earlier step of a pipeline carries the events in its axes.
        parts = [getattr(X, "axes", None)]
    pairs: list[tuple[str, int]] = []
    for part in parts:
        event_id = getattr(part, "event_id", None) or {}
        pairs += event_id.items()
    return list(dict.fromkeys(pairs))


def _events_of(inst: Any) -> Axes:
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        inst.drop_bad(verbose="error")
    if not len(inst.events):
        raise ValueError("There are no epochs. Check the events and epochs.drop_log.")
    return Axes(
        events=inst.events, event_id=dict(inst.event_id), metadata=inst.metadata
    )


def kind_of(X: Any) -> Kind:
    """Tell signals from spectra, for an estimator that takes both."""
    first = X
    ndim = getattr(X, "ndim", 0)
    if isinstance(X, list | tuple) and len(X) > 0:
        first = X[0]
        ndim = getattr(first, "ndim", 0) + 1

    if isinstance(first, mne.BaseEpochs):
        return "signals"
    if isinstance(first, EpochsTFR) and np.iscomplexobj(first.data):
        return "coefficients"
    if isinstance(first, TRIALS):
        return "spectra"

    if ndim == 4 and np.iscomplexobj(first):
        return "coefficients"
    axes = getattr(X, "axes", None)
    if ndim == 4 or getattr(axes, "freqs", None) is not None:
        return "spectra"
    return "signals"


def _refuse_non_trials(X: Any) -> None:
    if isinstance(X, Generator):
        raise TypeError(
            "X is a generator, which can be read only once. Pass list(X) instead."
        )
    if isinstance(X, _SOURCE_ESTIMATES):
        raise TypeError(
            f"A {type(X).__name__} cannot be read as it is. Reduce one for each epoch "
            "to regions with mne.extract_label_time_course, or stack them with "
            "np.array([stc.data for stc in stcs]). Pass that array of shape (epochs, "
            "sources, times) with y and sfreq=stcs[0].sfreq; its times start at 0 s."
        )
    if isinstance(X, AverageTFR):
        raise TypeError(
            "Single trials are needed, but this is an AverageTFR or the (power, itc) "
            "tuple. Use tfr_morlet(epochs, freqs, n_cycles, average=False, "
            "return_itc=False) or epochs.compute_tfr('morlet', freqs)."
        )
    continuous = (mne.io.BaseRaw, mne.Evoked, BaseTFR, Spectrum)
    if isinstance(X, continuous) and not isinstance(X, TRIALS):
        raise _no_trials_error(type(X).__name__)
    # The spectrogram of a recording is an array, but still holds no trials.
    axes = axes_of(X)
    if axes is not None and axes.recording is not None:
        raise _no_trials_error(axes.recording.name)


def _no_trials_error(name: str) -> TypeError:
    return TypeError(
        f"Single trials are needed, but this is a {name}. Start from "
        "mne.Epochs(raw, events) or mne.make_fixed_length_epochs(raw)."
    )


def refuse_mask(values: Any, name: str = "X") -> Any:
    """Return the values, unless some are masked; converting would drop the mask."""
    if has_mask(values):
        raise ValueError(
            f"{name} has masked values, which would be read as they are. Drop those "
            "epochs or channels, or repair the values and remove the mask. Only the "
            "spectra given to SpectralNMF and NTF can have a mask."
        )
    return values


def _refuse_ragged(X: Any) -> None:
    """Name the first epoch of a list that is unlike the others."""
    shapes: list[Any] = []
    for item in X:
        try:
            shapes.append(np.shape(item))
        except ValueError:
            shapes.append("rows of unequal length")
        if shapes[-1] != shapes[0] or isinstance(shapes[-1], str):
            raise ValueError(
                f"The epochs differ in shape: epoch {len(shapes) - 1} has {shapes[-1]}"
                f", and epoch 0 has {shapes[0]}. Give all the same channels and crop "
                "them to one length."
            )


def _axes_of_array(X: Any) -> Axes:
    """Return the axes from an earlier step, or the columns of a data frame."""
    axes = axes_of(X)
    if axes is not None:
        return axes
    columns = getattr(X, "columns", None)
    if columns is None:
        return Axes()
    return Axes(columns=np.fromiter(columns, object))


def _open_array(X: Any, is_complex: bool, allow_masks: bool = False) -> Source:
    """Read an array, a data frame or a list of arrays."""
    axes = _axes_of_array(X)
    if _is_array_of_objects(X):
        X = list(X)
    if isinstance(X, list | tuple):
        _refuse_ragged(X)

    if is_complex:
        data = np.asarray(refuse_mask(X))
        if not np.iscomplexobj(data):
            raise ValueError(_REAL)
        return Source(data, axes)

    if isinstance(X, np.ndarray) and X.dtype.kind == "c":
        raise ValueError(_COMPLEX)
    if allow_masks and has_mask(X):
        source = masked_as_nan(X, axes)
        return _open_array(attach(source.data, source.axes), is_complex)
    # NaN is looked for later, when its epoch and channel can be named.
    data = check_array(
        refuse_mask(X),
        dtype=[np.float64, np.float32],
        allow_nd=True,
        ensure_all_finite=False,
    )
    if data.size == 0:
        raise ValueError(f"X, of shape {data.shape}, holds no values.")
    return Source(np.asarray(data), axes)


def _open_trials(inst: Any, kind: Kind) -> Source:
    """Read one ``Epochs``, ``EpochsTFR`` or ``EpochsSpectrum``."""
    is_epochs = isinstance(inst, mne.BaseEpochs)
    if is_epochs and kind == "spectra":
        raise TypeError(
            "Nonnegative spectra are needed, but Epochs hold signed signals. Put a "
            "Spectrogram first, or pass epochs.compute_tfr(...) or "
            "epochs.compute_psd()."
        )
    if not is_epochs and kind in ("signals", "courses"):
        raise TypeError(
            f"Time courses are needed, but this is an {type(inst).__name__}. Pass "
            "the Epochs, or reduce it first with SpectralNMF."
        )

    axes = _events_of(inst)
    expected_ndim = 2  # epochs and channels
    if is_epochs:
        data = inst.get_data(copy=False, verbose="error")
    else:
        data = inst.data
        axes = replace(axes, freqs=np.array(inst.freqs))
        expected_ndim += 1
    if not isinstance(inst, EpochsSpectrum):
        axes = replace(axes, times=np.array(inst.times))
        expected_ndim += 1

    is_complex = data.dtype.kind == "c"
    if kind == "coefficients" and not is_complex:
        raise ValueError(_REAL)
    if kind != "coefficients" and is_complex:
        raise ValueError(_COMPLEX)
    if data.ndim > expected_ndim:
        raise ValueError(
            f"The {type(inst).__name__} has an axis of tapers or segments. Compute it "
            "with output='power', and with average='mean' for Welch's method."
        )
    if data.dtype.kind not in "fc":  # neither float nor complex
        data = data.astype(float)

    axes = replace(
        axes,
        info=inst.info,
        sfreq=float(inst.info["sfreq"]),
        metadata=inst.metadata,
        selection=np.array(inst.selection),
        drop_log=inst.drop_log,
    )
    return Source(data, axes)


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

    Examples
    --------
    >>> from sklearn.model_selection import train_test_split
    >>> from mne_nmf import indexable
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(20, random_state=0)
    >>> spectra = epochs.compute_psd("welch", fmin=8, fmax=30, verbose=False)
    >>> train, test = train_test_split(indexable(spectra), test_size=5)
    >>> len(train), len(test)
    (15, 5)
    """
    if isinstance(tfr, tuple) and len(tfr) > 0:  # such as (power, itc)
        _refuse_non_trials(tfr[0])
    _refuse_non_trials(tfr)
    if not isinstance(tfr, TRIALS):
        raise TypeError(
            "indexable takes an EpochsTFR, EpochsSpectrum or Epochs, got "
            f"{type(tfr).__name__}. Arrays and lists need no conversion."
        )
    if isinstance(tfr, mne.BaseEpochs):
        tfr.drop_bad(verbose="error")
    return [tfr[index] for index in range(len(tfr))]
