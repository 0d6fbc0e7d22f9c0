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
        # Causal frames are counted back from the window's last sample, so that the
        # newest data is always used. At least half of each frame lies in the window.
        # If the window is too short for that, it still gets one frame.
        last = window.stop - 1
        half_frame = (len(self.kernels) - 1) // 2
        earliest = min(window.start + half_frame, last)
        newest_first = np.arange(last, earliest - 1, -self.hop)
        return newest_first[::-1]

    def spectra(self, signals: Array, window: slice) -> Array:
        """Transform (epochs, channels, times) to (epochs, channels, frames, freqs)."""
        n_taps = len(self.kernels)
        if self.causal:
            # The first frames reach back to before the window, as they would live.
            end_of_first_frame = self.anchors(window)[0]
            start = end_of_first_frame - n_taps + 1
            segment = cut(signals, start, window.stop, hold=True)
        else:
            # Nothing outside the window is read, so its edges need padding. An odd
            # reflection continues a drift smoothly, whereas a step at the edge would
            # leak into every band.
            time_padding = (n_taps // 2, (n_taps - 1) // 2)
            padding = ((0, 0), (0, 0), time_padding)
            inside = signals[..., window]
            segment = np.pad(inside, padding, mode="reflect", reflect_type="odd")
        return apply_kernels(segment, self.kernels, self.hop)
