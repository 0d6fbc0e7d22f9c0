"""Finding the events of a file, and the ones that the user means."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._input.channels import listed
from .._typing import Array

_NO_EVENT = re.compile(r"(bad|edge|boundary|new segment/)", re.IGNORECASE)


@dataclass(frozen=True)
class Event:
    """All occurrences of one kind of event."""

    name: str
    code: int | None
    places: Array  # samples of a recording, or the numbers of epochs
    seconds: float = 0.0  # the usual duration, if the file gives one
    source: str = "the epochs"

    def __str__(self) -> str:
        code = f"code {self.code}, " * (
            self.code is not None and str(self.code) != self.name
        )
        lasting = f" of {self.seconds:.3g} s" * bool(self.seconds)
        return f"{self.name} ({code}{len(self.places)}{lasting})"


def find_events(inst: Any) -> list[Event]:
    """List the events of epochs, or of annotations and the stimulus channel."""
    if isinstance(inst, mne.BaseEpochs):
        codes = inst.events[:, 2]
        return [
            Event(n, c, np.flatnonzero(codes == c)) for n, c in inst.event_id.items()
        ]
    found, notes = [], inst.annotations
    names = sorted(str(n) for n in set(notes.description) if not _NO_EVENT.match(n))
    for name in names:
        samples = mne.events_from_annotations(
            inst, {name: 1}, regexp=None, verbose="error"
        )[0][:, 0]
        seconds = float(
            np.quantile(notes.duration[notes.description == name], 0.25, method="lower")
        )
        lasts = (
            seconds > 2 / inst.info["sfreq"]
        )  # some formats give an instant a sample
        found.append(
            Event(name, None, np.unique(samples), seconds * lasts, "annotations")
        )
    if "stim" in inst.get_channel_types():
        # The upper bits of BioSemi's Status channel tell of the amplifier.
        mask = 2**16 - 1 if "Status" in inst.ch_names else None
        triggers = mne.find_events(
            inst, shortest_event=1, mask=mask, initial_event=True, verbose="error"
        )
        for code in np.unique(triggers[:, 2]).tolist():
            samples = triggers[triggers[:, 2] == code, 0]
            if not any(
                np.array_equal(samples, other.places) and other.name == str(code)
                for other in found
            ):
                found.append(
                    Event(str(code), code, samples, 0.0, "the stimulus channel")
                )
    return found


def _tags(name: str) -> set[str]:
    return set(name.replace(" ", "").split("/"))


def matching(word: str, events: list[Event]) -> list[Event]:
    """Find what a word means: a name, else a tag as in ``left/fast``, else a code."""
    return (
        [e for e in events if e.name == word][:1]
        or [e for e in events if _tags(word) <= _tags(e.name)]
        or [
            e
            for e in events
            if word == str(e.code) or e.name.replace(" ", "") == f"Stimulus/S{word}"
        ]
    )


def listing(events: Iterable[Event]) -> str:
    """Describe what the files have, counted over all of them."""
    total: dict[str, Event] = {}
    for event in events:
        before = total.get(event.name)
        places = event.places if before is None else np.r_[before.places, event.places]
        total[event.name] = replace(before or event, places=places)
    return listed(list(map(str, total.values())), 40) or "no events"


def choose(words: list[str], events: list[Event]) -> tuple[Array, Array]:
    """Return the places of the chosen events, rising, and each one's word's index."""
    owner: dict[int, int] = {}
    for index, word in enumerate(words):
        for event in matching(word, events):
            for place in event.places.tolist():
                if owner.setdefault(place, index) != index:
                    raise ValueError(
                        f"{words[owner[place]]!r} and {word!r} share epochs. Choose "
                        "events that do not overlap."
                    )
    places = np.array(sorted(owner), int)
    return places, np.array([owner[place] for place in places.tolist()], int)
