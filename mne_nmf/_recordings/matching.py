"""Making several files alike, so that their epochs can be decoded together."""

import itertools

import numpy as np

from .._channels import listed
from .._runtime import warn
from .._typing import Array
from .account import UnreadableError, counted
from .cutting import CutFile, is_same_rate
from .montages import respell
from .recording import Recording
from .sensors import MARKED_BAD, channels_to_use, reasons_to_leave_out
from .settings import Settings

# Two epochs that correlate more are the same trial, perhaps rounded by another format.
_SAME_TRIAL = 0.9999


def common_rate(recordings: list[Recording], wanted: float | None) -> float:
    """Take the rate of ``--resample``, or else the lowest of the files."""
    if wanted is not None:
        return wanted
    slowest = min(recordings, key=lambda recording: recording.inst.info["sfreq"])
    lowest = slowest.inst.info["sfreq"]
    faster = []
    for recording in recordings:
        rate = recording.inst.info["sfreq"]
        if not is_same_rate(rate, lowest):
            faster.append(f"{recording.name} ({rate:g} Hz)")
    if faster:
        warn(
            f"{listed(faster, 4)} will be resampled to the {lowest:g} Hz of "
            f"{slowest.name}. To confirm that, give --resample {lowest:g}."
        )
    return lowest


def common_channels(
    recordings: list[Recording], settings: Settings
) -> list[dict[str, str]]:
    """Give, for each file, the channels to leave out so that all have the same."""
    for recording in recordings[1:]:
        respell(recording, recordings[0].inst.ch_names)
    left_out = [reasons_to_leave_out(one, settings) for one in recordings]
    usable = []
    for recording, reasons in zip(recordings, left_out):
        usable.append(channels_to_use(recording, reasons))
    in_any = list(dict.fromkeys(itertools.chain(*usable)))

    # A channel that one file cannot give is left out of all.
    lost: dict[str, str] = {}
    for recording, reasons, own in zip(recordings, left_out, usable):
        for name in in_any:
            if reasons.get(name) == MARKED_BAD:
                lost.setdefault(name, f"marked bad in {recording.name}")
            elif name not in own:
                lost.setdefault(name, f"missing from {recording.name}")
    if not lost:
        return left_out

    details = listed([f"{name} is {reason}" for name, reason in lost.items()], 6)
    n_shared = len(in_any) - len(lost)
    if n_shared == 0:
        raise UnreadableError(
            f"The files have no channel in common: {details}. Decode them apart."
        )
    warn(
        f"Only the {n_shared} of {len(in_any)} channels that all files have are used: "
        f"{details}. To confirm that, name the others with --exclude."
    )
    for reasons, own in zip(left_out, usable):
        reasons.update({name: lost[name] for name in own if name in lost})
    return left_out


def warn_of_copies(files: list[CutFile]) -> None:
    """Warn if two files hold the same trials, which would be tested on themselves."""
    if len(files) < 2:
        return
    channels = files[0].epochs.ch_names[:4]
    n_times = min(200, *[len(file.epochs.times) for file in files])
    shapes = [_shapes(file, channels, n_times) for file in files]
    for first, second in itertools.combinations(range(len(files)), 2):
        correlations = shapes[second] @ shapes[first].T
        n_copies = int(np.any(correlations > _SAME_TRIAL, axis=1).sum())
        if n_copies > 0:
            files[second].account.warn(
                f"It shares {counted(n_copies, 'epoch')} with {files[first].name}",
                "Testing on trials of the fit makes the scores too high. Give each "
                "recording once.",
            )


def _shapes(file: CutFile, channels: list[str], n_times: int) -> Array:
    """Give a short piece of each epoch, without its drift and with a length of 1."""
    rows = [file.epochs.ch_names.index(name) for name in channels]
    pieces = np.diff(file.epochs.get_data(copy=False)[:, rows, :n_times])
    pieces = pieces.reshape(len(pieces), -1)
    lengths = np.linalg.norm(pieces, axis=1, keepdims=True)
    shapes = pieces / np.maximum(lengths, np.finfo(float).tiny)
    # Epochs that resemble others of their own file show only hum or a test signal.
    n_alike = np.sum(shapes @ shapes.T > _SAME_TRIAL, axis=1)
    return shapes[n_alike == 1]
