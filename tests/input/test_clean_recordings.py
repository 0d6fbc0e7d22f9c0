"""No public recording gets a warning, and the broken ones of real life do."""

import itertools
import warnings

import mne
import numpy as np
import pytest
from conftest import real
from recordings import p300, physionet, set_2b, ssvep

from mne_nmf import NMFDecoder, OnlineDecoder
from mne_nmf._input.gate import admit, readmit
from mne_nmf._input.sources import kind_of
from mne_nmf.pipelines import make_nmf_gaussian


def assert_silent(train, test):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for one, other in ((train, test), (test, train)):
            layout = admit(one, kind_of(one))[1]
            readmit(other, layout, "a test", same_times=True)


def assert_silent_with_power(train, test):
    assert_silent(train, test)
    freqs = [8.0, 12, 20, 28]
    power = [e.compute_tfr("morlet", freqs, n_cycles=2, decim=4) for e in (train, test)]
    assert_silent(*power)


@pytest.mark.parametrize(
    ("load", "subject"),
    [
        (load, subject + 1)
        for load, n in [(physionet, 10), (set_2b, 4), (ssvep, 6), (p300, 2)]
        for subject in range(n)
    ],
)
@pytest.mark.slow
def test_runs_are_silent(load, subject):
    epochs, runs = real(load, subject)
    assert_silent_with_power(epochs[runs != runs[-1]], epochs[runs == runs[-1]])


@pytest.mark.parametrize(("load", "n"), [(physionet, 10), (set_2b, 4), (ssvep, 6)])
@pytest.mark.slow
def test_another_person_is_silent(load, n):
    people = [real(load, subject + 1) for subject in range(n)]
    first_runs = [epochs[runs == runs[0]] for epochs, runs in people]
    for one, other in itertools.pairwise(first_runs):
        assert_silent(one, other)


@pytest.mark.slow
def test_the_competitions_are_silent(graz, berlin, idiap):
    assert_silent_with_power(*graz)
    assert_silent_with_power(*berlin)
    for train, test in idiap:
        assert_silent(train, test)


@pytest.mark.slow
def test_a_clean_stream_is_silent(graz):
    train, test = graz
    online = OnlineDecoder(NMFDecoder(tmin=0.5, causal=True).fit(train), window=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for chunk in np.array_split(np.hstack(test.get_data()[:40]), 400, axis=1):
            online.push(chunk)


@pytest.mark.slow
def test_a_packet_counter_and_a_spike_in_graz_are_named(graz):
    train = graz[0].copy()
    counter = np.tile(np.arange(1152.0) % 128, (140, 1, 1))
    info = mne.create_info(["Count"], 128.0, "eeg")
    train.apply_function(lambda x: 1e-5 * x / train.get_data().std(), picks="all")
    extra = mne.EpochsArray(counter, info, train.events, train.tmin, train.event_id)
    with pytest.warns(UserWarning, match="Channel Count is over"):
        NMFDecoder().fit(train.copy().add_channels([extra], force_update_info=True))
    train.get_data(copy=False)[17, 0, 600:603] = 5e-3
    with pytest.warns(UserWarning, match="channel C3, in epoch 17"):
        make_nmf_gaussian(decim=16, random_state=0).fit(train)
