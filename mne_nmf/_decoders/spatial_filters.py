"""The spatial filters of a fit and their patterns, as arrays and as MNE objects.

The functions with the parameter ``self`` are properties and methods that
``NMFDecoder``, ``NMFRegressor`` and ``RhythmNMF`` share.
"""

from typing import Any

import mne
import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._extractors.naming import made_unique
from .._extractors.spatial_filters import SpatialFilters
from .._typing import Array
from .scoring import in_use


def _all_filters(self: Any) -> SpatialFilters:
    """Join the filters of the extractors in use, by falling share in the output."""
    check_is_fitted(self)
    sets = []
    for extractor in in_use(self._extractors):
        sets += extractor.spatial_filters(self.info_)
    names = made_unique([name for one in sets for name in one.names])
    filters = np.vstack([one.filters for one in sets])
    patterns = np.vstack([one.patterns for one in sets])
    variances = np.concatenate([one.variances for one in sets])

    order = np.argsort(-variances, kind="stable")
    names = [names[row] for row in order]
    return SpatialFilters(names, filters[order], patterns[order], variances[order])


def filters(self: Any) -> Array:
    """Give the spatial filters, by falling share in the output."""
    return _all_filters(self).filters


def filter_patterns(self: Any) -> Array:
    """Give the pattern of each of ``filters_``, in the data's units."""
    return _all_filters(self).patterns


def filter_names(self: Any) -> list[str]:
    """Give the name of each of ``filters_``."""
    return _all_filters(self).names


def _as_evoked(self: Any, values: Array, comment: str) -> mne.EvokedArray:
    """Wrap (filters, channels) so that filter number k lies at k seconds."""
    if self.info_ is None:
        raise ValueError(
            "The fit was on an array without channels. Fit on Epochs, or pass "
            f"info=... to {type(self).__name__}. The arrays are in filters_ and "
            "filter_patterns_."
        )
    # MNE has no public way to set the rate of an Info, but resampling does so. The
    # data of this stand-in does not matter.
    n_samples = max(round(self.info_["sfreq"]), 1)
    zeros = np.zeros((self.info_["nchan"], n_samples))
    with mne.use_log_level("error"):
        stand_in = mne.EvokedArray(zeros, self.info_).resample(1.0, npad=0)
        evoked = mne.EvokedArray(np.zeros(values.T.shape), stand_in.info, 0.0, comment)
    # The values are set last, as MNE would apply the projectors to them.
    evoked.data = values.T.copy()
    return evoked


def get_patterns(self: Any) -> mne.EvokedArray:
    """Give ``filter_patterns_`` as an ``Evoked``, to plot or to take to source space.

    Returns
    -------
    patterns : mne.EvokedArray, shape (n_channels, n_filters)
        In the data's units. The "time" of a pattern is its row in ``filters_``, so
        ``plot_topomap(times=[0, 1, 2])`` draws the three that count most.
    """
    return _as_evoked(self, filter_patterns(self), "Patterns")


def get_filters(self: Any) -> mne.EvokedArray:
    """Give ``filters_`` as an ``Evoked``, to plot.

    A filter also weighs channels to cancel noise. For where its signal comes from, see
    ``get_patterns``.

    Returns
    -------
    filters : mne.EvokedArray, shape (n_channels, n_filters)
        In the inverse of the data's units. The "time" of a filter is its row in
        ``filters_``.
    """
    return _as_evoked(self, filters(self), "Filters")
