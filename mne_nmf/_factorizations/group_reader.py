"""Reading and checking one person of a group, inside a worker."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import mne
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


def _add_name(message: str, name: Any) -> str:
    """Say whose data a message is about, unless the data had no groups."""
    if name == ANONYMOUS:
        return message
    return f"{message} (This is in the data of person {name!r}.)"


@contextmanager
def naming_person(name: Any) -> Iterator[None]:
    """Say whose data an error is about."""
    try:
        yield
    except ValueError as error:
        if name == ANONYMOUS:
            raise
        raise ValueError(_add_name(str(error), name)) from error


def _bad_channels_of_each(items: list[Any], first_info: mne.Info) -> list[set[str]]:
    """Collect the bad channels of each person who came as an MNE object or its file."""
    bads = []
    for item in items:
        info = getattr(load_person(item), "info", None)
        if info is not None:
            bads.append(set(info["bads"]))
    if not bads:
        bads.append(set(first_info["bads"]))
    return bads


def first_person(cohort: Cohort) -> Array:
    """Load the first person, with every channel marked bad that is bad in anyone."""
    handle = next(cohort.handles())
    with naming_person(cohort.ids[0]):
        source = open_source(load_person(handle), "spectra")
    axes = source.axes
    if axes.info is None or cohort.items is None:
        return attach(source.data, axes)

    bads = _bad_channels_of_each(cohort.items, axes.info)
    bad_in_anyone = set.union(*bads)
    bad_in_everyone = set.intersection(*bads)
    info = axes.info.copy()
    info["bads"] = [name for name in info["ch_names"] if name in bad_in_anyone]
    partly_bad = tuple(name for name in info["bads"] if name not in bad_in_everyone)
    return attach(source.data, replace(axes, info=info, partly_bad=partly_bad))


def _relative_size(batch: Batch, layout: Layout) -> Array:
    """Say how many times larger a person's data is than the fit's, for each channel.

    All channels of a type get the same number. It is a median over epochs and channels,
    so that the broken ones, which it is to help find, do not move it.
    """
    freq_and_time_axes = tuple(range(2, batch.data.ndim))
    peaks = batch.data.max(axis=freq_and_time_axes)
    usual_peaks = np.median(peaks, axis=0)
    ratios = usual_peaks / divisor(np.asarray(layout.usual_range), 2)

    type_index = channel_types(layout.info, len(ratios))
    medians = []
    for index in range(type_index.max() + 1):
        medians.append(np.quantile(ratios[type_index == index], 0.5, method="lower"))
    return divisor(np.array(medians)[type_index], 2)


@dataclass(frozen=True)
class Checked:
    """What is kept of a person's data once it has been checked."""

    n_epochs: int
    levels: Array  # (channels,)
    axes: Axes
    dead: Array  # (epochs, channels)
    has_loud_channel: bool
    remarks: list[str]

    @property
    def rate(self) -> float:
        """The sampling rate in Hz, or 0 if it is not known."""
        return self.axes.sfreq or 0.0

    def give_warnings(self) -> None:
        """Warn of what was found. A warning in a worker would not reach the user."""
        for remark in self.remarks:
            warn(remark)


@dataclass(frozen=True)
class Reader:
    """Reads a person inside a worker. It holds no data, so it is cheap to send."""

    layout: Layout
    estimator_name: str  # for messages

    def _load(self, handle: Any) -> tuple[Batch, list[str]]:
        """Load a person with the channels of the fit, and remark on what differs."""
        return conform(
            load_person(handle),
            self.layout,
            self.estimator_name,
            same_times=False,
            same_person=False,
        )

    def batch(self, handle: Any) -> Batch:
        """Load a person's data, which has been checked before."""
        batch, _ = self._load(handle)
        return batch

    def scaled(self, handle: Any) -> Array:
        """Return a person's rows on their own scale."""
        batch = self.batch(handle)
        return to_rows(batch.data, divisor(batch.levels, batch.data.ndim))

    def check(self, handle: Any, name: Any) -> tuple[Batch, Checked]:
        """Load a person's data, and look for broken signals in it."""
        with naming_person(name):
            batch, remarks = self._load(handle)

        # People differ in the size of their data, which is no fault. So what counts as
        # usual for a channel is first brought to this person's size.
        layout = self.layout
        if layout.usual_range is not None:
            own_range = layout.usual_range * _relative_size(batch, layout)
            layout = replace(layout, usual_range=own_range)
        batch, findings = examine(batch, layout)

        dead = np.zeros(batch.data.shape[:2], bool)
        has_loud_channel = False
        if findings is not None:
            dead = findings.dead
            has_loud_channel = bool(findings.loud.any())
            if not batch.axes.quiet:
                remarks += findings.remarks
        checked = Checked(
            n_epochs=len(batch.data),
            levels=batch.levels,
            axes=batch.axes,
            dead=dead,
            has_loud_channel=has_loud_channel,
            remarks=[_add_name(remark, name) for remark in remarks],
        )
        return batch, checked


def survey(reader: Reader, handle: Any, name: Any) -> Checked:
    """Check a person, and keep nothing large."""
    _, checked = reader.check(handle, name)
    axes = checked.axes
    # The events may be a view, which would keep a larger array in memory.
    events = None if axes.events is None else axes.events.copy()
    small_axes = Axes(
        times=axes.times,
        sfreq=axes.sfreq,
        events=events,
        event_id=axes.event_id,
        metadata=axes.metadata,
        clash=axes.clash,
    )
    return replace(checked, axes=small_axes)
