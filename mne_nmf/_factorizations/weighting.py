"""Weighing spectra by their relevance, so that components go to what labels tell."""

from dataclasses import dataclass

import numpy as np

from .._input.axes import Axes
from .._input.checks import check_option
from .._input.labels import encode_classes, read_labels
from .._input.layout import Batch, Layout
from .._signal.floors import log_floor
from .._solvers.relevance import Regression, class_targets
from .._typing import Array, Labels


def _positive_power(epoch: Array, layout: Layout) -> Array:
    """Scale an epoch, and lift it off zero so that it has a logarithm."""
    return epoch / layout.scale + log_floor(1, "rhythm")


def shared_gain(data: Array, layout: Layout) -> Array:
    """Give what the channels of each epoch share, at each frequency and time.

    That is most of their geometric mean. Dividing by all of it would hide a change
    that reaches every channel, so a part is left that weighs as much as one channel.
    """
    if data.ndim < 3:  # The columns of a table are not channels, and share nothing.
        return np.ones((len(data), 1))
    mean_logs = [np.log(_positive_power(epoch, layout)).mean(axis=0) for epoch in data]
    n_channels = data.shape[1]
    exponent = 1 - n_channels**-0.5
    gain = np.exp(exponent * np.array(mean_logs))
    return gain[:, None]


def refuse_gaps(axes: Axes) -> None:
    """Refuse masked values, without which the shared gain would be misjudged."""
    if axes.masked:
        raise ValueError(
            'X has masked values, but weighting="relevance" needs every channel at '
            "every moment. Use weighting=None, or drop or repair those epochs."
        )


def learn_weights(
    weighting: str | None, batch: Batch, layout: Layout, y: Labels
) -> Array | None:
    """Learn a weight for each channel and frequency; None if there is no weighting.

    Each weight is a factor for the channel times a factor for the frequency, so a
    component that is a map times a spectrum remains one when it is weighted.
    """
    check_option("weighting", weighting, (None, "relevance"))
    if weighting is None:
        return None
    refuse_gaps(batch.axes)
    n_epochs = len(batch.data)
    classes, class_index = encode_classes(read_labels(y, batch.axes, n_epochs))

    # Measure the power that is left without the shared gain.
    n_channels = layout.shape[0]
    n_freqs = 1  # The columns of a table count as channels with one frequency.
    if len(layout.shape) > 1:
        n_freqs = layout.shape[1]
    log_power = []
    mean_power = np.zeros((n_channels, n_freqs))
    for epoch, gain in zip(batch.data, shared_gain(batch.data, layout)):
        power = _positive_power(epoch, layout) / gain
        power = power.reshape(n_channels, n_freqs, -1)
        log_power.append(np.log(power).mean(axis=2))
        mean_power += power.mean(axis=2) / n_epochs

    # Find out how much each channel and frequency tells of the class.
    targets = class_targets(class_index, len(classes))
    relevance = Regression(np.array(log_power), targets).relevance().ratio

    # Even out the usual power of the channels and frequencies. Relevance is a ratio
    # of variances, so its square root is the factor for the values themselves.
    log_mean_power = np.log(mean_power)
    level_of_freq = log_mean_power.mean(axis=0)
    level_of_channel = log_mean_power.mean(axis=1, keepdims=True)
    weights = np.sqrt(relevance) / np.exp(level_of_freq + level_of_channel)

    # The solvers expect data with a mean of 1.
    weights = weights / np.mean(weights * mean_power)
    return weights.reshape(layout.shape[:2])


@dataclass(frozen=True)
class Scaling:
    """The way from spectra in their own units to the numbers that are factorized.

    An epoch first loses its shared gain, and is then divided by ``unit``. Without
    weights it keeps the gain, and only its channel types are put on one scale.
    """

    layout: Layout
    weights: Array | None  # from learn_weights

    @property
    def unit(self) -> Array:
        """What an epoch is divided by."""
        scale = self.layout.scale
        if self.weights is None:
            return scale
        if scale.ndim > self.weights.ndim:  # All time points have the same weight.
            return scale / self.weights[..., None]
        return scale / self.weights

    def remove_gain(self, data: Array) -> Array:
        """Divide out what the channels share."""
        if self.weights is None:
            return data
        return data / shared_gain(data, self.layout)

    def restore_gain(self, rebuilt: Array, data: Array) -> Array:
        """Put the shared gain of ``data`` back into ``rebuilt``, in place."""
        if self.weights is not None:
            rebuilt *= shared_gain(data, self.layout)
        return rebuilt
