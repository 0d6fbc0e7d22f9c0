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

_HIGHEST_PLOTTED_FREQ = 45  # Hz


def _cut_blocks(epoch: Array, length: int, hop: int) -> Array:
    """Cut (channels, times) into (channels, blocks, length), a block every ``hop``."""
    every_block = sliding_window_view(epoch, length, axis=-1)
    # Matrix products are much faster on a copy than on overlapping views.
    return every_block[:, ::hop].copy()


def _fix_signs(waveforms: Array) -> Array:
    """Give eigenvectors, whose sign is arbitrary, the same sign on every machine."""
    # The waveforms tend to be symmetric or antisymmetric in time. A rising curve is
    # neither, so its product with both kinds is clear of zero.
    rising = np.exp(np.linspace(0, 1, waveforms.shape[-1]))
    signs = np.where(waveforms @ rising < 0, -1, 1)
    return waveforms * signs[..., None]


class WindowedPCA(Factorization):
    """Principal components of overlapping blocks, for each class and channel.

    Takes ``Epochs``, a list of them, or an array of shape
    (n_epochs, n_channels, n_times), with labels; a 2-D array is one channel. Each
    epoch loses its mean. Every epoch is projected on the components of every class,
    and the features are ordered by class, then channel, then component.

    ``plot_components`` and ``get_sources`` give each component's power averaged over
    the channels, in which opposite changes at C3 and C4 cancel. To see one channel,
    fit with ``picks=["C3"]``; its components are the same.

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

    See Also
    --------
    HMMClassifier : Classify the time courses of the projections.
    mne_nmf.pipelines.make_pca_hmm : The whole decoder that is built on this.

    References
    ----------
    S. Park, H. Lee and S. Choi. On useful principal component features for EEG
    classification.

    Examples
    --------
    >>> from mne_nmf import WindowedPCA
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(20, ch_names=["C3", "Cz", "C4"], random_state=0)
    >>> pca = WindowedPCA(n_components=4).fit(epochs)
    >>> pca.components_.shape  # classes, channels, components, samples of a block
    (2, 3, 4, 32)
    >>> pca.transform(epochs).shape
    (20, 24)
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
        """Cut the window, scale the channel types, and remove each epoch's mean."""
        window = time_window(batch.times, self.tmin, self.tmax)
        signals = batch.data[..., window] / self._layout.scale
        signals -= signals.mean(axis=-1, keepdims=True)
        return signals

    def _fit(self, batch: Batch, y: Labels) -> Array:
        sfreq = require_sfreq(batch)
        labels = read_labels(y, batch.axes, len(batch.data))
        self.classes_, class_index = encode_classes(labels)

        # Find the length of a block and the step to the next one, in samples.
        seconds = check_number("window_length", self.window_length, 1 / sfreq)
        overlap = check_number("overlap", self.overlap, 0, 1)
        length = round(sfreq * seconds)
        self._hop = max(1, round(length * (1 - overlap)))
        signals = self._signals(batch)
        if length > signals.shape[-1]:
            raise ValueError(
                f"A block lasts {length / sfreq:.3g} s, longer than the window of "
                f"{signals.shape[-1] / sfreq:.3g} s. Lower window_length."
            )
        kept = self._kept_eigenvectors(length)

        # The principal components are the eigenvectors of the blocks' covariance.
        covariances = self._covariances(signals, class_index, length)
        variances, vectors = np.linalg.eigh(covariances)
        self.components_ = _fix_signs(vectors[..., kept].swapaxes(-1, -2))
        total = variances.sum(axis=-1, keepdims=True)
        total = np.where(total > 0, total, 1)  # A flat channel has no variance.
        self.explained_variance_ratio_ = variances[..., kept] / total

        # The time of a block is that of its centre.
        times = batch.times[time_window(batch.times, self.tmin, self.tmax)]
        self._times = sliding_window_view(times, length)[:: self._hop].mean(axis=1)
        return self._encode(batch)

    def _kept_eigenvectors(self, length: int) -> Array:
        """Give the places of the kept components in the output of ``eigh``."""
        rank = check_rank(self.n_components, 16, n_block_samples=length)
        if check_integer("n_dropped", self.n_dropped, 0) >= rank:
            raise ValueError(
                f"n_dropped={self.n_dropped} leaves none of the {rank} components. "
                "Lower it, or raise n_components."
            )
        largest_first = np.arange(length)[::-1]  # eigh gives the smallest first.
        return largest_first[self.n_dropped : rank]

    def _covariances(self, signals: Array, class_index: Array, length: int) -> Array:
        """Sum the blocks' outer products, as (classes, channels, length, length)."""
        n_classes = len(self.classes_)
        n_channels = signals.shape[1]
        n_entries = n_classes * n_channels * length**2
        require_memory(3 * n_entries, "window_length", self.window_length)
        covariances = np.zeros((n_classes, n_channels, length, length))
        for index, epoch in zip(class_index, signals):
            blocks = _cut_blocks(epoch, length, self._hop)
            covariances[index] += blocks.swapaxes(1, 2) @ blocks
        return covariances

    def _encode(self, batch: Batch) -> Array:
        """Project each block, as (epochs, classes, channels, components, blocks)."""
        n_classes, n_channels, n_kept, length = self.components_.shape
        shape = (len(batch.data), n_classes, n_channels, n_kept, len(self._times))
        projections = allocate(shape)
        for index, epoch in enumerate(self._signals(batch)):
            blocks = _cut_blocks(epoch, length, self._hop)
            projections[index] = self.components_ @ blocks.swapaxes(1, 2)
        return projections

    def _block_axes(self, axes: Axes) -> Axes:
        """Give the axes of an output that has one time point for each block."""
        sfreq = (axes.sfreq or 1.0) / self._hop
        return replace(axes, info=None, times=self._times, sfreq=sfreq, derived=True)

    def _features(self, activations: Array, axes: Axes) -> Array:
        check_option("transform_into", self.transform_into, ("average", "time_course"))
        n_blocks = activations.shape[-1]
        courses = activations.reshape(len(activations), -1, n_blocks)
        if self.transform_into == "average":
            sums_of_squares = np.einsum("nft,nft->nf", courses, courses)
            return sums_of_squares / n_blocks
        return attach(courses, self._block_axes(axes))

    def _time_courses(self, activations: Array, axes: Axes) -> tuple[Array, Axes]:
        """Give each component's power, averaged over the classes and the channels."""
        n_classes, n_channels = activations.shape[1:3]
        sums_of_squares = np.einsum("nckpt,nckpt->npt", activations, activations)
        return sums_of_squares / (n_classes * n_channels), self._block_axes(axes)

    def _n_features_out(self) -> int:
        n_classes, n_channels, n_kept, _ = self.components_.shape
        return n_classes * n_channels * n_kept

    def _parts(self, courses: Courses) -> Parts:
        n_kept, length = self.components_.shape[2:]
        titles = [f"Component {self.n_dropped + index}" for index in range(n_kept)]
        percent_of_variance = 100 * self.explained_variance_ratio_.mean(axis=0).T

        # A projection is a filter, so the plot shows the frequencies that it passes.
        n_fft = 8 * length  # Padding with zeros gives a smoother curve.
        gain = np.abs(np.fft.rfft(self.components_, n_fft)) ** 2
        freqs = np.fft.rfftfreq(n_fft, 1 / (self._layout.sfreq or 1.0))
        shown = freqs <= _HIGHEST_PLOTTED_FREQ
        return Parts(
            titles,
            self.info_,
            maps={"Channels": percent_of_variance},
            map_unit="Variance (%)",
            spectra=gain.mean(axis=(0, 1))[:, shown],
            freqs=freqs[shown],
            courses=courses,
            course_unit="Power (a.u.)",
        )
