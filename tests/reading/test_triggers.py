"""Codes on stimulus channels, as parallel ports and amplifiers distort them."""

import mne
import numpy as np
import pytest
from made_files import ONSETS, SFREQ, make_raw, read, save, trials_of, write_edf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def pulses(*shapes, rest=0):
    """Give a channel that has one of the shapes at each onset, in turn."""
    signal = np.full(38 * SFREQ, float(rest))
    for number, onset in enumerate(ONSETS):
        shape = shapes[number % len(shapes)]
        signal[onset * SFREQ : onset * SFREQ + len(shape)] = shape
    return signal


def with_channels(path, signals, kind="stim", bads=(), annotated=False):
    raw = make_raw()
    if not annotated:
        raw.set_annotations(None)
    info = mne.create_info(list(signals), SFREQ, kind)
    raw.add_channels([mne.io.RawArray(list(signals.values()), info)])
    raw.info["bads"] = list(bads)
    return save(raw, path / "a_raw.fif")


def alternating(*names):
    return list(zip(list(names) * 12, ONSETS))


@pytest.mark.parametrize(
    "three",
    [
        [1, 3, 3, 3, 3],
        [2, 3, 3, 3, 1],
        [3, 3, 3, 3, 2],
        [1, 3, 2],
        [3],
    ],
)
def test_bits_that_change_a_sample_apart_are_one_code(tmp_path, three):
    path = with_channels(tmp_path, {"STI": pulses([1] * 4, [2], three)})
    found = trials_of(path, events=["1", "2", "3"], tmax=1)
    assert found == alternating("1", "2", "3")


def test_skipped_steps_are_counted(tmp_path):
    path = with_channels(tmp_path, {"STI": pulses([4, 4], [1, 3, 7, 7, 7, 6])})
    epochs, account = read(path, tmax=1)
    assert list(epochs.event_id) == ["4", "7"]
    assert "Skipped 18 steps of STI" in account


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([8] * 4 + [1] * 4, [8] * 4 + [2] * 4),
        ([7, 1], [7, 2]),
        ([7, 7, 1, 1], [8, 8, 2]),
    ],
)
def test_a_cue_straight_after_a_higher_code(tmp_path, first, second):
    path = with_channels(tmp_path, {"STI": pulses(first, second)})
    delay = first.index(1) / SFREQ
    expected = list(zip(["1", "2"] * 6, ONSETS + delay))
    assert trials_of(path, events=["1", "2"], tmax=1) == expected


def test_a_button_during_a_code_does_not_repeat_it(tmp_path):
    path = with_channels(tmp_path, {"STI": pulses([1, 1, 9, 9, 1, 1], [2, 2])})
    assert trials_of(path, events=["1", "2"], tmax=1) == alternating("1", "2")


@pytest.mark.parametrize("idle", [-32768, 32768, 65280])
def test_bits_that_are_always_set_hide_no_code(tmp_path, idle):
    path = with_channels(tmp_path, {"STI101": idle + pulses([1, 1], [2, 2])})
    assert trials_of(path, tmax=1) == alternating("1", "2")


def test_a_sign_bit_that_comes_and_goes(tmp_path):
    signal = pulses([1, 1], [2, 2])
    signal[12 * SFREQ : 21 * SFREQ] -= 32768
    path = with_channels(tmp_path, {"STI 014": signal})
    assert trials_of(path, events=["1", "2"], tmax=1) == alternating("1", "2")
    assert "of no class: 32768 (1)" in read(path, events=["1", "2"], tmax=1)[1]


def test_two_lines_with_the_same_code_stay_apart(tmp_path):
    lines = {"DIN1": pulses([1, 1], [0]), "DIN2": pulses([0], [1, 1])}
    path = with_channels(tmp_path, lines)
    assert trials_of(path, tmax=1) == alternating("DIN1", "DIN2")
    only_one = trials_of(path, stim=["DIN2"], events=["1"], tmax=1)
    assert only_one == [("1", onset) for onset in ONSETS[1::2]]
    with pytest.raises(ValueError, match="no channel or marker stream 'DIN3'"):
        read(path, stim=["DIN3"])


def test_neuromag_s_sum_is_read_and_its_lines_are_named(tmp_path):
    lines = {"STI001": pulses([5, 5], [0]), "STI101": pulses([1, 1], [2, 2])}
    epochs, account = read(with_channels(tmp_path, lines), tmax=1)
    assert list(epochs.event_id) == ["1", "2"]
    assert "not 1 other trigger line, which --stim can name: STI001" in account


def test_a_bad_stimulus_channel_beside_good_annotations(tmp_path):
    noise = np.random.default_rng(0).integers(0, 9, 38 * SFREQ)
    path = with_channels(tmp_path, {"STI": noise}, bads=["STI"], annotated=True)
    assert trials_of(path) == alternating("left", "right")
    assert "Read no events from STI, marked bad" in read(path)[1]


def test_triggers_that_repeat_the_annotations_are_the_same_events(tmp_path):
    path = with_channels(tmp_path, {"STI": pulses([5], [6])}, annotated=True)
    assert trials_of(path) == alternating("left", "right")
    assert trials_of(path, events=["5", "6"]) == alternating("5", "6")
    assert trials_of(path, stim=["STI"], tmax=1) == alternating("5", "6")


@pytest.mark.parametrize("name", ["STI 014", "Trigger", "MARKER"])
def test_a_trigger_channel_of_an_edf_gives_events_and_is_not_decoded(tmp_path, name):
    signals = {"C3": 1e6 * make_raw().get_data()[0]}
    signals[name] = pulses([0.99] * 2, [2.01] * 2)  # as EDF's steps may round them
    path = write_edf(tmp_path / "a.edf", signals, [])
    assert trials_of(path, tmax=1) == alternating("1", "2")
    assert read(path, tmax=1)[0].ch_names == ["C3"]


def test_biosemi_s_status_without_the_bits_of_the_amplifier(tmp_path):
    signals = {"C3": 1e6 * make_raw().get_data()[0]}
    status = pulses([1, 1], [2, 2]) + 2**20
    status[:100] += 2**16
    signals["Status"] = status / 100
    path = write_edf(tmp_path / "a.bdf", signals, [])
    assert trials_of(path, tmax=1) == alternating("1", "2")


def test_an_analogue_line_named_by_stim(tmp_path):
    noise = 0.01 * np.random.default_rng(0).standard_normal(38 * SFREQ)
    path = with_channels(tmp_path, {"X1": pulses([0.4] * 9) + noise}, kind="eeg")
    settings = dict(stim=["X1"], events=["1"], tmax=1)
    assert trials_of(path, **settings) == alternating("1")
    assert "X1" not in read(path, **settings)[0].ch_names


def test_skipped_steps_are_named_by_their_code(tmp_path):
    path = with_channels(tmp_path, {"STI": pulses([4] * 4, [1, 3, 3, 3, 2])})
    assert "rising or falling: 1 (6), 2 (6)." in read(path, tmax=1)[1]


@pytest.mark.parametrize(("n_samples", "n_epochs"), [(3, 12), (10, 13)])
def test_a_pulse_that_began_before_the_recording(tmp_path, n_samples, n_epochs):
    signal = pulses([1] * 10, [2] * 10)
    signal[:n_samples] = 2
    epochs, account = read(with_channels(tmp_path, {"STI": signal}), tmax=0.5)
    assert len(epochs) == n_epochs
    assert ("1 begun before the recording" in account) == (n_epochs == 12)
