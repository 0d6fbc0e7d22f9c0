"""The gate for live samples."""

import functools
from typing import Any

import numpy as np

from .._runtime import warn
from .._typing import Array
from .channels import channel_name, listed
from .conform import take_fitted_rows
from .health import LOUD, MIN_SAMPLES, compare_ranges, fault_names
from .layout import Layout
from .sources import refuse_mask
from .texture import FAINT, find_faults


def chunk_names(layout: Layout) -> list[str] | None:
    """Name the rows of a chunk. All channels come in the order of the training data."""
    if layout.info is None:
        return None
    names = layout.info["ch_names"]
    whole = len(names) == layout.n_given
    return [names[row] for row in np.argsort(layout.picks)] if whole else list(names)


def admit_chunk(chunk: Any, layout: Layout) -> Array:
    """Check live samples of shape (channels, samples), and pick the fit's channels."""
    refuse_mask(chunk, "The chunk")
    try:
        data = np.asarray(chunk)
    except ValueError:  # rows of unequal length
        data = np.array(None)
    if data.ndim != 2 or data.dtype.kind not in "iuf":
        raise ValueError(
            "A chunk must be real numbers of shape (channels, samples), but this one "
            f"has the shape {data.shape} and the type {data.dtype}."
        )
    data = take_fitted_rows(data[None], layout, "the decoder")[0].astype(float)
    usable = np.abs(data) < 1e100  # larger values overflow as power; NaN fails too
    if not usable.all():
        channel, sample = np.argwhere(~usable)[0]
        name = channel_name(layout.info, channel)
        raise ValueError(
            f"The chunk has NaN or infinity at channel {name}, sample {sample}. Repair "
            "it and push it again, or call reset()."
        )
    return data


@functools.lru_cache(8)
def _quarters(n_samples: int) -> Array:
    """Return where each stretch of a frame starts; a short frame has under four."""
    n_parts = min(4, n_samples // MIN_SAMPLES)
    return np.arange(n_parts) * (n_samples // n_parts)


def flat_in_frame(frame: Array, layout: Layout, closely: bool) -> Array | None:
    """Name the broken channels of a frame's real samples; return the flat ones.

    Faults that leave the range as it was are dear to find, and need ``closely``.
    """
    if layout.typical is None:
        return None
    if frame.shape[1] < MIN_SAMPLES:
        return None if frame.any() else layout.live
    # A sound frame takes the fewest and cheapest calls, as each costs a live chunk 1%.
    starts = _quarters(frame.shape[1])
    spans = np.maximum.reduceat(frame, starts, 1)
    spans -= np.minimum.reduceat(frame, starts, 1)
    sizes = (spans.T / (layout.typical + 1e-150)).ravel("K")
    least, most = sizes.item(sizes.argmin()), sizes.item(sizes.argmax())
    doubtful = least < FAINT or most > LOUD["signals"]
    if not (doubtful or closely):
        return None
    (flat,), (loud,) = compare_ranges(
        spans[None], layout.typical, layout.info, "signals"
    )
    states = [("far above its usual size", loud)]
    faults = find_faults(frame[None], spans[None], layout.texture, layout.info)
    if faults is not None:
        flat |= faults.dead[0]
        states += fault_names(faults, (flat | loud)[None])
    flat &= True if layout.live is None else layout.live
    for state, mask in [("flat", flat), *states]:
        if names := [channel_name(layout.info, row) for row in np.flatnonzero(mask)]:
            warn(f"The stream is {state} at channel {listed(names)}. Check the sensor.")
    return flat if doubtful and flat.any() and layout.live is not None else None
