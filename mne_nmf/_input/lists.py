"""Joining the MNE objects of a list."""

from dataclasses import replace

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
    whole = len(sizes) > 1 and max(sizes) > 1
    return np.repeat(np.arange(len(sizes)), sizes) if whole else None


def _unlike(
    index: int, what: str, cure: str = "Compute, resample and crop them in the same way"
) -> ValueError:
    return ValueError(f"Items 0 and {index} of the list differ in {what}. {cure}.")


def _check_axes(first: Axes, other: Axes, index: int) -> None:
    if (first.freqs is None) != (other.freqs is None) or differs(
        first.freqs, other.freqs
    ):
        raise _unlike(index, "freqs")
    if (first.times is None) != (other.times is None):
        raise _unlike(index, "times")
    if (
        first.sfreq
        and other.sfreq
        and abs(other.sfreq / first.sfreq - 1) > RATE_TOLERANCE
    ):
        raise _unlike(index, f"sfreq ({first.sfreq:g} and {other.sfreq:g} Hz)")


def _common_times(parts: list[Source]) -> tuple[list[Source], tuple[bool, bool]]:
    """Crop the items to the times that all cover, and say at which ends."""
    first = parts[0].axes
    if first.times is None or first.sfreq is None:
        return parts, (False, False)
    lengths = np.array([part.data.shape[-1] for part in parts])
    shifts = (
        np.array([np.asarray(part.axes.times)[0] for part in parts]) - first.times[0]
    )
    starts = np.rint(shifts * first.sfreq).astype(int)
    if not np.ptp(lengths) and np.abs(shifts).max() * first.sfreq < 0.999:
        return parts, (False, False)
    stops = starts + lengths
    begin, end = starts.max(), stops.min()
    if begin >= end:
        raise _unlike(int(np.abs(starts).argmax()), "times, and share none")
    cropped = [
        Source(
            part.data[..., begin - s : end - s],
            replace(part.axes, times=first.times[begin:end]),
        )
        for part, s in zip(parts, starts)
    ]
    return cropped, (bool(np.ptp(starts)), bool(np.ptp(stops)))


def join(parts: list[Source]) -> Source:
    """Concatenate epochs. A channel that is bad in one part is bad in all."""
    if len(parts) == 1:
        return parts[0]
    for index, part in enumerate(parts):
        _check_axes(parts[0].axes, part.axes, index)
    parts, trimmed = _common_times(parts)
    info = parts[0].axes.info
    assert info is not None  # only MNE objects are joined
    names, seen, bads, blocks = info["ch_names"], {fingerprint(info)}, [], []
    for index, part in enumerate(parts):
        assert part.axes.info is not None
        own = part.axes.info["ch_names"]
        if set(own) != set(names):
            odd = sorted(set(own) ^ set(names))
            cure = spelling_hint(sorted(set(names) - set(own)), own)
            raise _unlike(
                index, f"the channels {odd}", f"{cure}Use mne.equalize_channels"
            )
        blocks.append(
            part.data if own == names else part.data[:, [own.index(n) for n in names]]
        )
        bads.append(set(part.axes.info["bads"]))
        if (mark := fingerprint(part.axes.info)) not in seen:
            seen.add(mark)
            for found in differences(part.axes.info, info, vectors=False):
                warn(
                    f"Item {index} of the list differs from item 0 in {found}. "
                    "Prepare all items in the same way."
                )
    anywhere, everywhere = set.union(*bads), set.intersection(*bads)
    if anywhere != everywhere:
        info = info.copy()
        info["bads"] = [name for name in names if name in anywhere]
    axes = replace(
        join_events([part.axes for part in parts]),
        info=info,
        items=items_of([len(block) for block in blocks]),
        partly_bad=tuple(name for name in names if name in anywhere - everywhere),
        trimmed=trimmed,
    )
    return Source(np.concatenate(blocks), axes)
