"""What earlier releases wrote still opens, and gives what it gave."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import h5io
import joblib
import numpy as np
import pytest
import sklearn
from estimators import CASES, assert_close, make_epochs, output

from mne_nmf import read_estimator

SAVED = Path(__file__).parents[1] / "saved"
FIXTURES = [
    path for path in sorted(SAVED.glob("v*/*.h5")) if ".expected" not in path.name
]
RELEASES = {"f296a0f": 24, "65d77d3": 29}  # with their numbers of estimators


def test_every_estimator_has_a_fixture():
    assert {case.id for case in CASES} <= {path.stem for path in FIXTURES}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", FIXTURES, ids=lambda p: f"{p.parent.name}-{p.stem}")
def test_files_of_every_format_version_still_open(path, tmp_path):
    estimator = read_estimator(path)
    proof = h5io.read_hdf5(path.with_suffix(".expected.h5"))
    assert_close(output(estimator, proof["X"]), proof["output"])
    estimator.save(tmp_path / "again.h5")
    assert_close(
        output(read_estimator(tmp_path / "again.h5"), proof["X"]), proof["output"]
    )
    assert type(sklearn.clone(estimator)) is type(estimator)
    if hasattr(estimator, "plot_components"):
        assert estimator.plot_components(picks=0).axes
    if hasattr(estimator, "filter_names_"):
        assert len(estimator.filter_patterns_) == len(estimator.filter_names_)
        assert estimator.plot_components().axes


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_joblib_dumps_of_each_release_still_open(release, tmp_path):
    """The release writes them now, since a dump is tied to the installed libraries."""
    command = [
        "git",
        "-C",
        SAVED.parents[1],
        "archive",
        release,
        "mne_nmf",
        "tests/estimators.py",
    ]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the history of the repository")
    tarfile.open(fileobj=io.BytesIO(archive.stdout)).extractall(tmp_path, filter="data")
    paths = os.pathsep.join([str(tmp_path), str(tmp_path / "tests")])
    subprocess.run(
        [sys.executable, SAVED / "write_dumps.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
        check=True,
    )
    dumps = joblib.load(tmp_path / "dumps.joblib")
    assert len(dumps["fitted"]) == RELEASES[release]
    for fitted, X, expected, attributes in dumps["fitted"]:
        assert_close(output(fitted, X), expected, 1e-9)
        for name, value in attributes.items():
            if name == "relevance_":  # It is not stored, but computed when read.
                assert_close(fitted.relevance_, value, 1e-12)
            else:
                np.testing.assert_array_equal(getattr(fitted, name), value)
        fitted.save(tmp_path / "model.h5", overwrite=True)
        assert_close(output(read_estimator(tmp_path / "model.h5"), X), expected, 1e-9)
    for unfitted, X in dumps["unfitted"]:
        assert np.isfinite(output(unfitted.fit(X), X)).all()
    for online, chunk, expected in dumps["online"]:
        assert_close(online.push(chunk), expected, 1e-9)
    for result, text in dumps["results"]:
        assert all(line.split()[0] in str(result) for line in text.splitlines())
        assert result.plot().axes


def test_a_decoder_of_version_1_adapts_and_shows_its_relevance():
    decoder, epochs = read_estimator(SAVED / "v1/NMFDecoder.h5"), make_epochs(seed=1)
    assert decoder.relevance_.sum(axis=1).argmax() in (0, 1)
    new = epochs.get_data() * np.c_[[4, 1, 1, 1]]
    y, before = epochs.events[:, 2], np.mean(decoder.decision_function(new))
    assert abs(np.mean(decoder.adapt(new).decision_function(new))) < abs(before) / 3
    assert decoder.adapt(new, y).score(new, y) == 1 and decoder.plot_relevance().axes
