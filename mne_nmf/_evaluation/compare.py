"""Decoders beside CSP, on the same folds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sklearn
from sklearn.base import BaseEstimator, clone

from .._decoders.decoder import NMFDecoder
from .._decoders.regressor import NMFRegressor
from .._input.axes import Axes, Source, attach
from .._input.checks import check_count, check_option
from .._input.gate import admit, examine, window_of
from .._input.layout import Batch, Layout
from .._input.sources import kind_of, open_source
from .._runtime import log_level, make_rng, warn
from .._typing import Array, Data, Groups, Labels, Seed, Splitter, Time, Verbose
from .comparison import Comparison
from .confounds import describe_design
from .design import Design
from .experiment import read_experiment
from .lineup import choose_rows
from .over_time import OverTime, join_folds
from .permutations import make_plan
from .rows import Row
from .running import DecoderResult, run_row
from .scoring import check_scoring
from .summary import summarize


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
    """Cross-validate decoders beside a baseline such as CSP, on the same folds.

    The intervals allow for the training epochs that the folds share [1]_. If the label
    belongs to a whole person, recording or block, the statistics count those and not
    the epochs. Confounds that can be seen get a warning. :ref:`evaluating` gives the
    call for each design of an experiment.

    Parameters
    ----------
    X : Epochs | EpochsTFR | EpochsSpectrum | list | ndarray
        Signals of shape (n_epochs, n_channels, n_times), or spectra. Only the good
        data channels are passed on, unless an estimator has its own ``picks``.
        CSP needs signals and is left out for spectra.
    y : array-like, shape (n_epochs,) or (n_items,) | str | None
        Classes or a continuous target, or the column of the metadata that holds them.
        None takes the event codes. ``estimators`` or ``scoring`` tell which kind it
        is. Without them, numbers are continuous if most occur only once or twice.
    estimators : dict | None
        Classifiers or regressors by name; they get arrays. None takes
        :class:`NMFDecoder` and a quick :func:`~mne_nmf.pipelines.make_nmf_gaussian` at
        8-30 Hz, or :class:`NMFRegressor`. A row ``"CSP + LDA"`` in the decoders' band
        is added unless there is one, and ``"xDAWN + LDA"`` if they read waveforms. For
        a continuous target these are ``"SPoC + ridge"`` and ``"Waveforms + ridge"``.
    tmin, tmax : float | None
        The window in seconds, for every estimator that has not been given its own.
        An estimator without these parameters gets epochs cut to the window.
    sfreq : float | None
        Sampling rate of an array of signals, in Hz.
    cv : int | splitter | iterable | None
        As in scikit-learn; folds are not shuffled. None is 5 stratified folds, fewer
        if a class is smaller, or with ``groups`` one fold for each group. Groups or
        items of a list that have one label each are dealt out whole, to at most 10
        folds that all hold every class. A number of folds keeps them whole too.
    groups : array-like, shape (n_epochs,) or (n_items,) | str | None
        The run, block or person of each epoch or of each item of a list, or a column
        of the metadata. It is for the splitter, the statistics, and the estimators
        that take ``groups``.
    scoring : str | None
        One of scikit-learn's names, such as ``"balanced_accuracy"``, ``"roc_auc"`` or
        ``"neg_log_loss"``. None is ``"accuracy"``, or ``"r2"`` for a continuous target.
        Scores of one class, such as ``"f1"``, take the label 1 as the positive one.
    n_permutations : int
        How often to repeat everything with shuffled labels, for ``pvalues``. Labels
        are shuffled within ``groups``, and people or blocks of one label as a whole.
        The smallest p is 1 / (n_permutations + 1).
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

    See Also
    --------
    Comparison : The result, with its table and its plots.
    compare_subjects : The same for each person of a study, with tests across them.
    NMFDecoder : The default decoder.
    mne_nmf.pipelines.make_csp_lda : The baseline.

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
    >>> list(result.scores)
    ['NMF', 'CSP + LDA']
    >>> result.scores["NMF"].shape
    (3,)
    >>> bool(result.scores["NMF"].mean() > result.chance)
    True
    """
    result, _ = run_comparison(
        X,
        y,
        estimators=estimators,
        tmin=tmin,
        tmax=tmax,
        sfreq=sfreq,
        cv=cv,
        groups=groups,
        scoring=scoring,
        n_permutations=n_permutations,
        adapt=adapt,
        n_jobs=n_jobs,
        random_state=random_state,
        verbose=verbose,
    )
    return result


def run_comparison(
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
    over_time: bool = False,
) -> tuple[Comparison, dict[str, OverTime]]:
    """Do the work of ``compare``.

    With ``over_time`` it also gives, by name, the held-out probabilities at each moment
    of each ``NMFDecoder`` that does not adapt. Their rows are the epochs ``tested``.
    """
    if scoring is not None:
        check_scoring(scoring)
    if estimators is not None and not (isinstance(estimators, Mapping) and estimators):
        raise TypeError("estimators must be a dict such as {'NMF': NMFDecoder()}.")
    n_permutations = check_count("n_permutations", n_permutations or 0, 0)
    check_option("adapt", adapt, (True, False))
    seed = fixed_seed(random_state)

    # Read the data. ``source`` has all channels, and ``batch`` the good data channels.
    kind = kind_of(X)
    source = open_source(X, kind)
    all_channels = attach(source.data, source.axes)
    batch, layout = admit(all_channels, kind, sfreq=sfreq, window=(tmin, tmax))
    n_samples = 0  # Spectra have no time axis.
    if kind == "signals" or batch.data.ndim == 4:
        window = window_of(batch, tmin, tmax)
        n_samples = window.stop - window.start

    # Make the folds, which all decoders share, and look for confounds.
    design, group_index, scoring, chance, confounds = read_experiment(
        batch,
        y,
        groups=groups,
        cv=cv,
        scoring=scoring,
        n_permutations=n_permutations,
        n_samples=n_samples,
        estimators=estimators,
    )
    target = design.target

    # Choose the decoders, and the shuffles of the labels.
    lineup = choose_rows(estimators, batch, kind == "signals", target.is_continuous)
    adapted = []
    if adapt:
        adapted = _decoders_that_adapt(lineup.rows)
    plan = make_plan(design, n_permutations, seed)

    # A dead channel changes what an estimator does as a whole. Its steps can then not
    # be run apart, so the folds and the shuffles cannot share any work.
    share_work = not _has_dead_channel(batch, layout, tmin, tmax)
    results = {}
    with log_level(verbose):
        for name, decoder in lineup.rows.items():
            decoder, data, axes = _set_up(decoder, source, batch, tmin, tmax, seed)
            groups_of_row = group_index
            if isinstance(decoder, NMFRegressor) and not design.counts_epochs:
                # Its inner folds must keep a person whole too, or it trusts too much.
                groups_of_row = design.groups
                with sklearn.config_context(enable_metadata_routing=True):
                    decoder.set_fit_request(groups=True)
            row = Row(decoder, data, axes, groups_of_row, scoring, name in adapted)
            with_time = over_time and isinstance(decoder, NMFDecoder) and not adapt
            try:
                results[name] = run_row(name, row, plan, share_work, n_jobs, with_time)
            except ValueError as error:
                if name not in lineup.added:
                    raise
                # The user did not ask for this baseline, and must not lose the rest.
                lineup.notes.append(f"{name} is left out, as it failed: {error}")

    # Each warning of the fits is given once, however many folds and decoders met it.
    for result in results.values():
        for message in result.warnings:
            if message not in confounds:
                warn(message)
                confounds.append(message)
    notes = [f"Warning: {message}" for message in confounds]
    notes += describe_design(design) + lineup.notes
    for name, what in lineup.added.items():
        if name in results:
            notes.append(f"The baseline {name} reads {what}.")

    summary = summarize(
        results, lineup.baselines, design, scoring, chance, adapted, notes
    )
    return summary, _join_courses(results, design)


def _join_courses(
    results: dict[str, DecoderResult], design: Design
) -> dict[str, OverTime]:
    order = np.argsort(design.tested, kind="stable")
    classes = np.unique(design.target.labels)
    courses = {}
    for name, result in results.items():
        if result.over_time:
            courses[name] = join_folds(result.over_time, classes, order)
    return courses


def fixed_seed(random_state: Seed) -> int:
    """Turn any kind of seed into a number, which gives the same on every use."""
    if isinstance(random_state, int):
        return random_state
    return int(make_rng(random_state).integers(2**31))


def _decoders_that_adapt(decoders: dict[str, Any]) -> list[str]:
    names = [name for name, one in decoders.items() if isinstance(one, NMFDecoder)]
    if not names:
        raise ValueError("adapt=True needs an NMFDecoder among the estimators.")
    return names


def _has_dead_channel(batch: Batch, layout: Layout, tmin: Time, tmax: Time) -> bool:
    """Tell whether a channel is without signal in all epochs or in some."""
    if layout.live is None:
        return False
    if not layout.live.all():
        return True
    return examine(batch, layout, (tmin, tmax))[0].dead is not None


def _set_up(
    estimator: Any, source: Source, batch: Batch, tmin: Time, tmax: Time, seed: int
) -> tuple[Any, Array, Axes]:
    """Give a copy of the estimator with the window and the seed, and data for it."""
    estimator = clone(estimator)
    settings = {"tmin": tmin, "tmax": tmax, "random_state": seed}
    cuts_own_window = False
    picks_own_channels = False
    for full_name, value in estimator.get_params().items():
        name = full_name.rpartition("__")[2]  # in a pipeline it is "step__name"
        if name == "tmin":
            cuts_own_window = True
        if name == "picks" and value is not None:
            picks_own_channels = True
        # What the user has set on the estimator itself is left as it is.
        if settings.get(name) is not None and value in (None, "cue"):
            estimator.set_params(**{full_name: settings[name]})

    data = batch.data
    axes = replace(batch.axes, quiet=True)  # any warning of the data has been given
    if picks_own_channels and source.axes.info is not None:
        # Picks by index mean the channels as they were given, bad ones included.
        data = source.data
        axes = replace(axes, info=source.axes.info)

    has_window = tmin is not None or tmax is not None
    if has_window and not cuts_own_window:
        window = window_of(batch, tmin, tmax)
        data = data[..., window]
        axes = replace(axes, times=batch.times[window])
    return estimator, data, axes
