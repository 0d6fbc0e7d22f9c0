"""Where in time and frequency the labels can be told."""

from __future__ import annotations

import numpy as np

from .._input.checks import check_count
from .._input.gate import admit
from .._input.layout import Batch, Layout
from .._input.memory import require_memory
from .._input.sources import kind_of
from .._runtime import log_level, progress, run_jobs
from .._typing import (
    Array,
    ArrayLike,
    Data,
    Fold,
    Groups,
    Labels,
    Seed,
    Splitter,
    Verbose,
)
from .compare import fixed_seed
from .confounds import describe_design
from .design import Design
from .experiment import read_experiment
from .fold_scores import checked_scores
from .map_grid import Grid, make_grid
from .map_result import DecodingMap
from .map_ridge import FoldMap, as_answers, as_targets, correlations, run_fold
from .permutations import CrossValidation, make_plan, p_value
from .scoring import check_scoring

# The names of the scores that judge probabilities start like this.
_NEED_PROBABILITIES = ("neg_log_loss", "neg_brier", "d2_log", "d2_brier")
_TFR_NOTE = (
    "A TFR has been smoothed over time, so an effect can show up to half a wavelet "
    "before it starts. The windows of a map of Epochs are exact."
)


def decode_map(
    X: Data,
    y: Labels = None,
    *,
    bands: ArrayLike | None = None,
    times: ArrayLike | None = None,
    window: float | None = None,
    sfreq: float | None = None,
    cv: Splitter = None,
    groups: Groups = None,
    scoring: str | None = None,
    n_permutations: int = 1000,
    n_jobs: int | None = None,
    random_state: Seed = 0,
    verbose: Verbose = None,
) -> DecodingMap:
    """Cross-validate a decoder of power in each band and each window of time.

    Each cell of the map reads its own window alone. The p-values are corrected for the
    search over all cells, by the best cell of each shuffle [1]_. People, recordings and
    blocks are treated as in :func:`compare`. :ref:`maps` describes the method.

    Parameters
    ----------
    X : Epochs | EpochsTFR | list | ndarray
        Signals of shape (n_epochs, n_channels, n_times), or a TFR of single trials.
        The good data channels are used. A TFR of power has lost the phase that spatial
        filters need, so it scores lower than ``Epochs`` or a complex TFR.
    y : array-like, shape (n_epochs,) | None
        Labels, or a continuous target. None takes the event codes.
    bands : array-like, shape (n_bands, 2) | None
        The lowest and the highest frequency of each band, in Hz. None takes 4-8, 8-13,
        13-20, 20-30 and 30-45 Hz, as far as the data holds them.
    times : array-like, shape (n_times,) | None
        The centre of each window in seconds, rising. An array starts at 0 s. None
        covers the epochs with windows that overlap by half.
    window : float | None
        The length of each window in seconds. None is 1 s, or a third of the epochs if
        that is shorter.
    sfreq : float | None
        Sampling rate of an array, in Hz.
    cv : int | splitter | iterable | None
        The folds, as in :func:`compare`. None is 5 stratified folds, or with
        ``groups`` folds that hold whole groups out.
    groups : array-like, shape (n_epochs,) or (n_items,) | str | None
        The run, block or person of each epoch or of each item of a list, or the column
        of the metadata that holds it.
    scoring : str | None
        One of scikit-learn's names, such as ``"balanced_accuracy"`` or ``"roc_auc"``,
        but none that judges probabilities. None is ``"accuracy"``, or ``"r2"`` for a
        continuous target.
    n_permutations : int
        How often to shuffle the labels. The smallest p is 1 / (n_permutations + 1).
        With 0, the p-values are NaN.
    n_jobs : int | None
        Number of folds at a time, through joblib.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Seed of the shuffles and of the filters.
    verbose : bool | str | int | None
        Log level. None follows :func:`mne.set_log_level`. At ``"info"`` a long run
        shows a progress bar.

    Returns
    -------
    result : DecodingMap
        ``scores`` and ``pvalues`` of shape (n_bands, n_times). Print it or plot it.

    See Also
    --------
    DecodingMap : The result, with its plot.
    compare : Scores whole decoders, on one window.

    References
    ----------
    .. [1] Nichols TE, Holmes AP (2002). Nonparametric permutation tests for functional
       neuroimaging: a primer with examples. Human Brain Mapping 15, 1-25.

    Examples
    --------
    >>> from mne_nmf import decode_map
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(
    ...     60, ch_names=["C3", "Cz", "C4"], depth=0.8, random_state=0
    ... )
    >>> result = decode_map(epochs, bands=[(8, 13), (35, 45)], times=[-0.5, 1.5])
    >>> result.pvalues < 0.05  # only the mu rhythm tells, and only after the cue
    array([[False,  True],
           [False, False]])
    """
    if scoring is not None:
        _check_map_scoring(scoring)
    n_permutations = check_count("n_permutations", n_permutations or 0, 0)
    seed = fixed_seed(random_state)

    # 1. Read the data, and lay out the cells.
    batch, layout = admit(X, kind_of(X), sfreq=sfreq)
    _require_times_and_frequencies(batch, layout)
    grid = make_grid(batch, bands, times, window)

    # 2. Make the folds and the shuffles, and look for confounds.
    design, _, scoring, chance, confounds = read_experiment(
        batch,
        y,
        groups=groups,
        cv=cv,
        scoring=scoring,
        n_permutations=n_permutations,
        n_samples=grid.samples[0].stop - grid.samples[0].start,
    )
    test = _plan_the_test(design, n_permutations, seed)

    # 3. Fit every cell in every fold, to the true labels and to the shuffled ones.
    def fit(folds: list[Fold], label_sets: list[Array]) -> list[FoldMap]:
        targets = as_targets(design.target, label_sets)
        jobs = [(batch, layout, grid, fold, targets, seed) for fold in folds]
        with log_level(verbose):
            return list(
                progress(run_jobs(run_fold, jobs, n_jobs), "Mapping", len(jobs))
            )

    tested = fit(test.folds, test.label_sets)
    scored = tested
    if not _are_same_folds(test.folds, design.folds):
        scored = fit(design.folds, [design.target.labels])

    # 4. Score the true labels, and hold each cell against the shuffles.
    notes = describe_design(design)
    if layout.kind != "signals":
        notes.append(_TFR_NOTE)
    return DecodingMap(
        scores=_score_cells(scored, design, grid, scoring),
        pvalues=corrected_pvalues(correlations(tested)),
        bands=grid.bands,
        times=grid.times,
        window=grid.window,
        chance=chance,
        scoring=scoring,
        classes=design.target.class_sizes,
        n_permutations=n_permutations,
        confounds=confounds,
        notes=notes,
    )


def _check_map_scoring(scoring: str) -> None:
    if check_scoring(scoring).startswith(_NEED_PROBABILITIES):
        raise ValueError(
            f"scoring={scoring!r} judges probabilities, which the cells of a map do "
            "not give. Use roc_auc, roc_auc_ovr, balanced_accuracy or accuracy."
        )


def _require_times_and_frequencies(batch: Batch, layout: Layout) -> None:
    if not layout.has_times:
        raise ValueError(
            "A map needs a time axis, and a spectrum has none. Pass the Epochs, or "
            "epochs.compute_tfr(...)."
        )
    if layout.kind != "signals" and batch.axes.freqs is None:
        raise ValueError(
            "An array of four dimensions is read as a TFR, but does not tell its "
            "frequencies. Pass an mne.time_frequency.EpochsTFRArray instead."
        )


def _plan_the_test(design: Design, n_permutations: int, seed: int) -> CrossValidation:
    """Give one set of folds, on which the true labels and all shuffles are tried."""
    n_dimensions = max(1, len(design.target.class_sizes) - 1)
    # A fold holds the targets of all shuffles about three times over.
    n_values = 3 * n_permutations * len(design.target.labels) * n_dimensions
    require_memory(n_values, "n_permutations", n_permutations)
    if n_permutations == 0:
        return make_plan(design, 0, seed)[0]

    # One more shuffle is drawn than is needed, for the second case below.
    plan = make_plan(design, n_permutations + 1, seed)
    if len(plan) == 1:
        return CrossValidation(design.folds, plan[0].label_sets[:-1])

    # Here the folds were stratified by the labels in a way that a shuffle cannot keep,
    # as with few people. Folds of its own for each shuffle would take hours. Those of
    # the spare shuffle favour neither the true labels nor any of the other shuffles.
    spare = plan.pop()
    return CrossValidation(spare.folds, [part.label_sets[0] for part in plan])


def _are_same_folds(first: list[Fold], second: list[Fold]) -> bool:
    if len(first) != len(second):
        return False
    for (train, test), (other_train, other_test) in zip(first, second):
        if not (
            np.array_equal(train, other_train) and np.array_equal(test, other_test)
        ):
            return False
    return True


def _score_cells(
    fitted: list[FoldMap], design: Design, grid: Grid, scoring: str
) -> Array:
    """Give each cell's mean score over the folds, as ``compare`` does for a decoder."""
    target = design.target
    scores = np.empty((len(grid.bands), len(grid.times)))
    for cell in np.ndindex(scores.shape):
        answers = []
        for fold_map, (train, _) in zip(fitted, design.folds):
            answers.append(as_answers(fold_map.predicted[cell], target, train, scoring))
        scores[cell] = checked_scores(
            scoring, answers, target.labels, design.folds
        ).mean()
    return scores


def corrected_pvalues(statistics: Array) -> Array:
    """Hold each cell against the best cell of each shuffle.

    ``statistics`` is (bands, times, sets of labels), with the true labels first. Unlike
    a test of clusters, this vouches for each single cell, so a cell cannot become
    significant through its neighbour.
    """
    observed = statistics[..., 0]
    best_of_shuffles = statistics[..., 1:].max(axis=(0, 1))
    pvalues = np.full(observed.shape, np.nan)
    if len(best_of_shuffles) > 0:
        for cell in np.ndindex(observed.shape):
            pvalues[cell] = p_value(float(observed[cell]), best_of_shuffles)
    return pvalues
