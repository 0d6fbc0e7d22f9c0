"""Each method on real recordings, with one seed. The benchmarks take five."""

import numpy as np
import pytest
from conftest import real
from recordings import cvep, p300, ssvep
from sklearn.metrics import roc_auc_score

from mne_nmf import BayesianGroupNMF, NMFDecoder, metrics, pipelines

PAPER = dict(picks=["C3", "C4"], random_state=0)


@pytest.mark.slow
def test_nmf_gaussian_on_graz(graz):
    train, test = graz
    assert train.get_data().shape == test.get_data().shape == (140, 3, 1152)
    model = pipelines.make_nmf_gaussian(**PAPER).fit(train)
    accuracy = metrics.accuracy_over_time(
        test.events[:, 2], model.predict_proba_over_time(test)
    )
    assert accuracy.max() >= 0.86 and accuracy[-1] >= 0.85


def test_the_decoder_beats_csp_on_graz(graz):
    train, test = graz
    ours, csp = (
        make(tmin=0.5, tmax=4).fit(train).score(test)
        for make in (NMFDecoder, pipelines.make_csp_lda)
    )
    assert ours > csp > 0.85


@pytest.mark.slow
def test_pmf_and_hmm_on_graz(graz):
    train, test = graz
    assert pipelines.make_pmf_svm(tmax=5, **PAPER).fit(train).score(test) >= 0.73
    assert (
        pipelines.make_pca_hmm(tmin=0.5, tmax=4, **PAPER).fit(train).score(test) >= 0.8
    )


def test_scsnmf_on_berlin(berlin):
    assert pipelines.make_scsnmf_svm().fit(berlin[0]).score(berlin[1]) >= 0.72


@pytest.mark.parametrize("method", ["viterbi", "forward"])
@pytest.mark.slow
def test_sequences_on_idiap(idiap, method):
    model = pipelines.make_ntf_sequence(method=method, random_state=0)
    assert np.mean([model.fit(train).score(test) for train, test in idiap]) >= 0.7


@pytest.mark.slow
def test_the_bound_never_falls_on_idiap(idiap):
    model = BayesianGroupNMF(random_state=0).fit([train[0] for train, _ in idiap])
    assert model.n_iter_ > 20 and np.diff(model.bound_curve_).min() > 0


@pytest.mark.slow
def test_waveforms_on_a_p300_and_on_berlin(berlin):
    epochs, runs = real(p300, 1)
    decoder = NMFDecoder(features="waveforms").fit(epochs[runs != runs[-1]])
    test = epochs[runs == runs[-1]]
    assert roc_auc_score(test.events[:, 2], decoder.decision_function(test)) > 0.7
    # One of Berlin's 100 test trials is a whole point, so the ranking is checked too.
    train, test = berlin
    both = NMFDecoder(features="both").fit(train)
    assert both.score(test) >= 0.78
    assert roc_auc_score(test.events[:, 2], both.decision_function(test)) > 0.9


@pytest.mark.slow
def test_class_filters_on_berlin(berlin):
    decoder = NMFDecoder().fit(berlin[0])
    assert decoder.score(berlin[1]) >= 0.85
    assert decoder.contributions_["class filters"] > 0.3


def test_templates_on_coded_flicker():
    epochs, runs = real(cvep, 1)
    decoder = NMFDecoder(features="waveforms", tmax=2.1).fit(epochs[runs != runs[-1]])
    assert decoder.score(epochs[runs == runs[-1]]) >= 0.85
    assert decoder.contributions_["templates"] > 0.5


@pytest.mark.slow
def test_the_decoder_on_steady_state_responses():
    scores = []
    for epochs, runs in (real(ssvep, subject) for subject in range(1, 7)):
        decoder = NMFDecoder(tmin=1, tmax=4.9).fit(epochs[runs == runs[0]])
        scores.append(decoder.score(epochs[runs != runs[0]]))
    assert np.mean(scores) > 0.78
