"""The result of a study of several people."""

from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from .._typing import Array, PlotAxes
from ..viz._people import plot_paired_scores
from .comparison import Comparison
from .scoring import is_percentage, score_title
from .study_table import study_as_records, study_as_text
from .table import data_frame


@dataclass(frozen=True, repr=False, eq=False)
class SubjectComparison:
    """Scores of several decoders in the same people; ``print`` gives a table.

    Made by :func:`compare_subjects`. :ref:`statistics` describes the tests. With only
    one person, the intervals and p-values are NaN.

    Attributes
    ----------
    comparisons : dict of Comparison
        Each person's own comparison.
    failures : dict of str
        The error of each person whose comparison failed. They are in no mean.
    scoring : str
        The name of the score.
    scores : dict of ndarray, shape (n_people,)
        Each decoder's mean score for each person, in the order of ``comparisons``.
        It is NaN where a baseline could not run.
    chance : float
        The mean of the people's levels of chance.
    intervals : dict of tuple
        The 95% interval of each decoder's mean over people, by Student's t.
    baselines : dict of str
        The baseline against which each other decoder is set.
    differences : dict of tuple
        The 95% interval of each such decoder's score minus that of its baseline,
        taken person by person. It is not corrected for the number of decoders.
    pvalues : dict of float
        The two-sided paired t-test of that difference, corrected for the number of
        decoders by Holm's method [1]_.
    chance_pvalues : dict of float
        The one-sided paired t-test of each decoder, baselines included, against each
        person's level of chance. It is corrected in the same way.

    See Also
    --------
    compare_subjects : Makes this result.

    References
    ----------
    .. [1] Holm S (1979). A simple sequentially rejective multiple test procedure.
       Scandinavian Journal of Statistics 6, 65-70.

    Examples
    --------
    >>> from mne_nmf import NMFDecoder, compare_subjects
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> settings = dict(ch_names=["C3", "C4"], sfreq=64)
    >>> people = {
    ...     "S1": simulate_motor_imagery(20, random_state=1, **settings),
    ...     "S2": simulate_motor_imagery(20, random_state=2, **settings),
    ... }
    >>> study = compare_subjects(people, estimators={"NMF": NMFDecoder()}, cv=2)
    >>> study.comparisons["S1"].classes
    {'left': 10, 'right': 10}
    >>> study.baselines
    {'NMF': 'CSP + LDA'}
    >>> fig = study.plot(show=False)
    """

    comparisons: dict[Any, Comparison]
    failures: dict[Any, str]
    scoring: str
    scores: dict[str, Array]
    chance: float
    intervals: dict[str, tuple[float, float]]
    baselines: dict[str, str]
    differences: dict[str, tuple[float, float]]
    pvalues: dict[str, float]
    chance_pvalues: dict[str, float]

    def __repr__(self) -> str:
        return study_as_text(self)

    def to_data_frame(self) -> Any:
        """Give a row for each person and decoder. It needs pandas.

        Returns
        -------
        table : pandas.DataFrame, shape (n_people * n_decoders, n_columns)
            The column ``subject``, and then those of :meth:`Comparison.to_data_frame`.
        """
        return data_frame(study_as_records(self))

    def plot(self, *, axes: PlotAxes = None, show: bool = True) -> Figure:
        """Plot each person's scores, joined by a line, and the means over people.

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
        title = score_title(self.scoring)
        in_percent = is_percentage(self.scoring)
        return plot_paired_scores(
            self.scores, self.intervals, self.chance, title, in_percent, axes, show
        )
