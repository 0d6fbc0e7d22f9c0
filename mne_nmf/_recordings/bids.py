"""Finding the recordings of a BIDS study, and the tables that belong to each."""

import os
import re
from pathlib import Path
from typing import Any

from .._channels import listed
from .account import UnreadableError, printable

_DATATYPES = ("eeg", "meg", "ieeg", "nirs")
_RECORDING_NAME = re.compile(r"sub-[^_]+_(.*_)?(eeg|meg|ieeg|nirs)\.")
# The endings of the files that are opened; the others of a recording come with them.
_ENDINGS = ".edf .bdf .vhdr .set .fif .ds .con .sqd .mefd .snirf .cdt .xdf".split()


def is_bids_recording(path: Path) -> bool:
    """Tell whether a file is named like ``sub-01_task-x_eeg.edf``."""
    return _RECORDING_NAME.match(path.name) is not None


def _entities(path: Path) -> dict[str, str]:
    """Read the subject, the task, the run and so on from the name of a file."""
    try:
        import mne_bids
    except ImportError:
        raise ImportError(
            f"{printable(path.name)} is part of a BIDS study, which needs mne-bids: "
            "pip install mne-bids"
        ) from None
    found: dict[str, Any] = mne_bids.get_entities_from_fname(
        path.name, on_error="ignore", verbose="error"
    )
    return {key: value for key, value in found.items() if value is not None}


def find_sidecars(recording: Path, ending: str) -> list[Path]:
    """List the files, such as ``events.tsv``, that apply best to a recording.

    By BIDS's principle of inheritance, such a file may lie in a higher folder. It
    applies if its name has no subject, task or run but those of the recording.
    """
    # Links are not followed, since they may lead to a store outside the study.
    folders = [Path(os.path.abspath(recording)).parent]
    if folders[-1].name in _DATATYPES:
        folders.append(folders[-1].parent)
    for level in ("ses-", "sub-"):
        if folders[-1].name.startswith(level):
            folders.append(folders[-1].parent)

    for folder in folders:  # the nearest folder wins
        n_entities = {}
        for path in sorted([*folder.glob(f"*_{ending}"), *folder.glob(ending)]):
            entities = _entities(path)
            # Only positions have a space. A hidden file is an editor's or macOS's.
            entities.pop("space", None)
            is_hidden = path.name.startswith(".")
            names_nothing = not entities and path.name != ending
            if is_hidden or names_nothing:
                continue
            if entities.items() <= _entities(recording).items():
                n_entities[path] = len(entities)
        if n_entities:
            most = max(n_entities.values())
            return [path for path, count in n_entities.items() if count == most]
    return []


def find_subjects(root: Path, task: str | None) -> tuple[dict[str, list[Path]], str]:
    """Give the recordings of each subject in a task, and the name of that task.

    A subject who has no recording of the task gets an empty list.
    """
    subjects = sorted(one.name for one in root.glob("sub-*") if one.is_dir())
    by_task: dict[str, dict[str, list[Path]]] = {}
    for subject in subjects:
        for path in _recordings_in(root / subject):
            own_task = _entities(path).get("task", "")
            by_task.setdefault(own_task, {}).setdefault(subject, []).append(path)

    if not by_task:
        raise UnreadableError(
            f"{printable(root)} has no recording named like "
            "sub-01/eeg/sub-01_task-NAME_eeg.edf. Give the files themselves."
        )
    if task is None and len(by_task) == 1:
        (task,) = by_task
    if task is not None and task not in by_task:
        task = task.removeprefix("task-")
    if task is None or task not in by_task:
        raise UnreadableError(
            f"Choose --task from those of {printable(root)}: "
            f"{listed(sorted(by_task), 40)}."
        )
    return {subject: by_task[task].get(subject, []) for subject in subjects}, task


def _recordings_in(subject_folder: Path) -> list[Path]:
    paths: list[Path] = []
    for datatype in _DATATYPES:
        paths += subject_folder.glob(f"{datatype}/*")
        paths += subject_folder.glob(f"ses-*/{datatype}/*")
    recordings = []
    for path in sorted(paths):
        # Neuromag's calibration files are named like recordings.
        is_calibration = re.search("_acq-(calibration|crosstalk)_", path.name)
        is_main_file = path.suffix.lower() in _ENDINGS
        if is_bids_recording(path) and is_main_file and not is_calibration:
            recordings.append(path)
    return recordings
