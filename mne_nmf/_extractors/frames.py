"""Laying out the frames and frequencies of a filter bank, and sampling its spectra."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._constants import (
    BROADBAND_REMOVED,
    COMMON_GAIN,
    FRAME_RATE,
    FRAME_SECONDS,
    MAX_FREQUENCIES,
    MAX_NMF_SPECTRA,
    MAX_SAMPLE_EPOCHS,
    MAX_SAMPLE_VALUES,
    MIN_SAMPLE_EPOCHS,
    TFR_POOLING_SECONDS,
)
from .._input.checks import check_frequencies
from .._input.gate import require_sfreq, window_of
from .._input.layout import Batch
from .._runtime import make_rng
from .._signal.filterbank import fourier_kernels, power_of
from .._signal.framing import Framing
from .._signal.rhythms import equalizing_weights
from .._typing import Array
from .base import Settings
from .filter_bank import FilterBank, map_rows


def samples_per_frame(sfreq: float) -> int:
    """Return the samples from one frame to the next."""
    return max(1, round(sfreq / FRAME_RATE))


def _frames_of_signals(batch: Batch, settings: Settings) -> tuple[Framing, Array]:
    """Return the framing of signals, and its frequencies."""
    sfreq = require_sfreq(batch)
    fmin, fmax = settings.band
    window = window_of(batch, *settings.window)
    check_frequencies(settings.band, sfreq)
    n_samples = window.stop - window.start
    if n_samples < sfreq / fmin / 2:
        raise ValueError(
            f"The window holds {n_samples} sample(s), less than half a cycle at "
            f"fmin={fmin:g} Hz. Widen it with tmin and tmax, or raise fmin."
        )

    n_freqs = np.clip(round(fmax - fmin) + 1, 2, MAX_FREQUENCIES)
    freqs = np.linspace(fmin, fmax, n_freqs)
    frame_length = max(2, min(round(FRAME_SECONDS * sfreq), n_samples))
    kernels = fourier_kernels(sfreq, freqs, frame_length)
    return Framing(kernels, samples_per_frame(sfreq), settings.causal), freqs


def _rows_of_tfr(batch: Batch, band: tuple[float, float]) -> tuple[Array, Array]:
    """Return the rows of a TFR that lie inside the band, and their frequencies."""
    freqs = batch.axes.freqs
    if freqs is None:  # An array has no frequencies, so the caller has chosen the band.
        rows = np.arange(batch.data.shape[2])
        return rows, rows

    fmin, fmax = band
    rows = np.flatnonzero((freqs >= fmin - 1e-9) & (freqs <= fmax + 1e-9))
    if not len(rows):
        raise ValueError(
            f"The data's frequencies, {freqs[0]:g} to {freqs[-1]:g} Hz, miss the band "
            f"from fmin={fmin:g} to fmax={fmax:g} Hz. Change fmin and fmax."
        )
    return rows, freqs[rows]


def readable_part(
    band: tuple[float, float], batch: Batch, settings: Settings
) -> tuple[float, float]:
    """Cut a band to what the data's filter, sampling rate and window allow."""
    fmin, fmax = band
    info = batch.axes.info
    if settings.layout.kind != "signals":
        # A TFR's low-pass is not used, as it follows the decimation of the power.
        return max(fmin, 0.0 if info is None else info["highpass"]), fmax

    sfreq = require_sfreq(batch)
    window = window_of(batch, *settings.window)
    one_cycle = sfreq / (window.stop - window.start)
    fmin = max(fmin, np.ceil(one_cycle - 1e-9))
    fmax = min(fmax, np.floor(sfreq / 2))
    if info is not None:
        fmin = max(fmin, np.ceil(info["highpass"] - 1e-6))
        fmax = min(fmax, np.floor(info["lowpass"] + 1e-6))
    return float(fmin), float(fmax)


def has_band(batch: Batch, settings: Settings) -> bool:
    """Tell whether anything of the band is left to read."""
    fmin, fmax = settings.band
    freqs = batch.axes.freqs
    if settings.layout.kind == "signals":
        return fmin < fmax
    return freqs is None or bool(
        np.any((freqs >= fmin - 1e-9) & (freqs <= fmax + 1e-9))
    )


def plan_frames(batch: Batch, settings: Settings) -> FilterBank:
    """Make a bank that can compute spectra. It has no filters and bands yet."""
    layout = settings.layout
    framing = None
    tfr_rows = np.empty(0)
    if layout.kind == "signals":
        framing, freqs = _frames_of_signals(batch, settings)
    else:
        tfr_rows, freqs = _rows_of_tfr(batch, settings.band)

    tfr_step = 1
    n_pooled = 1
    if layout.kind == "coefficients":
        # Wavelets are shorter than our frames, so they are read twice as often, and
        # their power is averaged over an odd number of neighbours.
        rate = batch.axes.sfreq or FRAME_RATE
        tfr_step = max(1, int(rate / (2 * FRAME_RATE)))
        n_pooled = 1 + 2 * int(TFR_POOLING_SECONDS * rate / tfr_step / 2)

    return FilterBank(
        *settings.window,
        scale=layout.scale,
        freqs=freqs,
        framing=framing,
        tfr_rows=tfr_rows,
        tfr_step=tfr_step,
        n_pooled=n_pooled,
        filters=None,
        set_sizes=[batch.data.shape[1]],
        bands=np.empty(0),
        floors=np.empty(0),
        common_gain=COMMON_GAIN,
        broadband_removed=BROADBAND_REMOVED,
        cov=None,
    )


class Sample(NamedTuple):
    """The spectra of some training epochs, on which filters and bands are learnt."""

    spectra: Array  # (epochs, channels, frames, freqs)
    amplitudes: Array  # (spectra, freqs), drawn from any epoch, channel and frame
    settings: Settings


def every_other_frame(bank: FilterBank, spectra: Array) -> Array:
    """Thin out our own frames. They overlap so far that learning loses nothing."""
    if bank.framing is None:
        return spectra
    return spectra[:, :, ::2]


def draw_sample(bank: FilterBank, batch: Batch, settings: Settings) -> Sample:
    """Take the spectra of as many epochs as are worth holding."""
    rng = make_rng(settings.random_state)
    n_epochs, n_channels = batch.data.shape[:2]
    values_per_epoch = n_channels * len(bank.frame_times(batch)) * len(bank.freqs)
    affordable = MAX_SAMPLE_VALUES // values_per_epoch
    n_drawn = np.clip(affordable, MIN_SAMPLE_EPOCHS, MAX_SAMPLE_EPOCHS)
    rows = np.sort(rng.permutation(n_epochs)[:n_drawn])
    spectra = bank.map_epochs(batch, lambda spectra: spectra, rows)

    power = every_other_frame(bank, spectra)
    if np.iscomplexobj(power):
        power = power_of(power)
    pooled = (power * equalizing_weights(power)).reshape(-1, len(bank.freqs))
    if len(pooled) > MAX_NMF_SPECTRA:
        pooled = pooled[rng.choice(len(pooled), MAX_NMF_SPECTRA, replace=False)]
    amplitudes = np.sqrt(pooled)
    return Sample(spectra, amplitudes / (amplitudes.mean() or 1.0), settings)


def map_training_epochs(
    bank: FilterBank,
    work: Callable[[Array], Array],
    batch: Batch,
    sample: Sample | None,
) -> Array:
    """Apply ``work`` to all spectra, and keep the result in single precision.

    If the sample holds all epochs, their spectra are not computed again.
    """

    def compact(spectra: Array) -> Array:
        return work(spectra).astype(np.float32)

    if sample is None or len(sample.spectra) < len(batch.data):
        return bank.map_epochs(batch, compact)
    held = sample.spectra
    return map_rows(lambda rows: compact(held[rows]), len(held), held[0].nbytes)
