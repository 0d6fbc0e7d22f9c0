import itertools

import numpy as np
import pytest
from estimators import convert, make_epochs
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from mne_nmf import SequenceClassifier, TemporalGaussianClassifier, indexable
from mne_nmf._solvers.markov import forward, smooth, viterbi
from mne_nmf.pipelines import make_ntf_sequence


def all_paths(start, moves, likelihoods):
    paths = np.array(list(itertools.product(range(3), repeat=len(likelihoods))))
    steps = moves[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    weights = (
        start[paths[:, 0]]
        * steps
        * likelihoods[np.arange(paths.shape[1]), paths].prod(axis=1)
    )
    return paths, weights / weights.sum()


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 1000), st.integers(1, 5))
def test_decoders_match_the_enumeration_of_all_paths(seed, n):
    rng = np.random.default_rng(seed)
    model = rng.dirichlet(np.ones(3)), rng.dirichlet(np.ones(3), 3)
    likelihoods = rng.random((n, 3))
    paths, weights = all_paths(*model, likelihoods)
    np.testing.assert_array_equal(viterbi(*model, likelihoods), paths[weights.argmax()])
    for t in range(n):
        np.testing.assert_allclose(
            smooth(*model, likelihoods)[t], np.bincount(paths[:, t], weights)
        )
        past, past_weights = all_paths(*model, likelihoods[: t + 1])
        np.testing.assert_allclose(
            forward(*model, likelihoods)[t], np.bincount(past[:, t], past_weights)
        )


def stream(seed):
    y = np.repeat([0, 1, 2, 1, 0, 2], 60)
    return np.eye(3)[y] + np.random.default_rng(seed).normal(size=(len(y), 3)), y


def test_context_helps_and_forward_is_causal():
    model = SequenceClassifier().fit(*stream(0))
    (X, y) = stream(1)
    causal = model.predict_proba(X)
    np.testing.assert_allclose(model.predict_proba(X[:100]), causal[:100])
    alone = model.estimator_.score(X, y)
    past = model.score(X, y)
    assert alone + 0.15 < past < model.set_params(method="viterbi").score(X, y)
    tempered = model.set_params(method="forward", temperature=1e9).predict_proba(X)
    np.testing.assert_allclose(tempered, 1 / 3, atol=0.1)


def test_no_transition_is_counted_or_assumed_between_recordings():
    epochs = make_epochs()
    parts = [convert(epochs[name], "spectra") for name in ("left", "right")]
    array = np.concatenate([part.data for part in parts])
    y = np.repeat([1, 2], 12)
    singles = indexable(parts[0]) + indexable(parts[1])
    for X, groups in [(parts, None), (array, y * 10), (singles, None)]:
        model = make_ntf_sequence(n_components=2, method="forward", random_state=0).fit(
            X, y, groups
        )
        np.testing.assert_allclose(model.transmat_, np.array([[12, 1], [1, 12]]) / 13)
        np.testing.assert_allclose(
            model.predict_proba(X, groups)[12:], model.predict_proba(parts[1])
        )
    assert model.fit(array, y).transmat_[0, 1] == pytest.approx(2 / 14)


def test_the_inner_classifier_must_give_probabilities():
    with pytest.raises(TypeError, match="predict_proba"):
        SequenceClassifier(SVC()).fit(*stream(0))


@pytest.mark.parametrize(
    "inner",
    [
        LogisticRegression(),
        LogisticRegression(class_weight="balanced"),
        LogisticRegression(class_weight={0: 3, 1: 1}),
        LinearDiscriminantAnalysis(priors=[0.5, 0.5]),
        TemporalGaussianClassifier(),
    ],
    ids=str,
)
def test_the_priors_that_the_inner_classifier_used_are_divided_out(inner):
    def rare(seed):
        y = np.tile(np.repeat([0, 1], [180, 20]), 8)
        return y[:, None] + np.random.default_rng(seed).normal(size=(len(y), 2)), y

    (X, y) = rare(1)
    model = SequenceClassifier(inner, method="viterbi").fit(*rare(0))
    found = model.predict(X)
    assert np.mean(found[y == 0] == 0) > 0.95 and np.mean(found[y == 1] == 1) > 0.7
