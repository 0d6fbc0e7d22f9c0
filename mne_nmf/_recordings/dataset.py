"""The whole way from files to epochs."""

from dataclasses import dataclass
from pathlib import Path

import mne

from .classes import choose_classes, make_event_id
from .cutting import CutFile, Plan, cut_file
from .matching import common_channels, common_rate, warn_of_copies
from .opening import OpenFile, open_files
from .sensors import check_channel_words
from .settings import Settings
from .windows import choose_window


@dataclass(frozen=True)
class Dataset:
    """Epochs of the same classes, channels and times, from one file or several."""

    files: list[CutFile]
    plan: Plan

    @property
    def epochs(self) -> list[mne.BaseEpochs]:
        """The epochs of each file."""
        return [file.epochs for file in self.files]


def read_dataset(paths: list[Path], settings: Settings) -> Dataset:
    """Read the files, and cut the epochs that the settings ask for."""
    files = open_files(paths, settings)
    check_channel_words([file.recording for file in files], settings)
    return cut_dataset(files, settings)


def cut_dataset(files: list[OpenFile], settings: Settings) -> Dataset:
    """Cut the same classes, window and channels from each opened file."""
    recordings = [file.recording for file in files]
    classes = choose_classes(files, settings.events)
    plan = Plan(
        classes=classes,
        event_id=make_event_id(files, classes),
        window=choose_window(files, classes, settings),
        sfreq=common_rate(recordings, settings.resample),
    )
    left_out = common_channels(recordings, settings)
    cut_files = [cut_file(file, plan, own) for file, own in zip(files, left_out)]
    warn_of_copies(cut_files)
    return Dataset(cut_files, plan)


def describe_files(files: list[CutFile]) -> list[str]:
    """Give a line for each file, and then once the notes that all files share."""
    shared = []
    for note in files[0].account.notes:
        if all(note in file.account.notes for file in files):
            shared.append(note)
    lines = []
    for file in files:
        own = [note for note in file.account.notes if note not in shared]
        lines.append(f"{file.name}: {'. '.join([file.summary, *own])}.")
    for note in shared:
        if len(files) > 1:
            note = f"Each file: {note}"
        lines.append(f"{note}.")
    return lines
