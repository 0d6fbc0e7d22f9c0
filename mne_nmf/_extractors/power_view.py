"""The spectrum and the power over time of a few signals, for the plots."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._input.layout import Batch
from .._signal.filterbank import power_of
from .._state import Persistent
from .._summaries import Courses, Parts
from .._typing import Array
from .class_contrasts import Averaging
from .filter_bank import FilterBank, map_rows

DECIBELS = 10 / np.log(10)  # turns a natural logarithm of power into dB

# Power below this share of a signal's mean is silence, which has no logarithm.
_FLOOR = 1e-6


@dataclass(frozen=True)
class PowerView(Persistent):
    """What the data holds behind each row of a plot, by class."""

    _entries = {
        "courses": "courses",
        "reference": "reference",
        "window": "window",
        "spectra": "spectra",
    }

    courses: Courses  # in dB, over the whole epoch
    # Files of format versions 1 and 2 have only the courses, and only in the window.
    reference: str = "an arbitrary level"  # what 0 dB stands for in the courses
    window: tuple[float, float] | None = None  # the times that the decoder reads
    spectra: Courses | None = None  # in that window, in dB from each row's mean

    @classmethod
    def of(
        cls, bank: FilterBank, filters: Array, batch: Batch, average: Averaging
    ) -> Self:
        """Follow each of the bank's bands behind its own row of ``filters``."""
        window_times = batch.times[bank.window(batch)]
        window = float(window_times[0]), float(window_times[-1])
        whole = _over_whole_epoch(bank)
        power = _signal_power(whole, filters, batch)
        times = whole.frame_times(batch)

        edge = _edge_seconds(whole, batch)
        is_shown = _away_from_edges(times, batch, edge)
        power = power[:, :, is_shown]
        times = times[is_shown]
        in_window = _nearest_span(times, *window)

        band_power = np.einsum("nrtf,rf->nrt", power, bank.bands.astype(power.dtype))
        courses = _decibels(band_power)
        before_cue = times < min(-edge, 0) + 1e-9
        if times[0] < 0 < times[-1] and before_cue.any():
            reference = "the mean before the cue"
            courses -= courses[..., before_cue].mean(axis=(0, 2), keepdims=True)
        else:
            reference = "the mean in the window"
            courses -= courses[..., in_window].mean(axis=(0, 2), keepdims=True)

        spectra = _decibels(power[:, :, in_window].mean(axis=2))
        spectra -= spectra.mean(axis=(0, 2), keepdims=True)

        has_seconds = batch.axes.times is not None or batch.axes.sfreq is not None
        return cls(
            average(courses, replace(batch.axes, times=times if has_seconds else None)),
            reference,
            window if has_seconds else None,
            average(spectra, replace(batch.axes, times=None)),
        )

    def added_to(self, parts: Parts, rows: Array) -> Parts:
        """Give the components of ``parts`` these rows' spectra and courses."""
        spectra = None if self.spectra is None else self.spectra.take(rows)
        windows = None if self.window is None else np.tile(self.window, (len(rows), 1))
        return replace(
            parts,
            data_spectra=spectra,
            courses=self.courses.take(rows),
            course_unit="Power (dB)",
            reference=self.reference,
            windows=windows,
        )


def _over_whole_epoch(bank: FilterBank) -> FilterBank:
    """Open the bank's window, and centre its frames so that no course lags."""
    framing = bank.framing
    if framing is not None:
        framing = replace(framing, causal=False)
    return replace(bank, tmin=None, tmax=None, framing=framing)


def _signal_power(bank: FilterBank, filters: Array, batch: Batch) -> Array:
    """Give the power behind the filters, as (epochs, rows, frames, freqs)."""
    # The few signals are made first, as the spectra of all channels would cost more.
    weights = filters / bank.scale.ravel()
    of_signals = replace(bank, scale=np.ones((len(filters), 1)))
    window = bank.window(batch)

    def work(rows: slice) -> Array:
        data = batch.data[rows]
        signals = weights @ data.reshape(*data.shape[:2], -1)
        signals = signals.reshape(len(data), len(filters), *data.shape[2:])
        spectra = of_signals.spectra(signals, window)
        if np.iscomplexobj(spectra):
            spectra = power_of(spectra)
        return spectra.astype(np.float32)

    return map_rows(work, len(batch.data), batch.data[0].nbytes)


def _edge_seconds(bank: FilterBank, batch: Batch) -> float:
    """Tell how far from its centre a frame has nearly all of its weight."""
    if bank.framing is None or batch.axes.sfreq is None:
        return 0.0
    return len(bank.framing.kernels) / batch.axes.sfreq / 4


def _away_from_edges(times: Array, batch: Batch, edge: float) -> Array:
    """Mark the frames that hold little padding, which would look like a dip."""
    first = batch.times[0] + edge
    if batch.times[0] < 0:  # Even a short time before the cue is to be seen.
        first = min(first, batch.times[0] / 2)
    return _nearest_span(times, first, batch.times[-1] - edge)


def _nearest_span(times: Array, start: float, stop: float) -> Array:
    """Mark the times from the one nearest to ``start`` to that nearest to ``stop``."""
    first = np.abs(times - start).argmin()
    last = np.abs(times - stop).argmin()
    return (times >= times[first]) & (times <= times[max(first, last)])


def _decibels(power: Array) -> Array:
    """Turn (epochs, rows, points) power into dB."""
    floors = _FLOOR * power.mean(axis=(0, 2), keepdims=True, dtype=float) + 1e-300
    return DECIBELS * np.log(power + floors)
