"""The kinds of event in a file, and how to list them."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._channels import listed
from .recording import Marker

# Where EEGLAB, ERPLAB, BrainVision and MNE have joined two stretches of data.
_BREAK = re.compile(
    r"boundary|-99|edge([ _].*)?|(new segment|dc correction)(/.*)?", re.IGNORECASE
)
_LARGEST_CODE = 2**31 - 1  # that MNE can store


def is_break(name: str) -> bool:
    """Tell whether a marker says that the data is not continuous there."""
    return _BREAK.fullmatch(name) is not None


def is_bad_span(name: str) -> bool:
    """Tell whether a marker rejects the epochs that it touches, by MNE's rule."""
    return name.lower().startswith("bad")


def tags_of(name: str) -> frozenset[str]:
    """Split a name such as ``left/fast`` into its tags, as MNE does."""
    return frozenset(name.replace(" ", "").split("/"))


@dataclass(frozen=True)
class Event:
    """All occurrences of one kind of event in one file."""

    name: str
    markers: list[Marker]
    source: str
    code: int | None = None
    aliases: frozenset[str] = frozenset()  # other words by which it can be chosen
    duration: float = 0.0  # the usual one in seconds, if the file gives any

    @cached_property
    def tags(self) -> frozenset[str]:
        """The parts of its name."""
        return tags_of(self.name)

    @property
    def marks_trials(self) -> bool:
        """Whether it is an event of the experiment, and no bad span or break."""
        if self.source == "the epochs":
            return True
        return not is_break(self.name) and not is_bad_span(self.name)


def group_markers(markers: list[Marker], source: str, sfreq: float) -> list[Event]:
    """Make one event of all markers that have the same name."""
    markers_of: dict[str, list[Marker]] = {}
    for marker in markers:
        markers_of.setdefault(marker.name, []).append(marker)

    events = []
    for name, own in sorted(markers_of.items()):
        values = {marker.value for marker in own if marker.value is not None}
        code = None
        if len(values) == 1:
            code = _to_code(min(values))
        # BrainVision's marker for the code 1 is named "Stimulus/S  1".
        for word in [name, *values]:
            values.update(re.findall(r"^(?:Stimulus/)?S *(\d+)$", word))

        # Three quarters of the trials last this long, so a few cut ones do not count.
        durations = sorted(marker.duration for marker in own)
        duration = durations[(len(durations) - 1) // 4]
        if duration <= 2 / sfreq:
            duration = 0.0  # some formats give an instant the length of one sample
        events.append(Event(name, own, source, code, frozenset(values), duration))
    return events


def _to_code(value: str) -> int | None:
    if re.fullmatch(r"-?\d+", value) and abs(int(value)) <= _LARGEST_CODE:
        return int(value)
    return None


def samples_of(event: Event, sfreq: float) -> frozenset[float]:
    """Give the samples at which an event occurs."""
    positions = np.array([marker.position for marker in event.markers])
    return frozenset(np.rint(positions * sfreq).tolist())


def describe_events(events: Iterable[Event]) -> str:
    """List each kind of event with its count, over all files."""
    first_of: dict[str, Event] = {}
    counts: Counter[str] = Counter()
    for event in events:
        first_of.setdefault(event.name, event)
        counts[event.name] += len(event.markers)
    if not counts:
        return "no events"

    names = list(counts)
    most = 40
    if len(names) > most:  # the frequent ones are likelier to be the classes
        names = [name for name, _ in counts.most_common()]
    descriptions = []
    for name in names:
        event = first_of[name]
        details = str(counts[name])
        if event.code is not None and str(event.code) != name:
            details = f"code {event.code}, {details}"
        if event.duration:
            details += f" of {event.duration:.3g} s"
        descriptions.append(f"{name} ({details})")
    return listed(descriptions, most)
