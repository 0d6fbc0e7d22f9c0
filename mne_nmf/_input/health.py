"""Finding broken signals: channels that are flat, and values far above the rest.

That rests on the range of each quarter of the window, for each epoch and channel. For
spectra it is the largest value. Signals add the faults that ``texture`` finds.
"""

from typing import NamedTuple

import mne
import numpy as np

from .._typing import Array
from .channels import channel_name, listed
from .layout import Layout
from .scaling import channel_types
from .texture import RESIZED, Faults

# As factors of a channel's usual range. Power has the square of a signal's spread.
FLAT = {"signals": 2e-3, "spectra": 1e-4}
LOUD = {"signals": 30.0, "spectra": 1000.0}
MIN_SAMPLES = 8  # fewer can be equal by chance
_ROUNDING = 1e-9  # what filtering leaves of a constant, whatever the units
_RARELY = 0.2  # a fit that has seen a channel flat more often does not rely on it


class Findings(NamedTuple):
    """What is wrong with a batch."""

    flat: Array  # (epochs, channels)
    loud: Array
    remarks: list[str]
    resized: list[str]  # remarks that a change of units would explain


def ranges(data: Array, signals: bool) -> Array:
    """Measure (epochs, channels, ...) as (epochs, channels, stretches)."""
    if not signals and data.ndim == 3:
        return data.max(axis=2, keepdims=True).astype(float)
    parts = np.array_split(data, min(4, max(1, data.shape[-1] // MIN_SAMPLES)), -1)
    if signals:
        return np.stack([np.ptp(part, axis=2) for part in parts], axis=2, dtype=float)
    if np.iscomplexobj(data):
        peaks = [[np.abs(epoch).max(axis=(1, 2)) for epoch in part] for part in parts]
        return np.stack(peaks, axis=2, dtype=float) ** 2
    return np.stack([part.max(axis=(2, 3)) for part in parts], axis=2, dtype=float)


def _middle(values: Array, share: float = 0.5, axis: int | None = None) -> Array:
    """Take a quantile that is one of the values, so that no outlier mixes in."""
    return np.quantile(values, share, axis=axis, method="lower")


def _where(mask: Array, info: mne.Info | None) -> str:
    """Name the channels and epochs of a mask."""
    names = [channel_name(info, row) for row in np.flatnonzero(mask.any(axis=0))]
    epochs = np.flatnonzero(mask.any(axis=1))
    when = f"epoch{'s' * (len(epochs) > 1)} {listed(list(map(str, epochs)), 8)}"
    if len(epochs) == len(mask):
        when = "every epoch"
    return f"channel{'s' * (len(names) > 1)} {listed(names, 8)}, in {when}"


def compare_ranges(
    spans: Array, typical: Array, info: mne.Info | None, what: str
) -> tuple[Array, Array]:
    """Mark the (epochs, channels) that are flat, and those that are loud.

    A factor that all channels of a type share is a matter of units, and is neither.
    """
    known, kinds = typical > 0, channel_types(info, len(typical))
    flat, loud = np.zeros((2, *spans.shape[:2]), bool)
    for kind in np.unique(kinds[known]):
        own = known & (kinds == kind)
        least, most = (
            f(spans[:, own], axis=2) / typical[own] for f in (np.min, np.max)
        )
        middle = np.sort(most, axis=1)[:, own.sum() // 2]
        unit = np.minimum(most.max(axis=1), np.maximum(middle, 1))[:, None]
        floor = _ROUNDING if what == "signals" else 0.0
        flat[:, own] = least <= np.maximum(FLAT[what] * unit, floor)
        loud[:, own] = most > LOUD[what] * max(1.0, float(_middle(most)))
    return flat, loud


def _loud_remark(loud: Array, info: mne.Info | None, what: str) -> list[str]:
    remark = (
        f"Values are over {LOUD[what]:g} times their usual size at {_where(loud, info)}"
        ". Such artifacts can rule a fit or a prediction; reject or repair them."
    )
    return [remark] * bool(loud.any())


def fault_names(faults: Faults, named: Array) -> list[tuple[str, Array]]:
    """Describe the faults that are found, but for those of ``named`` signals."""
    states = {
        "clipped or interrupted": faults.clipped,
        "a copy of another channel": faults.copied,
        f"over {RESIZED:g} times weaker than usual": faults.weak,
        f"over {RESIZED:g} times stronger than usual": faults.strong,
    }
    left = ((state, mask & ~named.any(axis=0)) for state, mask in states.items())
    return [(state, mask) for state, mask in left if mask.any()]


def _fault_remarks(
    faults: Faults | None, named: Array, info: mne.Info | None
) -> tuple[list[str], list[str]]:
    """Give the remarks on the shape of signals, and those on their size."""
    of_shape, of_size = [], []
    for state, mask in [] if faults is None else fault_names(faults, named):
        remark = f"The signal is {state} at {_where(mask, info)}, which can mislead "
        if "usual" in state:
            of_size.append(
                f"{remark}a decoder. Check the sensor, the gain and the units, and "
                "rescale the data or repair it with interpolate_bads()."
            )
        else:
            of_shape.append(
                f"{remark}a decoder. Check the sensor, and drop those epochs or repair "
                "them with interpolate_bads()."
            )
    return of_shape, of_size


def survey(
    spans: Array, faults: Faults | None, info: mne.Info | None, what: str
) -> tuple[Array, Array, list[str]]:
    """Judge training data by itself.

    Returns each channel's usual range, whether it is live, and what to warn of.
    """
    typical = _middle(spans.max(axis=2), 0.75, axis=0)
    kinds, giant = channel_types(info, len(typical)), np.zeros(len(typical), bool)
    for kind in np.unique(kinds[typical > 0]):
        own = kinds == kind
        typical[own & (typical < _ROUNDING * typical[own].max())] = 0  # flat throughout
        usual = _middle(typical[own & (typical > 0)])
        giant |= own & (typical > LOUD[what] * usual)
    flat, loud = compare_ranges(spans, typical, info, what)
    flat |= False if faults is None else faults.dead
    remarks = sum(_fault_remarks(faults, flat | loud, info), [])
    live = (typical > 0) & (flat.mean(axis=0) <= _RARELY)
    flat &= ~flat.all(axis=0) if what == "signals" else live  # spectra can be sparse
    remarks += _loud_remark(loud, info, what)
    if flat.any():
        remarks.append(
            f"The signal is flat at {_where(flat, info)}, but live elsewhere. Drop "
            "those epochs, or mark the channel bad."
        )
    if giant.any():
        names = listed([channel_name(info, row) for row in np.flatnonzero(giant)])
        remarks.append(
            f"Channel {names} is over {LOUD[what]:g} times the size of the others of "
            "its type, and can rule the fit. If it is a counter, a trigger or in other "
            "units, set its type, mark it bad, or leave it out with picks."
        )
    return typical, live, remarks


def review(spans: Array, faults: Faults | None, layout: Layout, what: str) -> Findings:
    """Judge new data by the training data."""
    info, live = layout.info, layout.live
    assert layout.typical is not None
    flat, loud = compare_ranges(spans, layout.typical, info, what)
    flat |= False if faults is None else faults.dead
    remarks, resized = _fault_remarks(faults, flat | loud, info)
    if live is not None:
        flat &= live
    remarks += _loud_remark(loud, info, what)
    if flat.any():
        was = "" if live is None else ", but it was live at the fit"
        remarks.append(
            f"The signal is flat at {_where(flat, info)}{was}. Check the sensor, and "
            "repair it with interpolate_bads() or fit again without it."
        )
    return Findings(flat & (live is not None), loud, remarks, resized)


def is_transposed(data: Array) -> bool:
    """Tell whether (epochs, channels, times) is likely (epochs, times, channels)."""
    _, n_channels, n_times = data.shape
    if n_channels <= max(n_times, 32) or n_times < 2:
        return False
    across, along = (np.abs(np.diff(data[:8], axis=axis)).mean() for axis in (1, 2))
    # Samples follow each other smoothly. The odder the shape, the less proof it takes.
    return bool(across < (2 if n_channels > 4 * n_times else 0.8) * along)
