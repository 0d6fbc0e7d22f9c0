"""Left-out scores, and the weights that the kinds of evidence earn with them."""

import functools

import numpy as np
import pytest
from planted_tasks import coded_flicker, rhythm, shuffled_classes

from mne_nmf import NMFDecoder
from mne_nmf._decoders import training
from mne_nmf._decoders.combiner import LeftOut, choose_blend
from mne_nmf._extractors.task import Task
from mne_nmf._solvers.calibration import inner_folds


def task_of(y, groups=None):
    weights = np.ones(len(y))
    if y.dtype.kind == "f":
        return Task.of_targets(y[:, None], weights, groups)
    return Task.of_classes(y, y.max() + 1, weights, groups)


def scores_for(task, strengths, seed):
    """Give a kind for each strength, with that much of the truth in unit noise."""
    shape = len(strengths), *task.targets.shape
    noise = np.random.default_rng(seed).normal(size=shape)
    return (
        np.reshape(strengths, (-1, 1, 1)) * task.targets + noise
    ) @ task.to_outputs.T


TASKS = {
    "two": task_of(shuffled_classes(120, 2, seed=0)),
    "four": task_of(shuffled_classes(120, 4, seed=0)),
    "continuous": task_of(np.random.default_rng(0).normal(size=120)),
}


@pytest.mark.parametrize("name", TASKS)
def test_only_a_kind_that_helps_gets_any_weight(name):
    task = TASKS[name]
    scores = scores_for(task, [0.7, 0, 1, -1, 0], seed=1)
    # The last two kinds add nothing: one is silent, and one repeats the first.
    scores = np.concatenate([scores, 0 * scores[:1], scores[:1]])
    slopes = choose_blend(LeftOut(scores, task, fits=[])).slopes
    assert slopes[[0, 2]].min() > 0.1
    np.testing.assert_array_equal(slopes[[1, 3, 4, 5, 6]], 0)


@pytest.mark.parametrize("name", TASKS)
def test_luck_seldom_lets_one_of_ten_useless_kinds_in(name):
    task = TASKS[name]
    n_lucky = 0
    for seed in range(1, 16):
        scores = scores_for(task, [0] * 11, seed)
        slopes = choose_blend(LeftOut(scores, task, fits=[])).slopes
        n_lucky += slopes[1:].any()
    assert n_lucky <= 1


@functools.cache
def measured_by_all_kinds(goal):
    y = shuffled_classes(60, 2, seed=0)
    X = coded_flicker(y) + rhythm(2.0 * y, 11, sfreq=100, seconds=1.5)
    decoder = NMFDecoder(sfreq=100, features="auto")
    batch, layout = decoder.__nmf_admit__(X)
    return training.learn_without_labels(decoder, batch, layout, goal), y


@pytest.mark.parametrize(
    "groups",
    [None, np.arange(60) // 20, np.arange(60) % 2],
    ids=["no groups", "a group is hidden", "groups span the folds"],
)
def test_a_fold_s_labels_cannot_change_its_own_scores(groups, monkeypatch):
    measured, y = measured_by_all_kinds("classes")
    assert len({one.extractor.name for one in measured}) == 5
    folds = np.arange(60) // 20
    monkeypatch.setattr(training, "inner_folds", lambda *_: folds)

    # The labels are reordered within each group. Its mix of classes stays, as that
    # tells how far a hidden group is centred.
    hidden = folds == 0
    changed = y.copy()
    changed[hidden] = np.roll(y[hidden], 2)
    usual = training.score_left_out(measured, task_of(y, groups)).scores
    other = training.score_left_out(measured, task_of(changed, groups)).scores
    np.testing.assert_allclose(other[:, hidden], usual[:, hidden], atol=1e-9)
    assert np.abs(other - usual)[:, ~hidden].max(axis=(1, 2)).min() > 1e-3


def test_a_fold_s_targets_cannot_change_its_own_scores():
    measured, y = measured_by_all_kinds("targets")
    target = y + np.random.default_rng(0).random(60)
    changed = target.copy()
    changed[:12] = target[:12][::-1]
    usual = training.score_left_out(measured, task_of(target)).scores
    other = training.score_left_out(measured, task_of(changed)).scores
    np.testing.assert_allclose(other[:, :12], usual[:, :12], atol=1e-6)
    assert np.abs(other - usual)[:, 12:].max(axis=(1, 2)).min() > 1e-3


@pytest.mark.parametrize("n_classes", [2, 3, 8])
def test_every_class_loses_the_same_stretch_of_time(n_classes):
    y = shuffled_classes(20 * n_classes, n_classes, seed=0)
    np.testing.assert_array_equal(inner_folds(y, None), np.arange(len(y)) * 5 // len(y))


def test_drift_does_not_put_the_left_out_scores_below_chance():
    y = shuffled_classes(100, 2, seed=0)
    X = rhythm(np.linspace(1, 20, 100), 11, sfreq=64, seconds=1, n_channels=1)
    decoder = NMFDecoder(sfreq=64)
    batch, layout = decoder.__nmf_admit__(X)
    measured = training.learn_without_labels(decoder, batch, layout, "classes")
    scores = training.score_left_out(measured, task_of(y)).scores
    assert np.corrcoef(scores[0, :, 1], y)[0, 1] > -0.2


def test_every_group_is_left_out_however_many_epochs_it_has(monkeypatch):
    monkeypatch.setattr(training, "ENOUGH_LEFT_OUT", 1)
    measured, y = measured_by_all_kinds("classes")
    measured = measured[:1]
    groups = np.arange(len(y)) * 3 // len(y)
    assert training.score_left_out(measured, task_of(y)).scores.shape[1] < len(y)
    left_out = training.score_left_out(measured, task_of(y, groups))
    assert left_out.scores.shape[1] == len(y)


def test_a_few_groups_need_more_evidence_than_as_many_epochs_without_groups():
    y = shuffled_classes(400, 2, seed=0)
    n_added = []
    for groups in (None, np.arange(400) // 50):
        task = task_of(y, groups)
        blends = [
            choose_blend(LeftOut(scores_for(task, [0.5, 0.25], seed), task, fits=[]))
            for seed in range(20)
        ]
        n_added.append(sum(blend.slopes[1] > 0 for blend in blends))
    assert n_added[1] < n_added[0] - 3
