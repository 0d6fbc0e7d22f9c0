import copy
import functools
import pickle

import numpy as np
import pytest
import sklearn
from conftest import real
from estimators import FREQS, assert_close, convert, make_epochs, with_data
from hypothesis import given, settings
from hypothesis import strategies as st
from recordings import set_2b
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

from mne_nmf import NMFDecoder, OnlineDecoder, read_estimator
from mne_nmf.datasets import simulate_motor_imagery
from mne_nmf.pipelines import make_nmf_gaussian

quick = settings(max_examples=15, deadline=None, derandomize=True, database=None)
DAY = simulate_motor_imagery(
    300, ch_names=["C3", "Cz", "C4"], sfreq=64, depth=0.6, random_state=0
).crop(0, 3.5)
Y = DAY.events[:, 2]


def gained(epochs, *gains):
    return with_data(epochs, epochs.get_data() * np.c_[[*gains]])


@functools.cache
def _fitted():
    return NMFDecoder(causal=True).fit(DAY[:120])


@pytest.fixture
def decoder():
    return copy.deepcopy(_fitted())


def test_unlabelled_epochs_undo_a_gain_and_their_events_are_not_read(decoder, tmp_path):
    new, usual = gained(DAY, 2, 1, 1), decoder.score(DAY[160:])
    twin = copy.deepcopy(decoder).adapt(new[120:160].get_data())
    assert decoder.score(new[160:]) < usual - 0.15
    assert decoder.adapt(new[120:160]) is decoder
    assert decoder.score(new[160:]) > usual - 0.04
    decoder.save(tmp_path / "a.h5")
    expected = twin.predict_proba(new[-1])
    assert_close(read_estimator(tmp_path / "a.h5").predict_proba(new[-1]), expected)
    assert_close(OnlineDecoder(decoder).push(new.get_data()[-1]), expected[0])


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("n", [1, 3, 30])
def test_few_or_one_sided_epochs_do_no_harm(decoder, n, labelled):
    rows, usual = 120 + np.flatnonzero(Y[120:] == 1)[:n], decoder.score(DAY[200:])
    decoder.adapt(DAY[rows], Y[rows] if labelled else None)
    assert decoder.score(DAY[200:]) > usual - 0.05


def test_one_class_is_not_taken_for_a_shift(decoder):
    before = decoder.decision_function(DAY[200:])
    after = decoder.adapt(DAY[120:200]["left"]).decision_function(DAY[200:])
    assert abs(np.mean(after - before)) < 0.2 * before.std()


def test_one_epoch_moves_the_centre_a_tenth_as_far_as_many(decoder):
    new, centre = gained(DAY, 5, 1, 1), decoder._extractors[0].model.mean
    one, many = (
        copy.deepcopy(decoder).adapt(new[:n])._extractors[0].model.mean - centre
        for n in (1, 60)
    )
    assert 0.05 < np.vdot(one, many) / np.vdot(many, many) < 0.15


def test_labels_of_one_class_undo_a_gain(decoder):
    """One class cannot change the weights, so only the recentring can help."""
    new, usual = gained(DAY, 2, 1, 1), decoder.score(DAY[200:])
    rows = 120 + np.flatnonzero(Y[120:200] == 1)
    assert decoder.score(new[200:]) < usual - 0.15
    assert decoder.adapt(new[rows], Y[rows]).score(new[200:]) > usual - 0.05


def test_labels_of_both_classes_move_the_centre_too(decoder):
    new = gained(DAY, 3, 1, 1)[120:200]
    before = np.mean(decoder.decision_function(new))
    after = np.mean(decoder.adapt(new, Y[120:200]).decision_function(new))
    assert abs(after) < abs(before) / 5


def test_labels_update_the_relevance_too(decoder):
    moved = with_data(DAY, DAY.get_data()[:, [1, 0, 2]])  # from C3 to Cz
    before = decoder._extractors[0].model.row_relevance
    after = decoder.adapt(moved[120:180], Y[120:180])._extractors[0].model.row_relevance
    assert after[1] / after[0] > 2 * before[1] / before[0]


def test_labels_teach_what_the_fit_did_not_know(decoder, tmp_path):
    moved = with_data(DAY, DAY.get_data()[:, [1, 0, 2]][:, ::-1])
    before, relevance = copy.deepcopy(decoder).adapt(moved[120:180]), decoder.relevance_
    decoder.adapt(moved[120:180], Y[120:180])
    assert decoder.score(moved[180:]) > max(0.75, before.score(moved[180:]) + 0.2)
    assert decoder.relevance_[1].sum() > relevance[1].sum()
    assert decoder.patterns_[1, :, 1].min() < before.patterns_[1, :, 1].min() - 0.5
    assert decoder.plot_components().axes and decoder.plot_relevance().axes


def test_a_failed_adaptation_changes_nothing(decoder):
    expected = decoder.predict_proba(DAY[:3])
    with pytest.raises(ValueError, match=r"labels \[7\] are not among"):
        decoder.adapt(DAY[:3], [1, 2, 7])
    np.testing.assert_array_equal(decoder.predict_proba(DAY[:3]), expected)
    with pytest.raises(NotFittedError):
        NMFDecoder().adapt(DAY)


@pytest.mark.parametrize(
    ("features", "kind"), [("both", "signals"), ("rhythms", "tfr")]
)
def test_every_kind_of_decoder_adapts(features, kind):
    train, new = (convert(make_epochs(36, 3, seed), kind) for seed in (0, 1))
    decoder = NMFDecoder(features=features).fit(train).adapt(new[:12])
    assert decoder.adapt(new[:12], new.events[:12, 2]).score(new[12:]) > 0.9


def test_groups_are_brought_to_one_centre():
    days = [
        gained(DAY[i : i + 30], g, 1, 1 / g) for i, g in [(0, 0.5), (30, 1), (60, 2)]
    ]
    centred = NMFDecoder().fit(days, groups=["a", "b", "c"])
    assert centred.score(DAY[120:]) > NMFDecoder().fit(days).score(DAY[120:]) + 0.03
    same = NMFDecoder().fit(days, groups=np.arange(90) // 30)
    assert_close(same.predict_proba(DAY[:5]), centred.predict_proba(DAY[:5]))


@pytest.mark.parametrize("blocks", [1, 3])
@pytest.mark.slow
def test_a_block_design_keeps_its_classes(blocks):
    groups = 10 * Y[:120] + np.arange(120) % blocks
    assert NMFDecoder().fit(DAY[:120], groups=groups).score(DAY[120:]) > 0.8


def test_groups_for_a_splitter_need_no_request():
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_val_score(
            NMFDecoder(sfreq=64),
            DAY[:40].get_data(),
            Y[:40],
            cv=LeaveOneGroupOut(),
            params={"groups": np.arange(40) // 20},
        )
    assert len(scores) == 2


@pytest.mark.slow
def test_a_gain_in_set_2b_offline_and_live():
    epochs, session = real(set_2b, 1)
    decoder = NMFDecoder(tmin=0.5, tmax=3.9, causal=True).fit(epochs[session <= 3])
    same = epochs[session > 3]
    new, usual = gained(same, 1.3, 1, 1), decoder.score(same[40:])
    online, found = OnlineDecoder(decoder, adapt=True), []
    for trial in new.get_data():
        online.reset()
        found.append(online.push(trial).argmax() + 1)
    assert decoder.score(new[40:]) < usual - 0.1
    assert np.mean((found == new.events[:, 2])[40:]) > usual - 0.02
    assert decoder.adapt(new[:40]).score(new[40:]) > usual - 0.02


@quick
@given(st.sampled_from([None, 1.0]), st.integers(1, 700), st.integers(1, 90))
def test_later_samples_never_change_an_earlier_output(window, cut, size):
    """Whatever follows it, in whatever chunks, a stream's start gives one output."""
    signal = np.hstack(DAY.get_data()[:4])
    other = np.c_[signal[:, :cut], 3 * signal[:, cut:]]
    results = []
    for stream, step in ((signal, cut), (other, size)):
        online = OnlineDecoder(_fitted(), window=window, adapt=5)
        edges = sorted({*range(step, cut, step), cut})
        outputs = [online.push(chunk) for chunk in np.split(stream, edges, axis=1)]
        results.append(outputs[-2])
    np.testing.assert_allclose(*results, atol=1e-9)


def test_a_sliding_window_follows_drift_in_constant_memory(decoder):
    stream = gained(DAY, 2, 1, 1)[120:200].get_data()
    plain, online = (OnlineDecoder(decoder, window=3, adapt=a) for a in (False, 60))
    online.push(stream[0])
    size = len(pickle.dumps(online))
    fixed, followed = (
        np.mean([one.push(trial).argmax() + 1 for trial in stream] == Y[120:200])
        for one in (plain, online)
    )
    assert followed > fixed + 0.1 and len(pickle.dumps(online)) < size + 64


def test_only_the_decoder_adapts_live():
    model = make_nmf_gaussian(freqs=FREQS, decim=8, causal=True, random_state=0)
    with pytest.raises(ValueError, match="adapt needs an NMFDecoder"):
        OnlineDecoder(model.fit(make_epochs()), adapt=True)
