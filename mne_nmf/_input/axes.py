"""What is known about the axes of an array, and an array that carries it."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._typing import Array


@dataclass(frozen=True)
class Recording:
    """What a continuous recording has that epochs lack."""

    name: str  # of the MNE class that it came as
    annotations: mne.Annotations | None = None
    first_time: float = 0.0  # of its first sample, on the clock of the annotations


@dataclass(frozen=True)
class Axes:
    """Channels, frequencies, times and events; None where they are unknown."""

    info: mne.Info | None = None
    freqs: Array | None = None
    times: Array | None = None
    sfreq: float | None = None
    events: Array | None = None
    event_id: dict[str, int] | None = None
    metadata: Any = None
    items: Array | None = None  # per epoch, its place in a list of whole recordings
    selection: Array | None = None
    drop_log: tuple[tuple[str, ...], ...] | None = None
    columns: Array | None = None  # of a data frame
    recording: Recording | None = None  # if the one epoch is a continuous recording
    masked: bool = False  # whether the data has NaN in the place of masked values
    # What joining a list came across.
    own_codes: Array | None = None  # the events' codes, if some had to be changed
    clash: str | None = None  # describes one code under two names
    partly_bad: tuple[str, ...] = ()  # channels that only some items mark bad
    trimmed: tuple[bool, bool] = (False, False)  # whether starts and ends differed
    # What earlier steps have done.
    quiet: bool = False  # whether broken signals have been named already
    derived: bool = False  # whether a step of ours made the data from what it checked

    def take(self, index: Array) -> "Axes":
        """Keep the events and metadata of some epochs."""
        kept: dict[str, Any] = {}
        for name in ("events", "selection", "own_codes", "items"):
            per_epoch = getattr(self, name)
            if per_epoch is not None:
                kept[name] = per_epoch[index]
        if self.metadata is not None:
            kept["metadata"] = self.metadata.iloc[index]
        # The drop log describes the whole recording, so it no longer applies.
        return replace(self, drop_log=None, **kept)


@dataclass(frozen=True)
class Source:
    """Epochs with their axes, before any channel is chosen."""

    data: Array
    axes: Axes


def differs(a: Any, b: Any) -> bool:
    """Tell whether two known axes differ."""
    if a is None or b is None:
        return False
    return np.shape(a) != np.shape(b) or not np.allclose(a, b, rtol=1e-6, atol=1e-6)


class AxesArray(np.ndarray):
    """An array that hands its axes to the next step of a pipeline.

    Indexing and arithmetic drop the axes, so they cannot go out of date.
    """

    axes: Axes | None = None
    described: Array  # the plain array that the axes were attached to

    def __array_wrap__(
        self, array: Any, context: Any = None, scalar: Any = None
    ) -> Any:
        plain = np.asarray(array)
        return plain[()] if plain.ndim == 0 else plain

    def __getitem__(self, item: Any) -> Any:
        return np.asarray(self)[item]

    def __reduce__(self) -> Any:
        return attach, (np.asarray(self), self.axes, type(self))

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def attach(data: Array, axes: Axes | None, kind: type[AxesArray] = AxesArray) -> Array:
    """Return a view of ``data`` that carries ``axes``."""
    view = data.view(kind)
    view.axes = axes
    view.described = np.asarray(data)
    return view


def axes_of(X: Any) -> Axes | None:
    """Return the axes that an array brings from an earlier step, if they still hold."""
    axes = getattr(X, "axes", None)
    if not isinstance(axes, Axes):
        return None
    # A masked array takes over the attributes of the array that it was made of, and
    # keeps them when it is indexed. They hold only for the very same view of memory.
    if isinstance(X, np.ma.MaskedArray) and hasattr(X, "described"):
        if X.__array_interface__ != X.described.__array_interface__:
            return None
    return axes


class Splittable(AxesArray):
    """Keeps its axes through the choice of epochs that a nested search makes."""

    def __getitem__(self, item: Any) -> Any:
        # scikit-learn chooses epochs with X[rows] or with X[rows, ...].
        rows = item
        if isinstance(item, tuple) and len(item) > 0:
            if all(part is Ellipsis for part in item[1:]):
                rows = item[0]
        if self.axes is not None and isinstance(rows, np.ndarray) and rows.ndim == 1:
            return attach(np.asarray(self)[rows], self.axes.take(rows), Splittable)
        return super().__getitem__(item)
