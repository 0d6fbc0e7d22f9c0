"""Giving the channels of a file their usual names, types and positions."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._input.channels import listed, plain_name
from .._signal.spatial import placed

_NOT_EEG = {"eog": r"[hv]?eog", "ecg": r"e[ck]g", "emg": r"emg"}


def read_montage(name: str | None) -> tuple[str, Any]:
    """Open a built-in montage or a file; None is the 10-05 system."""
    builtin = mne.channels.get_builtin_montages()
    if name is None:
        name = "colin27_1005" if "colin27_1005" in builtin else "standard_1005"
    with mne.use_log_level("error"):
        if Path(name).is_file():
            dig = name.endswith((".fif", ".fif.gz"))
            read = (
                mne.channels.read_dig_fif if dig else mne.channels.read_custom_montage
            )
            return Path(name).name, read(name)
        try:
            return name, mne.channels.make_standard_montage(name)
        except ValueError:
            raise ValueError(
                f"--montage {name} is neither a file nor one of: {', '.join(builtin)}."
            ) from None


def respell(inst: Any, wanted: list[str]) -> int:
    """Rename channels that are one of ``wanted`` but for case and padding."""
    spelling, present = {plain_name(name): name for name in wanted}, inst.ch_names
    plain = [plain_name(name) for name in present]
    changes = {
        name: spelling[key]
        for name, key in zip(present, plain)
        if key in spelling and name not in wanted and plain.count(key) == 1
    }
    inst.rename_channels(changes, verbose="error")
    return len(changes)


def prepare_sensors(inst: Any, montage: str | None) -> list[str]:
    """Change ``inst`` in place, and say what was done."""
    notes = []
    eeg = [n for n, t in zip(inst.ch_names, inst.get_channel_types()) if t == "eeg"]
    if types := {
        n: t
        for n in eeg
        for t, start in _NOT_EEG.items()
        if re.match(start, plain_name(n))
    }:
        inst.set_channel_types(types, verbose="error")
        notes.append(f"Left out as not EEG, by name: {listed(list(types))}")
    rows = np.flatnonzero(np.array(inst.get_channel_types()) == "eeg")
    if montage is None and (not len(rows) or len(placed(inst.info, rows)[0])):
        return notes  # no EEG, or the file has positions of its own
    name, positions = read_montage(montage)
    if renamed := respell(inst, positions.ch_names):
        notes.append(f"Gave {renamed} channel names their standard spelling")
    inst.set_montage(positions, on_missing="ignore", verbose="error")
    found = len(placed(inst.info, rows)[0])
    if montage is not None and not found:
        raise ValueError(
            f"The montage {name} has none of the channels {listed(inst.ch_names)}. "
            "Choose another --montage."
        )
    hint = "; for the others, give --montage" * (found < len(rows))
    return [
        *notes,
        f"Positions for {found} of {len(rows)} electrodes from {name}{hint}",
    ]
