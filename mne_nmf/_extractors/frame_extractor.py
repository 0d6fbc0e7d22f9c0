"""What the extractors of power share: they score an epoch frame by frame."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._input.layout import Batch
from .._signal.filterbank import apply_kernels
from .._typing import Array
from .base import Extractor, FrameScores
from .filter_bank import FilterBank
from .spatial_filters import SpatialFilters, covariance_behind, with_patterns


class Frames(NamedTuple):
    """Features of shape (epochs, frames, rows, bands)."""

    values: Array
    intact: Array  # the share of each epoch's score that dead channels have left


@dataclass(frozen=True)
class FrameExtractor(Extractor):
    """An extractor whose features are a weighted mean over a filter bank's frames.

    The model is linear, so the evidence of the frames can be added up as they come.
    """

    axis = "frequency"
    copes_with_dead_channels = True

    _entries = {"bank": "bank", "times": "times", "weights": "weights"}

    bank: FilterBank
    times: Array  # of the frames
    weights: Array  # of the frames; they sum to 1

    def frames(self, batch: Batch) -> Frames:
        """Compute the features of each frame of new epochs."""
        bank = self.bank
        values = bank.map_epochs(batch, bank.features)
        window = bank.window(batch)
        return self.replace_dead(
            values, batch.dead, lambda rows: bank.spectra(batch.data[rows], window)
        )

    def replace_dead(
        self, values: Array, dead: Array | None, spectra_of: Callable[[slice], Array]
    ) -> Frames:
        """Compute the epochs with ``dead`` channels again, without those channels."""
        intact = np.ones(len(values))
        if dead is None:
            return Frames(values, intact)

        model = self.fitted_model
        usual = model.mean[: values.shape[2]]
        for epoch in np.flatnonzero(dead.any(axis=1)):
            spectra = spectra_of(slice(epoch, epoch + 1))
            features, kept = self.bank.features_without(dead[epoch], spectra, usual)
            values[epoch] = features[0]
            intact[epoch] = model.intact_share(kept)
        return Frames(values, intact)

    def score_frames(self, batch: Batch, times: Array) -> FrameScores:
        """Score each frame. Evidence is weaker by what dead channels have cost."""
        values, intact = self.frames(batch)
        alone = intact[:, None, None] * self.fitted_model.score(values)
        return FrameScores(weighted=alone * self.weights[:, None], alone=alone)

    def score_live(
        self, signals: Array, frame: int | None, dead: Array | None
    ) -> Array:
        """Score one frame of a stream."""
        framing = self.bank.framing
        assert framing is not None
        scaled = signals[None] / self.bank.scale
        spectra = apply_kernels(scaled, framing.kernels, framing.hop)
        values = self.bank.features(spectra)
        weight = 1.0 if frame is None else self.weights[frame]
        if dead is not None:
            values, intact = self.replace_dead(values, dead[None], lambda _: spectra)
            weight *= intact[0]
        return weight * self.fitted_model.score(values[0, 0])

    @property
    def points(self) -> Array:
        """The frequencies."""
        return self.bank.freqs

    def relevance(self) -> Array:
        """Share out each feature's importance over the channels and freqs it spans."""
        return self.bank.share_out(self.fitted_model.importance)

    def named_filters(self, names: list[str], variances: Array) -> SpatialFilters:
        """Give the bank's spatial filters with their patterns."""
        n_channels = len(self.bank.scale)
        filters = self.bank.filters
        if filters is None:  # Power has no phase, so each channel is read as it is.
            filters = np.eye(n_channels)
        cov = self.bank.cov
        if cov is None:  # Format version 1 kept only the whitening, as the first set.
            cov = covariance_behind(filters[:n_channels])
        return with_patterns(names, filters, cov, self.bank.scale, variances)
