"""Finding sensors that have failed without going quite flat.

A range alone cannot show them, as blinks and drift change it tenfold. So each signal is
also measured by its grain: what is left of its steps when the one sinusoid that fits
them best is taken out. An offset, a ramp and the mains have none.
"""

from dataclasses import dataclass
from typing import NamedTuple

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._state import Persistent
from .._threads import row_blocks
from .._typing import Array
from .scaling import channel_types

_MIN_LENGTH = 32  # samples
FAINT = 1 / 30  # of the usual range or grain; a dead sensor has under half of the other
_SMOOTH = 1 / 100  # of the usual grain, below which it is dead whatever its range
RESIZED = 6.0  # one channel against the others; it differs less between people
ALL_RESIZED = 20.0
_HELD = 0.1  # share of the samples, beyond what coarse quantization repeats
_EPOCHS = 32  # tell what is usual
_LASTING = 4  # epochs in a row; a change in fewer may be a passing artifact


class Measures(NamedTuple):
    """Of each epoch and channel."""

    size: Array  # the largest range of a stretch
    grain: Array
    held: Array  # share of the samples that equal both their neighbours


@dataclass(frozen=True)
class Texture(Persistent):
    """The usual measures of each channel in the training data."""

    _entries = {"size": "size", "grain": "grain", "held": "held", "copied": "copied"}

    size: Array
    grain: Array  # 0 if there is none to go by
    held: Array
    copied: Array  # whether another channel had the same signal


class Faults(NamedTuple):
    """Masks of (epochs, channels)."""

    dead: Array
    clipped: Array
    copied: Array
    weak: Array
    strong: Array


def _measure(data: Array, spans: Array) -> Measures:
    """Measure (epochs, channels, times), whose stretches have the ranges ``spans``."""
    grain, held = np.empty((2, *data.shape[:2]))
    for rows in row_blocks(len(data), 32 * data[0].size, min_rows=1):
        steps = np.subtract(data[rows, :, 1:], data[rows, :, :-1], dtype=float)
        still = steps == 0
        held[rows] = np.count_nonzero(still[..., 1:] & still[..., :-1], axis=2)
        # In a sinusoid, the sum of a step's neighbours is a fixed multiple of it.
        own, around = steps[..., 1:-1], steps[..., 2:] + steps[..., :-2]
        oo, oa, aa = (
            np.einsum("nct,nct->nc", a, b)
            for a, b in ((own, own), (own, around), (around, around))
        )
        grain[rows] = np.maximum(aa - oa * (oa / (oo + 1e-300)), 0)
    n_times = data.shape[2]
    return Measures(spans.max(axis=2), np.sqrt(grain / n_times), held / n_times)


def _copied(grain: Array) -> Array:
    """Mark the channels whose grain is that of another, to within rounding."""
    order = np.argsort(grain, axis=1)
    rising = np.take_along_axis(grain, order, axis=1)
    same = np.pad(np.diff(rising) < 1e-10 * rising[:, 1:], ((0, 0), (1, 1)))
    return np.take_along_axis(same[:, 1:] | same[:, :-1], order.argsort(axis=1), axis=1)


def learn_texture(
    data: Array, spans: Array, info: mne.Info | None, judge: bool
) -> tuple[Texture | None, Faults | None]:
    """Note what is usual in some spread-out epochs; to ``judge``, hold all to it."""
    if data.shape[2] < _MIN_LENGTH:
        return None, None
    some = np.s_[:: -(-len(data) // _EPOCHS)]
    found = _measure(data, spans) if judge else _measure(data[some], spans[some])
    sample = Measures(*(values[some] for values in found)) if judge else found
    size, grain, held = np.median(sample, axis=1)
    copied = np.count_nonzero(_copied(sample.grain), axis=0) > 0
    usual = Texture(size, grain * (grain > 1e-6 * size), held, copied)
    return usual, _faults(found, usual, info) if judge else None


def _peers(ratios: Array) -> tuple[Array, Array]:
    """Give what a low and a high ratio of each epoch are to be held against.

    A channel must stand out both from its own past and from most of the others.
    """
    rising, n = np.sort(ratios, axis=-1), ratios.shape[-1]
    upper, lower = rising[..., [n // 2]], rising[..., [(n - 1) // 2]]
    return np.minimum(upper, 1), np.maximum(lower, 1)


def _lasting(mask: Array) -> Array:
    """Keep the channels that are marked in several epochs in a row, or in all."""
    runs = sliding_window_view(mask, min(_LASTING, len(mask)), axis=0)
    return mask & runs.all(axis=2).any(axis=0)


def find_faults(
    data: Array, spans: Array, usual: Texture | None, info: mne.Info | None
) -> Faults | None:
    """Hold epochs against what is usual, if that is known and they are long enough."""
    if usual is None or data.shape[2] < _MIN_LENGTH:
        return None
    return _faults(_measure(data, spans), usual, info)


def _faults(found: Measures, usual: Texture, info: mne.Info | None) -> Faults:
    dead, weak, strong = np.zeros((3, *found.size.shape), bool)
    known, kinds = usual.grain > 0, channel_types(info, len(usual.grain))
    for kind in np.unique(kinds[known]):
        own = known & (kinds == kind)
        sizes = found.size[:, own] / usual.size[own]
        ratios = np.array([sizes, found.grain[:, own] / usual.grain[own]])
        low, high = _peers(ratios)
        faint = (ratios < FAINT * low).any(axis=0) & (ratios < low / 2).all(axis=0)
        dead[:, own] = faint | (ratios[1] < _SMOOTH * low[1])
        weak[:, own] = (ratios < np.maximum(low / RESIZED, 1 / ALL_RESIZED)).all(axis=0)
        strong[:, own] = (ratios > np.minimum(high * RESIZED, ALL_RESIZED)).all(axis=0)
    clipped = known & (found.held > _HELD + 3 * usual.held)
    copied = known & ~usual.copied & _copied(found.grain)
    return Faults(dead, clipped, *map(_lasting, (copied, weak, strong)))
