"""Giving the channels of a file their usual names, types and positions."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._input.channels import listed, plain_name
from .._signal.spatial import placed
from .._typing import Array

# Many formats call every channel EEG. These starts of a name tell another type.
_NOT_EEG = {"eog": r"[hv]?eog", "ecg": r"e[ck]g", "emg": r"emg"}


def prepare_sensors(inst: Any, montage: str | None) -> list[str]:
    """Change ``inst`` in place, and return notes that say what was done."""
    notes = []
    new_types = _types_by_name(inst)
    if new_types:
        inst.set_channel_types(new_types, verbose="error")
        notes.append(f"Left out as not EEG, by name: {listed(list(new_types))}")

    eeg = np.flatnonzero(np.array(inst.get_channel_types()) == "eeg")
    if montage is None and (len(eeg) == 0 or _count_positions(inst, eeg) > 0):
        return notes  # there is no EEG, or the file has positions of its own

    montage_name, positions = read_montage(montage)
    n_renamed = respell(inst, positions.ch_names)
    if n_renamed > 0:
        notes.append(f"Gave {n_renamed} channel names their standard spelling")
    inst.set_montage(positions, on_missing="ignore", verbose="error")

    n_placed = _count_positions(inst, eeg)
    if montage is not None and n_placed == 0:
        raise ValueError(
            f"The montage {montage_name} has none of the channels "
            f"{listed(inst.ch_names)}. Choose another --montage."
        )
    note = f"Positions for {n_placed} of {len(eeg)} electrodes from {montage_name}"
    if n_placed < len(eeg):
        note += "; for the others, give --montage"
    notes.append(note)
    return notes


def _types_by_name(inst: Any) -> dict[str, str]:
    """Find the channels that are marked as EEG, but named as something else."""
    new_types = {}
    for name, old_type in zip(inst.ch_names, inst.get_channel_types()):
        for new_type, pattern in _NOT_EEG.items():
            if old_type == "eeg" and re.match(pattern, plain_name(name)):
                new_types[name] = new_type
    return new_types


def _count_positions(inst: Any, picks: Array) -> int:
    with_position = placed(inst.info, picks)[0]
    return len(with_position)


def read_montage(name: str | None) -> tuple[str, Any]:
    """Open a built-in montage or a file, and name it. None is the 10-05 system."""
    builtin = mne.channels.get_builtin_montages()
    if name is None:
        name = "standard_1005"
        if "colin27_1005" in builtin:  # its name in newer releases of MNE
            name = "colin27_1005"
    with mne.use_log_level("error"):
        if Path(name).is_file():
            if name.endswith((".fif", ".fif.gz")):
                montage = mne.channels.read_dig_fif(name)
            else:
                montage = mne.channels.read_custom_montage(name)
            return Path(name).name, montage
        try:
            return name, mne.channels.make_standard_montage(name)
        except ValueError:
            raise ValueError(
                f"--montage {name} is neither a file nor one of: {', '.join(builtin)}."
            ) from None


def respell(inst: Any, wanted: list[str]) -> int:
    """Rename and count the channels that are in ``wanted`` but for case and padding."""
    wanted_spelling = {plain_name(name): name for name in wanted}
    plain_names = [plain_name(name) for name in inst.ch_names]
    changes = {}
    for name, plain in zip(inst.ch_names, plain_names):
        is_misspelt = plain in wanted_spelling and name not in wanted
        is_unique = plain_names.count(plain) == 1  # two channels cannot share a name
        if is_misspelt and is_unique:
            changes[name] = wanted_spelling[plain]
    inst.rename_channels(changes, verbose="error")
    return len(changes)
