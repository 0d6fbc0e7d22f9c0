"""Cutting a window of signals into short-time spectra, centred or causal."""

from dataclasses import dataclass

import numpy as np

from .._state import Persistent
from .._typing import Array
from .filterbank import apply_kernels, cut


@dataclass(frozen=True)
class Framing(Persistent):
    """Kernels of shape (n_taps, n_freqs), applied every ``hop`` samples."""

    _entries = {"kernels": "kernels", "hop": "hop", "causal": "causal"}

    kernels: Array
    hop: int
    causal: bool

    def anchors(self, window: slice) -> Array:
        """Return each frame's centre, or its last sample if causal."""
        if not self.causal:
            return np.arange(window.start, window.stop, self.hop)
        last = window.stop - 1
        first = min(window.start + (len(self.kernels) - 1) // 2, last)
        return np.arange(last, first - 1, -self.hop)[::-1]

    def spectra(self, signals: Array, window: slice) -> Array:
        """Transform (epochs, channels, times) to (epochs, channels, frames, freqs)."""
        n_taps = len(self.kernels)
        if self.causal:
            start = self.anchors(window)[0] - n_taps + 1
            segment = cut(signals, start, window.stop, hold=True)
        else:
            # Nothing outside the window is read. Point reflection continues a drift
            # smoothly, where a step at the edge would leak into every band.
            width = (0, 0), (0, 0), (n_taps // 2, (n_taps - 1) // 2)
            segment = np.pad(signals[..., window], width, "reflect", reflect_type="odd")
        return apply_kernels(segment, self.kernels, self.hop)
