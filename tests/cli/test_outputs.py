"""No output destroys anything, and no finished work is lost."""

import datetime
import os
import stat
import tempfile

import mne
import pytest
from made_files import edf_of, make_raw, save, sidecar, write_bids

from mne_nmf import NMFDecoder, read_estimator
from mne_nmf._cli import evaluating, main
from mne_nmf._cli.spreadsheet import as_text
from mne_nmf._saving.files import replacing

QUICK = ["--cv", "2", "--fmax", "20"]


@pytest.fixture
def file(tmp_path):
    return save(make_raw(), tmp_path / "a_raw.fif")


@pytest.fixture
def no_fit(monkeypatch):
    def refuse(*args, **kwargs):
        pytest.fail("the run should have been refused before any fit")

    monkeypatch.setattr(evaluating, "run_comparison", refuse)


@pytest.mark.parametrize("year", [1900, 2020, 2099])
@pytest.mark.slow
def test_a_model_holds_no_name_birthday_or_date(tmp_path, year):
    patient = "MCH-0234567 F 02-MAY-1951 Haagse_Harry"
    path = edf_of(make_raw(), tmp_path / "a.edf", patient=patient, year=year)
    info = mne.io.read_raw(path).info
    assert info["subject_info"]["birthday"] == datetime.date(1951, 5, 2)
    assert info["meas_date"].year == year

    model = tmp_path / "m.h5"
    assert main([path, *QUICK, "--save", model]) == 0
    for word in (b"Haagse", b"Harry", b"MCH-0234567"):
        assert word not in model.read_bytes()
    info = read_estimator(model).info_
    assert not info["subject_info"] and info["meas_date"] is None
    assert info["ch_names"] == ["C3", "Cz", "C4"]


def test_saving_leaves_the_estimator_its_info(tmp_path):
    raw = make_raw().set_meas_date(1e9)
    raw.info["subject_info"] = {"last_name": "Harry"}
    raw.info["experimenter"] = raw.info["description"] = "Harry"
    decoder = NMFDecoder().fit(mne.Epochs(raw, tmin=0, tmax=2, baseline=None))
    decoder.save(tmp_path / "m.h5")
    assert b"Harry" not in (tmp_path / "m.h5").read_bytes()
    assert decoder.info_["subject_info"]["last_name"] == "Harry"


@pytest.mark.parametrize("flag", ["--save", "--report"])
def test_a_folder_without_permission_is_refused_at_once(
    file, tmp_path, flag, monkeypatch, capsys, no_fit
):
    def deny(*args, **kwargs):  # a mode would not stop a test that root runs
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(tempfile, "mkdtemp", deny)
    assert main([file, flag, tmp_path / "out.html"]) == 1
    assert "out.html (Permission denied)" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:Encountered data")  # the writer's own
def test_no_part_of_an_input_is_replaced(tmp_path, capsys, no_fit):
    make_raw().export(tmp_path / "a.vhdr", verbose="error")
    (tmp_path / "link.h5").symlink_to(tmp_path / "a.eeg")
    os.link(tmp_path / "a.eeg", tmp_path / "twin.h5")
    bids = write_bids(tmp_path / "study", make_raw())
    for source, output in [
        (tmp_path / "a.vhdr", tmp_path / "a.eeg"),
        (tmp_path / "a.vhdr", tmp_path / "a.vmrk"),
        (tmp_path / "a.vhdr", tmp_path / "link.h5"),
        (tmp_path / "a.vhdr", tmp_path / "twin.h5"),
        (bids, sidecar(bids, "events.tsv")),
    ]:
        before = output.read_bytes()
        assert main([source, "--save", output, "--overwrite"]) == 1
        assert "an input" in capsys.readouterr().err
        assert output.read_bytes() == before


def test_a_file_that_appears_during_the_run_stays(file, tmp_path, monkeypatch, capsys):
    model = tmp_path / "m.h5"
    compare = evaluating.run_comparison

    def compare_while_another_program_writes(*args, **kwargs):
        model.write_text("theirs")
        return compare(*args, **kwargs)

    monkeypatch.setattr(
        evaluating, "run_comparison", compare_while_another_program_writes
    )
    assert main([file, *QUICK, "--save", model]) == 1
    assert model.read_text() == "theirs"
    assert f"The result is in {tmp_path / 'm-1.h5'}" in capsys.readouterr().err
    assert read_estimator(tmp_path / "m-1.h5").classes_.tolist() == [1, 2]


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_during_the_write_stays(tmp_path, monkeypatch, has_links):
    def unsupported(*args):
        raise PermissionError("this file system has no links")

    if not has_links:
        monkeypatch.setattr(os, "link", unsupported)
    with replacing(tmp_path / "free", overwrite=False) as draft:
        draft.write_text("ours")
    with pytest.raises(FileExistsError):
        with replacing(tmp_path / "taken", overwrite=False) as draft:
            draft.write_text("ours")
            (tmp_path / "taken").write_text("theirs")
    contents = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert contents == {"free": "ours", "taken": "theirs"}


def test_a_link_stays_a_link_and_a_private_file_private(file, tmp_path):
    assert main([file, *QUICK, "--save", tmp_path / "m.h5"]) == 0
    target = tmp_path / "kept"
    target.write_text("old")
    target.chmod(0o600)
    link = tmp_path / "t.tsv"
    link.symlink_to(target)
    assert main([file, "--model", tmp_path / "m.h5", "--out", link, "--overwrite"]) == 0
    assert link.is_symlink() and target.read_text().startswith("onset\t")
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


@pytest.mark.slow
def test_names_of_files_in_latin_1(tmp_path, capsys):
    stem = os.fsdecode(b"M\xfcller")
    path = edf_of(make_raw(), tmp_path / f"{stem}.edf")
    other = edf_of(make_raw(seed=1), tmp_path / "b.edf")
    report, model = tmp_path / f"{stem}.html", tmp_path / f"{stem}.h5"
    assert main([path, *QUICK, "--report", report, "--save", model]) == 0
    assert "Müller.edf: 12 epochs" in capsys.readouterr().out
    assert "Müller.edf: 12 epochs" in report.read_text(encoding="utf-8")
    assert main([path, other, "--model", model, "--out", tmp_path / "t.tsv"]) == 0
    assert "\tMüller.edf\n" in (tmp_path / "t.tsv").read_text(encoding="utf-8")


def test_names_that_a_spreadsheet_takes_for_dates_stay_text():
    for name in ("MAR1", "Sep-2", "SEPT 9", "march/3", "Oct4", "1-Dec", "TRUE", "$5"):
        assert as_text(name) == f"'{name}"
    for name in ("Marker1", "may", "decision2", "left", "true_hit"):
        assert as_text(name) == name


def test_only_the_tables_of_a_recording_are_kept_from_overwrite(tmp_path, capsys):
    path = write_bids(tmp_path / "study", make_raw())
    assert main([path, *QUICK, "--save", tmp_path / "m.h5"]) == 0
    apply = ["--model", tmp_path / "m.h5", "--overwrite", "--out"]
    ours = tmp_path / "predicted_events.tsv"
    ours.write_text("old")
    assert main([path, *apply, ours]) == 0
    assert ours.read_text().startswith("onset\t")

    theirs = sidecar(path, "eeg.json")
    theirs.write_text("{}")
    assert main([path, *apply, theirs]) == 1
    assert main([tmp_path / "study", *apply, sidecar(path, "events.tsv")]) == 1
    assert capsys.readouterr().err.count("is never replaced") == 2
