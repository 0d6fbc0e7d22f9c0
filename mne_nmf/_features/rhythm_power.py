"""The features of ``NMFDecoder``: the log power of learnt rhythms, frame by frame."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input.checks import check_frequencies, check_rank
from .._input.gate import require_sfreq, window_of
from .._input.layout import Batch, Layout
from .._signal.filterbank import fourier_kernels, power_of
from .._signal.framing import Framing
from .._signal.rhythms import (
    balanced_covariance,
    band_power,
    focal_log_power,
    power_floors,
    trial_weights,
)
from .._signal.spatial import surface_laplacian, whiteners
from .._solvers.divergences import Loss
from .._solvers.nmf import Fit, Problem, fit_nmf
from .._state import Persistent
from .._threads import map_blocks, row_blocks
from .._typing import Array, Time

_FRAME = 1.0  # seconds: tells apart rhythms 2 Hz apart, and still follows a trial
_FRAME_RATE = 8.0  # per second
_MAX_BINS = 64
_MAX_SAMPLES = 30_000  # spectra on which the rhythms are learnt
_RIDGE = 0.02  # of the mean variance, added before whitening
_MAX_SPECTRA = 2**23  # values held at once to learn the filters and the rhythms


@dataclass
class RhythmPower(Persistent):
    """A fitted chain from epochs to features."""

    _entries = {
        "tmin": "tmin",
        "tmax": "tmax",
        "scale": "scale",
        "freqs": "freqs",
        "framing": "framing",
        "bins": "bins",
        "filters": "filters",
        "sizes": "sizes",
        "bands": "bands",
        "floors": "floors",
    }

    tmin: Time
    tmax: Time
    scale: Array
    freqs: Array
    framing: Framing | None  # None for a TFR, which comes as power
    bins: Array  # a TFR's frequencies inside the band
    filters: Array | None  # the spatial filters, one set under the other
    sizes: list[int]  # signals in each set
    bands: Array  # (k, n_freqs) weights of power
    floors: Array

    def window(self, batch: Batch) -> slice:
        """Return the samples of the window."""
        window = window_of(batch, self.tmin, self.tmax)
        timeless = self.framing is None and batch.data.ndim == 3
        return slice(0, 1) if timeless else window

    def frame_times(self, batch: Batch) -> Array:
        """Return the time of each frame."""
        window = self.window(batch)
        return batch.times[
            window if self.framing is None else self.framing.anchors(window)
        ]

    def spectra(self, data: Array, window: slice) -> Array:
        """Give scaled (epochs, channels, frames, freqs): complex, or a TFR's power."""
        scaled = data / self.scale
        if self.framing is not None:
            return self.framing.spectra(scaled, window)
        tfr = scaled if scaled.ndim == 4 else scaled[..., None]
        return tfr[..., window][:, :, self.bins].swapaxes(2, 3)

    def power(self, spectra: Array) -> Array:
        """Give band power as (epochs, signals, frames, rhythms)."""
        return band_power(spectra, self.filters, self.bands)

    def features(self, spectra: Array) -> Array:
        """Give the classifier's log power, in the shape of ``power``."""
        return focal_log_power(self.power(spectra), self.floors, self.sizes)

    def map_epochs(self, batch: Batch, work: Any, rows: Array | None = None) -> Array:
        """Apply ``work`` to the spectra of a few epochs at a time, and join."""
        window = self.window(batch)
        chosen = np.arange(len(batch.data)) if rows is None else rows
        blocks = row_blocks(len(chosen), 8 * batch.data[0].size, min_rows=1)
        return np.concatenate(
            map_blocks(
                lambda b: work(self.spectra(batch.data[chosen[b]], window)), blocks
            )
        )


def _plan_frames(
    batch: Batch, band: tuple[float, float], window: slice, causal: bool
) -> tuple[Framing, Array]:
    sfreq, (fmin, fmax) = require_sfreq(batch), band
    check_frequencies(band, sfreq)
    n_samples = window.stop - window.start
    if n_samples < sfreq / fmin / 2:
        raise ValueError(
            f"The window holds {n_samples} sample(s), less than half a cycle at "
            f"fmin={fmin:g} Hz. Widen it with tmin and tmax, or raise fmin."
        )
    freqs = np.linspace(fmin, fmax, min(max(2, round(fmax - fmin) + 1), _MAX_BINS))
    kernels = fourier_kernels(
        sfreq, freqs, max(2, min(round(_FRAME * sfreq), n_samples))
    )
    return Framing(kernels, max(1, round(sfreq / _FRAME_RATE)), causal), freqs


def _plan_bins(batch: Batch, band: tuple[float, float]) -> tuple[Array, Array]:
    freqs = batch.axes.freqs
    if freqs is None:  # an array: the caller has chosen the band
        return np.arange(batch.data.shape[2]), np.arange(batch.data.shape[2])
    bins = np.flatnonzero((freqs >= band[0] - 1e-9) & (freqs <= band[1] + 1e-9))
    if not len(bins):
        raise ValueError(
            f"The data's frequencies, {freqs[0]:g} to {freqs[-1]:g} Hz, miss the band "
            f"from fmin={band[0]:g} to fmax={band[1]:g} Hz. Change fmin and fmax."
        )
    return bins, freqs[bins]


def learn_rhythms(
    power: Array, k: int, rng: np.random.Generator, tol: float, max_iter: int
) -> Fit:
    """Factorize amplitude over frequency alone, pooling channels, frames and epochs."""
    rows = (power * trial_weights(power)).reshape(-1, power.shape[-1])
    if len(rows) > _MAX_SAMPLES:
        rows = rows[rng.choice(len(rows), _MAX_SAMPLES, replace=False)]
    rows = np.sqrt(rows)
    problem = Problem(Loss("frobenius"), tol=tol, max_iter=max_iter)
    return fit_nmf(rows / (rows.mean() or 1.0), k, problem, rng, init="nndsvda")


def fit_rhythm_power(
    batch: Batch,
    layout: Layout,
    rng: np.random.Generator,
    *,
    tmin: Time,
    tmax: Time,
    band: tuple[float, float],
    causal: bool,
    n_components: int | None,
    tol: float,
    max_iter: int,
) -> tuple[RhythmPower, Fit, Array, Array]:
    """Learn the chain without labels.

    Also returns the NMF's record, the epochs that were used, and their band power.
    """
    empty = np.empty(0)
    framing, bins = None, empty
    if layout.kind == "signals":
        window = window_of(batch, tmin, tmax)
        framing, freqs = _plan_frames(batch, band, window, causal)
    else:
        bins, freqs = _plan_bins(batch, band)
    n_epochs, n_channels = batch.data.shape[:2]
    chain = RhythmPower(
        tmin,
        tmax,
        layout.scale,
        freqs,
        framing,
        bins,
        None,
        [n_channels],
        empty,
        empty,
    )
    per_epoch = n_channels * len(chain.frame_times(batch))
    most = np.clip(_MAX_SPECTRA // (per_epoch * len(freqs)), 32, 1000)
    used = np.sort(rng.permutation(n_epochs)[:most])
    power = spectra = chain.map_epochs(batch, lambda Z: Z, used)
    if framing is not None:
        power = power_of(spectra)
        sets = [whiteners(balanced_covariance(spectra, power), _RIDGE)[0]]
        if (laplacian := surface_laplacian(layout.info)) is not None:
            sets.append(laplacian)
        chain.filters, chain.sizes = np.vstack(sets), [len(one) for one in sets]
    k = check_rank(n_components, 6, n_freqs=len(freqs), n_samples=per_epoch * len(used))
    fit = learn_rhythms(power, k, rng, tol, max_iter)
    bands = fit.H.astype(float) ** 2
    bands /= bands.sum(axis=1, keepdims=True)
    chain.bands = bands[np.lexsort((bands @ freqs, bands.argmax(axis=1)))]
    blocks = row_blocks(len(used), spectra[0].nbytes, min_rows=1)
    power = np.concatenate(map_blocks(lambda b: chain.power(spectra[b]), blocks))
    # Each set of filters gets a mean power of 1, so that one floor serves them all.
    if chain.filters is not None:
        levels = [
            part.mean() or 1.0
            for part in np.split(power, np.cumsum(chain.sizes)[:-1], 1)
        ]
        level = np.repeat(levels, chain.sizes)[:, None]
        chain.filters, power = chain.filters / np.sqrt(level), power / level[..., None]
    chain.floors = power_floors(power)
    return chain, fit, used, power
