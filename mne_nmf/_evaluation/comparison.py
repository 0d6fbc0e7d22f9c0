"""The result of a comparison: its table and its plot."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from .._typing import Array, PlotAxes
from ..viz._results import plot_fold_scores


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Scores of several decoders on the same folds; ``print`` gives a table.

    Made by :func:`compare`.

    Attributes
    ----------
    scores : dict of ndarray, shape (n_folds,)
        Each decoder's accuracy in each fold, from 0 to 1.
    seconds : dict of ndarray, shape (n_folds,)
        The time that fitting and predicting took in each fold.
    chance : float
        The share of the largest class, which always guessing it would reach.
    classes : dict of int
        The number of epochs of each class, by name.
    """

    scores: dict[str, Array]
    seconds: dict[str, Array]
    chance: float
    classes: dict[str, int]

    def __repr__(self) -> str:
        n_folds = len(next(iter(self.scores.values())))
        counts = ", ".join(f"{n} {name}" for name, n in self.classes.items())
        width = max(len("Decoder"), *map(len, self.scores))
        lines = [
            f"{sum(self.classes.values())} epochs ({counts}), "
            f"{n_folds} fold{'s' * (n_folds > 1)}",
            f"{'Decoder':<{width}}  Accuracy    SD  Time (s)  Folds (%)",
        ]
        for name, scores in self.scores.items():
            folds = " ".join(f"{100 * score:3.0f}" for score in scores[:10])
            spread = f"{100 * np.std(scores, ddof=1):.1f}" if n_folds > 1 else "-"
            lines.append(
                f"{name:<{width}}  {100 * scores.mean():7.1f}%  {spread:>4}  "
                f"{self.seconds[name].sum():8.1f}  {folds}{' ...' * (n_folds > 10)}"
            )
        return "\n".join([*lines, f"{'Chance':<{width}}  {100 * self.chance:7.1f}%"])

    def plot(self, *, axes: PlotAxes = None, show: bool = True) -> Figure:
        """Plot each decoder's mean accuracy and its folds.

        Parameters
        ----------
        axes : Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        return plot_fold_scores(self.scores, self.chance, axes, show)
