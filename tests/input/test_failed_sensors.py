"""Sensors that fail without going quite flat are named too."""

import numpy as np
import pytest
from conftest import real
from estimators import cases, labels, make_epochs, output, reference, with_data
from hypothesis import given
from hypothesis import strategies as st
from recordings import physionet

from mne_nmf import NMFDecoder, OnlineDecoder
from mne_nmf._quality.faults import learn_profile
from mne_nmf._quality.ranges import segment_ranges

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def mains(x):
    return 3 * x.std() * np.sin(1.9 * np.arange(x.shape[-1]))


def clipped(x):
    return np.clip(x, *np.quantile(x, [0.3, 0.7]))


def interrupted(x):
    return np.where(np.arange(x.shape[-1]) % 20 < 5, 0, x)


# What becomes of one channel, given the next, and what it is then called.
DEAD = {
    "faint": lambda x, _: 0.01 * x,
    "mains": lambda x, _: mains(x) + 1e-3 * x,
    "ramp": lambda x, _: np.linspace(0, 10 * x.std(), x.shape[-1]) + 1e-3 * x,
}
FAULTS = {
    **{name: (change, "flat") for name, change in DEAD.items()},
    "weak": (lambda x, _: 0.08 * x, "over 6 times weaker than usual"),
    "strong": (lambda x, _: 15 * x, "over 6 times stronger than usual"),
    "clipped": (lambda x, _: clipped(x), "clipped or interrupted"),
    "dropouts": (lambda x, _: interrupted(x), "clipped or interrupted"),
    "copy": (lambda _, other: 1e-5 - other, "a copy of another channel"),
}


def broken(epochs, change, channel, where=slice(None)):
    data, row = epochs.get_data(), epochs.ch_names.index(channel)
    data[where, row] = change(data[where, row], data[where, row + 1])
    return with_data(epochs, data)


# The two classifiers take features over time, which come from no sensor.
@cases(lambda case: case.kind == "signals" and not case.id.endswith("Classifier"))
def test_every_estimator_of_signals_names_each_fault(case):
    for change, state in FAULTS.values():
        with pytest.warns(UserWarning, match=f"{state} at channels? Cz") as caught:
            output(reference(case)[0], case.data(broken(make_epochs(), change, "Cz")))
        assert len({str(warning.message) for warning in caught}) == 1


@pytest.mark.parametrize("fault", [name for name in FAULTS if name != "copy"])
def test_a_fault_in_some_training_epochs_is_named(fault):
    change, state = FAULTS[fault]
    with pytest.warns(UserWarning, match=f"{state} at channel Cz, in epochs 3, 4, 5"):
        NMFDecoder().fit(broken(make_epochs(), change, "Cz", np.s_[3:8]))


@pytest.mark.parametrize("window", [None, 1.0])
@pytest.mark.slow
def test_each_fault_is_named_in_a_stream(graz, window):
    train, test = graz
    decoder = NMFDecoder(tmin=0.5, causal=True).fit(train)
    for change, state in FAULTS.values():
        online = OnlineDecoder(decoder, window=window)
        stream = np.hstack(broken(test[:2], change, "Cz").get_data())
        with pytest.warns(UserWarning, match=f"stream is {state} at channel Cz"):
            for chunk in np.array_split(stream, 72, axis=1):
                online.push(chunk)


def test_a_fault_that_begins_in_a_later_trial_is_named(graz):
    train, test = graz
    online = OnlineDecoder(NMFDecoder(tmin=0.5, causal=True).fit(train))
    online.push(test.get_data()[0])
    with pytest.warns(UserWarning, match="clipped or interrupted at channel Cz"):
        for trial in broken(test[1:20], FAULTS["dropouts"][0], "Cz").get_data():
            online.reset()
            online.push(trial)


@pytest.mark.parametrize("fault", DEAD)
@pytest.mark.slow
def test_the_decoder_does_without_a_dead_sensor_on_physionet(fault):
    epochs, runs = real(physionet, 7)
    decoder = NMFDecoder(tmin=0.5, tmax=3.5).fit(epochs[runs != 12])
    test = broken(epochs[runs == 12], DEAD[fault], "C4")
    with pytest.warns(UserWarning, match="flat at channel C4, in every epoch"):
        assert decoder.score(test) > 0.9


@pytest.mark.parametrize(("gain", "word"), [(100, "stronger|above"), (0.01, "weaker")])
def test_a_new_gain_on_all_channels_is_named(gain, word):
    decoder = NMFDecoder().fit(make_epochs())
    with pytest.warns(UserWarning, match=word):
        decoder.predict(gain * make_epochs().get_data())


def test_what_is_no_fault_is_silent():
    epochs = make_epochs()
    decoder = NMFDecoder().fit(epochs)
    for gain in (0.1, 10):  # as between people or amplifiers
        decoder.predict(gain * epochs.get_data())
    decoder.predict(broken(epochs, lambda x, _: 12 * x, "Cz", [3, 9]))  # bursts
    decoder.predict(broken(epochs, lambda x, _: x + mains(x), "Cz"))
    step = epochs.get_data().std()
    for change in (FAULTS["copy"][0], lambda x, _: step * np.round(x / step)):
        known = broken(epochs, change, "Cz")
        assert NMFDecoder().fit(known).score(known, labels()) > 0.9


@given(st.integers(0, 2**16), st.floats(0.05, 3), st.floats(0, 30))
def test_the_roughness_is_the_residual_of_a_regression(seed, angle, amplitude):
    signal = np.random.default_rng(seed).normal(size=80)
    signal += amplitude * np.sin(angle * np.arange(80))
    data, steps = signal[None, None], np.diff(signal)
    (residual,) = np.linalg.lstsq(steps[1:-1, None], steps[2:] + steps[:-2])[1]
    profile, _ = learn_profile(data, segment_ranges(data, "signals"), None, False)
    (roughness,) = profile.roughness
    assert roughness == pytest.approx(np.sqrt(residual / 80))
