"""The loaders, on made-up files in the official layouts, and the simulator."""

import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import welch

from mne_nmf.datasets import load_berlin, load_graz, load_idiap, simulate_motor_imagery

RNG = np.random.default_rng(0)
EEG = RNG.normal(size=(1152, 3, 4))
SPECTRA = RNG.random((5, 96))
TASKS = np.array([2, 3, 7, 7, 2])
VARIATIONS = {
    "plain": lambda text: text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16 without bom": lambda text: text.encode("utf-16-be"),
    "utf32": lambda text: text.encode("utf-32"),
    "blank lines": lambda text: f"\n{text}\n \n\n".replace("\n", "\n\n", 2).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "spacing": lambda text: (
        text.replace(" ", "\t \xa0").replace("\n", "  \n   ").encode()
    ),
    "dos end mark": lambda text: text.encode() + b"\x1a",
}


def table(rows):
    return "".join(
        " ".join(f"{v:.17e}" for v in np.atleast_1d(row)) + "\n" for row in rows
    )


@pytest.fixture
def root(tmp_path):
    graz = tmp_path / "MNE-nmf-data" / "graz"
    berlin = tmp_path / "MNE-nmf-data" / "berlin"
    idiap = tmp_path / "MNE-nmf-data" / "idiap"
    for folder in (graz, berlin, idiap):
        folder.mkdir(parents=True)
    savemat(
        graz / "dataset_BCIcomp1.mat",
        dict(x_train=EEG, x_test=-EEG, y_train=np.c_[[1, 2, 2, 1]], Copyright="c"),
    )
    savemat(graz / "labels_data_set_iii.mat", dict(y_test=np.c_[[2, 2, 1, 1]]))
    names = np.array([["C3", "Cz", "C4"]], object)
    savemat(
        berlin / "sp1s_aa.mat",
        dict(x_train=EEG[:50], x_test=EEG[50:100], y_train=[0, 1, 1, 0], clab=names),
    )
    (berlin / "labels_data_set_iv.txt").write_text("1\n0\n0\n1\n")
    for run in (1, 2, 3):
        savemat(
            idiap / f"train_subject1_psd0{run}.mat", dict(X=SPECTRA, Y=np.c_[TASKS])
        )
    savemat(idiap / "test_subject1_psd04.mat", dict(X=SPECTRA))
    (idiap / "labels_subject1_psd.asc").write_text(table(TASKS))
    return tmp_path


def test_layouts_and_paths(root, monkeypatch):
    monkeypatch.setenv("MNE_DATA", str(root))
    for path in (
        None,
        root,
        str(root / "MNE-nmf-data"),
        root / "MNE-nmf-data" / "graz",
    ):
        train, test = load_graz(path)
        np.testing.assert_array_equal(train.get_data()[2, 1], EEG[:, 1, 2])
        assert train.times[384] == 0 and test.events[:, 2].tolist() == [2, 2, 1, 1]
    np.testing.assert_allclose(
        load_berlin()[1]["right"].get_data(), 1e-6 * EEG[50:100].T[[0, 3]]
    )
    train, test = load_idiap(1)
    assert len(train) == 3
    np.testing.assert_array_equal(
        test["word"].get_data(["C4"])[:, 0], SPECTRA[2:4, 24:36]
    )


@pytest.mark.parametrize("variation", VARIATIONS)
def test_text_files_as_people_save_them(root, variation):
    folder = root / "MNE-nmf-data"
    write = VARIATIONS[variation]
    (folder / "idiap/train_subject1_psd02.mat").unlink()
    (folder / "idiap/test_subject1_psd04.mat").unlink()
    (folder / "idiap/train_subject1_psd02.asc").write_bytes(
        write(table(np.c_[SPECTRA, TASKS]))
    )
    (folder / "idiap/test_subject1_psd04.asc").write_bytes(write(table(SPECTRA)))
    (folder / "idiap/labels_subject1_psd.asc").write_bytes(write(table(TASKS)))
    (folder / "berlin/labels_data_set_iv.txt").write_bytes(write("1\n0\n0\n1\n"))
    train, test = load_idiap(1, root)
    for recording in (train[1], test):
        np.testing.assert_array_equal(recording.get_data().reshape(5, 96), SPECTRA)
        np.testing.assert_array_equal(recording.events[:, 2], TASKS)
    assert load_berlin(root)[1].events[:, 2].tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize(
    "fault", ["missing", "cut", "empty", "web page", "other variables"]
)
@pytest.mark.parametrize(
    "name",
    [
        "graz/dataset_BCIcomp1.mat",
        "graz/labels_data_set_iii.mat",
        "berlin/sp1s_aa.mat",
        "berlin/labels_data_set_iv.txt",
        "idiap/test_subject1_psd04.mat",
        "idiap/labels_subject1_psd.asc",
    ],
)
def test_a_bad_file_is_named_with_the_way_out(root, name, fault):
    path = root / "MNE-nmf-data" / name
    if fault == "missing":
        path.unlink()
    elif fault == "other variables":
        savemat(path, dict(other=1), appendmat=False)
    else:
        half = path.read_bytes()[: path.stat().st_size // 2]
        contents = {"cut": half, "empty": b"", "web page": b"<html>Sign in</html>"}
        path.write_bytes(contents[fault])
    loaders = {"graz": load_graz, "berlin": load_berlin, "idiap": load_idiap}
    load = loaders[path.parent.name]
    expected = FileNotFoundError if fault == "missing" else ValueError
    with pytest.raises(expected) as error:
        load(path=root)
    for part in (path.name, "https://www.bbci.de/competition/", str(path.parent)):
        assert part in str(error.value)


def test_labels_that_are_not_the_set_s_are_refused(root):
    labels = root / "MNE-nmf-data/berlin/labels_data_set_iv.txt"
    for text, message in [("1\n-1\n1\n1\n", "label -1"), ("1\n0,0\n1\n1\n", "line 2")]:
        labels.write_text(text)
        with pytest.raises(ValueError, match=message):
            load_berlin(root)


def test_file_names_may_be_in_capitals(root):
    path = root / "MNE-nmf-data/idiap/labels_subject1_psd.asc"
    expected = load_idiap(1, root)[1].events
    path.rename(path.with_suffix(".ASC"))
    np.testing.assert_array_equal(load_idiap(1, root)[1].events, expected)


def test_absent_training_recordings_are_named(root):
    (root / "MNE-nmf-data/idiap/train_subject1_psd02.mat").unlink()
    with pytest.warns(UserWarning, match="2 of 3.*train_subject1_psd02"):
        assert len(load_idiap(1, root)[0]) == 2
    with pytest.raises(FileNotFoundError, match="train_subject2_psd01"):
        load_idiap(2, root)


def test_the_simulator_s_truth_is_in_its_data():
    epochs, truth = simulate_motor_imagery(200, return_truth=True, random_state=3)
    data = epochs.get_data()
    np.testing.assert_array_equal(
        data, simulate_motor_imagery(200, random_state=3).get_data()
    )
    assert 5e-6 < data.std() < 2e-5 and epochs.get_montage() is not None

    # Regressing the channels on the sources recovers the patterns.
    sources = truth.sources.swapaxes(0, 1).reshape(6, -1)
    mixing = np.linalg.lstsq(sources.T, np.hstack(data).T, rcond=None)[0]
    np.testing.assert_allclose(mixing, truth.patterns, atol=0.12)

    # Each source peaks at its frequency.
    freqs, power = welch(truth.sources, 128)
    peaks = freqs[power.mean(axis=0).argmax(axis=1)]
    np.testing.assert_allclose(peaks, truth.freqs, atol=1)

    # Imagining the left hand weakens only the two rhythms under C4.
    left_trials = truth.envelopes[epochs.events[:, 2] == 1]
    at_two_seconds = left_trials[..., epochs.time_as_index(2)[0]].mean(axis=0)
    np.testing.assert_allclose(at_two_seconds, [1, 1, 1, 1, 0.7, 0.7], atol=0.05)

    # Without the sources, the power at Fz falls as 1/f.
    _, power = welch(data - truth.patterns.T @ truth.sources, 128)
    background = power[:, 0].mean(axis=0)
    ratio = background[freqs == 3] / background[freqs == 24]
    assert ratio == pytest.approx(8, rel=0.25)
