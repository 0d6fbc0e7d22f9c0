import numpy as np
import pytest

from mne_nmf._solvers.centring import group_offsets, likely_shares


def test_offsets_come_back_and_leave_the_classes_alone():
    rng, groups = np.random.default_rng(0), np.arange(600) // 200
    index = (rng.random(600) < np.array([0.3, 0.5, 0.7])[groups]).astype(int)
    truth = np.array([-2.0, 0, 2])[groups, None]
    X = truth + 5 * index[:, None] + 0.1 * rng.normal(size=(600, 3))
    assert np.abs(group_offsets(X, index, groups) - truth).max() < 0.25


def test_a_group_of_one_class_is_not_moved():
    groups = np.arange(80) // 20
    X = np.array([0.0, 3, 5, 9])[groups, None]
    assert np.abs(group_offsets(X, groups // 2, groups)).max() < 1e-6


@pytest.mark.parametrize(
    ("centres", "expected"),
    [([-1.5], 1), ([1.5], 0), ([-1.5, 1.5], 0.5), ([0, 3], 0.5)],
)
def test_one_class_is_told_from_a_shift_of_both(centres, expected):
    scores = np.resize(centres, 60) + np.random.default_rng(0).normal(size=60)
    known = np.array([[-1.5], [1.5]]), np.eye(1), np.array([0.5, 0.5])
    shares = likely_shares(scores[:, None], *known, 0.1)
    assert shares[0] == pytest.approx(expected, abs=0.1)


def test_a_shift_far_beyond_any_class_is_no_sign_of_one_class():
    scores = np.random.default_rng(0).normal(size=(40, 1)) + np.tile(
        [[-0.3], [0.3]], (20, 1)
    )
    known = np.array([[-0.3], [0.3]]), np.eye(1), np.full(2, 0.5)
    shares = likely_shares(scores + 10, *known, 0.1)
    assert shares[1] < 0.55
