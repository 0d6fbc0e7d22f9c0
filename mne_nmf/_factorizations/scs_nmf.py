"""Semi-NMF that is constrained by the mean envelopes of ERPs."""

import numpy as np
from matplotlib.figure import Figure
from sklearn.utils import Tags

from .._input.axes import Axes
from .._input.channels import pick_channels, pick_rows
from .._input.checks import check_integer, check_number, check_option
from .._input.labels import class_names, encode_classes, read_labels
from .._signal.envelopes import mean_envelope
from .._solvers.loop import Run
from .._solvers.semi import fit_semi
from .._typing import Array, Labels, Picks, PlotAxes, Time, Verbose
from ..viz._envelopes import plot_waveforms
from .signed import SignedFactorization


class SCSNMF(SignedFactorization):
    """Semi-NMF whose waveforms are pulled towards the mean envelopes of the ERPs.

    Takes the same input as :class:`SemiNMF`, with labels. Each class's training
    trials are cut into consecutive groups, and each group's ERP gives one component
    its constraint. The objective, ``|X - G F|^2 + lambda |F - S|^2`` with ``G >= 0``,
    is our reconstruction of the paper's.

    Parameters
    ----------
    n_groups : int
        Groups for each class.
    strength : float
        The pull of the envelopes relative to that of the data, whatever the units and
        the number of trials. 0 is semi-NMF started from the envelopes; a large value
        keeps them as the basis.
    weighted : bool
        Weigh the envelopes so that all have their mean length, and pull on their
        components alike. Otherwise each keeps the size of its ERP.
    whiten : bool
        Weigh the error by the channels' inverse covariance. Envelopes are then taken
        of the whitened channels.
    tmin, tmax : float | None
        The window in seconds. None is the epoch's edge.
    sfreq : float | None
        Sampling rate of an array, in Hz. Needed only for a window.
    tol : float
        Stop when an iteration changes the loss by less than this fraction.
    max_iter : int
        Most iterations.
    picks : str | list | slice | None
        Channels to use. None takes the good data channels.
    verbose : bool | str | int | None
        Log level during the fit. None follows :func:`mne.set_log_level`.

    Attributes
    ----------
    components_ : ndarray, shape (n_classes * n_groups, n_channels, n_times)
        Learnt waveforms in the data's units, by class and then by group.
    erps_, envelopes_ : ndarray, shape (n_classes * n_groups, n_channels, n_times)
        The groups' ERPs and their mean envelopes, weighted if asked.
    classes_ : ndarray, shape (n_classes,)
        The labels.
    times_ : ndarray, shape (n_times,)
        Times of the window, in seconds.
    loss_curve_ : ndarray, shape (n_iter,)
        Objective per entry of the scaled data.
    n_iter_ : int
        Number of iterations.
    """

    _entries = {
        "classes": "classes_",
        "names": "_names",
        "erps": "erps_",
        "envelopes": "envelopes_",
    }

    def __init__(
        self,
        *,
        n_groups: int = 2,
        strength: float = 10.0,
        weighted: bool = False,
        whiten: bool = False,
        tmin: Time = None,
        tmax: float | None = None,
        sfreq: float | None = None,
        tol: float = 1e-4,
        max_iter: int = 1000,
        picks: Picks = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_groups = n_groups
        self.strength = strength
        self.weighted = weighted
        self.whiten = whiten
        self.tmin = tmin
        self.tmax = tmax
        self.sfreq = sfreq
        self.tol = tol
        self.max_iter = max_iter
        self.picks = picks
        self.verbose = verbose

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _learn(self, trials: Array, y: Labels, axes: Axes) -> Run[Array]:
        n_groups = check_integer("n_groups", self.n_groups)
        strength = check_number("strength", self.strength, 0)
        check_option("weighted", self.weighted, (True, False))
        labels = read_labels(y, axes, len(trials))
        self.classes_, index = encode_classes(labels)
        self._names = class_names(labels, axes)
        erps = []
        for c, name in enumerate(self._names):
            members = trials[index == c]
            if len(members) < n_groups:
                raise ValueError(
                    f"n_groups={n_groups} is more than the {len(members)} epoch(s) of "
                    f"the class {name!r}. Lower n_groups."
                )
            erps += [group.mean(axis=0) for group in np.array_split(members, n_groups)]
        envelopes = np.apply_along_axis(mean_envelope, -1, erps)
        if self.weighted:
            lengths = np.linalg.norm(envelopes, axis=(1, 2), keepdims=True)
            envelopes *= lengths.mean() / np.where(lengths > 0, lengths, 1)
        self.erps_ = self._unweights @ np.array(erps)
        self.envelopes_ = self._unweights @ envelopes
        X, start = trials.reshape(len(trials), -1), envelopes.reshape(len(erps), -1)
        return fit_semi(X, start, strength, self.tol, self.max_iter)

    def _titles(self) -> list[str]:
        groups = range(len(self.components_) // len(self._names))
        return [f"{name}, group {g + 1}" for name in self._names for g in groups]

    def plot_envelopes(
        self, picks: Picks = None, *, axes: PlotAxes = None, show: bool = True
    ) -> Figure:
        """Plot the ERPs, their mean envelopes and the learnt waveforms.

        Parameters
        ----------
        picks : str | list | None
            Channels, one a row. None takes the one whose ERPs differ most.
        axes : array of Axes, shape (n_picks, 3) | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        info = self.info_
        if picks is None:
            picks = [(self.erps_ / self._layout.scale).var(axis=0).sum(axis=1).argmax()]
        n_channels = self.erps_.shape[1]
        rows = (
            pick_rows(n_channels, picks) if info is None else pick_channels(info, picks)
        )
        waves = {
            "ERPs": self.erps_,
            "Mean envelopes": self.envelopes_,
            "Learnt components": self.components_,
        }
        times = self.times_ if self._layout.sfreq else None
        return plot_waveforms(waves, self._names, rows, info, times, axes, show)
