"""The result of a comparison: its table and its plots."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._typing import Array, Fold, PlotAxes
from ..viz._results import plot_confusions, plot_fold_scores

BASELINE = "CSP + LDA"
_UNBALANCED = 1.5  # the largest class against the smallest


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Scores of several decoders on the same folds; ``print`` gives a table.

    Made by :func:`compare`. :ref:`statistics` describes the intervals and the test.

    Attributes
    ----------
    scores : dict of ndarray, shape (n_folds,)
        Each decoder's score in each fold; an accuracy runs from 0 to 1.
    seconds : dict of ndarray, shape (n_folds,)
        The time that fitting and predicting took in each fold, without the shuffles.
    chance : float
        The best score without a look at the data. For accuracy that is the share of
        the largest class.
    classes : dict of int
        The number of epochs of each class, by name, in the order of the sorted labels.
    scoring : str
        The name of the score.
    intervals : dict of tuple
        The 95% interval of each decoder's mean score, by the corrected resampled t of
        Nadeau and Bengio.
    differences : dict of tuple
        That of each other decoder's score less that of ``"CSP + LDA"``, fold by fold.
    pvalues : dict of float
        How likely shuffled labels score as well. Empty without ``n_permutations``.
    null_scores : dict of ndarray, shape (n_permutations,)
        The mean scores for the shuffled labels.
    predictions : dict of ndarray, shape (n_tested,)
        Held-out predictions for the epochs ``tested``.
    tested : ndarray, shape (n_tested,)
        The numbers of those epochs, rising: all of them once, for the usual folds.
    labels : ndarray, shape (n_epochs,)
        The true labels.
    folds : list of tuple
        The numbers of each fold's training and test epochs.
    adapted : list of str
        The decoders that adapted to the test epochs.
    """

    scores: dict[str, Array]
    seconds: dict[str, Array]
    chance: float
    classes: dict[str, int]
    scoring: str = "accuracy"
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    differences: dict[str, tuple[float, float]] = field(default_factory=dict)
    pvalues: dict[str, float] = field(default_factory=dict)
    null_scores: dict[str, Array] = field(default_factory=dict)
    predictions: dict[str, Array] = field(default_factory=dict)
    tested: Array = field(default_factory=lambda: np.empty(0, int))
    labels: Array = field(default_factory=lambda: np.empty(0))
    folds: list[Fold] = field(default_factory=list)
    adapted: list[str] = field(default_factory=list)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            vars(Comparison({}, {}, 0, {})) | state
        )  # older ones had less

    @property
    def _percent(self) -> bool:
        return self.scoring.endswith("accuracy")

    @property
    def _title(self) -> str:
        return (
            self.scoring.replace("_", " ").capitalize()
            if self._percent
            else self.scoring
        )

    def _number(self, value: Any, sign: str = "") -> str:
        return f"{100 * value:{sign}.1f}" if self._percent else f"{value:{sign}.3f}"

    def _cells(self, name: str) -> dict[str, str]:
        scores, number = self.scores[name], self._number
        cells = {
            "Decoder": name + "*" * (name in self.adapted),
            self._title: number(scores.mean()) + "%" * self._percent,
            "SD": number(np.std(scores, ddof=1)) if len(scores) > 1 else "-",
        }
        if self.intervals:
            cells["95% CI"] = "{} to {}".format(*map(number, self.intervals[name]))
        if name in self.differences:
            values = np.mean(scores - self.scores[BASELINE]), *self.differences[name]
            cells["Less CSP (95% CI)"] = "{} ({} to {})".format(
                *(number(v, "+") for v in values)
            )
        elif self.differences:
            cells["Less CSP (95% CI)"] = ""
        if self.pvalues:
            cells["p"] = f"{self.pvalues[name]:.2g}"
        cells["Time (s)"] = f"{self.seconds[name].sum():.1f}"
        folds = [
            f"{100 * s:3.0f}" if self._percent else f"{s:.2f}" for s in scores[:10]
        ]
        cells["Folds" + " (%)" * self._percent] = " ".join(folds) + " ..." * (
            len(scores) > 10
        )
        return cells

    def _remarks(self) -> list[str]:
        sizes, remarks = self.classes.values(), []
        if self.adapted:
            remarks.append(
                "* Adapted to each test fold's own epochs, without their labels."
            )
        if self.scoring == "accuracy" and max(sizes) >= _UNBALANCED * min(sizes):
            remarks.append(
                "The classes are unbalanced, and accuracy rewards naming the largest. "
                "Consider the scoring balanced_accuracy or roc_auc."
            )
        return remarks

    def __repr__(self) -> str:
        n_folds = len(next(iter(self.scores.values())))
        counts = ", ".join(f"{n} {name}" for name, n in self.classes.items())
        head = f"{sum(self.classes.values())} epochs ({counts}), "
        head += f"{n_folds} fold{'s' * (n_folds > 1)}"
        for null in list(self.null_scores.values())[:1]:
            head += f", {len(null)} permutations"
        cells = [self._cells(name) for name in self.scores]
        rows = [list(cells[0]), *(list(row.values()) for row in cells)]
        widths = [max(map(len, column)) for column in zip(*rows)]
        rows.append(["Chance", self._number(self.chance) + "%" * self._percent])
        lines = [
            "  ".join(
                text.rjust(width) if 0 < column < len(widths) - 1 else text.ljust(width)
                for column, (text, width) in enumerate(zip(row, widths))
            ).rstrip()
            for row in rows
        ]
        return "\n".join([head, *lines, *self._remarks()])

    def to_data_frame(self) -> Any:
        """Give the table as numbers. It needs pandas.

        Returns
        -------
        table : pandas.DataFrame, shape (n_decoders, n_columns)
            The columns are ``decoder``, ``scoring``, ``score``, ``ci_low``,
            ``ci_high``, ``chance``, ``difference``, ``difference_low``,
            ``difference_high``, ``pvalue``, ``adapted``, ``seconds``, and ``fold_0``
            onwards. What was not computed is NaN.
        """
        try:
            import pandas
        except ImportError:
            raise ImportError(
                "to_data_frame needs pandas: pip install pandas"
            ) from None
        rows, unknown = [], (np.nan, np.nan)
        for name, scores in self.scores.items():
            gains = (
                scores - self.scores[BASELINE] if name in self.differences else np.nan
            )
            rows.append(
                {"decoder": name, "scoring": self.scoring, "score": scores.mean()}
                | dict(zip(["ci_low", "ci_high"], self.intervals.get(name, unknown)))
                | {"chance": self.chance, "difference": np.mean(gains)}
                | dict(
                    zip(
                        ["difference_low", "difference_high"],
                        self.differences.get(name, unknown),
                    )
                )
                | {
                    "pvalue": self.pvalues.get(name, np.nan),
                    "adapted": name in self.adapted,
                }
                | {"seconds": self.seconds[name].sum()}
                | {f"fold_{fold}": value for fold, value in enumerate(scores)}
            )
        return pandas.DataFrame(rows)

    def plot(self, *, axes: PlotAxes = None, show: bool = True) -> Figure:
        """Plot each decoder's mean score, its interval and its folds.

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
        rows = [
            (
                name + " (adapted)" * (name in self.adapted),
                scores,
                self.intervals.get(name),
            )
            for name, scores in self.scores.items()
        ]
        return plot_fold_scores(
            rows, self.chance, self._title, self._percent, axes, show
        )

    def plot_confusion(self, *, axes: PlotAxes = None, show: bool = True) -> Figure:
        """Plot how often each class was taken for each other, on held-out epochs.

        Parameters
        ----------
        axes : array of Axes, shape (n_decoders,) | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            Counts, coloured by their share of the true class.
        """
        if not self.predictions:
            raise ValueError("This Comparison holds no predictions. Run compare again.")
        classes, truth = np.unique(self.labels), self.labels[self.tested]
        counts = {
            name: np.equal.outer(classes, truth).astype(int)
            @ np.equal.outer(found, classes)
            for name, found in self.predictions.items()
        }
        return plot_confusions(counts, list(self.classes), axes, show)
