"""Decoders beside CSP, on the same folds."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import LeaveOneGroupOut, StratifiedGroupKFold, check_cv

from .._decoders.decoder import NMFDecoder
from .._input.axes import Axes, Source, attach
from .._input.checks import check_count, check_integer, check_option
from .._input.gate import admit, examine, require_sfreq, window_of
from .._input.labels import class_names, encode_classes, group_numbers, read_labels
from .._input.layout import Batch
from .._input.memory import require_memory
from .._input.sources import kind_of, open_source
from .._runtime import log_level, make_rng
from .._typing import Array, Data, Groups, Labels, Seed, Splitter, Time, Verbose
from ..pipelines import make_csp_lda, make_nmf_gaussian
from .comparison import BASELINE, Comparison
from .overlap import warn_of_overlap
from .rows import Row
from .running import run_row, summarize
from .scoring import chance_level, check_scoring
from .statistics import shuffled, shuffling_cells

_FOLDS = 5


def compare(
    X: Data,
    y: Labels = None,
    *,
    estimators: Mapping[str, BaseEstimator] | None = None,
    tmin: Time = None,
    tmax: float | None = None,
    sfreq: float | None = None,
    cv: Splitter = None,
    groups: Groups = None,
    scoring: str | None = None,
    n_permutations: int = 0,
    adapt: bool = False,
    n_jobs: int | None = None,
    random_state: Seed = 0,
    verbose: Verbose = None,
) -> Comparison:
    """Cross-validate decoders beside CSP, on the same folds.

    Parameters
    ----------
    X : Epochs | EpochsTFR | EpochsSpectrum | list | ndarray
        Signals of shape (n_epochs, n_channels, n_times), or spectra. Only the good
        data channels are passed on, unless an estimator has its own ``picks``.
        CSP needs signals and is left out for spectra.
    y : array-like, shape (n_epochs,) | None
        Labels. None takes the event codes.
    estimators : dict | None
        Classifiers by name; they get arrays. None takes :class:`NMFDecoder` and
        :func:`~mne_nmf.pipelines.make_nmf_gaussian` at 8-30 Hz. A row
        ``"CSP + LDA"`` is added unless there is one.
    tmin, tmax : float | None
        The window in seconds, for every estimator that has not been given its own.
        An estimator without these parameters gets epochs cut to the window.
    sfreq : float | None
        Sampling rate of an array of signals, in Hz.
    cv : int | splitter | iterable | None
        As in scikit-learn; folds are not shuffled. None is 5 stratified folds, fewer
        if a class is smaller, or with ``groups`` one fold for each group.
    groups : array-like, shape (n_epochs,) or (n_items,) | None
        The run or person of each epoch, or of each item of a list, for the splitter
        and for the estimators that take ``groups``.
    scoring : str | None
        One of scikit-learn's names, such as ``"balanced_accuracy"``, ``"roc_auc"`` or
        ``"neg_log_loss"``. None is ``"accuracy"``.
    n_permutations : int
        How often to repeat everything with shuffled labels, for ``pvalues``. Labels
        are shuffled within ``groups``. The smallest p is 1 / (n_permutations + 1).
    adapt : bool
        Whether each :class:`NMFDecoder` centres the ``groups`` of its training folds,
        and adapts to each group of a test fold without its labels. That uses the test
        epochs, later ones included, so the scores are not those of live use.
    n_jobs : int | None
        Number of fits at a time, through joblib.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the shuffles, and for the estimators that have none of their own.
    verbose : bool | str | int | None
        Log level. None follows :func:`mne.set_log_level`. At ``"info"`` a long run
        shows a progress bar.

    Returns
    -------
    result : Comparison
        Scores, intervals and predictions for each decoder. Print it for a table.
    """
    scoring, kind = check_scoring(scoring), kind_of(X)
    n_permutations = check_count("n_permutations", n_permutations or 0, 0)
    check_option("adapt", adapt, (True, False))
    source = open_source(X, kind)
    everything = attach(source.data, source.axes)
    batch, layout = admit(everything, kind, sfreq=sfreq, window=(tmin, tmax))
    labels = read_labels(y, batch.axes, len(batch.data))
    names, index = class_names(labels, batch.axes), encode_classes(labels)[1]
    counts = dict(zip(names, np.bincount(index).tolist()))
    chance = chance_level(scoring, labels)
    people = group_numbers(groups, batch)
    folds = _make_folds(cv, labels, people, counts)
    if kind == "signals" or batch.data.ndim == 4:
        window = window_of(batch, tmin, tmax)
        warn_of_overlap(batch, window.stop - window.start, folds, people)
    if estimators is None:
        estimators = _default_estimators(batch, kind == "signals")
    if not isinstance(estimators, Mapping) or not estimators:
        raise TypeError("estimators must be a dict such as {'NMF': NMFDecoder()}.")
    rows = {str(name): estimator for name, estimator in estimators.items()}
    if kind == "signals" and batch.axes.sfreq is not None:
        rows.setdefault(BASELINE, make_csp_lda())
    seed = random_state
    if not isinstance(seed, int):
        seed = int(make_rng(seed).integers(2**31))
    adapted = [name for name, e in rows.items() if adapt and isinstance(e, NMFDecoder)]
    if adapt and not adapted:
        raise ValueError("adapt=True needs an NMFDecoder among the estimators.")
    rounds = [(folds, [labels])]
    if n_permutations:
        require_memory(n_permutations * len(labels), "n_permutations", n_permutations)
        cells, balanced = shuffling_cells(labels, people, folds)
        rng = make_rng(seed)
        others = [shuffled(labels, cells, rng) for _ in range(n_permutations)]
        if balanced or not _depends_on_labels(cv):
            rounds = [(folds, [labels, *others])]
        else:
            rounds += [(_make_folds(cv, one, people, counts), [one]) for one in others]
    # A flat channel changes how a whole estimator answers, so it allows no short way.
    sound = layout.live is None or (
        layout.live.all() and examine(batch, layout, (tmin, tmax))[0].dead is None
    )
    outcomes = {}
    with log_level(verbose):
        for name, estimator in rows.items():
            given = _set_up(estimator, source, batch, tmin, tmax, seed)
            row = Row(*given, people, scoring, name in adapted)
            outcomes[name] = run_row(name, row, rounds, bool(sound), n_jobs)
    return summarize(outcomes, labels, folds, counts, scoring, chance, adapted)


def _depends_on_labels(cv: Splitter) -> bool:
    return (
        cv is None or isinstance(cv, int | np.integer) or "Strat" in type(cv).__name__
    )


def _make_folds(
    cv: Splitter, labels: Array, groups: Array | None, counts: dict[str, int]
) -> list[tuple[Array, Array]]:
    rarest = min(counts, key=lambda name: counts[name])
    if counts[rarest] < 3:
        raise ValueError(
            f"The class {rarest!r} has {counts[rarest]} epoch(s), too few to "
            "cross-validate. Leave it out, or add epochs."
        )
    if isinstance(cv, int | np.integer):
        check_integer("cv", cv, 2)
        cv = cv if groups is None else StratifiedGroupKFold(cv)
    elif cv is None:
        cv = min(_FOLDS, counts[rarest]) if groups is None else LeaveOneGroupOut()
    splitter = check_cv(cv, labels, classifier=True)
    with warnings.catch_warnings():
        # A splitter may ignore the groups while the estimators need them.
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        folds = list(splitter.split(np.zeros((len(labels), 1)), labels, groups))
    everyone = np.arange(len(labels))  # a fold may be given as masks or lists
    folds = [(everyone[train], everyone[test]) for train, test in folds]
    if not folds:
        raise ValueError("cv gave no folds. A generator can be used once; pass a list.")
    return folds


def _default_estimators(batch: Batch, signals: bool) -> dict[str, Any]:
    rows: dict[str, Any] = {"NMFDecoder": NMFDecoder()}
    if signals:
        sfreq = require_sfreq(batch)
        # The paper's method in the others' band, with wavelets that fit the epochs.
        freqs, seconds = np.arange(8.0, 31.0), (batch.data.shape[-1] - 2) / sfreq
        rows["NMF + Gaussian"] = make_nmf_gaussian(
            tmin=None, freqs=freqs, decim=max(1, round(sfreq / 16))
        ).set_params(spectrogram__n_cycles=np.minimum(6.08, 0.6 * seconds * freqs))
    return rows


def _set_up(
    estimator: Any, source: Source, batch: Batch, tmin: Time, tmax: Time, seed: int
) -> tuple[Any, Array, Axes]:
    """Give the estimator the window and the seed, or cut the data for it."""
    estimator = clone(estimator)
    given = {"tmin": tmin, "tmax": tmax, "random_state": seed}
    cuts = picks = False
    for path, value in estimator.get_params().items():
        name = path.rpartition("__")[2]
        cuts |= name == "tmin"
        picks |= name == "picks" and value is not None
        if given.get(name) is not None and value in (None, "cue"):
            estimator.set_params(**{path: given[name]})
    # Picks by index mean the channels as they were given, bad ones included.
    data, axes = batch.data, replace(batch.axes, quiet=True)
    if picks and source.axes.info is not None:
        data, axes = source.data, replace(axes, info=source.axes.info)
    if cuts or (tmin is None and tmax is None):
        return estimator, data, axes
    window = window_of(batch, tmin, tmax)
    return estimator, data[..., window], replace(axes, times=batch.times[window])
