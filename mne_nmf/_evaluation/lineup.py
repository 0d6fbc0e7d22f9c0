"""Choosing the rows of a comparison: the decoders, and a fair baseline for each.

A baseline is fair if it reads the same kind of signal in the same band, window and
channels as the decoder. Otherwise a difference tells of the data, not of the methods.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from .._decoders.decoder import NMFDecoder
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

    # Every band gets a baseline of its own, unless the user has given the baseline.
    bands = {name: band_of(one) or _USUAL_BAND for name, one in decoders.items()}
    power_baselines = dict.fromkeys(decoders, for_power)
    if for_power in lineup.rows:
        lineup.notes += _other_bands(for_power, lineup.rows[for_power], decoders)
    elif can_add:
        for position, band in enumerate(dict.fromkeys(bands.values())):
            name = for_power
            if position > 0:
                name = f"{for_power}, {band_text(band)}"
            readers = [one for one in decoders if bands[one] == band]
            power_baselines.update(dict.fromkeys(readers, name))
            settings = _shared_settings([decoders[one] for one in readers])
            is_read = any(band_of(decoders[one]) is not None for one in readers)
            is_sampled = band[1] < require_sfreq(batch) / 2
            if is_sampled and is_outside_filter(batch.axes.info, band) and not is_read:
                note = f"{name} is left out: {band_text(band)} has been filtered out."
                lineup.notes.append(note)
            else:
                _add_power_baseline(lineup, name, band, settings, batch, continuous)

    readers = [name for name, one in decoders.items() if _reads_waveforms(one)]
    if readers and can_add and for_waveforms not in lineup.rows:
        settings = _shared_settings([decoders[name] for name in readers])
        make = make_waveform_ridge if continuous else make_xdawn_lda
        lineup.rows[for_waveforms] = make(**settings)
        lineup.added[for_waveforms] = "the waveforms"

    for name, decoder in decoders.items():
        lineup.baselines[name] = []
        if _parameter(decoder, "features") != "waveforms":
            lineup.baselines[name].append(power_baselines[name])
        if name in readers:
            lineup.baselines[name].append(for_waveforms)
    return lineup


def _add_power_baseline(
    lineup: Lineup,
    name: str,
    band: Band,
    settings: dict[str, Any],
    batch: Batch,
    continuous: bool,
) -> None:
    fmin, fmax = band
    sfreq = require_sfreq(batch)
    if fmax >= sfreq / 2:
        lineup.notes.append(
            f"{name} is left out: data sampled at {sfreq:g} Hz holds no rhythms of "
            f"{band_text(band)}."
        )
        return
    make = make_spoc_ridge if continuous else make_csp_lda
    lineup.rows[name] = make(fmin=fmin, fmax=fmax, **settings)
    lineup.added[name] = f"the power at {band_text(band)}"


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
    if _parameter(estimator, "features") == "waveforms":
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
    kind: Any = NMFDecoder
    name = kind.__name__
    if not has_signals:
        return Lineup({name: kind()})

    sfreq = require_sfreq(batch)
    fmin, fmax = _USUAL_BAND
    if fmax >= sfreq / 2:
        fmax = float(np.floor(_HIGHEST_SHARE_OF_RATE * sfreq))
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
