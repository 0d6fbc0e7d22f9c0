"""Spatial filters that need no labels."""

import mne
import numpy as np

from .._typing import Array

_MIN_ELECTRODES = 16  # fewer cannot show the curvature of the field


def whiteners(cov: Array, ridge: float) -> tuple[Array, Array]:
    """Return the symmetric whitening matrix of a covariance, and its inverse.

    Of all whitenings this one stays closest to the channels, so each output still
    stands for one sensor. ``ridge``, a share of the mean variance, keeps directions
    without signal from being amplified.
    """
    values, vectors = np.linalg.eigh(cov / (np.trace(cov) / len(cov) or 1.0))
    roots = np.sqrt(np.maximum(values, 0) + ridge)
    return vectors / roots @ vectors.T, vectors * roots @ vectors.T


def placed(info: mne.Info, rows: Array) -> tuple[Array, Array]:
    """Keep the rows whose sensors have a position, and return those too."""
    where = np.array([info["chs"][row]["loc"][:3] for row in rows]).reshape(-1, 3)
    known = np.isfinite(where).all(axis=1) & where.any(axis=1)
    return rows[known], where[known]


def _on_a_head(where: Array) -> tuple[Array, Array] | None:
    """Fit a sphere, leaving out stray points; return the others and its centre."""
    kept = np.sort(np.unique(where.round(4), axis=0, return_index=True)[1])
    far = np.linalg.norm(where[kept] - np.median(where[kept], axis=0), axis=1)
    kept = kept[far < 3 * np.median(far)]
    while len(kept) >= _MIN_ELECTRODES:
        # |p|^2 = 2 p.centre + constant
        design = np.column_stack([2 * where[kept], np.ones(len(kept))])
        solution, _, rank, _ = np.linalg.lstsq(design, (where[kept] ** 2).sum(axis=1))
        if rank < 4:
            break
        distances = np.linalg.norm(where[kept] - solution[:3], axis=1)
        errors = np.abs(distances / np.median(distances) - 1)
        if errors.max() < 0.5:
            return kept, solution[:3]
        kept = np.delete(kept, errors.argmax())
    return None


def surface_laplacian(info: mne.Info | None) -> Array | None:
    """Return MNE's spherical-spline Laplacian as (n_placed, n_channels).

    It spans the EEG electrodes with a position of their own; None if those are few.
    """
    if info is None:
        return None
    rows, where = placed(
        info, np.flatnonzero(np.array(info.get_channel_types()) == "eeg")
    )
    if len(rows) < _MIN_ELECTRODES or (head := _on_a_head(where)) is None:
        return None
    rows, where, centre = rows[head[0]], where[head[0]], head[1]
    distances = np.linalg.norm(where - centre, axis=1)
    # A fresh Info leaves behind projectors and bad channels, which MNE would refuse.
    plain = mne.create_info(len(rows), 1.0, "eeg")
    positions = dict(zip(plain["ch_names"], where))
    plain.set_montage(
        mne.channels.make_dig_montage(positions, coord_frame="head"), verbose="error"
    )
    identity = mne.EvokedArray(np.eye(len(rows)), plain, verbose="error")
    matrix = mne.preprocessing.compute_current_source_density(
        identity, sphere=(*centre, distances.mean()), verbose="error"
    ).data
    return matrix / np.abs(matrix).max() @ np.eye(info["nchan"])[rows]


def without_channels(filters: Array, cov: Array, lost: Array) -> tuple[Array, Array]:
    """Rebuild filters so that they estimate the ``lost`` channels from the others.

    Also returns the share of each filter's variance that is left.
    """
    mending, kept = np.diag(1.0 * ~lost), np.flatnonzero(~lost)
    known = cov[np.ix_(kept, kept)] + 1e-6 * cov.diagonal().mean() * np.eye(len(kept))
    mending[np.ix_(lost, kept)] = np.linalg.solve(known, cov[np.ix_(kept, lost)]).T
    mended = filters @ mending
    before, after = (np.sum(f @ cov * f, axis=1) for f in (filters, mended))
    return mended, np.clip(after / np.where(before > 0, before, 1), 0, 1)
