"""Choosing channels at the fit, and finding the same ones afterwards."""

import re
from typing import Any

import mne
import numpy as np

from .._channels import listed as listed
from .._typing import Array

_DATA_TYPES = frozenset(
    "eeg csd mag grad seeg ecog dbs hbo hbr fnirs_cw_amplitude fnirs_od "
    "fnirs_fd_ac_amplitude fnirs_fd_phase fnirs_td_gated_amplitude "
    "fnirs_td_moments_intensity fnirs_td_moments_mean fnirs_td_moments_variance".split()
)


def _pick_as_mne_does(info: mne.Info, picks: Any) -> Array:
    """Resolve ``picks`` on an empty Evoked, as MNE has no public function for it."""
    names = info["ch_names"]
    evoked = mne.EvokedArray(np.zeros((len(names), 1)), info, verbose="error")
    try:
        chosen = evoked.pick(picks, exclude="bads").ch_names
    except (ValueError, IndexError, TypeError) as error:
        wanted = [pick for pick in np.ravel(picks).tolist() if isinstance(pick, str)]
        raise ValueError(
            f"picks={picks!r} does not match the channels ({listed(names)}). "
            f"{spelling_hint(wanted, names)}MNE says: {error}"
        ) from None
    return np.array([names.index(name) for name in chosen])


def pick_channels(info: mne.Info, picks: Any) -> Array:
    """Resolve ``picks`` as MNE does. None takes the good data channels."""
    if picks is not None:
        return _pick_as_mne_does(info, picks)

    types = info.get_channel_types()
    wanted_types = _DATA_TYPES
    if _DATA_TYPES.isdisjoint(types):
        # Activations, like ICA's sources, are "misc" channels with no data beside them.
        wanted_types = frozenset(["misc"])
    good_rows = []
    for row, name in enumerate(info["ch_names"]):
        if types[row] in wanted_types and name not in info["bads"]:
            good_rows.append(row)
    if not good_rows:
        raise ValueError(
            "There is no good data channel. Check info['bads'] and the channel types, "
            "or name the channels with picks."
        )
    return np.array(good_rows)


def pick_rows(n_channels: int, picks: Any) -> Array:
    """Resolve ``picks`` for an array, whose channels have no names."""
    rows = np.arange(n_channels)
    try:
        if picks is not None:
            rows = rows[picks]
    except IndexError:
        rows = np.array([])
    if not np.size(rows):
        raise ValueError(
            f"picks={picks!r} cannot be applied to an array of {n_channels} unnamed "
            "channels. Pass channel indices, or an MNE object."
        )
    return np.atleast_1d(rows)


def find_channels(info: mne.Info, fitted: mne.Info) -> Array:
    """Locate the fitted channels in new data, by name."""
    row_of_name = {name: row for row, name in enumerate(info["ch_names"])}
    names = fitted["ch_names"]
    missing = [name for name in names if name not in row_of_name]
    if missing:
        advice = spelling_hint(missing, info["ch_names"])
        if not advice:
            advice = "Keep them, or fit again without them."
        raise ValueError(
            f"Channels that the fit uses are missing from the data: {listed(missing)}. "
            f"{advice}"
        )

    newly_bad = set(info["bads"]) - set(fitted["bads"])
    needed_but_bad = [name for name in names if name in newly_bad]
    if needed_but_bad:
        raise ValueError(
            f"Channels that the fit uses are now marked bad: {listed(needed_but_bad)}. "
            "Repair them with interpolate_bads(), or fit again without them."
        )
    return np.array([row_of_name[name] for name in names])


def plain_name(name: str) -> str:
    """Strip an electrode's name of case, padding and labels: ``EEG C3..`` is ``c3``."""
    return re.sub(r"^eeg[ _-]+|[ _-]+(ref|le|ar|avg)$", "", name.lower().strip(" ._\t"))


def spelling_hint(wanted: list[str], present: list[str]) -> str:
    """Point out names that are there in another spelling; empty if there are none."""
    spelling_in_data = {plain_name(name): name for name in present}
    hints = []
    for name in wanted:
        if name not in present and plain_name(name) in spelling_in_data:
            hints.append(f"{spelling_in_data[plain_name(name)]!r} for {name!r}")
    if not hints:
        return ""
    return f"The data has {listed(hints, 4)}; use rename_channels. "
