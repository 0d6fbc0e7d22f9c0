"""What is known about the axes of an array, and an array that carries it."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._typing import Array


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
    derived: bool = False  # whether a step of ours made the data from what it checked

    def take(self, index: Array) -> "Axes":
        """Keep the events and metadata of some epochs."""
        return replace(
            self,
            events=None if self.events is None else self.events[index],
            items=None if self.items is None else self.items[index],
            metadata=None if self.metadata is None else self.metadata.iloc[index],
        )


def join_events(parts: list[Axes]) -> Axes:
    """Give the first part's axes the events and metadata of all parts."""
    event_id: dict[str, int] = {}
    for index, part in enumerate(parts):
        for name, code in (part.event_id or {}).items():
            if event_id.setdefault(name, code) != code:
                raise ValueError(
                    f"The event {name!r} has the code {event_id[name]} in one item of "
                    f"the list and {code} in item {index}. Use one event_id for all."
                )
    events = metadata = None
    if all(part.events is not None for part in parts):
        events = np.vstack([np.asarray(part.events) for part in parts])
    if all(part.metadata is not None for part in parts):
        import pandas  # installed wherever epochs have metadata

        metadata = pandas.concat([part.metadata for part in parts])
    return replace(
        parts[0], events=events, event_id=event_id, metadata=metadata, items=None
    )


class AxesArray(np.ndarray):
    """An array that hands its axes to the next step of a pipeline.

    Indexing and arithmetic drop the axes, so they cannot go out of date.
    """

    axes: Axes | None = None

    def __array_wrap__(
        self, array: Any, context: Any = None, scalar: Any = None
    ) -> Any:
        plain = np.asarray(array)
        return plain[()] if plain.ndim == 0 else plain

    def __getitem__(self, item: Any) -> Any:
        return np.asarray(self)[item]

    def __reduce__(self) -> Any:
        return attach, (np.asarray(self), self.axes)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def attach(data: Array, axes: Axes | None) -> Array:
    """Return a view of ``data`` that carries ``axes``."""
    view = data.view(AxesArray)
    view.axes = axes
    return view
