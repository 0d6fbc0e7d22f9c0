"""The estimators hold their parts, and inherit along one short line."""

import pytest

import mne_nmf

ROOMS = ("mne_nmf._factorizations.", "mne_nmf._classifiers.")
ESTIMATORS = [
    "BayesianGroupNMF",
    "GroupNMF",
    "HMMClassifier",
    "NTF",
    "SCSNMF",
    "SemiNMF",
    "SequenceClassifier",
    "SpectralNMF",
    "TemporalGaussianClassifier",
    "TrialNMF",
    "WindowedPCA",
]


def ours(classes):
    return [cls.__name__ for cls in classes if cls.__module__.startswith("mne_nmf.")]


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_has_one_parent_and_at_most_four_bases_of_ours(name):
    estimator = getattr(mne_nmf, name)
    assert len(ours(estimator.__bases__)) == 1
    assert len(ours(estimator.__mro__[1:])) <= 4


def test_no_estimator_is_left_out_of_that_count():
    exported = {name: getattr(mne_nmf, name) for name in mne_nmf.__all__}
    found = [
        name
        for name, thing in exported.items()
        if isinstance(thing, type) and thing.__module__.startswith(ROOMS)
    ]
    assert sorted(found) == sorted(ESTIMATORS)
