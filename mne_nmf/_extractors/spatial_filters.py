"""Spatial filters and their patterns, in the units of the data."""

from typing import NamedTuple

import numpy as np

from .._typing import Array


class SpatialFilters(NamedTuple):
    """Spatial filters with their patterns, for data in its own units."""

    names: list[str]
    filters: Array  # (signals, channels)
    patterns: Array  # (signals, channels)
    variances: Array  # that each signal adds to the output


def with_patterns(
    names: list[str], filters: Array, cov: Array, scale: Array, variances: Array
) -> SpatialFilters:
    """Find the patterns of filters for scaled channels, and undo the scaling.

    A pattern is the slope of each channel on the filter's signal (Haufe et al., 2014).
    The size of the channels' covariance ``cov`` cancels out.
    """
    covariances = filters @ cov
    signal_variances = np.sum(covariances * filters, axis=1, keepdims=True)
    patterns = covariances / np.where(signal_variances > 0, signal_variances, 1)
    scale = scale.ravel()
    return SpatialFilters(names, filters / scale, patterns * scale, variances)


def covariance_behind(whitener: Array) -> Array:
    """Give the covariance that a symmetric whitening matrix has been made from."""
    return np.linalg.pinv(whitener @ whitener, hermitian=True)
