"""Learning the bands and the spatial filters of a filter bank, without labels."""

from dataclasses import replace

import numpy as np

from .._constants import (
    BANDS_PER_RHYTHM,
    MAX_SOURCE_COVARIANCES,
    MAX_SOURCES,
    N_RHYTHMS,
    SOURCE_STEPS,
    WHITENING_RIDGE,
)
from .._input.checks import check_integer, check_rank
from .._runtime import make_rng, warn_unconverged
from .._signal.filterbank import power_of
from .._signal.floors import log_floor
from .._signal.rhythms import balanced_covariance, band_covariances
from .._signal.spatial import surface_laplacian, whiteners
from .._solvers.diagonalize import joint_diagonalize
from .._solvers.divergences import Loss
from .._solvers.nmf import Problem, fit_nmf
from .._typing import Array
from .filter_bank import FilterBank, map_rows
from .frames import Sample, every_other_frame


def count_rhythms(sample: Sample) -> int:
    """Return the number of broad rhythms that the plots show."""
    n_spectra, n_freqs = sample.amplitudes.shape
    wanted = sample.settings.n_components
    return check_rank(wanted, N_RHYTHMS, n_freqs=n_freqs, n_samples=n_spectra)


def count_bands(sample: Sample) -> int:
    """Return the number of narrow bands that are read."""
    n_rhythms = count_rhythms(sample)
    most = min(sample.amplitudes.shape)
    wanted = sample.settings.n_bands
    if wanted is None:
        return min(BANDS_PER_RHYTHM * n_rhythms, most)
    if check_integer("n_bands", wanted) > most:
        raise ValueError(
            f"n_bands={wanted} is more than the data allows. Use {most} or fewer, or "
            "widen the band from fmin to fmax."
        )
    return wanted


def learn_bands(sample: Sample, n_bands: int) -> tuple[Array, Array]:
    """Factorize amplitude over frequency.

    Returns the (bands, freqs) weights of power by rising peak, and the loss curve.
    """
    settings = sample.settings
    problem = Problem(Loss("frobenius"), tol=settings.tol, max_iter=settings.max_iter)
    rng = make_rng(settings.random_state)
    fit = fit_nmf(sample.amplitudes, n_bands, problem, rng, init="nndsvda")
    if not fit.converged:
        warn_unconverged(settings.estimator, settings.max_iter)

    # The basis is of amplitude, and its square weighs power.
    bands = fit.H.astype(float) ** 2
    bands /= bands.sum(axis=1, keepdims=True)
    peaks = bands.argmax(axis=1)
    centres = bands @ np.arange(bands.shape[1])
    return bands[np.lexsort((centres, peaks))], np.array(fit.curve)


def learn_sources(spectra: Array, cov: Array, bands: Array) -> list[Array]:
    """Find sets of filters whose outputs are uncorrelated in every epoch and band.

    There is a set for all bands, and one each for their lower and upper half, since
    few sensors cannot separate the sources of all rhythms at once.
    """
    variances, directions = np.linalg.eigh(cov)
    has_signal = variances > 1e-9 * variances[-1]
    principal = directions[:, has_signal][:, ::-1][:, :MAX_SOURCES].T
    n_sources = len(principal)
    if n_sources < 2:
        return []

    pools = np.array_split(spectra, min(len(spectra), MAX_SOURCE_COVARIANCES))
    covs = np.array(
        [band_covariances(pool, principal, bands).mean(axis=0) for pool in pools]
    )
    covs += WHITENING_RIDGE * np.eye(n_sources)

    band_ranges = [covs]
    if len(bands) > 1:
        band_ranges += np.array_split(covs, 2, axis=1)
    sets = []
    for band_range in band_ranges:
        stacked = band_range.reshape(-1, n_sources, n_sources)
        sets.append(joint_diagonalize(stacked, SOURCE_STEPS) @ principal)
    return sets


def learn_spatial_filters(bank: FilterBank, sample: Sample) -> FilterBank:
    """Give the bank its sets of filters: whitening, a Laplacian and sources."""
    if not np.iscomplexobj(sample.spectra):  # Spatial filters need the phase.
        return bank

    spectra = np.ascontiguousarray(every_other_frame(bank, sample.spectra))
    cov = balanced_covariance(spectra, power_of(spectra))
    whitener, _ = whiteners(cov, WHITENING_RIDGE)
    sets = [whitener]
    laplacian = surface_laplacian(sample.settings.layout.info)
    if laplacian is not None:
        sets.append(laplacian)
    sets += learn_sources(spectra, cov, bank.bands)

    set_sizes = [len(filters) for filters in sets]
    return replace(bank, filters=np.vstack(sets), set_sizes=set_sizes, cov=cov)


def normalize_power(bank: FilterBank, sample: Sample) -> FilterBank:
    """Give each set of filters a mean power of 1, so that one floor serves them all."""
    # A level needs no more than every fourth frame, away from the window's first edge.
    n_frames = sample.spectra.shape[2]
    spectra = sample.spectra[:, :, n_frames // 8 :: 4]
    power = map_rows(
        lambda rows: bank.power(spectra[rows]).mean(axis=2),
        len(spectra),
        2 * spectra[0].nbytes,
    )

    if bank.filters is not None:
        sets = np.split(power, np.cumsum(bank.set_sizes)[:-1], axis=1)
        set_levels = [one_set.mean() or 1.0 for one_set in sets]
        levels = np.repeat(set_levels, bank.set_sizes)[:, None]
        bank = replace(bank, filters=bank.filters / np.sqrt(levels))
        power = power / levels
    return replace(bank, floors=log_floor(power.mean(axis=(0, 1)), "rhythm"))
