"""What the gate remembers of a fit, and what it hands on."""

from dataclasses import dataclass

import mne
import numpy as np

from .._quality.directions import Directions
from .._quality.faults import SignalProfile
from .._state import Persistent
from .._typing import Array
from .axes import Axes
from .scaling import divisor
from .sources import Kind


@dataclass(frozen=True)
class Layout(Persistent):
    """What an estimator remembers of the data that it was fitted on."""

    _entries = {
        "kind": "kind",
        "shape": "shape",
        "flat": "is_2d",
        "n_given": "n_given",
        "picks": "picks",
        "levels": "levels",
        "info": "info",
        "freqs": "freqs",
        "times": "times",
        "sfreq": "sfreq",
        "columns": "columns",
        "typical": "usual_range",
        "live": "live",
        "texture": "signal_profile",
        "directions": "directions",
    }
    _optional_entries = ("directions",)

    kind: Kind
    shape: tuple[int, ...]  # of one epoch, after picking
    is_2d: bool  # whether the data came as a 2-D array
    n_given: int  # length of axis 1 before picking
    picks: Array  # the rows of axis 1 that were picked
    levels: Array  # per picked channel, the mean absolute value of its type
    info: mne.Info | None
    freqs: Array | None
    times: Array | None
    sfreq: float | None
    columns: Array | None  # of a data frame
    usual_range: Array | None  # of each channel, if the data has channels
    live: Array | None  # whether it was hardly ever dead; None if that is unknown
    signal_profile: SignalProfile | None  # of recorded signals
    directions: Directions | None = None  # of the same; older files have none

    @property
    def has_times(self) -> bool:
        """Whether the last axis is time."""
        return self.kind != "spectra" or len(self.shape) == 3

    @property
    def scale(self) -> Array:
        """Positive levels, shaped to divide an epoch."""
        return divisor(self.levels, len(self.shape) + 1)

    @property
    def basis_scale(self) -> Array:
        """The same, shaped for a basis over channels and frequencies."""
        return divisor(self.levels, min(len(self.shape), 2) + 1)


@dataclass(frozen=True)
class Batch:
    """Epochs that have passed the gate, as an array in the units of the input.

    ``data`` may be the user's own array, so never write to it.
    """

    data: Array
    axes: Axes
    levels: Array  # per channel, the mean absolute value of its type
    # Marks the (epochs, channels) that were live at the fit and are dead now, if any.
    dead: Array | None = None

    def take(self, rows: Array) -> "Batch":
        """Keep some epochs."""
        dead = None
        if self.dead is not None:
            dead = self.dead[rows]
        return Batch(self.data[rows], self.axes.take(rows), self.levels, dead)

    @property
    def has_dead_channel(self) -> Array:
        """Whether each epoch has a dead channel."""
        if self.dead is None:
            return np.zeros(len(self.data), bool)
        return np.any(self.dead, axis=1)

    @property
    def times(self) -> Array:
        """Times in seconds, or sample numbers if the rate is unknown."""
        if self.axes.times is not None:
            return self.axes.times
        return np.arange(self.data.shape[-1]) / (self.axes.sfreq or 1.0)
