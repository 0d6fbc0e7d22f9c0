"""Joining the MNE objects of a list."""

from dataclasses import replace

import mne
import numpy as np

from .._runtime import warn
from .._typing import Array
from .axes import Axes, Source, differs
from .channels import spelling_hint
from .events import join_events
from .preprocessing import differences, fingerprint
from .times import RATE_TOLERANCE


def items_of(sizes: list[int]) -> Array | None:
    """Give each epoch its item of a list, unless all items are single epochs."""
    if len(sizes) <= 1 or max(sizes) <= 1:
        return None
    return np.repeat(np.arange(len(sizes)), sizes)


def _mismatch_error(
    index: int,
    what: str,
    advice: str = "Compute, resample and crop them in the same way",
) -> ValueError:
    return ValueError(f"Items 0 and {index} of the list differ in {what}. {advice}.")


def _check_axes(first: Axes, other: Axes, index: int) -> None:
    """Require an item to have the frequencies and the sampling rate of the first."""
    only_one_has_freqs = (first.freqs is None) != (other.freqs is None)
    if only_one_has_freqs or differs(first.freqs, other.freqs):
        raise _mismatch_error(index, "freqs")
    only_one_has_times = (first.times is None) != (other.times is None)
    if only_one_has_times:
        raise _mismatch_error(index, "times")
    if first.sfreq and other.sfreq:
        if abs(other.sfreq / first.sfreq - 1) > RATE_TOLERANCE:
            raise _mismatch_error(
                index, f"sfreq ({first.sfreq:g} and {other.sfreq:g} Hz)"
            )


def _common_times(parts: list[Source]) -> tuple[list[Source], tuple[bool, bool]]:
    """Crop the items to the times that all cover.

    Also returns whether they differed at the start, and whether at the end.
    """
    first = parts[0].axes
    if first.times is None or first.sfreq is None:
        return parts, (False, False)

    # All positions are counted in samples from the start of the first item.
    lengths = np.array([part.data.shape[-1] for part in parts])
    start_times = np.array([np.asarray(part.axes.times)[0] for part in parts])
    shifts = (start_times - first.times[0]) * first.sfreq
    if np.ptp(lengths) == 0 and np.abs(shifts).max() < 0.999:
        return parts, (False, False)

    starts = np.rint(shifts).astype(int)
    stops = starts + lengths
    common_start = starts.max()
    common_stop = stops.min()
    if common_start >= common_stop:
        raise _mismatch_error(int(np.abs(starts).argmax()), "times, and share none")

    times = first.times[common_start:common_stop]
    cropped = []
    for part, start in zip(parts, starts):
        data = part.data[..., common_start - start : common_stop - start]
        cropped.append(Source(data, replace(part.axes, times=times)))
    return cropped, (bool(np.ptp(starts) > 0), bool(np.ptp(stops) > 0))


def _info_of(part: Source) -> mne.Info:
    assert part.axes.info is not None  # only MNE objects are joined
    return part.axes.info


def _in_channel_order(part: Source, names: list[str], index: int) -> Array:
    """Return the data of an item, with its channels in the order of ``names``."""
    own_names = _info_of(part)["ch_names"]
    if own_names == names:
        return part.data
    if set(own_names) != set(names):
        unshared = sorted(set(own_names) ^ set(names))
        hint = spelling_hint(sorted(set(names) - set(own_names)), own_names)
        advice = f"{hint}Use mne.equalize_channels"
        raise _mismatch_error(index, f"the channels {unshared}", advice)
    return part.data[:, [own_names.index(name) for name in names]]


def join(parts: list[Source]) -> Source:
    """Concatenate epochs. A channel that is bad in one part is bad in all."""
    if len(parts) == 1:
        return parts[0]
    for index, part in enumerate(parts):
        _check_axes(parts[0].axes, part.axes, index)
    parts, trimmed = _common_times(parts)

    info = _info_of(parts[0])
    names = info["ch_names"]
    blocks = []
    # A list can hold thousands of single epochs, so each way of preprocessing is
    # compared with that of the first item only once.
    seen = {fingerprint(info)}
    for index, part in enumerate(parts):
        blocks.append(_in_channel_order(part, names, index))
        preprocessing = fingerprint(_info_of(part))
        if preprocessing not in seen:
            seen.add(preprocessing)
            for difference in differences(_info_of(part), info, vectors=False):
                warn(
                    f"Item {index} of the list differs from item 0 in {difference}. "
                    "Prepare all items in the same way."
                )

    bads = [set(_info_of(part)["bads"]) for part in parts]
    bad_anywhere = set.union(*bads)
    partly_bad = bad_anywhere - set.intersection(*bads)
    if partly_bad:
        info = info.copy()
        info["bads"] = [name for name in names if name in bad_anywhere]

    axes = replace(
        join_events([part.axes for part in parts]),
        info=info,
        items=items_of([len(block) for block in blocks]),
        partly_bad=tuple(name for name in names if name in partly_bad),
        trimmed=trimmed,
    )
    return Source(np.concatenate(blocks), axes)
