"""Three data sets of the BCI competitions, read from a folder."""

import warnings

import mne
import numpy as np
from mne.time_frequency import EpochsSpectrum, EpochsSpectrumArray

from .._input.checks import check_option
from .._typing import Array, File
from ._files import Folder
from ._objects import eeg_info, make_epochs, make_events

_SECOND = "https://www.bbci.de/competition/ii/"
_THIRD = "https://www.bbci.de/competition/iii/"
_IDIAP_CHANNELS = ["C3", "Cz", "C4", "CP1", "CP2", "P3", "Pz", "P4"]
_IDIAP_EVENTS = {"left": 2, "right": 3, "word": 7}


def load_graz(
    path: File | None = None,
) -> tuple[mne.EpochsArray, mne.EpochsArray]:
    """Load imagined hand movements: BCI Competition II, set III.

    Recorded at Graz University of Technology (Pfurtscheller, Schlögl): one person,
    bipolar C3, Cz and C4 at 128 Hz. Get ``dataset_BCIcomp1.mat`` and, from the
    results page, ``labels_data_set_iii.mat`` at https://www.bbci.de/competition/ii/.

    Parameters
    ----------
    path : path-like | None
        The folder with the files, or one above ``MNE-nmf-data/graz``. None takes
        MNE's ``MNE_DATA`` setting.

    Returns
    -------
    train, test : mne.EpochsArray, shape (140, 3, 1152)
        From -3 to 6 s around the cue, with the events ``left`` (1) and ``right``
        (2). The files document no unit; the values are kept as they are.
    """
    folder = Folder.find(path, "graz", f"{_SECOND} (data set III)")
    name, answers = "dataset_BCIcomp1.mat", "labels_data_set_iii.mat"
    x_train, x_test, y_train = folder.read_mat(name, "x_train", "x_test", "y_train")
    (y_test,) = folder.read_mat(answers, "y_test")
    event_id, info = {"left": 1, "right": 2}, eeg_info(["C3", "Cz", "C4"], 128.0)

    def part(x: Array, y: Array, y_file: str) -> mne.EpochsArray:
        data = folder.check(name, "the EEG", x, (1152, 3, -1)).T.copy()
        labels = folder.labels(y_file, y, len(data), event_id)
        return make_epochs(data, info, labels, -3.0, event_id)

    return part(x_train, y_train, name), part(x_test, y_test, answers)


def load_berlin(
    path: File | None = None,
) -> tuple[mne.EpochsArray, mne.EpochsArray]:
    """Load self-paced key presses: BCI Competition II, set IV.

    Recorded in Berlin (Blankertz, Curio, Müller): one person, 28 channels at
    100 Hz. Get ``sp1s_aa.mat`` and, from the results page,
    ``labels_data_set_iv.txt`` at https://www.bbci.de/competition/ii/.

    Parameters
    ----------
    path : path-like | None
        The folder with the files, or one above ``MNE-nmf-data/berlin``. None takes
        MNE's ``MNE_DATA`` setting.

    Returns
    -------
    train, test : mne.EpochsArray, shape (316 or 100, 28, 50)
        In volts, with no baseline removed, and the events ``left`` (0) and
        ``right`` (1). There is no cue: 0 s is the key press, and the epochs end
        130 ms before it.
    """
    folder = Folder.find(path, "berlin", f"{_SECOND} (data set IV)")
    name, answers = "sp1s_aa.mat", "labels_data_set_iv.txt"
    x_train, x_test, y_train, clab = folder.read_mat(
        name, "x_train", "x_test", "y_train", "clab"
    )
    try:
        info = eeg_info(
            [str(np.squeeze(label)).strip() for label in clab.ravel()], 100.0
        )
    except ValueError as error:
        raise folder.damaged(name, "clab does not name standard electrodes") from error
    event_id = {"left": 0, "right": 1}

    def part(x: Array, y: Array, y_file: str) -> mne.EpochsArray:
        data = folder.check(name, "the EEG", x, (50, info["nchan"], -1)).T.copy()
        labels = folder.labels(y_file, y, len(data), event_id)
        return make_epochs(1e-6 * data, info, labels, -0.62, event_id)

    y_test = folder.read_text(answers)
    return part(x_train, y_train, name), part(x_test, y_test, answers)


def load_idiap(
    subject: int = 1, path: File | None = None
) -> tuple[list[EpochsSpectrum], EpochsSpectrum]:
    """Load spectra of three mental tasks: BCI Competition III, set V.

    Recorded at IDIAP (Chiappa, Millán): 16 spectra a second, each of the last
    second and summing to 1. Get the precomputed features (``.mat`` or ``.asc``)
    and, from the results page, ``labels_subject1_psd.asc`` and so on at
    https://www.bbci.de/competition/iii/.

    Parameters
    ----------
    subject : 1 | 2 | 3
        The person.
    path : path-like | None
        The folder with the files, or one above ``MNE-nmf-data/idiap``. None takes
        MNE's ``MNE_DATA`` setting.

    Returns
    -------
    train : list of mne.time_frequency.EpochsSpectrum, shape (n_vectors, 8, 12)
        The training recordings that are present, up to three; a warning names the
        others. Each spectrum is an epoch, at 8, 10, ..., 30 Hz, with the event
        ``left`` (2), ``right`` (3) or ``word`` (7).
    test : mne.time_frequency.EpochsSpectrum, shape (n_vectors, 8, 12)
        The fourth recording.
    """
    check_option("subject", subject, (1, 2, 3))
    folder = Folder.find(path, "idiap", f"{_THIRD} (data set V)")
    stems = [f"train_subject{subject:d}_psd0{run}" for run in (1, 2, 3)]
    absent = [stem for stem in stems if not _idiap_file(folder, stem)]
    present = [stem for stem in stems if stem not in absent] or stems
    train = [_idiap_recording(folder, stem, None) for stem in present]
    answers = f"labels_subject{subject:d}_psd.asc"
    test = _idiap_recording(folder, f"test_subject{subject:d}_psd04", answers)
    if absent:
        warnings.warn(
            f"Subject {subject} has only {len(train)} of 3 training recordings here: "
            f"{' and '.join(absent)} not found. Get them from {folder.source}.",
            UserWarning,
            stacklevel=2,
        )
    return train, test


def _idiap_file(folder: Folder, stem: str) -> str | None:
    names = (f"{stem}.mat", f"{stem}.asc")
    return next((name for name in names if folder.locate(name)), None)


def _idiap_recording(folder: Folder, stem: str, answers: str | None) -> EpochsSpectrum:
    name = _idiap_file(folder, stem) or f"{stem}.mat"
    if name.endswith(".asc"):
        width = 96 if answers else 97
        table = folder.check(name, "the table", folder.read_text(name), (-1, width))
        x, y = table[:, :96], [table[:, -1]]
    else:
        x, *y = folder.read_mat(name, *(["X"] if answers else ["X", "Y"]))
    data = folder.check(name, "X", x, (-1, 96)).reshape(-1, 8, 12)
    if answers:
        y, name = [folder.read_text(answers)], f"{answers} (or {name})"
    labels = folder.labels(name, y[0], len(data), _IDIAP_EVENTS)
    return EpochsSpectrumArray(
        data,
        eeg_info(_IDIAP_CHANNELS, 512.0),
        np.arange(8.0, 31.0, 2.0),
        make_events(labels, 32),
        {key: code for key, code in _IDIAP_EVENTS.items() if code in labels},
        verbose="error",
    )
