"""A few broad bands at the whitened channels, which are the rows of the plots.

The decoder reads finer bands. Each of those counts for the broad band most like it.
"""

from dataclasses import dataclass, replace
from typing import Self

import mne
import numpy as np

from .._constants import PATTERN_MEMORY_EPOCHS
from .._input.axes import Axes
from .._input.layout import Batch
from .._signal.rhythms import contrasts
from .._state import Persistent
from .._summaries import Parts
from .._typing import Array, Labels
from .bank_learning import count_rhythms, learn_bands, normalize_power
from .base import Observation
from .class_contrasts import Averaging, by_class, by_label, channel_title, headed_maps
from .filter_bank import FilterBank
from .frames import Sample, map_training_epochs
from .naming import band_name
from .power_view import DECIBELS, PowerView


def activation_patterns(features: Array, seen: Observation) -> Array:
    """Regress (epochs, channels, rhythms) log power on each output.

    That gives what an output responds to, where its weights would also show what it
    cancels (Haufe et al., 2014). The slope is scaled by the output's step from the
    other classes to its own or, without classes, by its standard deviation. The result
    is in dB, as (outputs, rhythms, channels).
    """
    if seen.outputs is None:
        return DECIBELS * features.std(axis=0).T[None]

    centred_features = (features - features.mean(axis=0)).T
    centred_outputs = seen.outputs - seen.outputs.mean(axis=0)
    patterns = []
    for number, output in enumerate(centred_outputs.T):
        if seen.labels is None:
            step = output.std()
        else:
            own = seen.labels == np.unique(seen.labels)[number]
            step = output[own].mean() - output[~own].mean()
        slope = centred_features @ output / (output @ output or 1.0)
        patterns.append(step * slope)
    return DECIBELS * np.array(patterns)


def _patterns(
    bank: FilterBank, log_power: Array, frame_weights: Array, seen: Observation
) -> Array:
    """Give the patterns of (epochs, channels, frames, rhythms) log power."""
    means = frame_weights.astype(log_power.dtype) @ log_power
    n_channels = bank.set_sizes[0]  # A decoder of format version 1 has further sets.
    features = contrasts(means[:, :n_channels].astype(float), [n_channels], 0, 0)
    return activation_patterns(features, seen)


def _peak_channels(patterns: Array) -> Array:
    """Find the channel at which each rhythm's pattern is strongest."""
    return np.abs(patterns).max(axis=0).argmax(axis=1)


def _at_peaks(log_power: Array, patterns: Array) -> Array:
    """Give each rhythm's dB at its peak channel, as (epochs, rhythms, frames)."""
    courses = [
        log_power[:, channel, :, rhythm]
        for rhythm, channel in enumerate(_peak_channels(patterns))
    ]
    return DECIBELS * np.stack(courses, axis=1)


def _frame_axes(bank: FilterBank, batch: Batch) -> Axes:
    """Give the batch's axes the times and the rate of the frames."""
    axes = batch.axes
    if axes.sfreq is None:
        return axes
    hop = bank.tfr_step if bank.framing is None else bank.framing.hop
    return replace(axes, times=bank.frame_times(batch), sfreq=axes.sfreq / hop)


def _view_peaks(
    bank: FilterBank, patterns: Array, batch: Batch, average: Averaging
) -> PowerView:
    """Follow each band at the whitened channel where its pattern is strongest."""
    filters = np.eye(len(bank.scale)) if bank.filters is None else bank.filters
    return PowerView.of(bank, filters[_peak_channels(patterns)], batch, average)


@dataclass(frozen=True)
class RhythmView(Persistent):
    """The bands of a second NMF, with their patterns and the data's power in them."""

    _entries = {
        "bank": "bank",
        "components": "components",
        "loss_curve": "loss_curve",
        "patterns": "patterns",
        "power": "power",
        "names": "names",
        "of_classes": "of_classes",
        "in_hertz": "in_hertz",
    }

    bank: FilterBank
    components: Array  # (rhythms, freqs), the amplitude with a peak of 1
    loss_curve: Array
    patterns: Array  # (outputs, rhythms, channels)
    power: PowerView
    names: list[str]  # of the outputs
    of_classes: bool  # whether the outputs are classes
    in_hertz: bool  # False for a TFR that came as a bare array

    @classmethod
    def learn(
        cls,
        decoding_bank: FilterBank,
        batch: Batch,
        sample: Sample,
        frame_weights: Array,
        seen: Observation,
    ) -> Self:
        """Learn the rhythms on the training epochs."""
        bands, loss_curve = learn_bands(sample, count_rhythms(sample))
        n_channels = decoding_bank.set_sizes[0]
        bank = replace(
            decoding_bank,
            set_sizes=[n_channels],
            bands=bands,
            common_gain=0.0,
            broadband_removed=0.0,
        )
        if bank.filters is not None:  # The first set is the whitening.
            bank = replace(bank, filters=bank.filters[:n_channels])
        bank = normalize_power(bank, sample)

        log_power = map_training_epochs(bank, bank.log_power, batch, sample)
        patterns = _patterns(bank, log_power, frame_weights, seen)
        return cls(
            bank,
            components=np.sqrt(bands / bands.max(axis=1, keepdims=True)),
            loss_curve=loss_curve,
            patterns=patterns,
            power=_view_peaks(bank, patterns, batch, by_class(seen)),
            names=seen.names,
            of_classes=seen.labels is not None,
            in_hertz=bank.framing is not None or batch.axes.freqs is not None,
        )

    def update(self, batch: Batch, frame_weights: Array, seen: Observation) -> Self:
        """Move the patterns towards those of new epochs, and show their courses."""
        bank = self.bank
        log_power = map_training_epochs(bank, bank.log_power, batch, None)
        new_patterns = _patterns(bank, log_power, frame_weights, seen)

        n_new = len(batch.data)
        share = n_new / (n_new + PATTERN_MEMORY_EPOCHS * len(self.names))
        patterns = share * new_patterns + (1 - share) * self.patterns
        power = _view_peaks(bank, patterns, batch, by_class(seen))
        return replace(self, patterns=patterns, power=power)

    def gather(self, fine_bands: Array) -> Array:
        """Mark in (bands, fine bands) the one band that each fine band is most like."""
        bands = self.bank.bands
        directions = bands / np.linalg.norm(bands, axis=1, keepdims=True)
        nearest = np.argmax(directions @ fine_bands.T, axis=0)
        return np.eye(len(bands))[:, nearest]

    def sources(self, batch: Batch) -> tuple[Array, Axes]:
        """Give each rhythm's dB at its peak channel, and the axes of the frames."""

        def at_peaks(spectra: Array) -> Array:
            return _at_peaks(self.bank.log_power(spectra), self.patterns)

        return self.bank.map_epochs(batch, at_peaks), _frame_axes(self.bank, batch)

    def describe(
        self, info: mne.Info | None, batch: Batch | None, y: Labels, weights: Array
    ) -> Parts:
        """Describe each band by its pattern, and by the data's power there.

        ``weights`` is the variance of the output over (bands, freqs). A band is named
        after the frequencies that count, as it can be much wider than those.
        """
        peaks = weights.max(axis=1, keepdims=True)
        weighted = np.sqrt(weights / np.where(peaks > 0, peaks, 1))
        named = np.where(peaks > 0, weighted, self.components)

        power = self.power
        if batch is not None:
            power = _view_peaks(self.bank, self.patterns, batch, by_label(y))

        titles = []
        for number, channel in enumerate(_peak_channels(self.patterns)):
            band = band_name(named[number], self.bank)
            titles.append(f"Band {number}\n{band}, {channel_title(info, channel)}")

        parts = Parts(
            titles,
            info,
            headed_maps(self.patterns, self.names, self.of_classes),
            map_unit="dB",
            signed=True,
            spectra=self.components,
            weighted_spectra=weighted,
            freqs=self.bank.freqs if self.in_hertz else None,
        )
        return power.added_to(parts, np.arange(len(titles)))
