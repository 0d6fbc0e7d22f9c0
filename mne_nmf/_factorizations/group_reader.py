"""Reading and checking one person of a group, inside a worker."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._channels import channel_types
from .._input.axes import Axes, attach
from .._input.cohort import ANONYMOUS, Cohort, load_person
from .._input.conform import conform
from .._input.gate import examine
from .._input.layout import Batch, Layout
from .._input.scaling import divisor
from .._input.sources import open_source
from .._runtime import warn
from .._typing import Array
from .activations import to_rows


def _whose(name: Any) -> str:
    return "" if name == ANONYMOUS else f" (This is in the data of person {name!r}.)"


@contextmanager
def blaming(name: Any) -> Iterator[None]:
    """Say whose data an error is about."""
    try:
        yield
    except ValueError as error:
        if name == ANONYMOUS:
            raise
        raise ValueError(f"{error}{_whose(name)}") from error


def first_person(cohort: Cohort) -> Array:
    """Load the first person, with every channel marked bad that is bad in anyone."""
    with blaming(cohort.ids[0]):
        source = open_source(load_person(next(cohort.handles())), "spectra")
    axes = source.axes
    if axes.info is not None and cohort.items is not None:
        infos = (getattr(load_person(item), "info", None) for item in cohort.items)
        bads = [set(info["bads"]) for info in infos if info is not None] or [
            set(axes.info["bads"])
        ]
        info = axes.info.copy()
        info["bads"] = [name for name in info["ch_names"] if name in set.union(*bads)]
        partly = [name for name in info["bads"] if name not in set.intersection(*bads)]
        axes = replace(axes, info=info, partly_bad=tuple(partly))
    return attach(source.data, axes)


def _gain(batch: Batch, layout: Layout) -> Array:
    """Return a person's size against the fit's, in which outliers do not count."""
    sizes = np.median(batch.data.max(axis=tuple(range(2, batch.data.ndim))), axis=0)
    ratios = sizes / divisor(np.asarray(layout.usual_range), 2)
    kinds = channel_types(layout.info, len(sizes))
    middles = [
        np.quantile(ratios[kinds == kind], 0.5, method="lower")
        for kind in range(kinds.max() + 1)
    ]
    return divisor(np.array(middles)[kinds], 2)


@dataclass(frozen=True)
class Checked:
    """What is kept of a person's data once it has been checked."""

    n_epochs: int
    levels: Array
    axes: Axes
    flat: Array  # (epochs, channels)
    remarks: list[str]
    loud: bool

    def speak(self) -> None:
        """Give the warnings, which a worker could not."""
        for remark in self.remarks:
            warn(remark)


@dataclass(frozen=True)
class Reader:
    """Reads a person inside a worker. It is small, so it travels well."""

    layout: Layout
    who: str

    def _conform(self, handle: Any) -> tuple[Batch, list[str]]:
        return conform(
            load_person(handle),
            self.layout,
            self.who,
            same_times=False,
            same_person=False,
        )

    def batch(self, handle: Any) -> Batch:
        """Load a person's data, which has been checked before."""
        return self._conform(handle)[0]

    def scaled(self, handle: Any) -> Array:
        """Return a person's rows on their own scale."""
        batch = self.batch(handle)
        return to_rows(batch.data, divisor(batch.levels, batch.data.ndim))

    def check(self, handle: Any, name: Any) -> tuple[Batch, Checked]:
        """Load a person's data, and look for broken signals in it."""
        with blaming(name):
            batch, remarks = self._conform(handle)
        layout = self.layout
        if layout.usual_range is not None:  # each person has a scale of their own
            layout = replace(
                layout, usual_range=layout.usual_range * _gain(batch, layout)
            )
        batch, found = examine(batch, layout)
        remarks += found.remarks if found and not batch.axes.quiet else []
        flat = np.zeros(batch.data.shape[:2], bool) if found is None else found.dead
        remarks = [remark + _whose(name) for remark in remarks]
        loud = found is not None and bool(found.loud.any())
        return batch, Checked(
            len(batch.data), batch.levels, batch.axes, flat, remarks, loud
        )


def survey(reader: Reader, handle: Any, name: Any) -> Checked:
    """Check a person, and keep nothing large."""
    checked = reader.check(handle, name)[1]
    axes = checked.axes
    events = None if axes.events is None else axes.events.copy()
    light = Axes(
        times=axes.times,
        sfreq=axes.sfreq,
        events=events,
        event_id=axes.event_id,
        clash=axes.clash,
    )
    return replace(checked, axes=light)
