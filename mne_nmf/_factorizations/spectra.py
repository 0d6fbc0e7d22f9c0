"""Rebuilding spectra from components, for the factorizations of nonnegative data."""

from typing import Any

from mne.time_frequency import EpochsTFR, RawTFR

from .._input.layout import Layout
from .._input.objects import to_tfr
from .._typing import Array, Components, Data
from .activations import kept_components


def without_units(components: Array, layout: Layout) -> Array:
    """Put every channel type of (components, channels, ...) on the same scale."""
    # The scale is shaped for an epoch, which may have more axes than a component.
    n_axes = components.ndim - 1
    scale = layout.scale.reshape(layout.scale.shape[:n_axes])
    return components / scale


# An estimator that has ``_rebuild`` takes this as a method, in its class body.
def reconstruct(
    self: Any, inst: Data, include: Components = None, exclude: Components = None
) -> EpochsTFR | RawTFR:
    """Rebuild a TFR from chosen components.

    Parameters
    ----------
    inst : EpochsTFR | list | ndarray
        Epochs to encode. They are not changed.
    include : int | list of int | None
        Components to sum. None takes all.
    exclude : int | list of int | None
        Components to leave out.

    Returns
    -------
    tfr : mne.time_frequency.EpochsTFR | mne.time_frequency.RawTFR
        The fitted channels in the units of ``inst``, with its events and metadata. A
        list of averages gives an epoch for each, and a recording a ``RawTFR``. Masked
        values are filled in, except that ``SpectralNMF`` leaves NaN at a time point
        which has no value at all.
    """
    batch = self._readmit(inst)
    keep = kept_components(include, exclude, len(self.components_))
    return to_tfr(self._rebuild(batch, keep), batch.axes)
