"""Three data sets of the BCI competitions, read from a folder."""

from __future__ import annotations

import warnings

import mne
import numpy as np
from mne.time_frequency import EpochsSpectrum, EpochsSpectrumArray

from .._input.checks import check_option
from .._typing import Array, File
from ._files import ANY_LENGTH, Folder
from ._objects import eeg_info, make_epochs, make_events

_COMPETITION_II = "https://www.bbci.de/competition/ii/"
_COMPETITION_III = "https://www.bbci.de/competition/iii/"

_IDIAP_CHANNELS = ["C3", "Cz", "C4", "CP1", "CP2", "P3", "Pz", "P4"]
_IDIAP_EVENTS = {"left": 2, "right": 3, "word": 7}
_IDIAP_N_FREQS = 12
# A row of a file holds the spectra of all channels, one after the other.
_IDIAP_N_FEATURES = len(_IDIAP_CHANNELS) * _IDIAP_N_FREQS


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

    See Also
    --------
    simulate_motor_imagery : Similar epochs that need no files.
    mne_nmf.pipelines.make_nmf_gaussian : A method that was published on this set.

    References
    ----------
    B. Blankertz et al. (2004). The BCI Competition 2003: progress and perspectives in
    detection and discrimination of EEG single trials. IEEE Transactions on Biomedical
    Engineering, 51(6), 1044-1051.

    Examples
    --------
    >>> from mne_nmf.datasets import load_graz
    >>> train, test = load_graz()
    >>> train.get_data().shape
    (140, 3, 1152)
    >>> test.event_id
    {'left': 1, 'right': 2}
    """
    folder = Folder.find(path, "graz", f"{_COMPETITION_II} (data set III)")
    data_file = "dataset_BCIcomp1.mat"
    test_labels_file = "labels_data_set_iii.mat"
    x_train, x_test, y_train = folder.read_mat(
        data_file, "x_train", "x_test", "y_train"
    )
    y_test = folder.read_mat(test_labels_file, "y_test")[0]
    event_id = {"left": 1, "right": 2}
    info = eeg_info(["C3", "Cz", "C4"], sfreq=128.0)

    def to_epochs(x: Array, y: Array, labels_file: str) -> mne.EpochsArray:
        # The file holds (times, channels, epochs), the reverse of MNE's order.
        data = folder.check(data_file, "the EEG", x, (1152, 3, ANY_LENGTH))
        data = data.T.copy()
        labels = folder.labels(labels_file, y, len(data), event_id)
        return make_epochs(data, info, labels, tmin=-3.0, event_id=event_id)

    train = to_epochs(x_train, y_train, data_file)
    test = to_epochs(x_test, y_test, test_labels_file)
    return train, test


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

    See Also
    --------
    mne_nmf.pipelines.make_scsnmf_svm : A method for slow potentials such as these.

    References
    ----------
    B. Blankertz et al. (2004). The BCI Competition 2003: progress and perspectives in
    detection and discrimination of EEG single trials. IEEE Transactions on Biomedical
    Engineering, 51(6), 1044-1051.

    Examples
    --------
    >>> from mne_nmf.datasets import load_berlin
    >>> train, test = load_berlin()
    >>> train.get_data().shape
    (316, 28, 50)
    >>> len(test)
    100
    """
    folder = Folder.find(path, "berlin", f"{_COMPETITION_II} (data set IV)")
    data_file = "sp1s_aa.mat"
    test_labels_file = "labels_data_set_iv.txt"
    x_train, x_test, y_train, channel_labels = folder.read_mat(
        data_file, "x_train", "x_test", "y_train", "clab"
    )
    try:
        # MATLAB wraps each name in an array of its own.
        names = [str(np.squeeze(label)).strip() for label in channel_labels.ravel()]
        info = eeg_info(names, sfreq=100.0)
    except ValueError as error:
        reason = "clab does not name standard electrodes"
        raise folder.damaged(data_file, reason) from error
    y_test = folder.read_text(test_labels_file)
    event_id = {"left": 0, "right": 1}

    def to_epochs(x: Array, y: Array, labels_file: str) -> mne.EpochsArray:
        # The file holds (times, channels, epochs), the reverse of MNE's order.
        shape = (50, info["nchan"], ANY_LENGTH)
        microvolts = folder.check(data_file, "the EEG", x, shape)
        volts = 1e-6 * microvolts.T.copy()
        labels = folder.labels(labels_file, y, len(volts), event_id)
        return make_epochs(volts, info, labels, tmin=-0.62, event_id=event_id)

    train = to_epochs(x_train, y_train, data_file)
    test = to_epochs(x_test, y_test, test_labels_file)
    return train, test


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

    See Also
    --------
    mne_nmf.pipelines.make_ntf_sequence : A decoder of such sequences of spectra.
    mne_nmf.GroupNMF : Finds what the three people have in common.

    References
    ----------
    B. Blankertz et al. (2006). The BCI Competition III: validating alternative
    approaches to actual BCI problems. IEEE Transactions on Neural Systems and
    Rehabilitation Engineering, 14(2), 153-159.

    Examples
    --------
    >>> from mne_nmf.datasets import load_idiap
    >>> train, test = load_idiap(subject=2)
    >>> len(train)
    3
    >>> test.get_data().shape[1:]  # channels, frequencies
    (8, 12)
    >>> test.event_id
    {'left': 2, 'right': 3, 'word': 7}
    """
    check_option("subject", subject, (1, 2, 3))
    folder = Folder.find(path, "idiap", f"{_COMPETITION_III} (data set V)")
    stems = [f"train_subject{subject:d}_psd0{run}" for run in (1, 2, 3)]
    absent = [stem for stem in stems if _find_idiap_file(folder, stem) is None]
    to_read = [stem for stem in stems if stem not in absent]
    if not to_read:
        # Trying to read them gives the error that says where to get them.
        to_read = stems
    train = [_read_idiap(folder, stem) for stem in to_read]
    test_labels_file = f"labels_subject{subject:d}_psd.asc"
    test = _read_idiap(folder, f"test_subject{subject:d}_psd04", test_labels_file)
    if absent:
        warnings.warn(
            f"Subject {subject} has only {len(train)} of 3 training recordings here: "
            f"{' and '.join(absent)} not found. Get them from {folder.source}.",
            UserWarning,
            stacklevel=2,
        )
    return train, test


def _find_idiap_file(folder: Folder, stem: str) -> str | None:
    """Return the name of a recording's MATLAB file or else its text file, if any."""
    for name in (f"{stem}.mat", f"{stem}.asc"):
        if folder.locate(name) is not None:
            return name
    return None


def _read_idiap(
    folder: Folder, stem: str, labels_file: str | None = None
) -> EpochsSpectrum:
    """Read a recording. Only a test recording has its labels in another file."""
    name = _find_idiap_file(folder, stem)
    if name is None:
        # The error for a missing recording asks for the MATLAB file.
        name = f"{stem}.mat"
    is_text = name.endswith(".asc")

    if labels_file is None:
        if is_text:
            # The label is the last column.
            table = _read_table(folder, name, _IDIAP_N_FEATURES + 1)
            x = table[:, :-1]
            y = table[:, -1]
        else:
            x, y = folder.read_mat(name, "X", "Y")
    elif is_text:
        x = _read_table(folder, name, _IDIAP_N_FEATURES)
    else:
        x = folder.read_mat(name, "X")[0]
    rows = folder.check(name, "X", x, (ANY_LENGTH, _IDIAP_N_FEATURES))
    spectra = rows.reshape(len(rows), len(_IDIAP_CHANNELS), _IDIAP_N_FREQS)

    if labels_file is not None:
        y = folder.read_text(labels_file)
        # If the two files differ in length, either may be the one that is cut off.
        name = f"{labels_file} (or {name})"
    labels = folder.labels(name, y, len(spectra), _IDIAP_EVENTS)

    event_id = {task: code for task, code in _IDIAP_EVENTS.items() if code in labels}
    info = eeg_info(_IDIAP_CHANNELS, sfreq=512.0)
    freqs = np.arange(8.0, 31.0, 2.0)
    # At 512 Hz, 16 spectra a second lie 32 samples apart.
    events = make_events(labels, spacing=32)
    return EpochsSpectrumArray(spectra, info, freqs, events, event_id, verbose="error")


def _read_table(folder: Folder, name: str, n_columns: int) -> Array:
    """Read a text file that must have this many numbers in each row."""
    table = folder.read_text(name)
    return folder.check(name, "the table", table, (ANY_LENGTH, n_columns))
