"""Principal components of sliding blocks of each channel."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.utils import Tags

from .._input.axes import Axes, attach
from .._input.checks import check_integer, check_number, check_option, check_rank
from .._input.gate import require_sfreq
from .._input.labels import encode_classes, read_labels
from .._input.layout import Batch
from .._input.memory import allocate, require_memory
from .._input.times import time_window
from .._summaries import Courses, Parts
from .._typing import Array, Labels, Picks, Time
from .base import Factorization


class WindowedPCA(Factorization):
    """Principal components of overlapping blocks, for each class and channel.

    Takes ``Epochs``, a list of them, or an array of shape
    (n_epochs, n_channels, n_times), with labels; a 2-D array is one channel. Each
    epoch loses its mean. Every epoch is projected on the components of every class,
    and the features are ordered by class, then channel, then component.

    Parameters
    ----------
    n_components : int | None
        Leading components to compute; the minor ones are dropped. None takes 16, or
        fewer if a block is shorter.
    n_dropped : int
        How many of those to drop from the front, where large artifacts collect.
    window_length : float
        Length of a block, in seconds.
    overlap : float
        From 0 to 1: the share of a block that the next one repeats.
    transform_into : "average" | "time_course"
        Whether ``transform`` gives each projection's mean square, or its values
        block by block, as :class:`HMMClassifier` needs.
    tmin, tmax : float | None
        The window in seconds. None is the epoch's edge.
    sfreq : float | None
        Sampling rate of an array, in Hz.
    picks : str | list | slice | None
        Channels to use. None takes the good data channels.

    Attributes
    ----------
    components_ : ndarray, shape (n_classes, n_channels, n_kept, n_block_samples)
        Orthonormal waveforms, largest variance first.
    explained_variance_ratio_ : ndarray, shape (n_classes, n_channels, n_kept)
        The share of a channel's variance in each.
    classes_ : ndarray, shape (n_classes,)
        The labels.
    """

    _kind = "signals"
    _same_times = True
    _entries = {
        "classes": "classes_",
        "hop": "_hop",
        "components": "components_",
        "explained_variance_ratio": "explained_variance_ratio_",
        "times": "_times",
    }

    def __init__(
        self,
        n_components: int | None = None,
        *,
        n_dropped: int = 0,
        window_length: float = 0.25,
        overlap: float = 0.75,
        transform_into: str = "average",
        tmin: Time = None,
        tmax: float | None = None,
        sfreq: float | None = None,
        picks: Picks = None,
    ) -> None:
        self.n_components = n_components
        self.n_dropped = n_dropped
        self.window_length = window_length
        self.overlap = overlap
        self.transform_into = transform_into
        self.tmin = tmin
        self.tmax = tmax
        self.sfreq = sfreq
        self.picks = picks

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _signals(self, batch: Batch) -> Array:
        window = time_window(batch.times, self.tmin, self.tmax)
        signals = batch.data[..., window] / self._layout.scale
        signals -= signals.mean(axis=-1, keepdims=True)
        return signals

    def _fit(self, batch: Batch, y: Labels) -> Array:
        sfreq = require_sfreq(batch)
        self.classes_, index = encode_classes(
            read_labels(y, batch.axes, len(batch.data))
        )
        length = round(
            sfreq * check_number("window_length", self.window_length, 1 / sfreq)
        )
        self._hop = max(
            1, round(length * (1 - check_number("overlap", self.overlap, 0, 1)))
        )
        signals = self._signals(batch)
        if length > signals.shape[-1]:
            raise ValueError(
                f"A block lasts {length / sfreq:.3g} s, longer than the window of "
                f"{signals.shape[-1] / sfreq:.3g} s. Lower window_length."
            )
        k = check_rank(self.n_components, 16, n_block_samples=length)
        if check_integer("n_dropped", self.n_dropped, 0) >= k:
            raise ValueError(
                f"n_dropped={self.n_dropped} leaves none of the {k} components. Lower "
                "it, or raise n_components."
            )
        require_memory(
            3 * len(self.classes_) * signals.shape[1] * length**2,
            "window_length",
            self.window_length,
        )
        cov = np.zeros((len(self.classes_), signals.shape[1], length, length))
        for c, epoch in zip(index, signals):
            blocks = sliding_window_view(epoch, length, axis=-1)[:, :: self._hop].copy()
            cov[c] += blocks.swapaxes(1, 2) @ blocks
        values, vectors = np.linalg.eigh(cov)
        kept = length - 1 - np.arange(self.n_dropped, k)
        vectors = vectors[..., kept].swapaxes(-1, -2)
        # Fix each sign with a ramp, which has both an even and an odd part.
        signs = np.where(vectors @ np.exp(np.linspace(0, 1, length)) < 0, -1, 1)
        self.components_ = vectors * signs[..., None]
        total = values.sum(axis=-1, keepdims=True)
        self.explained_variance_ratio_ = values[..., kept] / np.where(
            total > 0, total, 1
        )
        times = batch.times[time_window(batch.times, self.tmin, self.tmax)]
        self._times = sliding_window_view(times, length)[:: self._hop].mean(axis=1)
        return self._encode(batch)

    def _encode(self, batch: Batch) -> Array:
        *shape, length = self.components_.shape
        out = allocate((len(batch.data), *shape, len(self._times)))
        for result, epoch in zip(out, self._signals(batch)):
            blocks = sliding_window_view(epoch, length, axis=-1)[:, :: self._hop].copy()
            result[...] = self.components_ @ blocks.swapaxes(1, 2)
        return out

    def _block_axes(self, axes: Axes) -> Axes:
        sfreq = (axes.sfreq or 1.0) / self._hop
        return replace(axes, info=None, times=self._times, sfreq=sfreq, derived=True)

    def _features(self, activations: Array, axes: Axes) -> Array:
        check_option("transform_into", self.transform_into, ("average", "time_course"))
        courses = activations.reshape(len(activations), -1, activations.shape[-1])
        if self.transform_into == "average":
            return np.einsum("nft,nft->nf", courses, courses) / courses.shape[2]
        return attach(courses, self._block_axes(axes))

    def _time_courses(self, activations: Array, axes: Axes) -> tuple[Array, Axes]:
        power = np.einsum("nckpt,nckpt->npt", activations, activations)
        return power / np.prod(activations.shape[1:3]), self._block_axes(axes)

    def _n_features_out(self) -> int:
        return self.components_[..., 0].size

    def _parts(self, courses: Courses) -> Parts:
        length = 8 * self.components_.shape[-1]
        freqs = np.fft.rfftfreq(length, 1 / (self._layout.sfreq or 1.0))
        gain = np.abs(np.fft.rfft(self.components_, length)) ** 2
        return Parts(
            [f"Component {self.n_dropped + i}" for i in range(gain.shape[2])],
            self.info_,
            {"Channels": 100 * self.explained_variance_ratio_.mean(axis=0).T},
            "Variance (%)",
            spectra=gain.mean(axis=(0, 1))[:, freqs <= 45],
            freqs=freqs[freqs <= 45],
            courses=courses,
            course_unit="Power (a.u.)",
        )
