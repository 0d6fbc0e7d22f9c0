"""Weighing spectra by their relevance, so that components go to what labels tell."""

from typing import ClassVar

import numpy as np

from .._input.checks import check_option
from .._input.labels import encode_classes, read_labels
from .._input.layout import Batch, Layout
from .._signal.floors import log_floor
from .._solvers.relevance import Regression, class_targets
from .._typing import Array, Labels


def shared_gain(data: Array, layout: Layout) -> Array:
    """Give what the channels of each epoch share, at each frequency and time.

    That is their geometric mean, to the power that leaves it the weight of one channel.
    """
    if data.ndim < 3:  # features, not channels
        return np.ones((len(data), 1))
    logs = [
        np.log(x / layout.scale + log_floor(1, "rhythm")).mean(axis=0) for x in data
    ]
    return np.exp((1 - data.shape[1] ** -0.5) * np.array(logs))[:, None]


def learn_weights(
    weighting: str | None, batch: Batch, layout: Layout, y: Labels
) -> Array | None:
    """Learn a factor for each channel and frequency, of rank one; None if unweighted.

    It evens out their mean power, and then applies the root of their relevance.
    """
    check_option("weighting", weighting, (None, "relevance"))
    if weighting is None:
        return None
    classes, index = encode_classes(read_labels(y, batch.axes, len(batch.data)))
    shape = *(*layout.shape, 1)[:2], -1
    logs, total = [], np.zeros(shape[:2])
    for epoch, gain in zip(batch.data, shared_gain(batch.data, layout)):
        focal = ((epoch / layout.scale + log_floor(1, "rhythm")) / gain).reshape(shape)
        logs.append(np.log(focal).mean(axis=2))
        total += focal.mean(axis=2) / len(index)
    prior = Regression(np.array(logs), class_targets(index, len(classes))).relevance()
    usual = np.log(total)
    weights = np.sqrt(prior.ratio) / np.exp(
        usual.mean(axis=0) + usual.mean(axis=1, keepdims=True)
    )
    return (weights / np.mean(weights * total)).reshape(layout.shape[:2])


class Weighted:
    """Mixes the weights into a factorization's scale."""

    _entries: ClassVar[dict[str, str]] = {"weights": "_weights"}
    _weights: Array | None
    _layout: Layout

    @property
    def _unit(self) -> Array:
        """What an epoch is divided by, once it has lost its shared gain."""
        scale = self._layout.scale
        if self._weights is None:
            return scale
        return scale / self._weights.reshape((*self._weights.shape, 1)[: scale.ndim])

    def _focal(self, data: Array) -> Array:
        return data if self._weights is None else data / shared_gain(data, self._layout)

    def _with_gain(self, rebuilt: Array, data: Array) -> Array:
        if self._weights is not None:
            rebuilt *= shared_gain(data, self._layout)
        return rebuilt
