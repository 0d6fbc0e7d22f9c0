import sys

import numpy as np
import pytest
from estimators import make_epochs

from mne_nmf import HMMClassifier
from mne_nmf.pipelines import make_pca_hmm


def test_hmms_tell_classes_that_differ_only_in_their_dynamics():
    rng = np.random.default_rng(0)
    y = np.arange(90) % 3
    switch = np.array([0.05, 0.5, 0.95])[y, None]
    states = np.cumsum(rng.random((90, 60)) < switch, axis=1) % 2
    X = 1e-13 * (states + 0.2 * rng.normal(size=states.shape))[:, None]
    model = HMMClassifier(2, random_state=0).fit(X[:60], y[:60])
    assert model.score(X[60:], y[60:]) == 1
    np.testing.assert_allclose(model.transmat_[:, 0, 1], [0.05, 0.5, 0.95], atol=0.06)


def test_without_hmmlearn_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "hmmlearn.hmm", None)
    with pytest.raises(ImportError, match="pip install hmmlearn"):
        make_pca_hmm().fit(make_epochs())


def test_the_scale_of_a_feature_does_not_matter():
    rng = np.random.default_rng(0)
    y = (np.arange(200) % 5 == 0).astype(int)
    X = rng.normal(size=(200, 2, 20))
    X[:, 0] += 0.5 * y[:, None]
    plain, tiny = (
        HMMClassifier(2, tol=1e-2, random_state=0)
        .fit(Z[:100], y[:100])
        .predict(Z[100:])
        for Z in (X, X * [[1], [1e-4]])
    )
    np.testing.assert_array_equal(plain, tiny)
    assert np.mean(tiny == y[100:]) > 0.75


def test_with_split_features_each_class_reads_its_own_part():
    X = np.random.default_rng(0).normal(size=(30, 3, 20))
    y = np.arange(30) % 3
    model = HMMClassifier(1, split_features=True, random_state=0).fit(X, y)
    before = np.log(model.predict_proba(X))
    X[:, 2] += 2
    change = np.log(model.predict_proba(X)) - before
    np.testing.assert_allclose(change[:, 0], change[:, 1], atol=1e-9)
    assert np.all(change[:, 2] < change[:, 0] - 5)
