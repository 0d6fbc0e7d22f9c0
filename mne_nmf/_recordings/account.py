"""The account of a file: what was done to it, and what of it was left out."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import mne

from .._runtime import warn

# Warnings of MNE about matters that this room handles and reports by itself.
_HANDLED = re.compile(
    "does not conform to MNE naming conventions"  # any name of a file will do
    "|contains 'boundary' events"  # see trials.py
    "|Number of records from the header"  # see edf.py
    "|Invalid patient information"  # nothing about the patient is used
    "|Importing FieldTrip data without an info"  # see fieldtrip.py
    "|does not have an elec or grad field"
    "|Cannot guess the correct type of channel"
    "|Fiducial point nasion not found"  # see montages.py
)
# Warnings of MNE that sound files get too. They become notes.
_HARMLESS = re.compile(
    r"Limited \d+ annotation"
    "|Channels contain different (high|low)pass"
    "|Online software filter detected"
    "|Invalid measurement date"
    "|Could not parse meas date"
    "|At least one epoch has multiple events"
    "|No coordinate information found"
    "|Not setting positions? of"
)


class UnreadableError(ValueError):
    """A file cannot be used, and the message says why. It need not be damaged."""


@dataclass
class Account:
    """The notes on one file, each a sentence without its full stop."""

    name: str
    notes: list[str] = field(default_factory=list)

    def note(self, fact: str) -> None:
        """Record what is usual for a sound file."""
        if fact not in self.notes:
            self.notes.append(fact)

    def warn(self, fact: str, advice: str) -> None:
        """Record what may make the result wrong, and also give a warning."""
        if fact not in self.notes:
            self.notes.append(fact)
            warn(f"{self.name}: {fact}. {advice}")

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Record the warnings of MNE, which are all that it says of lost data.

        If the block fails, its error says more, and the warnings are dropped.
        """
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            with mne.use_log_level("warning"):
                yield
        for warning in caught:
            if issubclass(warning.category, RuntimeWarning):
                self._record_warning(str(warning.message))
            else:
                warnings.warn_explicit(
                    warning.message, warning.category, warning.filename, warning.lineno
                )

    def _record_warning(self, message: str) -> None:
        message = " ".join(message.split()).rstrip(".")
        omitted = re.match(r"Omitted (\d+) annotation", message)
        if omitted:
            self.warn(
                f"Lost {counted(int(omitted[1]), 'event')} outside the recorded data",
                "The file may be cut off; compare its size with the original's.",
            )
        elif _HARMLESS.search(message):
            self.note(f"MNE says: {message}")
        elif not _HANDLED.search(message):
            self.warn(f"MNE says: {message}", "Check the file.")


def counted(count: int, thing: str) -> str:
    """Give ``1 event`` or ``2 events``."""
    if count == 1:
        return f"1 {thing}"
    return f"{count} {thing}s"


def decode(content: bytes) -> str:
    """Read text as UTF-8, or else as older Western programs write it."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1")


def printable(name: object) -> str:
    """Make text of a file's name, which may hold bytes that are not UTF-8."""
    return decode(os.fsencode(str(name)))
