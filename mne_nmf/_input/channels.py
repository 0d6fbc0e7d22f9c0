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


def pick_channels(info: mne.Info, picks: Any) -> Array:
    """Resolve ``picks`` as MNE does. None takes the good data channels."""
    names = info["ch_names"]
    if picks is not None:
        probe = mne.EvokedArray(np.zeros((len(names), 1)), info, verbose="error")
        try:
            chosen = probe.pick(picks, exclude="bads").ch_names
        except (ValueError, IndexError, TypeError) as error:
            words = [one for one in np.ravel(picks).tolist() if isinstance(one, str)]
            raise ValueError(
                f"picks={picks!r} does not match the channels ({listed(names)}). "
                f"{spelling_hint(words, names)}MNE says: {error}"
            ) from None
        return np.array([names.index(name) for name in chosen])
    types = info.get_channel_types()
    # Activations, like ICA's sources, are "misc" channels with no data beside them.
    wanted = _DATA_TYPES if _DATA_TYPES.intersection(types) else {"misc"}
    good = [
        i for i, t in enumerate(types) if t in wanted and names[i] not in info["bads"]
    ]
    if not good:
        raise ValueError(
            "There is no good data channel. Check info['bads'] and the channel types, "
            "or name the channels with picks."
        )
    return np.array(good)


def pick_rows(n_channels: int, picks: Any) -> Array:
    """Resolve ``picks`` for an array, whose channels have no names."""
    try:
        rows = np.arange(n_channels)[slice(None) if picks is None else picks]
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
    position = {name: index for index, name in enumerate(info["ch_names"])}
    names = fitted["ch_names"]
    if missing := [name for name in names if name not in position]:
        raise ValueError(
            f"Channels that the fit uses are missing from the data: {listed(missing)}. "
            + (
                spelling_hint(missing, info["ch_names"])
                or "Keep them, or fit again without them."
            )
        )
    if bad := [n for n in names if n in info["bads"] and n not in fitted["bads"]]:
        raise ValueError(
            f"Channels that the fit uses are now marked bad: {listed(bad)}. "
            "Repair them with interpolate_bads(), or fit again without them."
        )
    return np.array([position[name] for name in names])


def plain_name(name: str) -> str:
    """Strip an electrode's name of case, padding and labels: ``EEG C3..`` is ``c3``."""
    return re.sub(r"^eeg[ _-]+|[ _-]+(ref|le|ar|avg)$", "", name.lower().strip(" ._\t"))


def spelling_hint(wanted: list[str], present: list[str]) -> str:
    """Point out names that are there in another spelling, if any."""
    spelt = {plain_name(name): name for name in present}
    twins = [
        f"{spelt[plain_name(name)]!r} for {name!r}"
        for name in wanted
        if name not in present and plain_name(name) in spelt
    ]
    return f"The data has {listed(twins, 4)}; use rename_channels. " if twins else ""
