"""Each format gives the right samples, or an error that says what is so."""

import struct

import mne
import numpy as np
import pytest
from made_files import (
    NAMES,
    ONSETS,
    SFREQ,
    cut_by_hand,
    edf_of,
    make_raw,
    read,
    save,
    trials_of,
    write_edf,
    write_fieldtrip,
)
from numpy.testing import assert_allclose
from scipy.io import savemat

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STEP = 1e-8  # volts, of the EDF files
ANNOTATIONS = list(zip(ONSETS, [2] * 12, NAMES))


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_a_file_that_is_cut_off_says_how_much_is_lost(tmp_path, name):
    raw = make_raw()
    path = edf_of(raw, tmp_path / name)
    assert_allclose(read(path)[0].get_data(), cut_by_hand(raw), atol=STEP)

    content = path.read_bytes()
    header = 5 * 256
    path.write_bytes(content[: header + (len(content) - header) // 2 + 10])
    with pytest.warns(UserWarning, match=f"{name}: The file is cut off"):
        epochs, account = read(path)
    assert "it holds 19 of the 38 s" in account
    assert_allclose(epochs.get_data(), cut_by_hand(raw)[:6], atol=STEP)


def test_an_edf_that_was_never_closed_is_read_whole(tmp_path):
    epochs, account = read(edf_of(make_raw(), tmp_path / "a.edf", n_records=-1))
    assert len(epochs) == 12
    assert "did not close the file; all its 38 s" in account


def test_brainvision_with_half_its_samples_counts_the_lost_events(tmp_path):
    make_raw().export(tmp_path / "a.vhdr", verbose="error")
    content = (tmp_path / "a.eeg").read_bytes()
    (tmp_path / "a.eeg").write_bytes(content[: 12 * SFREQ * 18 + 120])
    with pytest.warns(UserWarning, match="Lost 6 events outside the recorded data"):
        epochs, _ = read(tmp_path / "a.vhdr", tmax=1)
    assert len(epochs) == 6


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_pauses_shift_no_trial(tmp_path, name):
    raw = make_raw()
    # The first pause falls between two trials, and the second into the one at 25 s.
    seconds = np.arange(38)
    starts = seconds + 3 * (seconds >= 10) + 20.5 * (seconds >= 26)
    annotations = list(zip(starts[ONSETS], [2] * 12, NAMES))
    annotations.append((11.5, 2, "left"))
    path = edf_of(raw, tmp_path / name, starts=starts, annotations=annotations)

    epochs, account = read(path, tmax=1.5)
    kept = ONSETS[ONSETS != 25]
    assert_allclose(epochs.get_data(), cut_by_hand(raw, kept, 1.5), atol=STEP)
    assert "No data for 23.5 s, in 2 pauses" in account
    assert "Dropped epochs: 1 in a pause, 1 across a break" in account
    assert [onset for _, onset in trials_of(path, tmax=1.5)] == starts[kept].tolist()


def test_mixed_rates_give_the_samples_of_a_preloaded_read(tmp_path):
    signals = dict(zip(["C3", "Cz"], 1e6 * make_raw().get_data()))
    signals["C4"] = np.linspace(-300, 300, 38 * SFREQ // 2)
    path = write_edf(tmp_path / "a.edf", signals, ANNOTATIONS)
    epochs, account = read(path)
    expected = cut_by_hand(mne.io.read_raw_edf(path, preload=True))
    assert_allclose(epochs.get_data(), expected, atol=1e-15)
    assert "Brought 1 channel to 64 Hz: C4 (32 Hz)" in account


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_annotations_in_either_encoding(tmp_path, encoding):
    annotations = list(zip(ONSETS, [2] * 12, ["Füße", "Hände"] * 6))
    path = tmp_path / "a.edf"
    edf_of(make_raw(), path, annotations=annotations, encoding=encoding)
    assert list(read(path)[0].event_id) == ["Füße", "Hände"]


def test_our_annotations_of_an_edf_are_those_of_mne(tmp_path):
    raw = make_raw()
    raw.annotations.append(4.5, 0.25, "BAD_pop", ch_names=[["C3"]])
    raw.export(tmp_path / "a.edf", verbose="error")
    theirs = mne.io.read_raw_edf(tmp_path / "a.edf")
    expected = mne.Epochs(theirs, tmin=0, tmax=2, baseline=None, preload=True)
    epochs, account = read(tmp_path / "a.edf")
    assert_allclose(epochs.get_data(), expected.get_data())
    assert "Dropped epochs: 1 BAD_pop." in account


@pytest.mark.parametrize("kind", ["raw", "epo"])
@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_the_parts_of_a_split_file_are_read_once(tmp_path, kind, naming):
    raw = make_raw([f"E{number}" for number in range(24)])
    inst = raw
    if kind == "epo":
        inst = mne.Epochs(raw, tmin=0, tmax=2, baseline=None, preload=True)
    save(inst, tmp_path / f"a_{kind}.fif", split_size="1.2MB", split_naming=naming)
    parts = sorted(tmp_path.glob("*.fif"))
    assert len(parts) > 1
    epochs, account = read(*parts)
    assert_allclose(epochs.get_data(), cut_by_hand(raw))
    assert account.count(" epochs") == 1
    assert account.count("is a part of it, and was read once") == len(parts) - 1


def test_a_copy_in_another_format_is_named(tmp_path):
    first = save(make_raw(), tmp_path / "a_raw.fif")
    copy = edf_of(make_raw(), tmp_path / "b.edf")
    with pytest.warns(UserWarning, match="b.edf: It shares 12 epochs with a_raw.fif"):
        read(first, copy)
    read(first, edf_of(make_raw(seed=1), tmp_path / "c.edf"))  # gives no warning


def test_trials_across_a_boundary_of_eeglab_are_dropped(tmp_path):
    raw = make_raw()
    # Only the first lies within a trial. Its duration is that of the removed data.
    half = 0.5 / SFREQ
    raw.annotations.append([5 - half, 10 - half], [20, 0], "boundary")
    raw.export(tmp_path / "a.set", verbose="error")
    epochs, account = read(tmp_path / "a.set")
    expected = np.delete(cut_by_hand(raw), 1, axis=0)
    assert_allclose(epochs.get_data(), expected, atol=1e-11)
    assert "Dropped epochs: 1 across a break" in account


@pytest.mark.parametrize("name", ["New Segment/", "EDGE boundary", "-99"])
def test_other_breaks(tmp_path, name):
    raw = make_raw()
    raw.annotations.append(5, 0, name)
    onsets = [onset for _, onset in trials_of(save(raw, tmp_path / "a_raw.fif"))]
    assert onsets == [1, *range(7, 35, 3)]


def test_onsets_of_fieldtrip_epochs(tmp_path):
    path = write_fieldtrip(tmp_path / "a.mat", make_raw(), variable="cleaned")
    assert trials_of(path) == list(zip(["1", "2"] * 6, ONSETS))
    by_column = trials_of(path, event_column="1")
    assert [name for name, _ in by_column] == ["5"] * 6 + ["6"] * 6


def test_onsets_that_a_file_does_not_hold_are_unknown(tmp_path):
    raw = make_raw()
    write_fieldtrip(tmp_path / "a.mat", raw, with_samples=False)
    epochs = mne.Epochs(raw, tmin=0, tmax=2, baseline=None, preload=True)
    epochs.export(tmp_path / "a.set", verbose="error")
    save(mne.EpochsArray(epochs.get_data(), epochs.info), tmp_path / "a-epo.fif")
    for name in ("a.mat", "a.set", "a-epo.fif"):
        onsets = [onset for _, onset in trials_of(tmp_path / name)]
        assert len(onsets) == 12 and np.isnan(onsets).all()


@pytest.mark.parametrize("date", [None, 1e9])
def test_a_cropped_recording_has_the_onsets_of_its_epochs(tmp_path, date):
    raw = make_raw().set_meas_date(date).crop(5)
    epochs = mne.Epochs(raw, tmin=0, tmax=2, baseline=None, preload=True)
    path = save(raw, tmp_path / "a_raw.fif")
    expected = list(zip(NAMES, ONSETS))[2:]
    assert trials_of(path) == expected
    # MNE has moved the trial at 4 s to the first sample, and made an epoch of it.
    assert trials_of(save(epochs[1:], tmp_path / "a-epo.fif")) == expected
    assert "1 begun before the recording" in read(path)[1]


def _neuroscan_without_a_length():
    header = bytearray(900 + 75 * 2 + 400)
    struct.pack_into("<H", header, 370, 2)  # the number of channels
    struct.pack_into("<i", header, 886, len(header))  # where the events start
    return bytes(header)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"C3,C4\n1,2\n", "no reader for the format of .*a.csv. Export it"),
        ("a.npy", b"\x93NUMPY", "no reader for the format"),
        ("a.dat", b"some headset's own", "Many programs write .dat files"),
        ("a.txt", b"%OpenBCI Raw EEG Data\n", "Many programs write .txt files"),
        ("a.cnt", _neuroscan_without_a_length(), "16 or 32 bits.*data_format="),
        ("a.edf", b"", "a.edf is empty"),
        ("a.edf", b"version https://git-lfs.github.com/spec", "git lfs pull"),
    ],
    ids=["csv", "npy", "dat", "txt", "cnt", "empty", "pointer"],
)
def test_a_sound_file_is_not_called_damaged(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=message) as caught:
        read(tmp_path / name)
    assert " damaged" not in str(caught.value)


def test_errors_name_the_right_file(tmp_path):
    raw = make_raw()
    raw.export(tmp_path / "a.vhdr", verbose="error")
    raw.export(tmp_path / "b.vhdr", verbose="error")
    (tmp_path / "b.eeg").unlink()
    savemat(tmp_path / "c.mat", {"X": np.ones((3, 4))})
    mne.EvokedArray(raw.get_data(), raw.info).save(tmp_path / "d-ave.fif")
    (tmp_path / "e.edf").symlink_to(tmp_path / "nowhere")
    (tmp_path / "f.edf").write_bytes(b"PK a zip archive")
    for name, message in [
        ("a.eeg", "only a part of a recording. Give .*a.vhdr"),
        ("a.vmrk", "only a part of a recording. Give .*a.vhdr"),
        ("b.vhdr", "needs another file, which is missing .*b.eeg"),
        ("c.mat", "without a FieldTrip structure"),
        ("d-ave.fif", "holds MNE's 'evoked', which has no single trials"),
        ("e.edf", "link to a missing file. Fetch"),
        ("f.edf", "does not start as .edf files do"),
        (".", "is a folder"),
    ]:
        with pytest.raises((ValueError, FileNotFoundError), match=message):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("true_name", "name"), [("a.edf", "b.bdf"), ("a.bdf", "b.edf"), ("a.edf", "b.rec")]
)
def test_a_format_under_the_ending_of_another(tmp_path, true_name, name):
    path = edf_of(make_raw(), tmp_path / true_name).rename(tmp_path / name)
    with pytest.raises(ValueError, match=f"Give it the ending {true_name[1:]}"):
        read(path)


def test_errors_hold_none_of_python_s_own_words(tmp_path):
    path = edf_of(make_raw(), tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[: 5 * 256])
    with pytest.raises(ValueError, match="cut off.*ends before its first samples"):
        read(path)
    (tmp_path / "a.cnt").write_bytes(b"Version 3.0" + bytes(3000))
    with pytest.raises(ValueError, match="Many programs write .cnt") as caught:
        read(tmp_path / "a.cnt")
    assert '.py", line' not in str(caught.value)
