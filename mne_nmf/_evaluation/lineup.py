"""Choosing the rows of a comparison: the decoders, and a fair baseline for each.

A baseline is fair if it reads the same kind of signal in the same band, window and
channels as the decoder. Otherwise a difference tells of the data, not of the methods.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from .._constants import WIDE_BAND
from .._decoders.decoder import NMFDecoder
from .._decoders.regressor import NMFRegressor
from .._features.preparation import SlowPotentials
from .._input.bands import is_outside_filter
from .._input.gate import require_sfreq
from .._input.layout import Batch
from ..pipelines import make_csp_lda, make_nmf_gaussian
from .peers import make_spoc_ridge, make_waveform_ridge, make_xdawn_lda
from .table import BASELINE

Band = tuple[float, float]

GAUSSIAN = "NMF + Gaussian"
_USUAL_BAND = (8.0, 30.0)
_HIGHEST_SHARE_OF_RATE = 0.45  # a band must end somewhat below half the sampling rate


@dataclass
class Lineup:
    """The rows of a comparison."""

    rows: dict[str, Any]
    baselines: dict[str, list[str]] = field(default_factory=dict)  # of each decoder
    added: dict[str, str] = field(default_factory=dict)  # our baselines, described
    notes: list[str] = field(default_factory=list)


def choose_rows(
    estimators: Mapping[str, BaseEstimator] | None,
    batch: Batch,
    has_signals: bool,
    continuous: bool,
) -> Lineup:
    """Take the user's decoders or the default ones, and add their baselines."""
    if estimators is None:
        lineup = _default_decoders(batch, has_signals, continuous)
    else:
        lineup = Lineup({str(name): one for name, one in estimators.items()})

    for_power = BASELINE
    for_waveforms = "xDAWN + LDA"
    if continuous:
        for_power = "SPoC + ridge"
        for_waveforms = "Waveforms + ridge"
    decoders = {
        name: estimator
        for name, estimator in lineup.rows.items()
        if name not in (for_power, for_waveforms)
    }
    can_add = has_signals and batch.axes.sfreq is not None

    # A baseline that the user has given is taken as it is.
    lineup.baselines = {name: [] for name in decoders}
    if for_power in lineup.rows:
        lineup.notes += _other_bands(for_power, lineup.rows[for_power], decoders)
        for name, decoder in decoders.items():
            if _reads_power(decoder):
                lineup.baselines[name].append(for_power)
    elif can_add:
        _add_power_baselines(lineup, for_power, decoders, batch, continuous)

    readers = [name for name, one in decoders.items() if _reads_waveforms(one)]
    for name in readers:
        lineup.baselines[name].append(for_waveforms)
    if readers and can_add and for_waveforms not in lineup.rows:
        settings = _shared_settings([decoders[name] for name in readers])
        make = make_waveform_ridge if continuous else make_xdawn_lda
        lineup.rows[for_waveforms] = make(**settings)
        lineup.added[for_waveforms] = "the waveforms"
    return lineup


def _add_power_baselines(
    lineup: Lineup,
    first_name: str,
    decoders: dict[str, Any],
    batch: Batch,
    continuous: bool,
) -> None:
    """Add CSP or SPoC once for each band that some decoder reads."""
    readers_by_band: dict[Band, list[str]] = {}
    for name, decoder in decoders.items():
        for band in _bands_to_match(decoder, batch):
            readers_by_band.setdefault(band, []).append(name)

    make = make_spoc_ridge if continuous else make_csp_lda
    for band, readers in readers_by_band.items():
        name = first_name
        if name in lineup.rows:
            name = f"{first_name}, {band_text(band)}"
        estimators = [decoders[one] for one in readers]
        obstacle = _obstacle(band, estimators, batch)
        if obstacle is not None:
            lineup.notes.append(f"{name} is left out: {obstacle}.")
            continue
        settings = _shared_settings(estimators)
        lineup.rows[name] = make(fmin=band[0], fmax=band[1], **settings)
        lineup.added[name] = f"the power at {band_text(band)}"
        for one in readers:
            if _reads_power(decoders[one]):
                lineup.baselines[one].append(name)


def _bands_to_match(decoder: Any, batch: Batch) -> list[Band]:
    """List the bands in which a decoder needs a baseline."""
    band = band_of(decoder) or _USUAL_BAND
    if not _is_automatic(decoder):
        return [band]

    # Such a decoder also reads a wide band, and of both bands only what the data holds.
    lowest = 0.0
    highest = _highest_frequency(batch)
    if batch.axes.info is not None:
        lowest = batch.axes.info["highpass"]
        highest = min(highest, batch.axes.info["lowpass"])
    wide_band = min(band[0], WIDE_BAND[0]), max(band[1], WIDE_BAND[1])
    bands = []
    for fmin, fmax in (band, wide_band):
        part = max(fmin, lowest), min(fmax, highest)
        if part[0] < part[1] and part not in bands:
            bands.append(part)
    return bands or [band]


def _highest_frequency(batch: Batch) -> float:
    return float(np.floor(_HIGHEST_SHARE_OF_RATE * require_sfreq(batch)))


def _obstacle(band: Band, decoders: list[Any], batch: Batch) -> str | None:
    """Say why there can be no baseline in this band; None if there can."""
    sfreq = require_sfreq(batch)
    if band[1] >= sfreq / 2:
        return f"data sampled at {sfreq:g} Hz holds no rhythms of {band_text(band)}"
    # A decoder that reads the stop band gets a warning, and its baseline reads it too.
    is_read = any(band_of(one) and not _is_automatic(one) for one in decoders)
    if is_outside_filter(batch.axes.info, band) and not is_read:
        return f"{band_text(band)} has been filtered out"
    return None


def _other_bands(name: str, baseline: Any, decoders: dict[str, Any]) -> list[str]:
    """Name the band of the user's own baseline, and the decoders that have another."""
    band = band_of(baseline)
    if band is None:
        return []
    notes = [f"The baseline {name} reads {band_text(band)}."]
    for other, decoder in decoders.items():
        own_band = band_of(decoder)
        if own_band is not None and own_band != band:
            notes.append(
                f"{other} reads {band_text(own_band)}, so its gain also compares bands."
            )
    return notes


def band_text(band: Band) -> str:
    """Write a band, as in 8-30 Hz."""
    return f"{band[0]:g}-{band[1]:g} Hz"


def _parameter(estimator: Any, wanted: str) -> Any:
    """Give a parameter of an estimator, or of the first of its steps that has it."""
    for full_name, value in estimator.get_params().items():
        if full_name.rpartition("__")[2] == wanted:  # in a pipeline it is "step__name"
            return value
    return None


def band_of(estimator: Any) -> Band | None:
    """Give the band whose power an estimator reads, if its parameters tell."""
    if not _reads_power(estimator):
        return None
    fmin = _parameter(estimator, "fmin")
    fmax = _parameter(estimator, "fmax")
    if _is_number(fmin) and _is_number(fmax):
        return float(fmin), float(fmax)

    freqs = _parameter(estimator, "freqs")
    if freqs is None or np.ndim(freqs) != 1 or len(freqs) == 0:
        return None
    # A list of frequencies has no edges. It stands for the usual band if it lies mostly
    # there, and otherwise for its own range and a tenth beyond, which wavelets reach.
    freqs = np.asarray(freqs, float)
    is_usual = (freqs >= _USUAL_BAND[0]) & (freqs <= _USUAL_BAND[1])
    if is_usual.mean() > 0.5:
        return _USUAL_BAND
    if len(freqs) == 1:
        return 0.9 * freqs[0], 1.1 * freqs[0]
    return float(freqs.min()), float(freqs.max())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number)


def _is_automatic(estimator: Any) -> bool:
    return bool(_parameter(estimator, "features") == "auto")


def _reads_power(estimator: Any) -> bool:
    return bool(_parameter(estimator, "features") != "waveforms")


def _reads_waveforms(estimator: Any) -> bool:
    if _parameter(estimator, "features") in ("waveforms", "both", "auto"):
        return True
    parts = estimator.get_params().values()
    return any(isinstance(part, SlowPotentials) for part in parts)


def _shared_settings(decoders: list[Any]) -> dict[str, Any]:
    """Give the window and the channels that all these decoders were set to."""
    settings = {}
    for name in ("tmin", "tmax", "picks"):
        first, *others = [_parameter(decoder, name) for decoder in decoders]
        is_default = first is None or (name == "tmin" and not _is_number(first))
        if not is_default and all(np.array_equal(first, other) for other in others):
            settings[name] = first
    return settings


def _default_decoders(batch: Batch, has_signals: bool, continuous: bool) -> Lineup:
    """Set up the default decoders, as far as the sampling rate allows."""
    kind: Any = NMFRegressor if continuous else NMFDecoder
    name = kind.__name__
    if not has_signals:
        return Lineup({name: kind()})

    sfreq = require_sfreq(batch)
    fmin, fmax = _USUAL_BAND
    if fmax >= sfreq / 2:
        fmax = _highest_frequency(batch)
        if fmax > 1.5 * fmin:
            return Lineup({name: kind(fmax=fmax)})
        note = f"{name} reads waveforms, as the data is sampled too slowly for rhythms."
        return Lineup({name: kind(features="waveforms")}, notes=[note])
    if continuous:
        return Lineup({name: kind()})

    note = (
        f"{GAUSSIAN} is the older method of Lee et al. (2006): NMF of wavelet spectra, "
        "then a Gaussian classifier for each moment."
    )
    return Lineup({name: kind(), GAUSSIAN: _quick_nmf_gaussian(batch)}, notes=[note])


def _quick_nmf_gaussian(batch: Batch) -> BaseEstimator:
    """Set up ``make_nmf_gaussian`` in the band of the other decoders, 8 to 30 Hz."""
    sfreq = require_sfreq(batch)
    freqs = np.arange(8.0, 31.0)
    decim = max(1, round(sfreq / 16))  # gives about 16 frames a second
    pipeline = make_nmf_gaussian(tmin=None, freqs=freqs, decim=decim)

    # The wavelets get fewer cycles than usual if they would be longer than an epoch.
    epoch_seconds = (batch.data.shape[-1] - 2) / sfreq
    n_cycles = np.minimum(6.08, 0.6 * epoch_seconds * freqs)
    # With three starts and a tight tolerance, this row would take most of a run.
    return pipeline.set_params(
        spectrogram__n_cycles=n_cycles, nmf__n_init=1, nmf__tol=1e-3
    )
