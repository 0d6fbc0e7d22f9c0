"""The gate for live samples."""

from typing import Any

import numpy as np

from .._channels import channel_name
from .._quality.stream import check_frame
from .._runtime import warn
from .._typing import Array
from .conform import take_fitted_rows
from .layout import Layout
from .sources import refuse_mask

_LARGEST_VALUE = 1e100  # the power of a larger value could overflow


def chunk_names(layout: Layout) -> list[str] | None:
    """Name the rows of a chunk, or return None after a fit on a bare array."""
    if layout.info is None:
        return None
    names = layout.info["ch_names"]
    if len(names) != layout.n_given:
        return list(names)
    # The fit uses all channels. They come in the order of the training data, even if
    # picks gave them another.
    return [names[row] for row in np.argsort(layout.picks)]


def admit_chunk(chunk: Any, layout: Layout) -> Array:
    """Check live samples of shape (channels, samples), and pick the fit's channels."""
    refuse_mask(chunk, "The chunk")
    try:
        data = np.asarray(chunk)
    except ValueError:
        # The rows differ in length. The next check refuses this stand-in.
        data = np.array(None)
    if data.ndim != 2 or data.dtype.kind not in "iuf":
        raise ValueError(
            "A chunk must be real numbers of shape (channels, samples), but this one "
            f"has the shape {data.shape} and the type {data.dtype}."
        )

    one_epoch = take_fitted_rows(data[np.newaxis], layout, "the decoder")
    data = one_epoch[0].astype(float)

    # NaN fails this comparison too.
    usable = np.abs(data) < _LARGEST_VALUE
    if not usable.all():
        channel, sample = np.argwhere(~usable)[0]
        name = channel_name(layout.info, channel)
        raise ValueError(
            f"The chunk has NaN or infinity at channel {name}, sample {sample}. Repair "
            "it and push it again, or call reset()."
        )
    return data


def dead_channels_in_frame(
    frame: Array, layout: Layout, thorough: bool
) -> Array | None:
    """Warn of broken sensors in a frame (channels, samples), and mark the dead ones.

    The result is a mask of the shape (channels,), or None if no channel is dead.
    Faults that leave the range as it was are looked for only if ``thorough`` is set.
    """
    report = check_frame(frame, layout, thorough)
    if report is None:
        return None
    for remark in report.remarks:
        warn(remark)
    return report.dead
