"""An opened file, whatever its format was."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne

from .._typing import Array
from .account import Account


@dataclass(frozen=True)
class Marker:
    """One occurrence of an event."""

    name: str
    # Seconds of data since the first sample. In a file of epochs, the epoch's number.
    position: float
    # Seconds by the file's own clock, which also runs in pauses. NaN if unknown.
    onset: float
    duration: float = 0.0
    value: str | None = None  # its code, if it has one beside its name
    lost: str | None = None  # why there is no data for it, if there is none


@dataclass(frozen=True)
class Clock:
    """When the stored blocks of samples were recorded, in a file with pauses."""

    starts: Array  # (n_blocks,), in seconds from the first sample, rising
    block_seconds: float
    after_pause: Array  # the numbers of the blocks that follow a pause


@dataclass
class Recording:
    """The signals of a file, its markers, and the account of its reading."""

    inst: Any  # Raw or Epochs
    account: Account
    markers: list[Marker] = field(default_factory=list)
    marker_source: str = "annotations"
    files: list[Path] = field(default_factory=list)  # all that were read for it
    clock: Clock | None = None
    clock_start: float = 0.0  # the onset of the first sample
    streams: list[str] = field(default_factory=list)  # those taken from an XDF file
    has_event_table: bool = False
    # The channels that the file calls EEG though they are not, each with the reason.
    not_eeg: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The name of the file in messages."""
        return self.account.name

    @property
    def is_epochs(self) -> bool:
        """Whether the file is cut into epochs already."""
        return isinstance(self.inst, mne.BaseEpochs)
