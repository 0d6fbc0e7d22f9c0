"""A whole basis as one image."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._typing import Array, PlotAxes
from ._figure import finish, literal, single_axes

_MAX_LABELS = 16  # More channel names than this would overlap.
_FEW_CHANNELS = 4  # Up to this many, there is room for frequencies beside the names.
_TICKS_PER_CHANNEL = 7


def plot_basis(
    estimator: BaseEstimator, *, axes: PlotAxes = None, show: bool = True
) -> Figure:
    """Plot a basis as an image: a column a component, a band of rows a channel.

    Unlike ``plot_components`` it shows each channel's own spectrum. The first
    channel is at the top, and within a channel the frequencies rise upwards.

    Parameters
    ----------
    estimator : estimator
        A fitted factorization whose ``components_`` are (n_components, n_channels,
        n_freqs), such as :class:`~mne_nmf.SpectralNMF`.
    axes : Axes | None
        Where to draw. None makes a figure with a colour bar. All such images have one
        scale, so a grid of your own needs one: ``fig.colorbar(axes.images[0])``.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. Dark is the peak of each component, and white is zero.

    See Also
    --------
    mne_nmf.SpectralNMF.plot_components : Each component as a map and a spectrum.

    Examples
    --------
    >>> from mne_nmf import SpectralNMF, datasets, viz
    >>> epochs = datasets.simulate_motor_imagery(
    ...     20, ch_names=["C3", "C4"], random_state=0
    ... )
    >>> spectra = epochs.compute_psd(fmin=4, fmax=30, verbose=False)
    >>> nmf = SpectralNMF(3, random_state=0).fit(spectra)
    >>> fig = viz.plot_basis(nmf, show=False)
    """
    check_is_fitted(estimator)
    n_dimensions = np.ndim(getattr(estimator, "components_", 0))
    if not hasattr(estimator, "__nmf_basis__") or n_dimensions != 3:
        raise TypeError(
            f"This {type(estimator).__name__} has no basis over channels and "
            "frequencies. Use its plot_components method."
        )
    basis = estimator.__nmf_basis__()
    n_components, n_channels, n_freqs = basis.shape

    # Each component is one column, scaled so that its peak has the darkest colour.
    peaks = basis.max(axis=(1, 2))
    # An image is drawn from the top, so each channel starts with its last frequency.
    image = basis[:, :, ::-1].reshape(n_components, -1).T / peaks
    ax = single_axes(axes, size=(2.8 + 0.4 * n_components, 4))
    drawn = ax.imshow(
        image, cmap="Reds", vmin=0, vmax=1, aspect="auto", interpolation="nearest"
    )
    if axes is None:
        ax.figure.colorbar(drawn, ax=ax, label="Weight (share of the peak)")

    if estimator.info_ is None:
        names = [str(channel) for channel in range(n_channels)]
    else:
        names = [literal(name) for name in estimator.info_["ch_names"]]
    if n_channels <= _FEW_CHANNELS and estimator.freqs_ is not None:
        _label_frequencies(ax, names, estimator.freqs_)
    else:
        labels = _channel_labels(names, n_freqs)
        ax.set_yticks(list(labels.keys()), list(labels.values()), fontsize=8)
        ax.set_ylabel("Channel (frequency rises within each)")

    if n_channels <= _MAX_LABELS:
        # A line separates the rows of one channel from those of the next.
        borders = n_freqs * np.arange(1, n_channels) - 0.5
        ax.hlines(borders, -0.5, n_components - 0.5, colors="0.3", linewidth=0.7)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel("Component")
    return finish(ax, show)


def _label_frequencies(ax: Axes, names: list[str], freqs: Array) -> None:
    """Put frequencies to the left of each channel's rows, and its name to the right."""
    n_freqs = len(freqs)
    n_ticks = min(_TICKS_PER_CHANNEL, _MAX_LABELS // len(names))
    labelled_bins = _bins_to_label(freqs, n_ticks)
    labels = {}
    for channel, name in enumerate(names):
        bottom_row = (channel + 1) * n_freqs - 1
        for freq_bin in labelled_bins:
            labels[bottom_row - freq_bin] = f"{freqs[freq_bin]:.3g}"
        middle_row = bottom_row - (n_freqs - 1) / 2
        ax.annotate(
            name,
            xy=(1, middle_row),
            xycoords=("axes fraction", "data"),
            xytext=(3, 0),
            textcoords="offset points",
            rotation=90,
            va="center",
        )
    ax.set_yticks(list(labels.keys()), list(labels.values()), fontsize=8)
    ax.set_ylabel("Frequency (Hz)")


def _bins_to_label(freqs: Array, n_ticks: int) -> range:
    """Choose evenly spaced bins, clear of the borders with other channels."""
    step = math.ceil(len(freqs) / n_ticks)
    return range(step // 2, len(freqs) - (step - 1) // 2, step)


def _channel_labels(names: list[str], n_freqs: int) -> dict[int, str]:
    """Label as many channels as fit. The keys are rows of the image."""
    step = math.ceil(len(names) / _MAX_LABELS)
    labels = {}
    for channel in range(0, len(names), step):
        middle_row = channel * n_freqs + n_freqs // 2
        labels[middle_row] = names[channel]
    return labels
