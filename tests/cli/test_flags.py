"""Each flag reaches the decoder, and each message advises a flag that exists."""

import csv
import re
from pathlib import Path

import joblib
import mne
import numpy as np
import pytest
from conftest import real
from made_files import (
    ONSETS,
    edf_of,
    make_raw,
    save,
    sidecar,
    write_bids,
    write_fieldtrip,
)
from recordings import data_root

import mne_nmf
from mne_nmf import NMFDecoder, compare_subjects, read_estimator
from mne_nmf._cli import evaluating, main
from mne_nmf._cli.advice import in_terms_of_flags

QUICK = ["--cv", "2", "--fmax", "20"]


def run(capsys, *arguments, status=0):
    assert main(list(arguments)) == status, capsys.readouterr().err
    return capsys.readouterr()


def table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def with_rhythm(seed=0, size=3e-5, **options):
    """Add 11 Hz to C3 during the trials of the class "left"."""
    raw = make_raw(seed=seed, **options)
    is_left = (raw.times - 1) % 6 < 2
    rhythm = size * np.sin(2 * np.pi * 11 * raw.times) * is_left
    return raw.apply_function(lambda signal: signal + rhythm, picks="C3")


def epochs_of(raw):
    return mne.Epochs(raw, tmin=0, tmax=2, baseline=None, preload=True)


@pytest.mark.slow
def test_the_flags_reach_the_saved_decoder(tmp_path, capsys):
    path = save(with_rhythm(sfreq=128), tmp_path / "a_raw.fif")
    flags = "--events a,b=left right --exclude Cz --fmin 6 --fmax 14 --resample 64"
    flags += " --class-weight a,b=3,right=0.5 --cv 2"
    run(capsys, path, *flags.split(), "--save", tmp_path / "m.h5")
    decoder = read_estimator(tmp_path / "m.h5")
    assert 6 <= decoder.freqs_.min() < 8 and decoder.freqs_.max() <= 14
    assert decoder.class_weight == {1: 3, 2: 0.5}
    assert decoder.info_["ch_names"] == ["C3", "C4"] and decoder.info_["sfreq"] == 64

    # New files get the model's rate and channels, but need the merged class again.
    apply = [path, "--model", tmp_path / "m.h5"]
    assert "no event for the model's class a,b" in run(capsys, *apply).err
    printed = run(capsys, *apply, "--events", "a,b=left", "right")
    assert "Accuracy: 100.0% of 12 epochs" in printed.out and printed.err == ""
    assert "Left out 1 channel as not in the model: Cz" in printed.out

    lacking = save(make_raw(["C3", "Cz"]), tmp_path / "b_raw.fif")
    error = run(capsys, lacking, "--model", tmp_path / "m.h5", status=1).err
    assert "b_raw.fif cannot give: C4 (missing)" in error and "--exclude" in error
    error = run(capsys, path, "--class-weight", "feet=2", status=1).err
    assert "as in left=1,right=1" in error


def test_labels_are_not_taken_for_codes(tmp_path, capsys):
    epochs = epochs_of(with_rhythm())
    NMFDecoder().fit(epochs, epochs.events[:, 2] - 1).save(tmp_path / "m.h5")
    epochs.event_id = {"1": 1, "2": 2}
    apply = [save(epochs, tmp_path / "a-epo.fif"), "--model", tmp_path / "m.h5"]
    assert "--events 0=EVENT 1=EVENT" in run(capsys, *apply, status=1).err
    assert "No score" in run(capsys, *apply, "--events", "1", "2").out
    printed = run(capsys, *apply, "--events", "0=1", "1=2")
    assert "Accuracy: 100.0% of 12 epochs" in printed.out


def test_labels_of_an_array_pass_for_codes_only_if_all_occur(tmp_path, capsys):
    epochs = epochs_of(with_rhythm())
    apply = [save(epochs, tmp_path / "a-epo.fif"), "--model", tmp_path / "m.h5"]
    decoder = NMFDecoder(sfreq=64)
    decoder.fit(epochs.get_data(), epochs.events[:, 2] - 1).save(tmp_path / "m.h5")
    assert "no event names" in run(capsys, *apply, status=1).err

    decoder.fit(epochs.get_data(), epochs.events[:, 2]).save(apply[-1], overwrite=True)
    printed = run(capsys, *apply)
    assert "Accuracy: 100.0%" in printed.out and "taken for the events'" in printed.err


@pytest.mark.slow
def test_the_table_has_fieldtrip_s_onsets_or_says_that_it_has_none(tmp_path, capsys):
    path = write_fieldtrip(tmp_path / "a.mat", with_rhythm())
    run(capsys, path, *QUICK, "--save", tmp_path / "m.h5")
    apply = ["--model", tmp_path / "m.h5", "--out", tmp_path / "t.tsv", "--overwrite"]
    run(capsys, path, *apply)
    assert [float(row["onset"]) for row in table(apply[3])] == ONSETS.tolist()
    write_fieldtrip(path, with_rhythm(), with_samples=False)
    assert "does not tell when" in run(capsys, path, *apply).out
    assert {row["onset"] for row in table(apply[3])} == {"n/a"}


@pytest.mark.slow
def test_a_model_of_sleep_stages_scores_every_window(tmp_path, capsys):
    raw = make_raw(["C3"], seconds=480)
    raw.set_annotations(mne.Annotations(60 * np.arange(8), 60, ["N2", "W"] * 4))
    path = save(raw, tmp_path / "a_raw.fif")
    printed = run(capsys, path, "--tmax", "30", *QUICK, "--save", tmp_path / "m.h5")
    assert "16 epochs (8 N2, 8 W)" in printed.out
    run(capsys, path, "--model", tmp_path / "m.h5", "--out", tmp_path / "t.tsv")
    onsets = [float(row["onset"]) for row in table(tmp_path / "t.tsv")]
    assert onsets == list(range(0, 480, 30))


def test_no_more_jobs_than_processors(tmp_path, capsys, monkeypatch):
    def stop(*args, n_jobs, **kwargs):
        raise ValueError(f"got {n_jobs} jobs")

    monkeypatch.setattr(evaluating, "run_comparison", stop)
    path = save(make_raw(), tmp_path / "a_raw.fif")
    printed = run(capsys, path, "--n-jobs", "100000", status=1)
    assert f"got {joblib.cpu_count()} jobs" in printed.err
    assert f"Using --n-jobs {joblib.cpu_count()}" in printed.out


def test_every_flag_in_a_message_exists(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    flag = r"(?<![\w-])--[a-z][a-z-]*[a-z]"
    existing = set(re.findall(flag, capsys.readouterr().out))
    package = Path(mne_nmf.__file__).parent
    mentioned = set()
    for path in [*package.glob("_cli/*.py"), *package.glob("_recordings/*.py")]:
        mentioned.update(re.findall(flag, path.read_text(encoding="utf-8")))
    assert mentioned == existing

    page = Path(__file__).parents[2] / "doc" / "command_line.rst"
    documented = set(re.findall(flag, page.read_text(encoding="utf-8")))
    assert documented | {"--help", "--version"} == existing


def test_the_library_s_advice_is_given_in_flags(tmp_path, capsys):
    raw = make_raw(["C3", "Cz", "C4", "P3", "P4"])
    path = save(raw, tmp_path / "a_raw.fif")
    error = run(capsys, path, "--fmin", "40", "--fmax", "50", status=1).err
    assert "--fmin" in error and "fmin=" not in error
    assert "--scoring must" in run(capsys, path, "--scoring", "best", status=1).err

    raw = make_raw(raw.ch_names, seed=1).filter(2, None, verbose="error")
    raw.apply_function(lambda signal: 1e5 * signal, picks="P4")
    other = save(raw, tmp_path / "b_raw.fif")
    warnings = run(capsys, path, other, *QUICK).err
    assert "b_raw.fif differs from a_raw.fif in the filters" in warnings
    assert "leave it out with --exclude" in warnings
    assert (
        in_terms_of_flags("no data/tmin or tmin.edf", []) == "no data/tmin or tmin.edf"
    )


@pytest.mark.slow
def test_auto_says_which_evidence_it_has_found(tmp_path, capsys):
    raw = make_raw(seconds=182).set_annotations(None)
    onsets = 1 + 3 * np.arange(60)
    raw.set_annotations(mne.Annotations(onsets, 1, ["left", "right"] * 30))
    # The classes differ in the sign of a response, so their power is the same.
    response = 2e-5 * np.exp(-((((raw.times - 1) % 3 - 0.4) / 0.1) ** 2))
    sign = np.where((raw.times - 1) % 6 < 3, 1, -1)
    raw.apply_function(lambda signal: signal + sign * response, picks="C3")
    outputs = ["--save", tmp_path / "m.h5", "--report", tmp_path / "r.html"]
    path = save(raw, tmp_path / "a_raw.fif")
    printed = run(capsys, path, "--features", "auto", "--cv", "2", *outputs)
    assert float(re.search(r"NMFDecoder +([\d.]+)%", printed.out)[1]) > 90
    assert re.search("on all epochs: (waveforms|templates) ", printed.out)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for kind, share in read_estimator(tmp_path / "m.h5").contributions_.items():
        assert f"{kind} {share:.0%}" in printed.out and f"{kind} {share:.0%}" in page


def test_too_few_classes_or_epochs(tmp_path, capsys):
    path = save(make_raw(), tmp_path / "a_raw.fif")
    error = run(capsys, path, "--events", "left,right", status=1).err
    assert "only one class" in error and "with a space between" in error
    assert "Give a smaller --cv" in run(capsys, path, "--cv", "7", status=1).err


@pytest.mark.slow
def test_a_confound_reaches_the_output_and_the_report(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("mne_nmf._cli.report._pictures", lambda *args: [])
    paths = []
    for number, name in enumerate(["left", "right"] * 2):
        raw = make_raw(seed=number).set_annotations(mne.Annotations(ONSETS, 2, name))
        paths.append(save(raw, tmp_path / f"{number}_raw.fif"))
    printed = run(capsys, *paths, "--fmax", "20")
    assert "count the 4 files, not the epochs" in " ".join(printed.out.split())
    assert "follow the files, of which there are only 4" in printed.err
    assert "groups" not in printed.out + printed.err

    blocks = np.repeat(["left", "right"] * 2, 9)
    raw = make_raw().set_annotations(mne.Annotations(np.arange(36), 0.9, blocks))
    path = save(raw, tmp_path / "blocks_raw.fif")
    printed = run(capsys, path, *QUICK, "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for text in (printed.out, printed.err, page):
        assert "Give each run as a file, and leave" in " ".join(text.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.edf --task x", "--task needs a BIDS folder"),
        ("a.edf --model m.h5 --class-weight balanced", "--class-weight does not go"),
        ("a.edf --resample nan", "--resample must be a positive number"),
        ("a.edf --step -1", "--step must be"),
        ("a.edf --n-jobs 0", "--n-jobs must be"),
        (f"--exclude O2 {__file__}", "put the files before --exclude"),
    ],
)
def test_wrong_options(capsys, arguments, message):
    with pytest.raises(SystemExit, match="2"):
        main(arguments.split(maxsplit=4))
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_the_report_fits_once_and_holds_the_account(tmp_path, capsys, monkeypatch):
    path = edf_of(with_rhythm(), tmp_path / "a.edf", n_records=50)
    sizes = []
    fit = NMFDecoder.fit

    def counting_fit(self, X, *args, **kwargs):
        sizes.append(len(X))
        return fit(self, X, *args, **kwargs)

    monkeypatch.setattr(NMFDecoder, "fit", counting_fit)
    run(capsys, path, *QUICK, "--exclude", "Cz")
    n_without = len(sizes)
    run(capsys, path, *QUICK, "--exclude", "Cz", "--report", tmp_path / "r.html")
    assert len(sizes) == 2 * n_without + 1
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Accuracy over time" in page and "as in --exclude: Cz" in page
    assert "Only outlined cells beat shuffled labels" in page
    assert "a.edf: The file is cut off" in page


@pytest.mark.slow
def test_a_bids_study(tmp_path, capsys):
    root = tmp_path / "study"
    people = {}
    for subject in (1, 2, 3):
        people[subject] = []
        for number in (1, 2):
            raw = with_rhythm(10 * subject + number, size=2e-6 * subject)
            path = write_bids(root, raw, f"0{subject}", run=number)
            stored = mne.io.read_raw(path).set_annotations(raw.annotations)
            people[subject].append(epochs_of(stored))
    empty = write_bids(root, make_raw(), "03", run=3)
    sidecar(empty, "events.tsv").unlink()
    broken = write_bids(root, make_raw(), "00")
    sidecar(broken, "events.tsv").write_text("nothing")
    write_bids(root, make_raw(), "04", task="rest")

    outputs = ["--out", tmp_path / "t.tsv", "--report", tmp_path / "r.html"]
    printed = run(capsys, root, "--task", "x", "--fmax", "20", *outputs)
    estimators = {"NMFDecoder": NMFDecoder(fmax=20)}
    expected = compare_subjects(people, estimators=estimators, groups=[1, 2])
    assert str(expected).splitlines()[2] in printed.out
    assert "sub-02_task-x_run-2_eeg.edf: 12 epochs from events.tsv" in printed.out
    assert "run-3_eeg.edf is left out, since it has none" in printed.err
    assert "failed for sub-00" in printed.err and "failed for sub-04" in printed.err

    rows = table(tmp_path / "t.tsv")
    ours = [row for row in rows if row["decoder"] == "NMFDecoder"]
    assert [row["subject"] for row in ours] == ["sub-01", "sub-02", "sub-03"]
    assert {(row["n_epochs"], row["n_folds"]) for row in ours} == {("24", "2")}
    scores = [float(row["score"]) for row in ours]
    np.testing.assert_allclose(scores, expected.scores["NMFDecoder"], atol=1e-5)
    assert "_events.tsv needs a header" in rows[0]["error"]
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Score of each subject" in page and "failed for sub-00" in page
    assert "sub-03_task-x_run-1_eeg.edf: 12 epochs" in page

    error = run(capsys, root, "--task", "x", "--events", "feet", status=1).err
    assert len(error.splitlines()) == 1 and "no event 'feet'" in error


@pytest.mark.slow
def test_the_real_recordings_are_read_without_a_warning(capsys):
    xdf = data_root() / "xdf" / "switch.xdf"
    real(xdf.stat)
    words = ["switch,3,0,2", "switch,3,1,2", "switch,3,2,2"]
    printed = run(capsys, xdf, "--events", *words, "--tmax", "2", *QUICK)
    assert "62 epochs" in printed.out
    # The file is sound, but the windows of each trial follow each other.
    (warning,) = printed.err.splitlines()
    assert "blocks of time" in warning

    folder = data_root() / "MNE-eegbci-data/files/eegmmidb/1.0.0/S001"
    files = [folder / f"S001R{number:02d}.edf" for number in (4, 8)]
    assert run(capsys, *files, "--events", "T1", "T2", "--fmax", "20").err == ""
