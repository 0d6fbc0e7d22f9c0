"""Laying spectra out as rows, and activations as features or as data again."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._input.axes import Axes, attach
from .._input.checks import check_components, check_option
from .._input.memory import allocate
from .._signal.floors import log_floor
from .._threads import map_blocks, row_blocks
from .._typing import Array, Components


def to_rows(data: Array, scale: Array) -> Array:
    """Scale spectra and lay them out as (epochs x times, channels x freqs)."""
    if data.ndim < 4:
        return np.divide(data, scale, out=allocate(data.shape)).reshape(len(data), -1)
    n_epochs, n_channels, n_freqs, n_times = data.shape
    rows = allocate((n_epochs, n_times, n_channels, n_freqs))
    scale = np.broadcast_to(scale, (n_epochs, n_channels, scale.shape[-2], 1))

    def work(epochs: slice) -> None:  # transposing is several times faster in the cache
        rows[epochs] = np.moveaxis(data[epochs] / scale[epochs], 3, 1)

    map_blocks(work, row_blocks(n_epochs, rows[0].nbytes, min_rows=1))
    return rows.reshape(n_epochs * n_times, -1)


def from_rows(W: Array, n_epochs: int) -> Array:
    """Lay activations (epochs x times, k) out as (epochs, k, times)."""
    return W.reshape(n_epochs, -1, W.shape[1]).transpose(0, 2, 1)


def to_features(courses: Array, axes: Axes, transform_into: str, log: bool) -> Array:
    """Give (epochs, k, times) the form that the user asked for."""
    check_option("transform_into", transform_into, ("average", "time_course"))
    if transform_into == "average":
        courses = courses.mean(axis=2)
    if log:
        courses = np.log(courses + log_floor(1 / courses.shape[1], "activation"))
    if transform_into == "average":
        return courses
    return attach(courses, replace(axes, info=None, freqs=None, derived=True))


def combine(weights: Any, components: Array) -> Array:
    """Weigh components: (n, k) to (n, ...), and (n, k, times) to (n, ..., times)."""
    weights = check_array(weights, allow_nd=True)
    if weights.ndim > 3 or weights.shape[1] != len(components):
        raise ValueError(
            f"X must have the shape (n, {len(components)}) or (n, {len(components)}, "
            f"times), one column for each component, but it has {weights.shape}."
        )
    out = allocate((len(weights), *components.shape[1:], *weights.shape[2:]))
    rule = "nk,k...->n..." if weights.ndim == 2 else "nkt,k...->n...t"
    return np.einsum(rule, weights, components, out=out, optimize=True)


def kept_components(
    include: Components, exclude: Components, n_components: int
) -> Array:
    """Resolve the two choices of ``reconstruct``."""
    dropped: Any = (
        [] if exclude is None else check_components("exclude", exclude, n_components)
    )
    keep = np.setdiff1d(check_components("include", include, n_components), dropped)
    if not len(keep):
        raise ValueError("include and exclude leave no component. Keep one or more.")
    return keep
