"""Semi-NMF that is constrained by the mean envelopes of ERPs."""

import numpy as np
from matplotlib.figure import Figure
from sklearn.utils import Tags

from .._input.axes import Axes
from .._input.channels import pick_channels, pick_rows
from .._input.checks import check_integer, check_iterations, check_number, check_option
from .._input.labels import class_names, encode_classes, read_labels
from .._input.layout import Batch
from .._runtime import warn_unconverged
from .._signal.envelopes import mean_envelope
from .._solvers.divergences import Loss
from .._solvers.encode import encode
from .._solvers.loop import Run
from .._solvers.semi import fit_semi
from .._summaries import Courses, Parts
from .._typing import Array, Labels, Picks, PlotAxes, Time, Verbose
from ..viz._envelopes import plot_waveforms
from .base import Factorization
from .signed import (
    SIGNED_ENTRIES,
    Trials,
    components_in_units,
    inverse_transform,
    prepare_trials,
    signed_courses,
    signed_parts,
    trial_rows,
)


def _erps_of_groups(
    trials: Array, class_index: Array, names: list[str], n_groups: int
) -> Array:
    """Average each class's trials in consecutive groups: (groups, channels, times)."""
    erps = []
    for index, name in enumerate(names):
        members = trials[class_index == index]
        if len(members) < n_groups:
            raise ValueError(
                f"n_groups={n_groups} is more than the {len(members)} epoch(s) of "
                f"the class {name!r}. Lower n_groups."
            )
        for group in np.array_split(members, n_groups):
            erps.append(group.mean(axis=0))
    return np.array(erps)


class SCSNMF(Factorization):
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

    See Also
    --------
    SemiNMF : The same model without labels and envelopes.
    mne_nmf.pipelines.make_scsnmf_svm : The whole decoder that is built on this.

    References
    ----------
    N. Lu, T. Li, J. Pan, X. Ren, Z. Feng and H. Miao (2015). Computers in Biology and
    Medicine, 60.

    Examples
    --------
    >>> from mne_nmf import SCSNMF
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(20, ch_names=["C3", "Cz", "C4"], random_state=0)
    >>> nmf = SCSNMF(n_groups=2, tmin=0, tmax=1).fit(epochs)
    >>> nmf.components_.shape  # two groups of each of the two classes, channels, times
    (4, 3, 129)
    >>> nmf.transform(epochs).shape
    (20, 4)
    """

    inverse_transform = inverse_transform

    _kind = "signals"
    _same_times = True
    _entries = SIGNED_ENTRIES | {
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

    def _fit(self, batch: Batch, y: Labels) -> Array:
        check_iterations(self.tol, self.max_iter)
        trials = prepare_trials(batch, self._layout, self.tmin, self.tmax, self.whiten)
        run = self._learn_basis(trials, y, batch.axes)
        if not run.converged:
            warn_unconverged(self, self.max_iter)

        self.times_ = trials.times
        self._from_units = trials.from_units
        self._to_units = trials.to_units
        self._basis = run.state
        self.components_ = components_in_units(run.state, trials)
        self.loss_curve_ = np.array(run.curve)
        self.n_iter_ = len(run.curve)
        return self._encode(batch)

    def _learn_basis(self, trials: Trials, y: Labels, axes: Axes) -> Run[Array]:
        """Learn (components, channels x times), starting from the ERPs' envelopes."""
        n_groups = check_integer("n_groups", self.n_groups)
        strength = check_number("strength", self.strength, 0)
        check_option("weighted", self.weighted, (True, False))
        n_trials = len(trials.data)
        labels = read_labels(y, axes, n_trials)
        self.classes_, class_index = encode_classes(labels)
        self._names = class_names(labels, axes)

        erps = _erps_of_groups(trials.data, class_index, self._names, n_groups)
        envelopes = np.apply_along_axis(mean_envelope, -1, erps)
        if self.weighted:
            # Give all envelopes their mean length. One of zeros stays as it is.
            lengths = np.linalg.norm(envelopes, axis=(1, 2), keepdims=True)
            envelopes *= lengths.mean() / np.where(lengths > 0, lengths, 1)
        self.erps_ = trials.to_units @ erps
        self.envelopes_ = trials.to_units @ envelopes

        rows = trials.data.reshape(n_trials, -1)
        start = envelopes.reshape(len(envelopes), -1)
        return fit_semi(rows, start, strength, self.tol, self.max_iter)

    def _encode(self, batch: Batch) -> Array:
        rows = trial_rows(batch, self.tmin, self.tmax, self._from_units)
        return encode(rows, self._basis, Loss("frobenius"))

    def _time_courses(self, activations: Array, axes: Axes) -> tuple[Array, Axes]:
        return signed_courses(
            activations, axes, self.components_, self.times_, self._layout
        )

    def _parts(self, courses: Courses) -> Parts:
        n_groups = len(self.components_) // len(self._names)
        titles = []
        for name in self._names:
            titles += [f"{name}, group {group + 1}" for group in range(n_groups)]
        return signed_parts(self.components_, self._layout, titles, courses)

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
            scaled_erps = self.erps_ / self._layout.scale
            differences = scaled_erps.var(axis=0).sum(axis=1)
            picks = [differences.argmax()]
        if info is None:
            n_channels = self.erps_.shape[1]
            rows = pick_rows(n_channels, picks)
        else:
            rows = pick_channels(info, picks)
        waves = {
            "ERPs": self.erps_,
            "Mean envelopes": self.envelopes_,
            "Learnt components": self.components_,
        }
        times = self.times_ if self._layout.sfreq else None
        return plot_waveforms(waves, self._names, rows, info, times, axes, show)
