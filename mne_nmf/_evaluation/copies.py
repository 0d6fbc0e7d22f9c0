"""Finding epochs that hold the same stretch of a recording, from their samples alone.

If two windows of one length overlap, the start of the later one occurs somewhere in the
earlier one. So each epoch's start gets a fingerprint, which is looked for at every
sample of every epoch. This needs neither events nor an order of the epochs.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from .._typing import Array

_N_SIGNALS = 3  # in a fingerprint
_N_SAMPLES = 9  # of each signal, spread over a tenth of the epoch
# Fingerprints have a length of 1. Only copies differ by less than this.
_SAME = 1e-4
_MAX_MATCHES = 8  # for one sample; more arise only if many epochs are equal


def find_copies(data: Array, max_lag: float) -> tuple[Array, Array]:
    """Give pairs of epochs whose second starts less than ``max_lag`` into the first."""
    n_times = data.shape[-1]
    none = np.empty(0, int)
    if n_times <= _N_SAMPLES or data.dtype.kind == "c":
        return none, none
    # Signals are taken from those that vary in the first epoch, spread over the head.
    varying = np.flatnonzero(np.ptp(data[0].reshape(-1, n_times), axis=1) > 0)
    if len(varying) == 0:
        return none, none
    spread = np.linspace(0, len(varying) - 1, _N_SIGNALS).astype(int)
    chosen = varying[np.unique(spread)]

    def fingerprints(epoch: Array, n_starts: int) -> tuple[Array, Array]:
        return _fingerprints(epoch.reshape(-1, n_times)[chosen], n_starts)

    starts = [fingerprints(epoch, 1) for epoch in data]
    usable = np.flatnonzero([is_usable[0] for _, is_usable in starts])
    if len(usable) < 2:
        return none, none
    tree = KDTree(np.array([starts[epoch][0][0] for epoch in usable]))

    earlier = []
    later = []
    for number, epoch in enumerate(data):
        prints, is_usable = fingerprints(epoch, int(np.ceil(max_lag)))
        distances, found = tree.query(
            prints[is_usable], k=_MAX_MATCHES, distance_upper_bound=_SAME
        )
        matches = np.setdiff1d(usable[found[np.isfinite(distances)]], number)
        earlier.append(np.full(len(matches), number))
        later.append(matches)
    return np.concatenate(earlier), np.concatenate(later)


def _fingerprints(signals: Array, n_starts: int) -> tuple[Array, Array]:
    """Give the fingerprint at each of the first samples, and whether it is usable.

    It holds changes from sample to sample, scaled to a length of 1. A baseline or a
    scale that was applied to each epoch on its own therefore makes no difference.
    """
    step = max(1, signals.shape[1] // (10 * _N_SAMPLES))
    span = step * (_N_SAMPLES - 1) + 1
    stretches = sliding_window_view(signals, span, axis=1)[:, :n_starts, ::step]
    changes = np.diff(stretches.astype(float))  # (signals, starts, samples)
    # A stretch that is mostly flat, as padding is, could match by accident.
    is_usable = np.mean(changes != 0, axis=(0, 2)) > 0.5
    lengths = np.linalg.norm(changes, axis=2, keepdims=True)
    changes /= np.where(lengths > 0, lengths, 1.0)
    return np.hstack(list(changes)), is_usable
