"""The power behind spatial filters that have seen the labels.

Filters that are learnt without labels miss a weak source, however many epochs there
are. These find it: they are the common spatial patterns (CSP) of classes, or the
filters of SPoC for a continuous target. They also fit noise, so each of several bands
is an extractor of its own, which must earn its weight on left-out epochs.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import mne
import numpy as np

from .._constants import (
    CLASS_FILTER_BANDS,
    CLASS_FILTER_RIDGE,
    FILTER_MARGIN,
    FILTERS_PER_END,
    FRAME_OVERLAP,
    MIN_CLASS_FILTER_EPOCHS,
    MIN_CLASS_FILTER_EPOCHS_PER_CLASS,
)
from .._input.layout import Batch
from .._signal.filterbank import power_of
from .._signal.floors import log_floor
from .._signal.rhythms import as_real_columns, contrasts
from .._signal.spatial import whiteners
from .._solvers.alignment import align_filters
from .._summaries import Parts
from .._threads import map_blocks, row_blocks
from .._typing import Array, Labels
from .base import Goal, Measured, Observation, Settings
from .class_contrasts import by_class, by_label
from .filter_bank import FilterBank, map_rows
from .filter_view import FilterView, directions_of
from .frame_extractor import FrameExtractor, Frames
from .frames import has_band, plan_frames
from .linear_model import LinearModel, fit_linear_model
from .naming import span_name
from .spatial_filters import SpatialFilters
from .task import Task

_MOST_ROWS = 4  # Many classes have more filters than a figure can hold.


class BandSpectra(NamedTuple):
    """The measures of ``ClassFilters``."""

    spectra: Array  # complex (epochs, channels, frames, freqs)
    dead: Array | None = None  # (epochs, channels)
    sizes: Array | None = None  # of the training epochs, after whitening
    whole_bank: FilterBank | None = None  # from fmin to fmax, for the plots


def _fewer_frames(bank: FilterBank) -> FilterBank:
    """Drop the frames that add nothing, since all spectra are held in memory."""
    if bank.framing is None:
        return bank
    hop = bank.framing.hop
    step = max(1, len(bank.framing.kernels) // (FRAME_OVERLAP * hop))
    return replace(bank, framing=replace(bank.framing, hop=step * hop))


def _band_slices(freqs: Array) -> list[slice]:
    """Give the frequencies of each band, without the same ones twice."""
    if freqs[0] > 0:  # Rhythms are wider at higher frequencies.
        places = np.log(freqs / freqs[0])
    else:
        places = freqs
    places = places / (places[-1] or 1.0)

    edges = []
    for low, high in CLASS_FILTER_BANDS:
        # A band reaches out to the nearest frequency, so that it is never empty.
        first = int(np.abs(places - low).argmin())
        last = int(np.abs(places - high).argmin())
        edges.append((first, last + 1))
    return [slice(*pair) for pair in dict.fromkeys(edges)]


def _narrowed(bank: FilterBank, band: slice, mean_power: Array) -> FilterBank:
    """Keep one band of the bank, in which all frequencies count alike."""
    framing = bank.framing
    if framing is not None:
        kernels = np.ascontiguousarray(framing.kernels[:, band])
        framing = replace(framing, kernels=kernels)
    weights = 1 / np.where(mean_power[band] > 0, mean_power[band], 1)
    return replace(
        bank,
        freqs=bank.freqs[band],
        framing=framing,
        tfr_rows=bank.tfr_rows[band],
        bands=weights[None] / weights.sum(),
        floors=np.array([log_floor(1.0, "rhythm")]),
        broadband_removed=0.0,
    )


def _sum_covariances(spectra: Array, bank: FilterBank, weights: Array) -> Array:
    """Sum the epochs' covariances with (sums, epochs) weights: (sums, ch, ch)."""
    n_channels, n_frames = spectra.shape[1:3]
    gains = np.sqrt(bank.bands[0] / n_frames).astype(np.float32)
    used = np.flatnonzero(weights.any(axis=0))

    def work(part: slice) -> Array:
        columns = as_real_columns(spectra[used[part]] * gains)
        covs = columns @ columns.swapaxes(1, 2)
        return np.tensordot(weights[:, used[part]].astype(covs.dtype), covs, 1)

    # Each block gives a sum of its own, so there must not be too many of them.
    blocks = row_blocks(len(used), 4 * n_channels**2, min_rows=1 + len(used) // 32)
    return np.sum(map_blocks(work, blocks), axis=0, dtype=float)


def _whitened_sizes(spectra: Array, bank: FilterBank) -> Array:
    """Give each epoch's mean power at the whitened channels."""
    n_epochs = len(spectra)
    raw_sizes = map_rows(
        lambda rows: power_of(spectra[rows]).mean(axis=(1, 2)) @ bank.bands[0],
        n_epochs,
        spectra[0].nbytes,
    )
    (cov,) = _sum_covariances(spectra, bank, 1 / np.maximum(raw_sizes, 1e-12)[None])
    whitener, _ = whiteners(cov, CLASS_FILTER_RIDGE)
    whitened = replace(bank, filters=whitener)
    sizes = map_rows(
        lambda rows: whitened.power(spectra[rows]).mean(axis=(1, 2, 3), dtype=float),
        n_epochs,
        spectra[0].nbytes,
    )
    # A silent epoch must not be scaled up without bound.
    return np.maximum(sizes / (np.median(sizes) or 1.0), 1e-3)


def _outstanding(values: Array, n_per_end: int) -> Array:
    """Choose among rising eigenvalues those at both ends, strongest first.

    Noise gives a dense bulk of eigenvalues. A filter that hardly stands out from the
    next ones has only fitted that noise, and would dilute the others.
    """
    n_per_end = min(n_per_end, len(values) // 2)
    chosen = {int(np.abs(values).argmax())}
    for end in (np.arange(len(values)), np.arange(len(values))[::-1]):
        bulk = abs(values[end[min(FILTERS_PER_END, len(end) // 2)]])
        for place in end[:n_per_end]:
            if abs(values[place]) > FILTER_MARGIN * bulk:
                chosen.add(int(place))
    return np.array(sorted(chosen, key=lambda place: -abs(values[place])))


@dataclass(frozen=True)
class ClassFilters(FrameExtractor):
    """The log power of one band, behind the filters that tell the classes best."""

    name = "class filters"
    goals: ClassVar[tuple[Goal, ...]] = ("classes",)

    _entries = {"view": "view"}

    view: FilterView | None = None  # what the plots show

    @classmethod
    def learn(cls, batch: Batch, settings: Settings) -> list[Measured]:
        """Compute the spectra once, and make an extractor for each band."""
        n_epochs, n_channels = batch.data.shape[:2]
        has_phase = settings.layout.kind != "spectra"
        has_enough = n_channels > 1 and n_epochs >= MIN_CLASS_FILTER_EPOCHS
        if not (has_phase and has_enough and has_band(batch, settings)):
            return []

        bank = plan_frames(batch, settings)
        sparse_bank = _fewer_frames(bank)
        times = bank.frame_times(batch)
        is_used = np.isin(times, sparse_bank.frame_times(batch))
        spectra = sparse_bank.map_epochs(batch, lambda Z: Z.astype(np.complex64))
        epoch_spectra = [power_of(epoch).mean(axis=(0, 1)) for epoch in spectra]
        mean_power = np.median(epoch_spectra, axis=0).astype(float)

        measured = []
        for band in _band_slices(bank.freqs):
            narrow = _narrowed(bank, band, mean_power)
            sizes = _whitened_sizes(spectra[..., band], narrow)
            extractor = cls(narrow, times, is_used / is_used.sum())
            measures = BandSpectra(spectra[..., band], sizes=sizes, whole_bank=bank)
            measured.append(Measured(extractor, measures))
        return measured

    def measure(self, batch: Batch) -> BandSpectra:
        """Give the spectra of the band."""
        spectra = _fewer_frames(self.bank).map_epochs(batch, lambda spectra: spectra)
        return BandSpectra(spectra, batch.dead)

    def is_worth_trying(self, task: Task) -> bool:
        """Require enough epochs in an average class."""
        per_class = len(task.targets) / len(task.to_outputs)
        return per_class >= MIN_CLASS_FILTER_EPOCHS_PER_CLASS

    def learn_from_labels(self, measures: BandSpectra, task: Task) -> Self:
        """Find the filters whose power, against its mean, follows each output most."""
        shares = task.weights / task.weights.sum()
        outputs = task.targets @ task.to_outputs.T
        n_per_end = 1
        if task.classes is not None and outputs.shape[1] == 2:
            outputs = outputs[:, 1:]  # The other class gives the same filters.
            n_per_end = FILTERS_PER_END

        # Every epoch is brought to one size, so that no artifact rules the filters.
        centred = outputs - shares @ outputs
        weights = np.vstack([shares, shares * centred.T]) / measures.sizes
        mean_cov, *differences = _sum_covariances(measures.spectra, self.bank, weights)
        whitener, _ = whiteners(mean_cov, CLASS_FILTER_RIDGE)

        sets = []
        for difference in differences:
            values, vectors = np.linalg.eigh(whitener @ difference @ whitener)
            sets.append(vectors.T[_outstanding(values, n_per_end)] @ whitener)

        # Each filter gets a mean power of 1, or less where the data lacks rank.
        filters = np.vstack(sets) / np.sqrt(np.trace(mean_cov) / len(mean_cov) or 1.0)
        bank = replace(
            self.bank, filters=filters, set_sizes=[len(filters)], cov=mean_cov
        )
        return replace(self, bank=bank)

    def align(self, batch: Batch) -> Self:
        """Turn the filters with the covariance of a new recording.

        They cancel strong noise by a fine balance, which other electrode gains upset.
        """
        bank = self.bank
        assert bank.filters is not None and bank.cov is not None
        intact = np.flatnonzero(~batch.has_dead_channel)
        if len(intact) < 2:  # One epoch cannot tell a change from its own noise.
            return self

        spectra = self.measure(batch.take(intact)).spectra
        is_early = np.arange(len(intact)) < len(intact) // 2
        weights = np.array([is_early, ~is_early]) / _whitened_sizes(spectra, bank)
        halves = _sum_covariances(spectra, bank, weights)
        filters, cov = align_filters(bank.filters, bank.cov, halves, CLASS_FILTER_RIDGE)
        return replace(self, bank=replace(bank, filters=filters, cov=cov))

    def _used_frames(self, measures: BandSpectra) -> Frames:
        spectra = measures.spectra
        values = map_rows(
            lambda rows: self.bank.features(spectra[rows]),
            len(spectra),
            spectra[0].nbytes // 4,
        )
        return self.replace_dead(values, measures.dead, lambda rows: spectra[rows])

    def features(self, measures: BandSpectra) -> Array:
        """Give the mean log power, as (epochs, rows, 1)."""
        return self._used_frames(measures).values.mean(axis=1, dtype=float)

    def fit_model(self, features: Array, task: Task) -> LinearModel:
        """Fit a plain ridge regression, as the labels have chosen the features."""
        return fit_linear_model(features, task, learn_relevance=False)

    def score(self, measures: BandSpectra) -> Array:
        """Give the evidence, which is weaker by what dead channels have cost."""
        values, intact = self._used_frames(measures)
        return intact[:, None] * self.fitted_model.score(values.mean(axis=1))

    def relevance(self) -> Array:
        """Share out the importance over the channels, and evenly over the band."""
        by_channel = super().relevance().sum(axis=1, keepdims=True)
        n_freqs = len(self.points)
        return np.tile(by_channel / n_freqs, n_freqs)

    def summarize(self, batch: Batch, measures: BandSpectra, seen: Observation) -> Self:
        """Keep the spectrum and the power over time behind each filter."""
        if self.model is None:  # The plots leave out a kind without weight.
            return self
        whole_bank = measures.whole_bank if self.view is None else self.view.bank
        assert whole_bank is not None
        view = FilterView.of(self.bank, whole_bank, batch, by_class(seen))
        return replace(self, view=view)

    @property
    def can_be_drawn(self) -> bool:
        """Whether these filters are in use."""
        return self.view is not None

    def _mixing(self, model: LinearModel) -> Array:
        """Give the (features, filters) matrix that makes features of log powers."""
        # The last feature is what the filters have in common.
        n_filters = len(model.mean) - 1
        return contrasts(np.eye(n_filters), [n_filters], self.bank.common_gain, 0)

    def _directions(self, model: LinearModel) -> Array:
        return directions_of(model.coef[..., 0] @ self._mixing(model))

    def _filter_variances(self) -> Array:
        """Share out each feature's importance among the filters that it is made of."""
        shares = self._mixing(self.fitted_model) ** 2
        shares /= shares.sum(axis=1, keepdims=True)
        return self.fitted_model.importance[:, 0] @ shares

    def split_scores(self, model: LinearModel, features: Array) -> Array:
        """Split the scores by the way in which their filters point."""
        mixing = self._mixing(model)
        log_power = np.linalg.pinv(mixing) @ (features - model.mean)
        weights = model.coef[..., 0] @ mixing
        return self._directions(model) @ (log_power * weights.T)

    def split_variance(self) -> Array:
        """Split the variance in the same way."""
        return self._directions(self.fitted_model) @ self._filter_variances()

    def parts_of_rows(self) -> Array:
        """Choose the directions that add most to the output."""
        has_filters = np.flatnonzero(self._directions(self.fitted_model).any(axis=1))
        order = np.argsort(-self.split_variance()[has_filters])
        return has_filters[order][:_MOST_ROWS]

    def describe(self, info: mne.Info | None, batch: Batch | None, y: Labels) -> Parts:
        """Describe the strongest filter of each of those directions."""
        assert self.view is not None
        view = self.view
        if batch is not None:
            view = FilterView.of(self.bank, view.bank, batch, by_label(y))
        (filters,) = self.spatial_filters(info)
        members = self._directions(self.fitted_model)[self.parts_of_rows()]
        rows = np.where(members > 0, filters.variances, -1).argmax(axis=1)
        return view.describe(info, filters, rows)

    def spatial_filters(self, info: mne.Info | None) -> list[SpatialFilters]:
        """Give the filters."""
        names = self.feature_names(info)[:-1]
        return [self.named_filters(names, self._filter_variances())]

    def feature_names(self, info: mne.Info | None) -> list[str]:
        """Name each filter by its number and its band."""
        kind = self.name.removesuffix("s")
        band = span_name(self.bank, 0, len(self.points) - 1)
        n_filters = self.bank.set_sizes[0]
        names = [f"{kind} {number}, {band}" for number in range(n_filters)]
        return [*names, f"mean of {self.name}, {band}"]


@dataclass(frozen=True)
class TargetFilters(ClassFilters):
    """The same, behind the filters whose power follows a continuous target."""

    name = "target filters"
    goals = ("targets",)
