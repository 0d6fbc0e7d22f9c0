"""Applying fitted extractors to new epochs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._extractors.base import Extractor
from .._input.layout import Batch
from .._typing import Array

# The measures of many epochs can be larger than the epochs. So new data is worked on in
# pieces of this many values.
_PIECE_VALUES = 2**24


def in_pieces(work: Callable[[Batch], Array], batch: Batch) -> Array:
    """Apply ``work`` to some epochs at a time, and join the results."""
    n_epochs = len(batch.data)
    step = max(1, _PIECE_VALUES // batch.data[0].size)
    if n_epochs <= step:
        return work(batch)
    pieces = np.split(np.arange(n_epochs), range(step, n_epochs, step))
    return np.concatenate([work(batch.take(rows)) for rows in pieces])


def in_use(extractors: list[Extractor]) -> list[Extractor]:
    """Keep the extractors that have earned a weight."""
    return [extractor for extractor in extractors if extractor.model is not None]


def with_changes(
    extractors: list[Extractor], changed: list[Extractor]
) -> list[Extractor]:
    """Put new versions of the extractors in use back in their places."""
    new = iter(changed)
    return [one if one.model is None else next(new) for one in extractors]


def _features(extractor: Extractor, batch: Batch) -> Array:
    return extractor.features(extractor.measure(batch))


def features_of(extractors: list[Extractor], batch: Batch) -> list[Array]:
    """Give each extractor's features, as (epochs, rows, columns)."""
    return [in_pieces(partial(_features, one), batch) for one in extractors]


def total_evidence(extractors: list[Extractor], batch: Batch) -> Array:
    """Sum the scores of all extractors, as (epochs, outputs)."""

    def total(piece: Batch) -> Array:
        return np.sum(
            [one.score(one.measure(piece)) for one in in_use(extractors)], axis=0
        )

    return in_pieces(total, batch)


def evidence_of_features(extractors: list[Extractor], features: list[Array]) -> Array:
    """Give the same sum for features that have been computed already."""
    pairs = zip(extractors, features)
    return np.sum([one.fitted_model.score(X) for one, X in pairs], axis=0)


def evidence_over_time(
    extractors: list[Extractor], batch: Batch, times: Array
) -> tuple[Array, Array]:
    """Give the evidence up to each time, and at it, as (epochs, outputs, times)."""

    def by_frame(piece: Batch) -> Array:
        each = [one.score_frames(piece, times) for one in in_use(extractors)]
        weighted = np.sum([scores.weighted for scores in each], axis=0)
        alone = np.sum([scores.alone for scores in each], axis=0)
        # The pieces are joined along the epochs, so both travel in one array.
        return np.stack([weighted, alone], axis=1)

    weighted, alone = in_pieces(by_frame, batch).swapaxes(0, 1)
    so_far = np.cumsum(weighted, axis=1)
    return so_far.swapaxes(1, 2), alone.swapaxes(1, 2)


def unreliable(extractors: list[Extractor], batch: Batch) -> Array:
    """Mark the epochs with a dead channel that some extractor cannot do without."""
    if all(one.copes_with_dead_channels for one in in_use(extractors)):
        return np.zeros(len(batch.data), bool)
    return batch.has_dead_channel
