"""Laying spectra out as rows, and activations as features or as data again.

A factorization works on a matrix with one row for each time point of each epoch. The
activations say how much of each component is in each row.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._input.axes import Axes
from .._input.checks import check_components, check_option
from .._input.masks import has_mask, nan_as_masked
from .._input.memory import allocate
from .._signal.floors import log_floor
from .._threads import map_blocks, row_blocks
from .._typing import Array, Components


def to_rows(data: Array, scale: Array, dtype: type = float) -> Array:
    """Scale spectra and lay them out as (epochs x times, channels x freqs)."""
    if data.ndim < 4:  # Without a time axis, each epoch is one row.
        scaled = np.divide(data, scale, out=allocate(data.shape, dtype))
        return scaled.reshape(len(data), -1)

    n_epochs, n_channels, n_freqs, n_times = data.shape
    rows = allocate((n_epochs, n_times, n_channels, n_freqs), dtype)
    # The scale may be one for all epochs, or differ between them.
    scale = np.broadcast_to(scale, (n_epochs, n_channels, scale.shape[-2], 1))

    def fill(epochs: slice) -> None:
        rows[epochs] = np.moveaxis(data[epochs] / scale[epochs], 3, 1)

    def fill_one_epoch(times: slice) -> None:
        rows[0, times] = np.moveaxis(data[0, ..., times] / scale[0], 2, 0)

    # Moving the time axis is several times faster on blocks that fit the CPU's cache.
    if n_epochs == 1:  # It may be a whole recording.
        map_blocks(fill_one_epoch, row_blocks(n_times, rows[0, 0].nbytes))
    else:
        map_blocks(fill, row_blocks(n_epochs, rows[0].nbytes, min_rows=1))
    return rows.reshape(n_epochs * n_times, -1)


def from_rows(activations: Array, n_epochs: int) -> Array:
    """Lay (epochs x times, components) out as (epochs, components, times)."""
    n_components = activations.shape[1]
    return activations.reshape(n_epochs, -1, n_components).transpose(0, 2, 1)


def to_features(courses: Array, axes: Axes, transform_into: str, log: bool) -> Array:
    """Give (epochs, components, times) the form that the user asked for."""
    check_option("transform_into", transform_into, ("average", "time_course"))
    if transform_into == "average":
        # Masked time points have NaN for their activations.
        mean = np.nanmean if axes.masked else np.mean
        courses = mean(courses, axis=2)
    if log:
        # The activations of a typical sample sum to about 1.
        typical_activation = 1 / courses.shape[1]
        courses = np.log(courses + log_floor(typical_activation, "activation"))
    if transform_into == "average":
        return courses
    return nan_as_masked(courses, replace(axes, info=None, freqs=None, derived=True))


def combine(weights: Any, components: Array) -> Array:
    """Sum the components with these weights.

    Weights of shape (n, components) give (n, ...), where the dots are the shape of a
    component. Weights of shape (n, components, times) give (n, ..., times). A sum
    with a masked weight is masked.
    """
    if has_mask(weights):
        weights = np.ma.asarray(weights)
        sums = combine(weights.filled(0), components)
        n_masked = combine(np.ma.getmaskarray(weights), np.ones(components.shape))
        return np.ma.masked_array(sums, n_masked > 0)

    weights = check_array(weights, allow_nd=True)
    if weights.ndim > 3 or weights.shape[1] != len(components):
        raise ValueError(
            f"X must have the shape (n, {len(components)}) or (n, {len(components)}, "
            f"times), one column for each component, but it has {weights.shape}."
        )
    out = allocate((len(weights), *components.shape[1:], *weights.shape[2:]))
    if weights.ndim == 2:
        return np.einsum("nk,k...->n...", weights, components, out=out, optimize=True)
    return np.einsum("nkt,k...->n...t", weights, components, out=out, optimize=True)


def rebuild(activations: Array, components: Array) -> Array:
    """Sum the components with our own activations; where those are NaN, so is it."""
    rebuilt = combine(np.nan_to_num(activations), components)
    is_masked = np.isnan(activations[:, 0])  # (epochs, times)
    np.moveaxis(rebuilt, -1, 1)[is_masked] = np.nan
    return rebuilt


def kept_components(
    include: Components, exclude: Components, n_components: int
) -> Array:
    """Give the indices of the components that are included and not excluded."""
    excluded: Any = []
    if exclude is not None:
        excluded = check_components("exclude", exclude, n_components)
    included = check_components("include", include, n_components)
    keep = np.setdiff1d(included, excluded)
    if not len(keep):
        raise ValueError("include and exclude leave no component. Keep one or more.")
    return keep
