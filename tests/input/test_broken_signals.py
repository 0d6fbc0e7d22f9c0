"""Flat and loud signals are named, and no confident answer rests on them."""

import numpy as np
import pytest
from conftest import real
from estimators import (
    FREQS,
    assert_close,
    cases,
    every,
    labels,
    make_epochs,
    output,
    reference,
    with_data,
)
from recordings import physionet

from mne_nmf import NMFDecoder, OnlineDecoder
from mne_nmf.pipelines import make_nmf_gaussian

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
causal = pytest.mark.parametrize(
    "model",
    [
        NMFDecoder(causal=True),
        make_nmf_gaussian(freqs=FREQS, decim=8, causal=True, random_state=0),
    ],
    ids=["decoder", "gaussian"],
)


def changed(where, value):
    epochs = make_epochs()
    data = epochs.get_data()
    data[where] = value(data[where])
    return with_data(epochs, data)


@every
def test_a_channel_that_has_gone_flat_is_named(case):
    fitted, expected = reference(case)
    stuck = 0 if case.kind != "signals" else 3e-5
    broken = case.data(changed(np.s_[[2, 9], 0], lambda x: stuck))
    with pytest.warns(UserWarning, match="flat at channel C3, in epochs 2, 9"):
        result = output(fitted, broken)
    if hasattr(fitted, "predict_proba") and "equence" not in case.id:
        right = result[[2, 9], labels()[[2, 9]] - 1]
        assert right.min() > 0.25
        assert_close(result[10:], expected[10:])
    with pytest.warns(UserWarning, match="flat at channel C3, in epochs 2, 9"):
        case.new().fit(broken)


@every
@pytest.mark.slow
def test_a_loud_channel_or_epoch_is_named(case):
    with pytest.warns(UserWarning, match="Channel Pz is over"):
        case.new().fit(case.data(changed(np.s_[:, 3], lambda x: 1e4 * x)))
    spike = case.data(changed(np.s_[7, 1, 95:98], lambda x: 5e-2))
    with pytest.warns(UserWarning, match="usual size at channel Cz, in epoch 7"):
        output(reference(case)[0], spike)
    with pytest.warns(UserWarning, match="usual size at channel Cz, in epoch 7"):
        case.new().fit(spike)


@cases(lambda case: case.kind == "signals")
@pytest.mark.slow
def test_an_array_with_times_and_channels_swapped_is_questioned(case):
    with pytest.warns(UserWarning, match="read as 193 channels of 4 samples"):
        try:
            case.new(array=True).fit(make_epochs().get_data().swapaxes(1, 2), labels())
        except ValueError as error:  # four samples are too few for some
            assert "epoch" in str(error) or "window" in str(error)


def test_silence_is_no_change_of_units():
    model = make_nmf_gaussian(freqs=FREQS, decim=8, random_state=0).fit(make_epochs())
    with pytest.warns(UserWarning, match="flat") as caught:
        model.predict(0 * make_epochs().get_data()[:1])
    assert len(caught) == 1


@pytest.mark.parametrize("window", [None, 1.0])
@causal
def test_a_dead_stream_gives_no_evidence(model, window):
    online = OnlineDecoder(model.fit(make_epochs()), window=window)
    prior = online.push(np.zeros((4, 0)))
    with pytest.warns(UserWarning, match="flat at channel C3, Cz, C4, Pz"):
        assert_close(online.push(np.zeros((4, 190))), prior)
    online.reset()
    with pytest.warns(UserWarning, match="flat at channel C3\\."):
        broken = changed(np.s_[:, 0], lambda x: 1e-4)
        assert online.push(broken.get_data()[0])[labels()[0] - 1] > 0.25


def test_a_stuck_electrode_on_physionet():
    epochs, runs = real(physionet, 7)
    decoder = NMFDecoder(tmin=0.5, tmax=3.5).fit(epochs[runs != 12])
    test = epochs[runs == 12].apply_function(lambda x: 0 * x + 2e-5, picks="C4")
    with pytest.warns(UserWarning, match="flat at channel C4, in every epoch"):
        proba = decoder.predict_proba(test)
    right = proba[np.arange(15), test.events[:, 2] - 1]
    assert np.mean(right > 0.5) > 0.9 and right.min() > 0.25


def test_the_decoder_does_without_a_flat_channel_live_as_offline():
    decoder = NMFDecoder(causal=True).fit(make_epochs())
    broken = changed(np.s_[:, 3], lambda x: 1e-5)
    with pytest.warns(UserWarning, match="flat at channel Pz"):
        proba = decoder.predict_proba(broken)
        assert_close(decoder.predict_proba_over_time(broken)[..., -1], proba)
        assert_close(OnlineDecoder(decoder).push(broken.get_data()[0]), proba[0])
    assert proba[np.arange(24), labels() - 1].min() > 0.8
