"""The features of a map's cells, which need no labels.

Bands and spatial filters are learnt as for the decoder's band power, once for each
training fold. A cell's features then come from its own window and frequencies alone.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._constants import MIN_SAMPLE_EPOCHS
from .._extractors.bank_learning import (
    learn_bands,
    learn_spatial_filters,
    normalize_power,
)
from .._extractors.base import Settings
from .._extractors.filter_bank import FilterBank, map_rows
from .._extractors.frames import Sample, draw_sample, plan_frames
from .._input.gate import require_sfreq
from .._input.layout import Batch, Layout
from .._input.values import checked
from .._runtime import make_rng
from .._signal.filterbank import fourier_kernels
from .._signal.framing import Framing
from .._signal.rhythms import contrasts
from .._typing import Array
from .map_grid import Grid, in_band

# A taper wastes the ends of a frame, so several short frames use a window better than
# one long one. Frames of this many seconds blur a rhythm by up to 4 Hz.
_FRAME_SECONDS = 0.5
# Tapered frames that start a third of their length apart weigh all samples alike.
_FRAME_OVERLAP = 3
# NMF splits each band of the map into this many narrow ones. More gained nothing.
_NARROW_BANDS = 2
# The filters and the bands are learnt again in every fold, so from only about this
# many seconds of the epochs.
_LEARNING_SECONDS = 120.0
_NMF_TOLERANCE = 1e-3
_NMF_MAX_STEPS = 2000


class MapBank(NamedTuple):
    """A filter bank, and which of its narrow bands belong to each band of the map."""

    bank: FilterBank
    narrow_bands: list[slice]


def learn_map_bank(
    batch: Batch, train: Array, layout: Layout, grid: Grid, seed: int
) -> MapBank:
    """Learn narrow bands and spatial filters from the epochs ``train``."""
    seconds_per_epoch = np.ptp(grid.times) + grid.window
    n_drawn = max(MIN_SAMPLE_EPOCHS, round(_LEARNING_SECONDS / seconds_per_epoch))
    rows = np.sort(make_rng(seed).permutation(train)[:n_drawn])
    all_windows = slice(grid.samples[0].start, grid.samples[-1].stop)
    axes = replace(batch.axes.take(rows), times=batch.times[all_windows])
    training = checked(batch.data[rows, ..., all_windows], axes, layout.kind)
    settings = Settings(
        # Even the scale of each type of channel comes from the training epochs alone.
        layout=replace(layout, levels=training.levels),
        window=(None, None),
        band=(grid.bands.min(), grid.bands.max()),
        causal=True,
        features="rhythms",
        n_components=None,
        n_bands=None,
        tol=_NMF_TOLERANCE,
        max_iter=_NMF_MAX_STEPS,
        random_state=seed,
        estimator=None,
    )
    bank = _plan_frames(training, settings, grid)
    sample = draw_sample(bank, training, settings)
    weights, narrow_bands = _learn_narrow_bands(sample, bank.freqs, grid)
    bank = learn_spatial_filters(replace(bank, bands=weights), sample)
    return MapBank(normalize_power(bank, sample), narrow_bands)


def _plan_frames(batch: Batch, settings: Settings, grid: Grid) -> FilterBank:
    """Make a bank whose frames fill a window, with frequencies in every band."""
    if settings.layout.kind != "signals":  # A TFR brings its frames and frequencies.
        return replace(plan_frames(batch, settings), n_pooled=1)

    sfreq = require_sfreq(batch)
    window_length = min(samples.stop - samples.start for samples in grid.samples)
    # A frame of T seconds blurs a rhythm by up to 2 / T Hz. Narrow bands need longer
    # frames, or the blur would reach across a whole band.
    narrowest_band = np.diff(grid.bands).min()
    seconds = max(_FRAME_SECONDS, 2 / narrowest_band)
    frame_length = min(round(seconds * sfreq), window_length)

    # The frames are spread evenly from one end of the window to the other.
    room = window_length - frame_length
    n_hops = int(np.ceil(_FRAME_OVERLAP * room / frame_length))
    hop = max(1, frame_length // _FRAME_OVERLAP)
    if n_hops > 0:
        hop = max(1, room // n_hops)

    freqs = _frequencies(grid.bands, step=sfreq / frame_length)
    framing = Framing(fourier_kernels(sfreq, freqs, frame_length), hop, causal=True)
    # The decoder's own plan is kept except for its frames. It would refuse a band that
    # starts near 0 Hz, so it is asked for the upper half of the highest one.
    highest = grid.bands.max()
    bank = plan_frames(batch, replace(settings, band=(highest / 2, highest)))
    return replace(bank, freqs=freqs, framing=framing)


def _frequencies(bands: Array, step: float) -> Array:
    """Cover each band from edge to edge, in steps of at most ``step`` Hz."""
    freqs: list[float] = []
    for low, high in bands:
        n_steps = int(np.ceil((high - low) / step))
        freqs.extend(np.linspace(low, high, n_steps + 1))
    return np.unique(freqs)


def _learn_narrow_bands(
    sample: Sample, freqs: Array, grid: Grid
) -> tuple[Array, list[slice]]:
    """Give (narrow bands, freqs) weights, and the rows of each band of the map.

    Each band of the map gets an NMF of its own. No narrow band then reaches into the
    next one, and the weak high frequencies are split as finely as the low ones.
    """
    weights: list[Array] = []
    narrow_bands = []
    for band in grid.bands:
        inside = in_band(freqs, band)
        n_narrow = min(_NARROW_BANDS, inside.sum())
        over_all_freqs = np.zeros((n_narrow, len(freqs)))
        if n_narrow == inside.sum():  # There is nothing to factorize.
            over_all_freqs[:, inside] = np.eye(n_narrow)
        else:
            amplitudes = sample.amplitudes[:, inside]
            amplitudes = amplitudes / (amplitudes.mean() or 1.0)
            of_band = Sample(sample.spectra, amplitudes, sample.settings)
            over_all_freqs[:, inside], _ = learn_bands(of_band, n_narrow)
        narrow_bands.append(slice(len(weights), len(weights) + n_narrow))
        weights.extend(over_all_freqs)
    return np.array(weights), narrow_bands


def cell_features(map_bank: MapBank, window: Array) -> list[Array]:
    """Give the (epochs, features) of each band, from data that is cut to one window.

    Nothing outside the window can be read, so an effect cannot smear back in time.
    """
    bank = map_bank.bank
    n_samples = window.shape[-1]
    if bank.framing is None:
        frames = slice(0, n_samples, bank.tfr_step)
    else:
        # Causal frames reach half a frame further back than they are asked to.
        frames = slice(len(bank.framing.kernels) // 2, n_samples)

    def mean_power(rows: slice) -> Array:
        return bank.power(bank.spectra(window[rows], frames)).mean(axis=2)

    power = map_rows(mean_power, len(window), 8 * window[0].size)
    log_power = np.log(power + bank.floors)

    features = []
    for narrow in map_bank.narrow_bands:
        # Contrasts over all bands at once would carry an effect into the other bands.
        cell = contrasts(
            log_power[..., narrow],
            bank.set_sizes,
            bank.common_gain,
            bank.broadband_removed,
        )
        features.append(cell.reshape(len(cell), -1))
    return features
