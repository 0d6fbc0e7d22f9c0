"""A whole basis as one image."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._typing import PlotAxes
from ._figure import axes_grid, finish, literal

_MAX_LABELS = 16
_FEW_CHANNELS = 4  # up to here there is room for frequencies beside the names


def plot_basis(
    estimator: BaseEstimator, *, axes: PlotAxes = None, show: bool = True
) -> Figure:
    """Plot a basis as an image: a column a component, a band of rows a channel.

    Unlike ``plot_components`` it shows each channel's own spectrum.

    Parameters
    ----------
    estimator : estimator
        A fitted factorization whose ``components_`` are (n_components, n_channels,
        n_freqs), such as :class:`~mne_nmf.SpectralNMF`.
    axes : Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure. Dark is the peak of each component, and white is zero.
    """
    check_is_fitted(estimator)
    if (
        not hasattr(estimator, "__nmf_basis__")
        or np.ndim(getattr(estimator, "components_", 0)) != 3
    ):
        raise TypeError(
            f"This {type(estimator).__name__} has no basis over channels and "
            "frequencies. Use its plot_components method."
        )
    basis, info, freqs = estimator.__nmf_basis__(), estimator.info_, estimator.freqs_
    k, n_channels, n_freqs = basis.shape
    image = basis.reshape(k, -1).T / basis.max(axis=(1, 2))
    ((ax,),) = axes_grid(axes, (1, 1), (1.8 + 0.4 * k, 4))
    ax.imshow(image, "Reds", vmin=0, aspect="auto", interpolation="nearest")
    names = [
        literal(n) for n in (range(n_channels) if info is None else info["ch_names"])
    ]
    if n_channels <= _FEW_CHANNELS and freqs is not None:
        bins = sorted(
            {
                int(np.abs(freqs - f).argmin())
                for f in np.linspace(freqs[0], freqs[-1], 13)[[3, 8]]
            }
        )
        ticks = {
            c * n_freqs + b: f"{name} {freqs[b]:.3g} Hz"
            for c, name in enumerate(names)
            for b in bins
        }
    else:
        shown = range(0, n_channels, -(-n_channels // _MAX_LABELS))
        ticks = {c * n_freqs + n_freqs // 2: names[c] for c in shown}
    ax.set_yticks(list(ticks), list(ticks.values()), fontsize=8)
    if n_channels <= _MAX_LABELS:
        ax.hlines(
            n_freqs * np.arange(1, n_channels) - 0.5, -0.5, k - 0.5, "0.3", lw=0.7
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel("Component")
    return finish(ax, show)
