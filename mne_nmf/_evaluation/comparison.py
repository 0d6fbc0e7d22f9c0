"""The result of a comparison."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._typing import Array, Fold, PlotAxes
from ..viz._results import plot_confusions, plot_fold_scores
from .scoring import is_percentage, score_title
from .table import as_records, as_text, data_frame


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Scores of several decoders on the same folds; ``print`` gives a table.

    Made by :func:`compare`. :ref:`statistics` describes the intervals and the test.

    Attributes
    ----------
    scores : dict of ndarray, shape (n_folds,)
        Each decoder's score in each fold; an accuracy runs from 0 to 1. If
        ``pooled``, every fold has the score of all held-out predictions together.
    seconds : dict of ndarray, shape (n_folds,)
        The time that fitting and predicting took in each fold, without the shuffles.
        Decoders share different amounts of work between folds, so this does not tell
        which of them is faster.
    chance : float
        The best score without a look at the data. For accuracy that is the share of
        the largest class.
    classes : dict of int
        The number of epochs of each class, by name, in the order of the sorted labels.
        Empty for a continuous target.
    scoring : str
        The name of the score.
    intervals : dict of tuple
        The 95% interval of each decoder's mean score. For randomised trials it is the
        corrected resampled t of Nadeau and Bengio [1]_. Where whole people, recordings
        or blocks have one label, it counts those.
    differences : dict of tuple
        The 95% interval of each other decoder's score minus that of its baseline, on
        the same epochs.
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
    baselines : dict of str
        The baseline against which each other decoder is set in ``differences``.
    notes : list of str
        What the table says below its rows, including every confound that was seen.
    pooled : bool
        Whether the folds were scored together, because some lack a class or hold too
        few values of a continuous target.

    See Also
    --------
    compare : Makes a comparison.

    References
    ----------
    .. [1] Nadeau C, Bengio Y (2003). Inference for the generalization error.
       Machine Learning 52, 239-281.

    Examples
    --------
    >>> from mne_nmf import NMFDecoder, compare
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(
    ...     30, ch_names=["C3", "Cz", "C4"], sfreq=64, depth=0.8, random_state=0
    ... )
    >>> result = compare(epochs, estimators={"NMF": NMFDecoder()}, tmax=2, cv=3)
    >>> result.classes
    {'left': 15, 'right': 15}
    >>> low, high = result.intervals["NMF"]
    >>> low > result.chance
    True
    >>> fig = result.plot(show=False)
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
    baselines: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    pooled: bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of earlier releases lack some attributes, which get their defaults.
        defaults = Comparison(scores={}, seconds={}, chance=0, classes={})
        vars(self).update(vars(defaults))
        vars(self).update(state)

    def __repr__(self) -> str:
        return as_text(self)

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
        return data_frame(as_records(self))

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
        rows = []
        for name, scores in self.scores.items():
            label = name
            if name in self.adapted:
                label += " (adapted)"
            if self.pooled:
                scores = scores[:1]  # the folds have no scores of their own
            rows.append((label, scores, self.intervals.get(name)))
        title = score_title(self.scoring)
        in_percent = is_percentage(self.scoring)
        return plot_fold_scores(rows, self.chance, title, in_percent, axes, show)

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
        if not self.classes:
            raise ValueError(
                "A continuous target has no classes to confuse. Plot predictions "
                "against labels[tested] instead."
            )
        classes = np.unique(self.labels)
        is_true = np.equal.outer(self.labels[self.tested], classes).astype(int)
        counts = {}
        for name, predicted in self.predictions.items():
            is_predicted = np.equal.outer(predicted, classes)
            # This counts the epochs for each pair of a true and a predicted class.
            counts[name] = is_true.T @ is_predicted
        return plot_confusions(counts, list(self.classes), axes, show)
