"""The features of ``RhythmNMF`` and ``NMFDecoder``, as far as they need no labels."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import mne
import numpy as np

from .._base.estimator import Estimator
from .._input.checks import (
    check_integer,
    check_iterations,
    check_number,
    check_option,
    check_rank,
)
from .._input.gate import require_sfreq, window_of
from .._input.layout import Batch
from .._input.sources import Kind, kind_of
from .._runtime import make_rng, warn_unconverged
from .._solvers.frame_weights import frame_weights, weighted
from .._solvers.nmf import Fit
from .._typing import Array, Data, Picks, Seed, Time, Verbose
from .rhythm_learning import (
    FRAME_RATE,
    Sample,
    draw_sample,
    learn_bands,
    learn_chain,
    plan_chain,
)
from .rhythm_power import RhythmPower, map_rows
from .waveforms import Waveforms, learn_waveforms

_RHYTHMS = 6


class Features(NamedTuple):
    """Epochs before their frames are weighed; None for a kind that is not used."""

    frames: Array | None  # (epochs, frames, rows, bands)
    waves: Array | None  # (epochs, channels, bins)

    def weigh_frames(
        self, targets: Array | None, weights: Array | None, offsets: Array | None = None
    ) -> Array | None:
        """Learn the weights of the frames; without targets they are all alike."""
        if self.frames is None or targets is None:
            return None
        return frame_weights(self.frames, targets, weights, offsets)

    def blocks(self, weights: Array | None) -> list[Array]:
        """Give (epochs, rows, columns) for each kind. None weighs all frames alike."""
        blocks = [] if self.waves is None else [self.waves]
        if self.frames is None:
            return blocks
        n_frames = self.frames.shape[1]
        weights = np.full(n_frames, 1 / n_frames) if weights is None else weights
        return [weighted(weights, self.frames), *blocks]


class FeatureBank(Estimator):
    """Learns rhythms, spatial filters and bins of time."""

    _kind = "signals"
    _entries = {
        "chain": "_chain",
        "waveforms": "_waveforms",
        "freqs": "freqs_",
        "times": "times_",
        "bin_times": "bin_times_",
        "weights": "weights_",
    }
    _chain: RhythmPower | None
    _waveforms: Waveforms | None
    weights_: Array
    tmin: Time
    tmax: float | None
    sfreq: float | None
    fmin: float
    fmax: float
    features: str
    n_components: int | None
    n_bands: int | None
    tol: float
    max_iter: int
    picks: Picks
    info: mne.Info | None
    random_state: Seed
    verbose: Verbose

    def _kind_of(self, X: Data) -> Kind:
        return kind_of(X)

    def _unreliable(self, batch: Batch) -> Array:
        return batch.has_dead_channel & (self._waveforms is not None)

    def _check_parameters(self) -> None:
        fmin = check_number("fmin", self.fmin, 0, above=True)
        check_number("fmax", self.fmax, fmin, above=True)
        check_option("features", self.features, ("rhythms", "waveforms", "both"))
        check_iterations(self.tol, self.max_iter)

    def _ranks(self, sample: Sample) -> tuple[int, int]:
        """Return the number of rhythms to show, and of the finer bands to read."""
        n_samples, n_freqs = sample.amplitudes.shape
        k = check_rank(
            self.n_components, _RHYTHMS, n_freqs=n_freqs, n_samples=n_samples
        )
        most = min(n_samples, n_freqs)
        if self.n_bands is not None and check_integer("n_bands", self.n_bands) > most:
            raise ValueError(
                f"n_bands={self.n_bands} is more than the data allows. Use {most} or "
                "fewer, or widen the band from fmin to fmax."
            )
        return k, self.n_bands or min(2 * k, most)

    def _bands(self, sample: Sample, k: int) -> tuple[Array, Fit]:
        rng = make_rng(self.random_state)
        bands, fit = learn_bands(sample, k, rng, self.tol, self.max_iter)
        if not fit.converged:
            warn_unconverged(self, self.max_iter)
        return bands, fit

    def _learn(self, batch: Batch, causal: bool) -> tuple[Features, Sample | None]:
        """Learn all that needs no labels, and return the features of these epochs."""
        layout, frames, waves, sample = self._layout, None, None, None
        self._chain = self._waveforms = None
        self.freqs_ = self.bin_times_ = np.empty(0)
        if self.features != "rhythms":
            if layout.kind != "signals":
                raise ValueError(
                    f"features={self.features!r} needs signals, not a TFR. Pass the "
                    "Epochs."
                )
            self._waveforms = learn_waveforms(batch, layout, self._window)
            self.bin_times_ = self._waveforms.times(batch)[0]
            waves = self._waveforms.features(batch)
            hop = max(1, round(require_sfreq(batch) / FRAME_RATE))
            self.times_ = batch.times[window_of(batch, *self._window)][::-hop][::-1]
        if self.features != "waveforms":
            plan = plan_chain(
                batch, layout, self._window, (self.fmin, self.fmax), causal
            )
            sample = draw_sample(plan, batch, make_rng(self.random_state))
            bands = self._bands(sample, self._ranks(sample)[1])[0]
            self._chain = chain = learn_chain(plan, sample, bands, layout)
            self.freqs_, self.times_ = chain.freqs, chain.frame_times(batch)
            frames = self._map(chain, chain.features, batch, sample)
        return Features(frames, waves), sample

    @staticmethod
    def _map(
        chain: RhythmPower,
        work: Callable[[Array], Array],
        batch: Batch,
        sample: Sample | None = None,
    ) -> Array:
        """Work on all spectra, from the sample if it has them, in single precision."""
        if sample is None or len(sample.rows) < len(batch.data):
            return chain.map_epochs(batch, lambda Z: work(Z).astype(np.float32))
        Z = sample.spectra
        return map_rows(
            lambda rows: work(Z[rows]).astype(np.float32), len(Z), Z[0].nbytes
        )

    def _features_of(self, batch: Batch) -> Features:
        chain, waveforms = self._chain, self._waveforms
        return Features(
            None if chain is None else chain.map_epochs(batch, chain.features),
            None if waveforms is None else waveforms.features(batch),
        )

    def _set_weights(self, weights: Array | None) -> None:
        n_frames = len(self.times_)
        self.weights_ = np.full(n_frames, 1 / n_frames) if weights is None else weights

    def _blocks(self, batch: Batch, mean: Array) -> tuple[list[Array], Array]:
        """Give new epochs' (epochs, rows, columns) features, a block for each kind.

        Also returns the share of each of the rhythms' rows that flat channels left.
        """
        chain, blocks, kept = self._chain, [], np.ones((len(batch.data), len(mean)))
        if chain is not None:

            def mean_of(frames: Array) -> Array:
                return np.tensordot(self.weights_, frames, (0, 1))

            blocks.append(chain.map_epochs(batch, lambda Z: mean_of(chain.features(Z))))
            for row, frames, shares in self._mended(batch, mean):
                blocks[0][row], kept[row, : len(shares)] = mean_of(frames)[0], shares
        if self._waveforms is not None:
            blocks.append(self._waveforms.features(batch))
        return blocks, kept

    def _mended(self, batch: Batch, mean: Array) -> Iterator[tuple[int, Array, Array]]:
        """Yield each epoch with a flat channel, its frames and what signals kept."""
        if (chain := self._chain) is not None and batch.dead is not None:
            for row in np.flatnonzero(batch.dead.any(axis=1)).tolist():
                spectra = chain.spectra(batch.data[row : row + 1], chain.window(batch))
                yield row, *chain.mended(spectra, batch.dead[row], mean)
