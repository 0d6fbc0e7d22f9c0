"""Placing markers in a recording that was paused.

Such a file stores its samples end to end, but times its markers by a clock that ran
on. Without a correction, each pause would shift all later trials.
"""

from dataclasses import replace

import numpy as np

from .account import counted
from .recording import Clock, Marker, Recording


def set_clock(recording: Recording, clock: Clock) -> None:
    """Give a recording its clock, and move its markers to the right samples."""
    recording.clock = clock
    recording.markers = place_markers(recording.markers, clock)

    paused_seconds = 0.0
    for block in clock.after_pause:
        stopped = clock.starts[block - 1] + clock.block_seconds
        paused_seconds += clock.starts[block] - stopped
        recording.markers.append(
            Marker("boundary", block * clock.block_seconds, clock.starts[block])
        )
    if len(clock.after_pause) > 0:
        recording.account.note(
            f"No data for {paused_seconds:.3g} s, in "
            f"{counted(len(clock.after_pause), 'pause')}; events were placed by their "
            "time stamps"
        )


def place_markers(markers: list[Marker], clock: Clock) -> list[Marker]:
    """Turn the onset of each marker into seconds of data."""
    placed = []
    for marker in markers:
        start, is_in_pause = _seconds_of_data(marker.onset, clock)
        marker = replace(marker, position=start)
        if marker.duration > 0:
            stop, _ = _seconds_of_data(marker.onset + marker.duration, clock)
            marker = replace(marker, duration=round(stop - start, 9))
        if is_in_pause:
            marker = replace(marker, lost="in a pause")
        placed.append(marker)
    return placed


def _seconds_of_data(onset: float, clock: Clock) -> tuple[float, bool]:
    """Tell how much data lies before a moment, and whether that is in a pause."""
    block = int(np.searchsorted(clock.starts, onset + 1e-9, side="right")) - 1
    block = max(block, 0)
    into_block = onset - clock.starts[block]
    if into_block >= clock.block_seconds and block + 1 in clock.after_pause:
        return (block + 1) * clock.block_seconds, True
    return float(block * clock.block_seconds + into_block), False


def clock_time(recording: Recording, position: float) -> float:
    """Give the onset, by the file's own clock, of a moment in the data."""
    clock = recording.clock
    if clock is None:
        return recording.clock_start + position
    block = int(position / clock.block_seconds + 1e-9)
    block = min(max(block, 0), len(clock.starts) - 1)
    return float(clock.starts[block] + position - block * clock.block_seconds)
