"""Continuous recordings: their bad spans and their samples.

A recording counts as one long epoch. It is read a stretch at a time, so it is never
copied whole and need not be preloaded.
"""

import math
from dataclasses import dataclass

import mne
import numpy as np

from .._typing import Array
from .axes import Axes, Recording, Source
from .channels import find_channels, pick_channels
from .conform import take_fitted_rows
from .layout import Layout

# The gate sees an excerpt of a recording: so many epochs of at least so many seconds.
_EXCERPT_EPOCHS = 12
_EXCERPT_EPOCH_SECONDS = 5.0


@dataclass(frozen=True)
class BadSpans:
    """The samples from each start up to its stop, which are annotated as bad."""

    starts: Array
    stops: Array

    @classmethod
    def of(cls, raw: mne.io.BaseRaw) -> "BadSpans":
        """Find them as MNE does: "bad" in any case, and for all channels at once."""
        annotations = raw.annotations
        is_bad = np.array(
            [name.lower().startswith("bad") for name in annotations.description], bool
        )
        onsets = annotations.onset[is_bad] - raw.first_time
        ends = onsets + annotations.duration[is_bad]
        starts = raw.time_as_index(onsets, use_rounding=True)
        stops = raw.time_as_index(ends, use_rounding=True)
        return cls(starts, stops)

    def touch(self, starts: Array, length: int) -> Array:
        """Mark the stretches of ``length`` samples that touch a span.

        ``starts`` must rise. A span without a length, such as the boundary of two
        joined recordings, touches the stretches that reach across it.
        """
        firsts = np.searchsorted(starts + length, self.starts, side="right")
        ends = np.searchsorted(starts, self.stops, side="left")
        touched = np.zeros(len(starts), bool)
        for first, end in zip(firsts, ends):
            touched[first:end] = True
        return touched

    def longest_gap(self, n_samples: int) -> tuple[int, int]:
        """Return the start and the stop of the longest stretch between the spans."""
        order = np.argsort(self.starts)
        # Spans can overlap, so a gap starts only when all the earlier ones have ended.
        gap_starts = np.r_[0, np.maximum.accumulate(self.stops[order])]
        gap_stops = np.r_[self.starts[order], n_samples]
        longest = np.argmax(gap_stops - gap_starts)
        return int(gap_starts[longest]), int(gap_stops[longest])


def open_excerpt(raw: mne.io.BaseRaw) -> Source:
    """Cut a good stretch into epochs, in which the gate can pick the channels.

    The gate does not warn of broken sensors in them. The factorization that follows
    sees the whole recording, and can tell the time of a fault.
    """
    start, stop = BadSpans.of(raw).longest_gap(raw.n_times)
    if stop <= start:
        raise ValueError(
            "Nothing is left of the recording: all of it is annotated as bad. Check "
            "raw.annotations."
        )
    sfreq = float(raw.info["sfreq"])
    epoch_length = min(math.ceil(_EXCERPT_EPOCH_SECONDS * sfreq), stop - start)
    n_epochs = min(_EXCERPT_EPOCHS, (stop - start) // epoch_length)
    stop = start + n_epochs * epoch_length
    data = raw.get_data(start=start, stop=stop, verbose="error")
    if np.iscomplexobj(data):
        raise ValueError("The Raw is complex. Pass it as it was before apply_hilbert.")
    # NaN is refused later, by read_stretch, which can tell its time.
    data = np.where(np.isfinite(data), data, 0.0)
    epochs = np.stack(np.split(data, n_epochs, axis=1))
    return Source(epochs, Axes(info=raw.info, sfreq=sfreq, quiet=True))


def fitted_rows(raw: mne.io.BaseRaw, layout: Layout, who: str) -> Array:
    """Find the channels of a fit in a recording, as the gate does in epochs."""
    if layout.info is not None:
        return find_channels(raw.info, layout.info)
    # The fit was on an array, so the channels are found by position.
    rows = np.arange(len(raw.ch_names))
    if len(rows) != layout.n_given:
        rows = pick_channels(raw.info, None)
    return take_fitted_rows(rows[np.newaxis], layout, who)[0]


def recording_of(raw: mne.io.BaseRaw) -> Recording:
    """Note what the sources will need, to be set beside the recording."""
    return Recording(type(raw).__name__, raw.annotations.copy(), raw.first_time)


def read_stretch(
    raw: mne.io.BaseRaw, picks: Array, first: int, end: int, bad_spans: BadSpans
) -> Array:
    """Read (channels, samples) from ``first`` up to ``end``, with the bad ones as 0."""
    data = raw.get_data(picks, first, end, verbose="error")
    # A NaN or a huge artifact in a bad span would spread through an FFT.
    is_bad = bad_spans.touch(np.arange(first, end), length=1)
    data = np.where(is_bad, 0.0, data)

    if not np.isfinite(data).all():
        sample, row = np.argwhere(~np.isfinite(data).T)[0]
        raise ValueError(
            f"The recording contains NaN or infinity, first at "
            f"{(first + sample) / raw.info['sfreq']:g} s in channel "
            f"{raw.ch_names[picks[row]]}. Annotate such spans as BAD_, for example "
            "with mne.preprocessing.annotate_nan, or leave out that channel."
        )
    return data
