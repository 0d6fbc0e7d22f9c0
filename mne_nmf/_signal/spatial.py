"""Spatial filters that need no labels."""

import mne
import numpy as np

from .._constants import MIN_LAPLACIAN_ELECTRODES
from .._typing import Array


def whiteners(cov: Array, ridge: float) -> tuple[Array, Array]:
    """Return the symmetric whitening matrix of a covariance, and its inverse.

    Of all whitenings this one stays closest to the channels, so each output still
    stands for one sensor. ``ridge``, a share of the mean variance, keeps directions
    without signal from being amplified.
    """
    mean_variance = np.trace(cov) / len(cov) or 1.0
    variances, directions = np.linalg.eigh(cov / mean_variance)
    spreads = np.sqrt(np.maximum(variances, 0) + ridge)
    whitener = directions / spreads @ directions.T
    unwhitener = directions * spreads @ directions.T
    return whitener, unwhitener


def placed(info: mne.Info, rows: Array) -> tuple[Array, Array]:
    """Keep the rows whose sensors have a position, and return those positions too."""
    positions = np.array([info["chs"][row]["loc"][:3] for row in rows]).reshape(-1, 3)
    known = np.isfinite(positions).all(axis=1) & positions.any(axis=1)
    return rows[known], positions[known]


def _fit_sphere(positions: Array) -> tuple[Array, Array] | None:
    """Fit a sphere, leaving out stray points. Return the others and its centre."""
    _, distinct = np.unique(positions.round(4), axis=0, return_index=True)
    kept = np.sort(distinct)
    middle = np.median(positions[kept], axis=0)
    from_middle = np.linalg.norm(positions[kept] - middle, axis=1)
    kept = kept[from_middle < 3 * np.median(from_middle)]

    while len(kept) >= MIN_LAPLACIAN_ELECTRODES:
        # On a sphere, |p|^2 = 2 p.centre + constant, which is linear in the centre.
        points = positions[kept]
        design = np.column_stack([2 * points, np.ones(len(points))])
        solution, _, rank, _ = np.linalg.lstsq(design, (points**2).sum(axis=1))
        if rank < 4:  # The points lie in a plane.
            return None
        centre = solution[:3]
        radii = np.linalg.norm(points - centre, axis=1)
        errors = np.abs(radii / np.median(radii) - 1)
        if errors.max() < 0.5:
            return kept, centre
        kept = np.delete(kept, errors.argmax())
    return None


def surface_laplacian(info: mne.Info | None) -> Array | None:
    """Return MNE's spherical-spline Laplacian as (placed electrodes, channels).

    It spans the EEG electrodes with a position of their own. It is None if those are
    too few.
    """
    if info is None:
        return None
    is_eeg = np.array(info.get_channel_types()) == "eeg"
    rows, positions = placed(info, np.flatnonzero(is_eeg))
    if len(rows) < MIN_LAPLACIAN_ELECTRODES:
        return None
    sphere = _fit_sphere(positions)
    if sphere is None:
        return None
    on_head, centre = sphere
    rows = rows[on_head]
    positions = positions[on_head]
    radius = np.linalg.norm(positions - centre, axis=1).mean()

    # A fresh Info leaves behind projectors and bad channels, which MNE would refuse.
    plain = mne.create_info(len(rows), 1.0, "eeg")
    by_name = dict(zip(plain["ch_names"], positions))
    montage = mne.channels.make_dig_montage(by_name, coord_frame="head")
    plain.set_montage(montage, verbose="error")

    # The Laplacian of an identity matrix is the matrix of the Laplacian.
    identity = mne.EvokedArray(np.eye(len(rows)), plain, verbose="error")
    matrix = mne.preprocessing.compute_current_source_density(
        identity, sphere=(*centre, radius), verbose="error"
    ).data
    picking = np.eye(info["nchan"])[rows]
    return matrix / np.abs(matrix).max() @ picking


def without_channels(filters: Array, cov: Array, dead: Array) -> tuple[Array, Array]:
    """Rebuild filters so that they estimate the ``dead`` channels from the others.

    Also returns the share of each filter's variance that is left.
    """
    live = ~dead
    ridge = 1e-6 * cov.diagonal().mean() * np.eye(live.sum())
    regression = np.linalg.solve(
        cov[np.ix_(live, live)] + ridge, cov[np.ix_(live, dead)]
    )

    # This matrix keeps the live channels, and puts their estimate in the dead ones.
    interpolation = np.diag(live.astype(float))
    interpolation[np.ix_(dead, live)] = regression.T
    rebuilt = filters @ interpolation

    variance_before = np.sum(filters @ cov * filters, axis=1)
    variance_after = np.sum(rebuilt @ cov * rebuilt, axis=1)
    kept = variance_after / np.where(variance_before > 0, variance_before, 1)
    return rebuilt, np.clip(kept, 0, 1)
