"""The result of ``decode_map``."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from .._input.checks import check_number
from .._typing import Array, PlotAxes
from ..viz._map import plot_map
from .scoring import is_percentage, score_range, score_title
from .table import describe_imbalance, number, with_unit, wrap

_USUAL_ALPHA = 0.05
_WINDOWS_PER_LINE = 12


@dataclass(frozen=True, repr=False, eq=False)
class DecodingMap:
    """Held-out scores over frequency and time; ``print`` gives a table.

    Made by :func:`decode_map`. :ref:`maps` tells how to read it.

    Attributes
    ----------
    scores : ndarray, shape (n_bands, n_times)
        Each cell's mean score over the folds; an accuracy runs from 0 to 1. The best
        of many cells is too high by luck, so do not report it as a decoder's score.
    pvalues : ndarray, shape (n_bands, n_times)
        How likely shuffled labels are predicted as well in any cell of the map. They
        need no further correction. What is tested is the correlation of the held-out
        predictions with the labels, whatever ``scoring`` is. NaN without shuffles.
    bands : ndarray, shape (n_bands, 2)
        The lowest and the highest frequency of each band, in Hz.
    times : ndarray, shape (n_times,)
        The centre of each window, in seconds.
    window : float
        The length of each window, in seconds.
    chance : float
        The best score without a look at the data.
    scoring : str
        The name of the score.
    classes : dict of int
        The number of epochs of each class, by name. Empty for a continuous target.
    n_permutations : int
        The number of shuffles.
    confounds : list of str
        The warnings of whatever could give a small p without any effect.
    notes : list of str
        What else a reader must know, such as whether people or epochs were counted.

    See Also
    --------
    decode_map : Makes a map.

    Examples
    --------
    >>> from mne_nmf import decode_map
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(
    ...     30, ch_names=["C3", "Cz", "C4"], depth=0.8, random_state=0
    ... )
    >>> result = decode_map(epochs, bands=[(8, 13), (13, 30)], cv=3)
    >>> result.times
    array([-0.5,  0. ,  0.5,  1. ,  1.5,  2. ,  2.5,  3. ,  3.5])
    >>> result.scores.shape
    (2, 9)
    >>> fig = result.plot(show=False)
    """

    scores: Array
    pvalues: Array
    bands: Array
    times: Array
    window: float
    chance: float
    scoring: str
    classes: dict[str, int]
    n_permutations: int
    confounds: list[str]
    notes: list[str]

    def __repr__(self) -> str:
        lines = [
            f"{score_title(self.scoring)} in windows of {self.window:g} s; "
            f"chance is {with_unit(self.chance, self.scoring)}"
        ]
        for first in range(0, len(self.times), _WINDOWS_PER_LINE):
            lines += self._table(slice(first, first + _WINDOWS_PER_LINE))

        verdict = self._verdict(_USUAL_ALPHA)
        if np.any(self.pvalues <= _USUAL_ALPHA):
            verdict = f"* {verdict}"
        notes = [f"{verdict}."]
        notes += [f"Warning: {confound}" for confound in self.confounds]
        notes += self.notes + describe_imbalance(self.classes, self.scoring)
        return "\n".join(lines + wrap(notes))

    def plot(
        self, *, alpha: float = _USUAL_ALPHA, axes: PlotAxes = None, show: bool = True
    ) -> Figure:
        """Plot the scores, and outline the significant cells.

        The colours always run from chance to a perfect score, so noise looks pale.

        Parameters
        ----------
        alpha : float
            A cell is outlined if its corrected p is at most this.
        axes : Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        alpha = check_number("alpha", alpha, 0, 1, above=True)
        title = self._verdict(alpha)
        if self.confounds:
            title += "\nThe design is in doubt: read the warnings"
        label = score_title(self.scoring)
        factor = 1
        if is_percentage(self.scoring):
            label += " (%)"
            factor = 100
        lowest, perfect = score_range(self.scoring)
        return plot_map(
            factor * self.scores,
            self.pvalues <= alpha,
            bands=self._band_names(),
            times=self.times,
            window=self.window,
            levels=(factor * lowest, factor * self.chance, factor * perfect),
            label=label,
            title=title,
            axes=axes,
            show=show,
        )

    def _band_names(self) -> list[str]:
        return [f"{low:g}-{high:g} Hz" for low, high in self.bands]

    def _table(self, columns: slice) -> list[str]:
        """Write the scores of some windows, with a star on each significant one."""
        rows = [["Centre (s)", *(f"{time:.4g} " for time in self.times[columns])]]
        for band, name in enumerate(self._band_names()):
            row = [name]
            for score, p in zip(
                self.scores[band, columns], self.pvalues[band, columns]
            ):
                mark = "*" if p <= _USUAL_ALPHA else " "
                row.append(number(score, self.scoring) + mark)
            rows.append(row)

        widths = [max(len(text) for text in column) for column in zip(*rows)]
        lines = []
        for row in rows:
            padded = [text.rjust(width) for text, width in zip(row, widths)]
            lines.append("  ".join(padded).rstrip())
        return lines

    def _verdict(self, alpha: float) -> str:
        """Say how many cells are significant, or why none can be."""
        if self.n_permutations == 0:
            return "Not tested, as the labels were not shuffled"
        if 1 / (self.n_permutations + 1) > alpha:
            return f"{self.n_permutations} shuffles are too few to reach p <= {alpha:g}"
        level = f"p <= {alpha:g}, corrected over the map"
        n_significant = np.sum(self.pvalues <= alpha)
        if n_significant == 0:
            return f"No cell is significant ({level})"
        return f"Significant: {n_significant} of {self.scores.size} cells ({level})"
