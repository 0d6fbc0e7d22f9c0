"""Learning rhythms and spatial filters, without labels."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._input.checks import check_frequencies
from .._input.gate import require_sfreq, window_of
from .._input.layout import Batch, Layout
from .._input.times import Window
from .._signal.filterbank import fourier_kernels, power_of
from .._signal.framing import Framing
from .._signal.rhythms import (
    balanced_covariance,
    band_covariances,
    power_floors,
    trial_weights,
)
from .._signal.spatial import surface_laplacian, whiteners
from .._solvers.diagonalize import joint_diagonalize
from .._solvers.divergences import Loss
from .._solvers.nmf import Fit, Problem, fit_nmf
from .._typing import Array
from .rhythm_power import RhythmPower, map_rows

FRAME_RATE = 8.0  # per second
RIDGE = 0.02  # of the mean variance, added to a covariance
_FRAME = 1.0  # seconds: tells apart rhythms 2 Hz apart, and still follows a trial
_POOLED = 0.5  # seconds: about the effective length of such a frame
_MAX_BINS = 64
_MAX_SAMPLES = 10_000  # spectra on which the rhythms are learnt
_MAX_SPECTRA = 2**23  # values held at once to learn the filters and the rhythms
_MAX_SOURCES = 24  # their cost grows with the cube, and the rest is mostly noise
_MAX_COVARIANCES = 60  # for each band; more epochs are pooled
_SOURCE_STEPS = 20
_COMMON, _BROADBAND = 2.0, 1 / 3  # see ``contrasts``


class Sample(NamedTuple):
    """The epochs on which filters and rhythms are learnt."""

    rows: Array  # among the training epochs
    spectra: Array
    amplitudes: Array  # (samples, freqs), from any epoch, channel and frame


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
    return Framing(kernels, max(1, round(sfreq / FRAME_RATE)), causal), freqs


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


def plan_chain(
    batch: Batch, layout: Layout, times: Window, band: tuple[float, float], causal: bool
) -> RhythmPower:
    """Lay out frames and frequencies. Filters and bands are yet to be learnt."""
    framing, bins, stride, pooled = None, np.empty(0), 1, 1
    if layout.kind == "signals":
        framing, freqs = _plan_frames(batch, band, window_of(batch, *times), causal)
    else:
        bins, freqs = _plan_bins(batch, band)
    if layout.kind == "coefficients":
        # Wavelets are shorter than our frames: read them more often, and pool them.
        rate = batch.axes.sfreq or FRAME_RATE
        stride = max(1, int(rate / (2 * FRAME_RATE)))
        pooled = 1 + 2 * int(_POOLED * rate / stride / 2)
    return RhythmPower(
        *times,
        scale=layout.scale,
        freqs=freqs,
        framing=framing,
        bins=bins,
        stride=stride,
        pooled=pooled,
        filters=None,
        sizes=[batch.data.shape[1]],
        bands=np.empty(0),
        floors=np.empty(0),
        common=_COMMON,
        broadband=_BROADBAND,
        cov=None,
    )


def draw_sample(plan: RhythmPower, batch: Batch, rng: np.random.Generator) -> Sample:
    """Take the spectra of as many epochs as are worth holding."""
    n_epochs, n_channels = batch.data.shape[:2]
    per_epoch = n_channels * len(plan.frame_times(batch)) * len(plan.freqs)
    most = np.clip(_MAX_SPECTRA // per_epoch, 32, 1000)
    rows = np.sort(rng.permutation(n_epochs)[:most])
    spectra = plan.map_epochs(batch, lambda Z: Z, rows)
    power = _thinned(plan, spectra)
    power = power_of(power) if np.iscomplexobj(power) else power
    pooled = (power * trial_weights(power)).reshape(-1, power.shape[-1])
    if len(pooled) > _MAX_SAMPLES:
        pooled = pooled[rng.choice(len(pooled), _MAX_SAMPLES, replace=False)]
    amplitudes = np.sqrt(pooled)
    return Sample(rows, spectra, amplitudes / (amplitudes.mean() or 1.0))


def _thinned(plan: RhythmPower, spectra: Array) -> Array:
    """Drop every other frame. Ours overlap so far that learning loses nothing."""
    return spectra if plan.framing is None else spectra[:, :, ::2]


def learn_bands(
    sample: Sample, k: int, rng: np.random.Generator, tol: float, max_iter: int
) -> tuple[Array, Fit]:
    """Factorize amplitude over frequency; return weights of power, by rising peak."""
    problem = Problem(Loss("frobenius"), tol=tol, max_iter=max_iter)
    fit = fit_nmf(sample.amplitudes, k, problem, rng, init="nndsvda")
    bands = fit.H.astype(float) ** 2
    bands /= bands.sum(axis=1, keepdims=True)
    centres = bands @ np.arange(bands.shape[1])
    return bands[np.lexsort((centres, bands.argmax(axis=1)))], fit


def learn_sources(spectra: Array, cov: Array, bands: Array) -> list[Array]:
    """Find filters whose outputs are uncorrelated in every epoch and band.

    There is a set for all bands, and one each for their lower and upper half, since
    few sensors cannot separate the sources of all rhythms at once.
    """
    values, vectors = np.linalg.eigh(cov)
    basis = vectors[:, values > 1e-9 * values[-1]][:, ::-1][:, :_MAX_SOURCES].T
    if len(basis) < 2:
        return []
    pools = np.array_split(spectra, min(len(spectra), _MAX_COVARIANCES))
    covs = np.array([band_covariances(Z, basis, bands).mean(axis=0) for Z in pools])
    covs += RIDGE * np.eye(len(basis))
    parts = [covs, *np.array_split(covs, 2, axis=1)] if len(bands) > 1 else [covs]
    return [
        joint_diagonalize(part.reshape(-1, *covs.shape[2:]), _SOURCE_STEPS) @ basis
        for part in parts
    ]


def learn_chain(
    plan: RhythmPower, sample: Sample, bands: Array, layout: Layout
) -> RhythmPower:
    """Give the plan its bands and, if there is phase, its spatial filters."""
    chain = replace(plan, bands=bands)
    if np.iscomplexobj(sample.spectra):
        spectra = np.ascontiguousarray(_thinned(plan, sample.spectra))
        cov = balanced_covariance(spectra, power_of(spectra))
        sets = [whiteners(cov, RIDGE)[0]]
        if (laplacian := surface_laplacian(layout.info)) is not None:
            sets.append(laplacian)
        sets += learn_sources(spectra, cov, bands)
        chain.filters, chain.sizes = np.vstack(sets), [len(one) for one in sets]
        chain.cov = cov
    return _levelled(chain, sample)


def with_filters(chain: RhythmPower, sample: Sample, filters: Array) -> RhythmPower:
    """Make a chain that has each of these filters as one more set."""
    assert chain.filters is not None
    sizes = chain.sizes + [1] * len(filters)
    wider = replace(chain, filters=np.vstack([chain.filters, filters]), sizes=sizes)
    return _levelled(wider, sample)


def on_channels_only(chain: RhythmPower, sample: Sample, bands: Array) -> RhythmPower:
    """Make a chain of other bands at the whitened channels, to be looked at."""
    filters = None if chain.filters is None else chain.filters[: chain.sizes[0]]
    view = replace(chain, filters=filters, sizes=chain.sizes[:1], bands=bands)
    return _levelled(replace(view, common=0.0, broadband=0.0), sample)


def _levelled(chain: RhythmPower, sample: Sample) -> RhythmPower:
    """Give each set of filters a mean power of 1, so that one floor serves them all."""
    spectra = sample.spectra[:, :, sample.spectra.shape[2] // 8 :: 4]
    power = map_rows(
        lambda rows: chain.power(spectra[rows]).mean(axis=2, keepdims=True),
        len(spectra),
        2 * spectra[0].nbytes,
    )
    if chain.filters is not None:
        sets = np.split(power, np.cumsum(chain.sizes)[:-1], axis=1)
        level = np.repeat([one.mean() or 1.0 for one in sets], chain.sizes)[:, None]
        chain.filters, power = chain.filters / np.sqrt(level), power / level[..., None]
    chain.floors = power_floors(power)
    return chain
