"""Which channels are decoded, where they lie, and files that differ in them."""

import mne
import numpy as np
import pytest
from made_files import cut_by_hand, edf_of, make_raw, read, save, table_text
from numpy.testing import assert_allclose

from mne_nmf._recordings.channel_names import names_of_other_signals
from mne_nmf._recordings.dataset import read_dataset
from mne_nmf._recordings.settings import Settings

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
OTHERS = ["STI 014", "LEOG", "REOG", "Chin EMG", "lEMG", "EKG1", "E1-M2", "LOC-A2"]
OTHERS += ["Resp chest", "SpO2", "AccX", "EXG3", "Chin1-Chin2", "VEO"]


def test_other_signals_are_not_decoded(tmp_path):
    raw = make_raw(["C3", "C4", *OTHERS, "Belt"])
    epochs, account = read(edf_of(raw, tmp_path / "a.edf", units={"Belt": "%"}))
    assert epochs.ch_names == ["C3", "C4"]
    assert f"14 channels as not EEG, by name: {', '.join(OTHERS)}." in account
    assert "1 channel as not EEG, by unit: Belt" in account


def test_names_in_one_word_and_columns_of_labels():
    names = ["StimCode", "LeftEye", "HeartRate", "AccelX", "LO1", "Label", "CQ_AF3"]
    assert names_of_other_signals(["FCz", "POz", *names]) == names


def test_no_electrode_is_taken_for_another_signal():
    for name in mne.channels.get_builtin_montages():
        montage = mne.channels.make_standard_montage(name)
        found = names_of_other_signals(montage.ch_names)
        assert [one for one in found if "EOG" not in one.upper()] == []
    assert names_of_other_signals(["EXG Channel 0", "EXG Channel 1"]) == []
    assert names_of_other_signals(["EEG Fpz-Cz", "C3-M2", "ECoG 1", "Fp1-REF"]) == []


@pytest.mark.parametrize("kind", ["raw", "epo"])
@pytest.mark.parametrize("is_applied", [False, True])
def test_an_eog_under_an_average_reference(tmp_path, kind, is_applied):
    raw = make_raw(["C3", "Cz", "C4", "EOG"])
    data = cut_by_hand(raw)
    inst = raw.set_eeg_reference(projection=True)
    if kind == "epo":
        inst = mne.Epochs(raw, tmin=0, tmax=2, baseline=None, proj=False, preload=True)
    if is_applied:
        inst.apply_proj()
    reference = data[:, :3].mean(axis=1, keepdims=True)  # without the EOG
    path = save(inst, tmp_path / f"a_{kind}.fif")
    assert_allclose(read(path)[0].get_data(), data[:, :3] - reference, atol=1e-11)
    picked = read(path, picks=["C3"])[0].get_data()
    assert_allclose(picked, data[:, :1] - reference, atol=1e-11)


def test_picks_and_exclude(tmp_path):
    raw = make_raw(["C3..", "Cz", "C4", "EOG", "M"]).set_channel_types({"M": "emg"})
    raw.info["bads"] = ["Cz"]
    path = save(raw, tmp_path / "a_raw.fif")
    epochs, account = read(path, exclude=["c4"])
    assert epochs.ch_names == ["C3"]
    for reason in ("marked bad: Cz", "of the type emg: M", "in --exclude: C4"):
        assert f"Left out 1 channel as {reason}." in account

    assert read(path, picks=["C3..", "Cz", "EOG"])[0].ch_names == ["C3", "Cz", "EOG"]
    epochs, account = read(path, picks=["eeg", "emg"])
    assert epochs.ch_names == ["C3", "C4", "M"]
    assert epochs.get_channel_types() == ["eeg"] * 3
    with pytest.raises(ValueError, match="--exclude names 'O9'.*has: C3, Cz"):
        read(path, exclude=["O9"])
    with pytest.raises(ValueError, match="No channel of a_raw.fif is left"):
        read(path, exclude=["eeg"])


def rhythm(sfreq, frequency):
    raw = make_raw(["C3"], sfreq=sfreq)
    return raw.apply_function(lambda _: np.sin(2 * np.pi * frequency * raw.times))


def test_files_at_two_rates(tmp_path):
    fast = save(rhythm(160, 10.1), tmp_path / "fast_raw.fif")
    slow = save(rhythm(128, 7.3), tmp_path / "slow_raw.fif")
    message = r"fast_raw.fif \(160 Hz\) will be .* slow_raw.fif.*--resample 128"
    with pytest.warns(UserWarning, match=message):
        epochs, account = read(fast, slow)
    assert "Resampled from 160 to 128 Hz" in account
    assert_allclose(epochs.get_data(), cut_by_hand(rhythm(128, 10.1)), atol=0.01)
    epochs, _ = read(fast, slow, resample=64)
    assert_allclose(epochs.get_data(), cut_by_hand(rhythm(64, 10.1)), atol=0.01)


def test_a_channel_that_one_file_lacks_or_calls_bad(tmp_path):
    first = make_raw(["C3", "Cz", "C4", "O2"])
    second = make_raw(["C4", "c3", "Cz"], seed=1)
    second.info["bads"] = ["Cz"]
    paths = [save(first, tmp_path / "a_raw.fif"), save(second, tmp_path / "b_raw.fif")]
    message = "Cz is marked bad in b_raw.fif, O2 is missing from b_raw.fif.*--exclude"
    with pytest.warns(UserWarning, match=message):
        dataset = read_dataset(paths, Settings())
    assert [one.ch_names for one in dataset.epochs] == [["C3", "C4"], ["C4", "C3"]]
    assert read(*paths, exclude=["O2", "Cz"])[0].ch_names == ["C3", "C4"]


POSITIONS = [("C3", -0.07, 0.01, 0.06), ("Cz", "n/a", "n/a", "n/a")]
POSITIONS += [("C4", 0.07, 0.01, 0.06)]
TABLE = table_text(("name", "x", "y", "z"), *POSITIONS)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.tsv", TABLE + "\n"),
        ("m.csv", TABLE.replace("\t", ",") + ",,,\n"),
        ("m.csv", TABLE.replace("\t", ";").replace(".", ",")),
        ("m.tsv", "Cap 3\n\n" + TABLE.replace("name", "Label").replace("\n", "\r\n")),
        ("m.tsv", table_text(*POSITIONS)),
        ("m.tsv", "z\tx\ty\tname\n60\t-70\t10\tC3\n60\t70\t10\tC4\n"),
        ("m.xyz", "1\t-.07\t.01\t.06\tC3\n2\tn/a\t0\t0\tCz\n3\t.07\t.01\t.06\tC4\n\n"),
    ],
    ids=["blank", "commas", "semicolons", "title", "no header", "mm", "xyz"],
)
def test_montage_files_as_people_write_them(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    path = save(make_raw(), tmp_path / "a_raw.fif")
    epochs, account = read(path, montage=str(tmp_path / name))
    positions = [channel["loc"][:3] for channel in epochs.info["chs"]]
    assert_allclose(positions, [POSITIONS[0][1:], [np.nan] * 3, POSITIONS[2][1:]])
    assert f"Positions for 2 of 3 electrodes from {name}" in account


def test_a_broken_montage_file_is_named(tmp_path):
    path = save(make_raw(), tmp_path / "a_raw.fif")
    for name, text, message in [
        ("m.tsv", TABLE.replace("-0.07", "left"), "m.tsv, line 2: its x is 'left'"),
        ("m.csv", "some notes\n", "m.csv has no positions"),
        ("m.sfp", "C3 1\n", "cannot read --montage .*m.sfp.*columns name, x, y and z"),
    ]:
        (tmp_path / name).write_text(text)
        with pytest.raises(ValueError, match=message):
            read(path, montage=str(tmp_path / name))


def test_a_position_without_a_name(tmp_path):
    path = save(make_raw(), tmp_path / "a_raw.fif")
    montage = tmp_path / "cap.tsv"
    montage.write_text(table_text(("name", *"xyz"), ("C3", -6, 0, 6), ("", 6, 0, 6)))
    with pytest.raises(ValueError, match="line 3: it has a position but no name"):
        read(path, montage=str(montage))
