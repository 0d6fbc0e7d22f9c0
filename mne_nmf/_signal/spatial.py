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


def surface_laplacian(info: mne.Info | None) -> Array | None:
    """Return MNE's spherical-spline Laplacian as (n_eeg, n_channels).

    None unless there are enough EEG electrodes, each at a position of its own.
    """
    if info is None:
        return None
    rows = np.flatnonzero(np.array(info.get_channel_types()) == "eeg")
    where = np.array([info["chs"][row]["loc"][:3] for row in rows])
    if len(rows) < _MIN_ELECTRODES or not np.isfinite(where).all():
        return None
    if len(np.unique(where.round(4), axis=0)) < len(rows):
        return None
    # Fit the sphere to the electrodes: |p|^2 = 2 p.centre + constant.
    design = np.column_stack([2 * where, np.ones(len(rows))])
    solution, _, rank, _ = np.linalg.lstsq(design, (where**2).sum(axis=1), rcond=None)
    centre = solution[:3]
    distances = np.linalg.norm(where - centre, axis=1)
    if rank < 4 or distances.min() < 0.5 * distances.mean():  # not on a head
        return None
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
