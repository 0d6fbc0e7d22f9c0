import csv
import sys

import mne
import numpy as np
import pytest
from conftest import real
from estimators import make_epochs
from recordings import data_root

from mne_nmf import read_estimator
from mne_nmf._cli import main
from mne_nmf._cli.spreadsheet import as_text
from mne_nmf.pipelines import make_csp_lda

WINDOW = ["--tmin", "0.5", "--tmax", "2.5"]
QUICK = ["--events", "left", "right", *WINDOW, "--cv", "2"]


def recording(seed=0, names=("left", "right")):
    """Trials of 3 s end to end, after 1 s, with names as amplifiers write them."""
    epochs = make_epochs(seed=seed)
    data = np.hstack(epochs.get_data()[..., :192])
    info = mne.create_info(["C3..", "EEG CZ", "c4", "EOG left"], 64.0, "eeg")
    raw = mne.io.RawArray(np.c_[data[:, :64], data, data[:, :64]], info)
    words = np.array(names)[epochs.events[:, 2] - 1]
    return raw.set_annotations(mne.Annotations(1 + 3 * np.arange(24), 3, words))


def saved(raw, path):
    raw.save(path, fmt="double")
    return str(path)


def run(capsys, *arguments, status=0):
    assert main(list(map(str, arguments))) == status, capsys.readouterr().err
    printed = capsys.readouterr()
    return printed.err if status else printed.out


def scores(text):
    """The table without its column of seconds."""
    rows = [line.split() for line in text.splitlines() if "% " in line]
    return [row[:-3] + row[-2:] for row in rows]


def table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.mark.filterwarnings("ignore")  # the writers' own
@pytest.mark.slow
def test_every_format_gives_the_same_result(tmp_path, capsys, monkeypatch):
    import mne_bids

    raw = recording()
    expected = run(capsys, saved(raw, tmp_path / "a_raw.fif"), *QUICK)
    assert (
        "Positions for 3 of 3 electrodes" in expected
        and "by name: EOG left" in expected
    )
    assert len(scores(expected)) == 4
    paths = [tmp_path / f"a.{suffix}" for suffix in ("vhdr", "set", "edf")]
    for path in paths:
        raw.export(path)
    bids = mne_bids.BIDSPath("01", task="x", datatype="eeg", root=tmp_path / "bids")
    mne_bids.write_raw_bids(raw, bids, format="BrainVision", allow_preload=True)
    paths += list((tmp_path / "bids").rglob("*_eeg.vhdr"))
    for path in paths:
        assert scores(run(capsys, path, *QUICK)) == scores(expected), path
    (events,) = (tmp_path / "bids").rglob("*_events.tsv")
    events.write_text(events.read_text("utf-8-sig").replace("left", "feet"))
    assert "12 feet" in run(capsys, paths[-1], "--cv", "2")
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    assert "pip install mne-bids" in run(capsys, paths[-1], status=1)


@pytest.mark.filterwarnings("ignore")
def test_epochs_of_eeglab(tmp_path, capsys):
    make_epochs().export(tmp_path / "a.set")
    assert "(12 left, 12 right)" in run(capsys, tmp_path / "a.set", *QUICK)


def test_a_stimulus_channel_bad_spans_and_a_montage(tmp_path, capsys):
    raw = recording()
    events = mne.events_from_annotations(raw)[0] * [1, 1, 5]
    stim = mne.io.RawArray(
        np.zeros((1, raw.n_times)), mne.create_info(["STI"], 64.0, "stim")
    )
    raw.add_channels([stim]).add_events(events, "STI")
    file = saved(
        raw.set_annotations(mne.Annotations([2, 5], 0.1, "BAD_blink")),
        tmp_path / "a_raw.fif",
    )
    assert "5 (12), 10 (12)" in run(capsys, file, status=1)
    printed = run(capsys, file, *WINDOW, "--cv", "2", "--montage", "biosemi16")
    assert "22 epochs from the stimulus channel" in printed
    assert "Dropped epochs: 2 BAD_blink" in printed and "from biosemi16" in printed
    assert "neither a file nor" in run(capsys, file, "--montage", "hat", status=1)


@pytest.mark.slow
def test_files_are_folds_and_what_is_unclear_is_listed(tmp_path, capsys):
    files = [saved(recording(seed), tmp_path / f"{seed}_raw.fif") for seed in (0, 1)]
    printed = run(
        capsys,
        *files,
        "--features",
        "both",
        "--permutations",
        "3",
        "--scoring",
        "roc_auc",
    )
    assert (
        "0 to 3 s, each file a fold" in printed and "2 folds, 3 permutations" in printed
    )
    other = saved(recording(2, ("left", "feet")), tmp_path / "2_raw.fif")
    (tmp_path / "cut.edf").write_bytes(b"0       ")
    for arguments, message in [
        ([*files, other], "left (36 of 3 s)"),
        (
            [files[0], other, "--events", "left", "feet"],
            "Only 2_raw.fif has the event 'feet'",
        ),
        ([files[0], files[0]], "given twice"),
        ([tmp_path / "cut.edf"], "cut.edf is damaged"),
        ([files[0], "--tmax", "2500"], "in seconds"),
        ([files[0], "--save", files[0], "--overwrite"], "an input"),
    ]:
        assert message in run(capsys, *arguments, status=1)


@pytest.mark.slow
def test_a_saved_model_decodes_the_next_recording(tmp_path, capsys):
    names, model, out = ("=left", "1/2"), tmp_path / "m.h5", tmp_path / "t.tsv"
    first = saved(recording(0, names), tmp_path / "a_raw.fif")
    run(capsys, first, *WINDOW, "--cv", "2", "--save", model)
    raw = recording(1, names).crop(4).rename_channels({"c4": "C4."})
    second = saved(raw, tmp_path / "b_raw.fif")
    assert "Accuracy: 100.0% of 23 epochs" in run(
        capsys, second, "--model", model, "--out", out
    )
    rows = table(out)
    assert list(rows[0]) == ["onset", "event", "prediction", "p_1/2", "p_=left"]
    # As in MNE's events, onsets count from the start before the crop.
    assert [float(row["onset"]) for row in rows] == list(range(4, 73, 3))
    assert {row["event"] for row in rows} == {"'=left", "'1/2"}
    X = make_epochs(seed=1)[1:].crop(0.5, 2.5).get_data()[:, :3]
    expected = read_estimator(model).predict_proba(X)[:, 0]
    np.testing.assert_allclose([float(r["p_1/2"]) for r in rows], expected, atol=1e-5)
    assert "--overwrite" in run(
        capsys, second, "--model", model, "--out", out, status=1
    )
    assert table(out) == rows
    cues = saved(recording(1, ("cue", "cue")), tmp_path / "c_raw.fif")
    assert "cue (24 of 3 s)" in run(capsys, cues, "--model", model, status=1)
    assert "No score" in run(capsys, cues, "--model", model, "--events", "cue")
    with pytest.raises(SystemExit):
        main([second, "--model", str(model), "--tmin", "1"])


@pytest.mark.slow
def test_the_table_holds_the_model_s_predictions_even_if_wrong(tmp_path, capsys):
    model = tmp_path / "m.h5"
    out = tmp_path / "t.tsv"
    right = saved(recording(0), tmp_path / "a_raw.fif")
    run(capsys, right, *QUICK, "--save", model)
    # In the second file each trial has the name of the other class.
    swapped = saved(recording(0, ("right", "left")), tmp_path / "b_raw.fif")
    printed = run(capsys, right, swapped, "--model", model, "--out", out)
    assert "Accuracy: 50.0% of 48 epochs" in printed
    rows = table(out)
    events = [row["event"] for row in rows]
    assert events[24:] != events[:24]
    assert [row["prediction"] for row in rows] == events[:24] * 2
    assert [row["file"] for row in rows] == ["a_raw.fif"] * 24 + ["b_raw.fif"] * 24
    for row in rows:
        assert float(row["p_" + row["prediction"]]) > 0.5


def test_a_pipeline_decodes_decimated_epochs_at_their_onsets(tmp_path, capsys):
    raw = recording().resample(128).set_meas_date(1e9)
    epochs = mne.Epochs(raw, tmin=0, tmax=2.5, baseline=None, decim=2, verbose="error")
    epochs.save(tmp_path / "a-epo.fif")
    make_csp_lda(picks=epochs.ch_names[:3]).fit(epochs).save(tmp_path / "m.h5")
    out = tmp_path / "t.tsv"
    assert "Accuracy" in run(
        capsys, tmp_path / "a-epo.fif", "--model", tmp_path / "m.h5", "--out", out
    )
    assert [float(row["onset"]) for row in table(out)] == list(range(1, 71, 3))


def test_names_stay_text():
    assert [as_text(n) for n in ("T1", "769", "007", "-1", "@x", "1e5")] == [
        "T1",
        "769",
        "'007",
        "'-1",
        "'@x",
        "'1e5",
    ]


@pytest.mark.slow
def test_the_readme_s_command_on_physionet(capsys):
    folder = data_root() / "MNE-eegbci-data/files/eegmmidb/1.0.0/S007"
    files = [folder / f"S007R{run:02d}.edf" for run in (4, 8, 12)]
    real(files[0].stat)
    printed = run(capsys, *files, *"--events T1 T2 --tmin 0.5 --tmax 3.5".split())
    assert "45 epochs (23 T1, 22 T2), 3 folds" in printed and "64 of 64" in printed
    assert float(printed.split("NMFDecoder")[1].split("%")[0]) > 90
