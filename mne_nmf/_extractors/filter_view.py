"""What the plots show of the spatial filters that have seen the labels."""

from dataclasses import dataclass, replace
from typing import Self

import mne
import numpy as np

from .._input.layout import Batch
from .._state import Persistent
from .._summaries import Parts
from .._typing import Array
from .class_contrasts import Averaging, pattern_maps
from .filter_bank import FilterBank
from .power_view import PowerView
from .spatial_filters import SpatialFilters


def directions_of(weights: Array) -> Array:
    """Mark in (directions, filters) the way in which each filter points.

    ``weights`` has the shape (outputs, filters). A direction is an output, and whether
    more power speaks for it or against it. Each fold has filters of its own, but the
    same directions.
    """
    if len(weights) == 2:  # What speaks for one class speaks against the other.
        weights = weights[1:]
    signed_weights = np.vstack([weights, -weights])
    return np.eye(len(signed_weights))[:, signed_weights.argmax(axis=0)]


@dataclass(frozen=True)
class FilterView(Persistent):
    """The power behind each filter, also outside its own band."""

    _entries = {"bank": "bank", "power": "power"}

    bank: FilterBank  # from fmin to fmax, with the filters' band once for each filter
    power: PowerView

    @classmethod
    def of(
        cls, bank: FilterBank, whole_bank: FilterBank, batch: Batch, average: Averaging
    ) -> Self:
        """Follow the filters of ``bank`` at the frequencies of ``whole_bank``."""
        assert bank.filters is not None
        bands = np.zeros((len(bank.filters), len(whole_bank.freqs)))
        bands[:, np.isin(whole_bank.freqs, bank.freqs)] = bank.bands
        whole_bank = replace(whole_bank, bands=bands)
        return cls(whole_bank, PowerView.of(whole_bank, bank.filters, batch, average))

    def describe(
        self, info: mne.Info | None, filters: SpatialFilters, rows: Array
    ) -> Parts:
        """Describe some of the filters by their patterns, spectra and courses."""
        titles = []
        for row in rows:
            name, band = filters.names[row].split(", ")
            titles.append(f"{name.capitalize()}\n{band}")
        parts = Parts(
            titles,
            info,
            pattern_maps(filters.patterns[rows], self.bank.scale),
            signed=True,
            spectra=(self.bank.bands[rows] > 0).astype(float),
            freqs=self.bank.freqs if self.bank.in_hertz else None,
        )
        return self.power.added_to(parts, rows)
