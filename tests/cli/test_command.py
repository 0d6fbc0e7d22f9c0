import subprocess
import sys

import pytest
from estimators import make_epochs

from mne_nmf._cli import main


@pytest.fixture
def file(tmp_path):
    epochs = make_epochs(36, 3).rename_channels({"C3": "<b>C3</b>"})
    epochs.event_id = {
        "hand/<script>alert(1)</script>": 1,
        "hand/$\\right$": 2,
        "feet": 3,
    }
    epochs.save(tmp_path / "a-epo.fif")
    return str(tmp_path / "a-epo.fif")


@pytest.mark.slow
def test_the_command_without_a_file_says_that_it_simulates(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "mne_nmf", "--cv", "2"],
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    assert lines[0].startswith("Simulated")
    assert lines[6].startswith("Chance") and lines[-1].startswith("The gain is")
    assert all(60 < float(line[14:].split("%")[0]) < 100 for line in lines[3:6])


@pytest.mark.parametrize(
    ("events", "counts"),
    [(["hand", "feet"], "24 hand, 12 feet"), (["1", "3"], "12 1, 12 3")],
)
@pytest.mark.slow
def test_the_command_takes_events_and_a_window(file, capsys, events, counts):
    assert (
        main([file, "--tmin", "0.5", "--tmax", "2", "--cv", "2", "--events", *events])
        == 0
    )
    printed = capsys.readouterr().out
    assert "a-epo.fif, 0.5 to 2 s" in printed and counts in printed


def test_errors_are_one_line(file, tmp_path, capsys):
    cut = tmp_path / "cut-epo.fif"
    cut.write_bytes((tmp_path / "a-epo.fif").read_bytes()[:3000])
    for arguments, message in [
        (["gone-epo.fif"], "no file gone-epo.fif"),
        ([str(cut)], "cut-epo.fif is damaged"),
        ([file, "--events", "tongue"], "Choose from:"),
        ([file, "--events", "feet"], "only one class"),
        ([file, "--events", "hand", "1"], "share epochs"),
        ([file, "--tmax", "9"], "outside the epochs"),
        ([file, "--report", "out.pdf"], ".html"),
    ]:
        assert main(arguments) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert message in line
    with pytest.raises(SystemExit):
        main(["--tmin", "soon"])
    assert len(capsys.readouterr().err.splitlines()) == 1


@pytest.mark.slow
def test_the_report_keeps_names_as_text(file, tmp_path, capsys):
    report = tmp_path / "out.html"
    assert main([file, "--cv", "2", "--report", str(report)]) == 0
    page = report.read_text(encoding="utf-8")
    assert "&lt;script&gt;alert(1)" in page and "<script>alert(1)" not in page
    assert "&lt;b&gt;C3" in page and "<b>C3" not in page
    assert "CSP + LDA" in page and page.count('src="data:image') >= 5
    assert "--cv 2 --report" in page and "scikit-learn 1." in page
    assert main([file, "--report", str(report)]) == 1
    assert "--overwrite" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["--help"], 0), (["--version"], 0), (["--nonsense"], 2), (["--out", "a.tsv"], 2)],
)
def test_help_and_wrong_options_import_nothing_heavy(arguments, status):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mne_nmf", *arguments],
        capture_output=True,
        text=True,
    )
    assert done.returncode == status
    # Each line of this log ends with the name of a module that was imported.
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert imported.isdisjoint({"numpy", "scipy", "mne", "sklearn", "matplotlib"})
