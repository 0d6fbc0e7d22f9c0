"""The steps that the two semi-NMFs share.

Both take a trial as a sum of signed channel x time waveforms with nonnegative weights.
They differ only in how they learn those waveforms.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._input.axes import Axes
from .._input.checks import check_option
from .._input.gate import window_of
from .._input.layout import Batch, Layout
from .._input.times import time_window
from .._signal.spatial import whiteners
from .._summaries import Courses, Parts
from .._typing import Array, ArrayLike, Time
from .activations import combine

# This share of the mean variance is added to each channel's before whitening, so that
# directions with hardly any signal are not blown up.
_RIDGE = 0.01
_HIGHEST_PLOTTED_FREQ = 45  # Hz

# What a fitted semi-NMF saves: the name in a file, and the attribute.
SIGNED_ENTRIES = {
    "times": "times_",
    "weights": "_from_units",
    "unweights": "_to_units",
    "basis": "_basis",
    "components": "components_",
    "loss_curve": "loss_curve_",
    "n_iter": "n_iter_",
}


class Trials(NamedTuple):
    """Training trials as the solver takes them: cropped, scaled, perhaps whitened."""

    data: Array  # (trials, channels, times)
    times: Array
    from_units: Array  # (channels, channels): turns a recorded trial into one of these
    to_units: Array  # the inverse


def prepare_trials(
    batch: Batch, layout: Layout, tmin: Time, tmax: float | None, whiten: bool
) -> Trials:
    """Cut the window, put the channel types on one scale, and whiten if asked."""
    check_option("whiten", whiten, (True, False))
    window = window_of(batch, tmin, tmax)
    scale = layout.scale
    scaled = batch.data[..., window] / scale
    if whiten:
        covariance = np.tensordot(scaled, scaled, axes=((0, 2), (0, 2)))
        whitener, inverse = whiteners(covariance, _RIDGE)
    else:
        whitener = np.eye(len(scale))
        inverse = whitener
    return Trials(
        data=whitener @ scaled,
        times=batch.times[window],
        from_units=whitener / scale.T,
        to_units=inverse * scale,
    )


def trial_rows(
    batch: Batch, tmin: Time, tmax: float | None, from_units: Array
) -> Array:
    """Prepare new trials as those of the fit were, as (trials, channels x times)."""
    window = time_window(batch.times, tmin, tmax)
    trials = from_units @ batch.data[..., window]
    return trials.reshape(len(trials), -1)


def components_in_units(basis: Array, trials: Trials) -> Array:
    """Give the solver's basis as (components, channels, times), in the data's units."""
    _, n_channels, n_times = trials.data.shape
    return trials.to_units @ basis.reshape(-1, n_channels, n_times)


def _maps_and_waveforms(components: Array, layout: Layout) -> tuple[Array, Array]:
    """Reduce each component to the map and the waveform that explain most of it."""
    maps, sizes, waveforms = np.linalg.svd(
        components / layout.scale, full_matrices=False
    )
    main_maps = maps[:, :, 0] * sizes[:, :1]
    main_waveforms = waveforms[:, 0]

    # Sign and size could be in either. The map takes them, so the waveform peaks at +1.
    peak_samples = np.abs(main_waveforms).argmax(axis=1)
    peaks = np.take_along_axis(main_waveforms, peak_samples[:, None], axis=1)
    return main_maps * peaks, main_waveforms / peaks


def signed_courses(
    activations: Array, axes: Axes, components: Array, times: Array, layout: Layout
) -> tuple[Array, Axes]:
    """Multiply each activation by its component's main waveform."""
    _, waveforms = _maps_and_waveforms(components, layout)
    courses = activations[:, :, None] * waveforms
    if axes.sfreq is None:  # Then the times are only sample numbers.
        return courses, replace(axes, times=None)
    return courses, replace(axes, times=times)


def signed_parts(
    components: Array, layout: Layout, titles: list[str], courses: Courses
) -> Parts:
    """Describe each component by its main map and the spectrum of its main waveform."""
    maps, waveforms = _maps_and_waveforms(components, layout)
    n_fft = 4 * waveforms.shape[1]  # Padding with zeros gives a smoother curve.
    spectra = np.abs(np.fft.rfft(waveforms, n_fft))
    freqs = np.fft.rfftfreq(n_fft, 1 / (layout.sfreq or 1.0))
    shown = freqs <= _HIGHEST_PLOTTED_FREQ
    return Parts(
        titles,
        layout.info,
        {"Channels": maps},
        signed=True,
        spectra=spectra[:, shown],
        freqs=freqs[shown] if layout.sfreq else None,
        courses=courses,
        # An activation is never negative, but the waveform that it scales can be.
        course_unit="Amplitude (a.u.)",
    )


# Both estimators take this as a method, in their class bodies.
def inverse_transform(self: Any, X: ArrayLike) -> Array:
    """Weigh the components, to give signals in the data's units.

    Parameters
    ----------
    X : ndarray, shape (n_epochs, n_components)
        Activations or signed weights.

    Returns
    -------
    signals : ndarray, shape (n_epochs, n_channels, n_times)
        Without the channel axis after a fit on 2-D data.
    """
    check_is_fitted(self)
    signals = combine(X, self.components_)
    if self._layout.is_2d:
        return signals[:, 0]
    return signals
