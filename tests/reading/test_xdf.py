"""XDF: units, streams and time stamps."""

import sys

import numpy as np
import pytest
from conftest import real
from made_files import NAMES, ONSETS, SFREQ, cut_by_hand, make_raw, read, write_xdf
from numpy.testing import assert_allclose
from recordings import data_root

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STAMPS = 5000 + np.arange(38 * SFREQ) / SFREQ


def eeg(scale=1e6, stamps=STAMPS, **entries):
    values = scale * make_raw().get_data().T
    stream = dict(name="Amp", type="EEG", rate=SFREQ, stamps=stamps, values=values)
    return stream | dict(labels=["C3", "Cz", "C4"], unit="microvolts") | entries


def markers(stamps=STAMPS[ONSETS * SFREQ], **entries):
    return dict(name="Cues", type="Markers", stamps=stamps, values=NAMES) | entries


def assert_right(epochs, onsets=ONSETS):
    assert_allclose(epochs.get_data(), cut_by_hand(make_raw(), onsets))


@pytest.mark.parametrize(
    ("unit", "scale"),
    [("microvolts", 1e6), ("µV", 1e6), ("mV", 1e3), ("V", 1), ("", 1e6), ("", 1)],
)
@pytest.mark.slow
def test_units(tmp_path, unit, scale):
    path = write_xdf(tmp_path / "a.xdf", eeg(scale, unit=unit), markers())
    epochs, account = read(path, tmax=2)
    assert_right(epochs)
    assert ("names no known unit" in account) == (unit == "")


def test_markers_follow_a_drifting_clock_of_another_computer(tmp_path):
    true_times = 5000 + 1.005 * (STAMPS - 5000)
    jitter = np.random.default_rng(0).normal(0, 0.005, len(STAMPS))
    cues = markers(true_times[ONSETS * SFREQ] - 700, clock_offset=700)
    path = write_xdf(tmp_path / "a.xdf", eeg(stamps=true_times + jitter), cues)
    assert_right(read(path, tmax=2)[0])


@pytest.mark.parametrize("gap", [0.1, 3, 60])
def test_lost_samples_shift_no_later_trial(tmp_path, gap):
    stamps = STAMPS + gap * (STAMPS >= 5011)
    streams = [eeg(stamps=stamps), markers(stamps[ONSETS * SFREQ])]
    epochs, account = read(write_xdf(tmp_path / "a.xdf", *streams), tmax=2)
    assert_right(epochs, ONSETS[ONSETS != 10])
    assert f"No data for {gap} s, in 1 pause" in account
    assert "Dropped epochs: 1 across a break" in account


def test_samples_that_arrive_late_are_no_gap(tmp_path):
    stamps = STAMPS.copy()
    stamps[700:712] = stamps[712]
    path = write_xdf(tmp_path / "a.xdf", eeg(stamps=stamps), markers())
    assert_right(read(path, tmax=2)[0])


@pytest.mark.slow
def test_the_right_streams(tmp_path):
    late = STAMPS[ONSETS * SFREQ] + 0.25
    motion = eeg(name="Motion", type="Mocap", values=np.ones((len(STAMPS), 9)))
    streams = [motion, markers(late, name="Echo"), eeg(), markers()]
    path = write_xdf(tmp_path / "a.xdf", *streams)
    epochs, account = read(path, tmax=2)
    assert_right(epochs)
    assert "from the stream Cues" in account
    assert "Motion (9 channels), Echo (12 markers)" in account
    assert_right(read(path, tmax=2, stim=["Echo"])[0], ONSETS + 0.25)
    assert len(read(path, tmax=2, picks=["Motion"])[0].ch_names) == 9
    with pytest.raises(ValueError, match="no channel or marker stream 'Keys'.*Cues"):
        read(path, stim=["Keys"])


def test_two_streams_that_disagree_need_a_choice(tmp_path):
    answers = markers(name="Answers", values=sorted(NAMES))
    path = write_xdf(tmp_path / "a.xdf", eeg(), markers(), answers)
    with pytest.raises(ValueError, match="both have the markers.*--stim"):
        read(path, tmax=2)


@pytest.mark.parametrize("rate", [0, SFREQ])
def test_markers_that_are_numbers(tmp_path, rate):
    cues = markers(values=np.array([[1.0], [2.0]] * 6))
    if rate:  # a line that is sampled all the time, and is 0 between the cues
        values = np.zeros((len(STAMPS), 1))
        for delay in (0, 1):
            values[ONSETS * SFREQ + delay] = cues["values"]
        cues = markers(STAMPS, values=values, rate=rate)
    epochs, _ = read(write_xdf(tmp_path / "a.xdf", eeg(), cues), tmax=2)
    assert list(epochs.event_id) == ["1", "2"]
    assert_right(epochs)


def test_faults_of_the_recording_warn(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", eeg(is_closed=False), markers())
    with pytest.warns(UserWarning, match="cut off"):
        read(path, tmax=2)
    write_xdf(path, eeg(rate=60), markers())
    with pytest.warns(UserWarning, match="declares 60 Hz, but .* 64.0 Hz"):
        assert_right(read(path, tmax=2)[0])


def test_without_pyxdf(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyxdf", None)
    with pytest.raises(ImportError, match="pip install pyxdf"):
        read(write_xdf(tmp_path / "a.xdf", eeg()))


def test_a_file_of_labrecorder():
    import pyxdf

    path = data_root() / "xdf" / "switch.xdf"
    real(path.stat)
    words = ["rest=switch,3,0,2", "task=switch,3,1,2,switch,3,2,2"]
    epochs, account = read(path, events=words, tmax=2)
    assert (len(epochs["rest"]), len(epochs["task"])) == (27, 35)
    assert "from the stream UnityMarkerStream" in account

    signal, cues, _ = pyxdf.load_xdf(path)[0]
    is_cue = [text.startswith("switch") for (text,) in cues["time_series"]]
    distances = signal["time_stamps"] - cues["time_stamps"][is_cue, None]
    # The stamps are smoothed differently, which can tip a marker between two samples.
    errors = epochs.events[:, 0] - np.abs(distances).argmin(axis=1)
    assert np.abs(errors).max() <= 1 and np.mean(errors == 0) > 0.9
    first = signal["time_series"][epochs.events[0, 0]]
    assert_allclose(epochs.get_data()[0, :, 0], 1e-6 * first, rtol=1e-6)
