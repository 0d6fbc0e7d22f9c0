"""The tables of a BIDS study: which apply, and how they may be written."""

import json

import mne
import numpy as np
import pytest
from made_files import (
    NAMES,
    ONSETS,
    cut_by_hand,
    edf_of,
    events_table,
    make_raw,
    read,
    sidecar,
    table_text,
    trials_of,
    write_bids,
)
from numpy.testing import assert_allclose

from mne_nmf._recordings.bids import find_subjects

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TRIALS = list(zip(NAMES, ONSETS))


@pytest.fixture
def path(tmp_path):
    return write_bids(tmp_path, make_raw())


def edit(table, old, new):
    text = table.read_text()
    assert old in text
    table.write_text(text.replace(old, new))


@pytest.mark.filterwarnings("ignore")  # the writer's own
def test_what_mne_bids_writes_is_read_as_it_reads_it(tmp_path):
    import mne_bids

    raw = make_raw(["C3", "Cz", "C4", "X"]).set_channel_types({"X": "eog"})
    raw.set_montage("easycap-M1")
    raw.info["bads"] = ["Cz"]
    raw.annotations.append(5, 0.1, "BAD_x")
    where = mne_bids.BIDSPath("01", "a", "x", datatype="eeg", root=tmp_path)
    where = mne_bids.write_raw_bids(raw, where, format="EDF", allow_preload=True)
    theirs = mne_bids.read_raw_bids(where)
    theirs = mne.Epochs(theirs, tmin=0, tmax=2, baseline=None, preload=True)
    theirs.pick("eeg", exclude="bads")

    epochs, account = read(where.fpath)
    assert_allclose(epochs.get_data(), theirs.get_data())
    for ours, expected in zip(epochs.info["chs"], theirs.info["chs"], strict=True):
        assert_allclose(ours["loc"][:3], expected["loc"][:3], atol=1e-9)
    assert "as EOG in channels.tsv: X" in account and "1 BAD_x" in account


@pytest.mark.parametrize(
    "header", ["Name\tType\tUnits\tStatus", "NAME \ttype\tu\tSTATUS"]
)
def test_the_header_of_channels_in_any_case(path, header):
    table = sidecar(path, "channels.tsv")
    edit(table, "name\ttype\tunits\tstatus", header)
    edit(table, "Cz\tEEG\tuV\tgood", "CZ\teeg\tuV\tBad")
    assert read(path)[0].ch_names == ["C3", "C4"]


def test_tables_are_inherited_and_the_nearest_wins(path, tmp_path):
    edit(sidecar(path, "channels.tsv"), "Cz\tEEG\tuV\tgood", "Cz\tEEG\tuV\tbad")
    sidecar(path, "channels.tsv").rename(tmp_path / "sub-01/sub-01_channels.tsv")
    sidecar(path, "events.tsv").rename(tmp_path / "task-x_events.tsv")
    other = events_table(make_raw()).replace("left", "feet")
    (tmp_path / "task-y_events.tsv").write_text(other)
    (path.parent / "sub-01_task-x_run-2_events.tsv").write_text(other)
    assert trials_of(path) == TRIALS
    assert read(path)[0].ch_names == ["C3", "C4"]

    (path.parent / "sub-01_task-x_events.tsv").write_text(other)
    assert trials_of(path)[0] == ("feet", 1)


def test_channels_are_read_without_any_events_table(path):
    sidecar(path, "events.tsv").unlink()
    edf_of(make_raw(), path)
    edit(sidecar(path, "channels.tsv"), "C4\tEEG", "C4\tEMG")
    assert read(path)[0].ch_names == ["C3", "Cz"]


def test_events_by_value_and_by_another_column(path):
    assert trials_of(path, events=["7", "9"]) == list(zip(["7", "9"] * 6, ONSETS))
    assert read(path)[0].event_id == {"left": 7, "right": 9}

    rows = [("onset", "duration", "trial_type", "value", "Hand")]
    for number, onset in enumerate(ONSETS):
        rows.append((onset, 2, "cue", ["1.0", "2.0"][number % 2], "LLRR"[number % 4]))
    rows += [(5, 0.1, "BAD_x", "n/a", "n/a"), ("n/a", 2, "cue", 1, "L")]
    sidecar(path, "events.tsv").write_text(table_text(*rows))
    assert trials_of(path, events=["1", "2"])[:3] == [("1", 1), ("1", 7), ("2", 10)]
    assert trials_of(path, event_column="hand")[:2] == [("L", 1), ("R", 7)]
    assert "1 without an onset, 1 BAD_x" in read(path, event_column="hand")[1]
    with pytest.raises(ValueError, match="--event-column from: onset, duration"):
        read(path, event_column="foot")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\t", ";").replace(".", ",").encode(),
        lambda text: text.replace("\t", ",").encode(),
        lambda text: text.replace("\t", "   ").encode(),
        lambda text: ("Übersicht\n\n" + text + "\t\t\n\n").encode("latin-1"),
        lambda text: text.replace("trial_type", "Trial Type").encode(),
        lambda text: text.replace("left", '"left"\xa0').encode(),
    ],
    ids="windows utf-16 semicolons commas spaces title header quotes".split(),
)
def test_tables_as_spreadsheets_save_them(path, change):
    for table in (sidecar(path, "events.tsv"), sidecar(path, "channels.tsv")):
        table.write_bytes(change(table.read_text()))
    assert trials_of(path) == TRIALS


@pytest.mark.parametrize(
    ("ending", "old", "new", "message"),
    [
        ("events.tsv", "\n4.0", "\nsoon", "line 3: its onset is 'soon'"),
        ("events.tsv", "onset", "time", "needs a header with the columns onset"),
        ("events.tsv", "\n4.0", "\n4.0\t1", "line 3: it has 5 cells for 4 columns"),
        ("channels.tsv", "good", "noisy", "line 2: its status is 'noisy'"),
        ("channels.tsv", "Cz\tEEG\tuV\tgood", "2\tEEG\tuV\tbad", "line 3: the bad"),
        ("channels.tsv", "name", "label", "needs a header with the columns name, type"),
    ],
)
def test_a_broken_table_is_named_and_not_the_recording(path, ending, old, new, message):
    edit(sidecar(path, ending), old, new)
    with pytest.raises(ValueError, match=f"_{ending},? {message}") as caught:
        read(path)
    assert "eeg.edf" not in str(caught.value)


def test_tables_that_do_not_match_the_recording_warn(path):
    edit(sidecar(path, "channels.tsv"), "Cz", "Pz")
    edit(sidecar(path, "channels.tsv"), "C4\tEEG", "C4\tEGG")
    with open(sidecar(path, "events.tsv"), "a") as file:
        file.write(table_text(*[(onset, 2, "left", 7) for onset in (50, 60, 70)]))
    with pytest.warns(UserWarning) as caught:
        epochs, _ = read(path)
    messages = " ".join(str(warning.message) for warning in caught)
    assert "that the recording lacks: Pz" in messages
    assert "does not describe 1 channel: Cz" in messages
    assert "3 outside the recording" in messages
    assert "the type 'EGG', which BIDS does not know" in messages
    assert_allclose(epochs.get_data(), cut_by_hand(make_raw())[:, :2], atol=1e-8)


def test_electrodes_with_x_to_the_nose(path):
    rows = [("name", "x", "y", "z"), ("C3", 10, 70, 60), ("C4", 10, -70, 60)]
    (path.parent / "sub-01_electrodes.tsv").write_text(table_text(*rows))
    system = json.dumps({"EEGCoordinateSystem": "CTF", "EEGCoordinateUnits": "mm"})
    (path.parent / "sub-01_coordsystem.json").write_text(system)
    positions = [channel["loc"][:3] for channel in read(path)[0].info["chs"]]
    assert_allclose(positions, [[-0.07, 0.01, 0.06], [np.nan] * 3, [0.07, 0.01, 0.06]])


def test_the_recordings_of_a_task(path, tmp_path):
    second = write_bids(tmp_path, make_raw(), run=2)
    write_bids(tmp_path / "derivatives", make_raw(), run=3)
    assert find_subjects(tmp_path, None) == ({"sub-01": [path, second]}, "x")
    write_bids(tmp_path, make_raw(), subject="02", task="rest")
    assert find_subjects(tmp_path, "x")[0] == {"sub-01": [path, second], "sub-02": []}
    for task in (None, "y"):
        with pytest.raises(ValueError, match="Choose --task from .*: rest, x"):
            find_subjects(tmp_path, task)


def test_a_table_of_another_run_is_not_taken_and_that_is_said(path):
    table = sidecar(path, "events.tsv")
    table.rename(table.with_name(table.name.replace("run-1", "run-2")))
    with pytest.raises(ValueError, match="events.tsv, as none has a name that fits"):
        read(path)
