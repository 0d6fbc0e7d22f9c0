"""Choosing the reader for a file, and saying what is so if there is none."""

import re
from pathlib import Path

import mne
import numpy as np

from .account import Account, UnreadableError, printable
from .edf import read_edf
from .fieldtrip import read_fieldtrip
from .markers import recording_of_epochs, recording_of_raw
from .recording import Recording
from .settings import Settings
from .xdf import read_xdf

# A file with one of these endings has one possible format, whose files start so.
_FIRST_BYTES = {
    ".edf": (b"0",),
    ".bdf": (b"\xffBIOSEMI",),
    ".gdf": (b"GDF",),
    ".fif": (b"\0\0\0\x64",),
    ".fif.gz": (b"\x1f\x8b",),
    ".set": (b"MATLAB",),
    ".vhdr": (b"Brain", b"\xef\xbb\xbfBrain"),
    ".xdf": (b"XDF:",),
}
# Only one format starts so, whatever the file is named.
_UNMISTAKABLE = {b"0       ": ".edf", b"\xffBIOSEMI": ".bdf", b"GDF ": ".gdf"}
# Some formats have several files, and only one of them can be opened.
_MAIN_FILE = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_CONVERT = (
    "Export it as EDF or BrainVision, or load it into an mne.io.RawArray and save "
    "that as a FIF file."
)


def read_file(path: Path, account: Account, settings: Settings) -> Recording:
    """Open a recording or epochs."""
    _check_presence(path)
    _check_ending(path)
    try:
        recording = _read_by_ending(path, account, settings)
        if not recording.is_epochs:
            _check_last_sample(recording)
    except (UnreadableError, MemoryError):
        raise
    except ImportError as error:
        raise ImportError(f"Cannot read {account.name}: {error}") from error
    except Exception as error:  # MNE raises many kinds for a file that it cannot read
        raise UnreadableError(_explain_failure(path, error)) from error
    recording.files += _files_of(path, recording)
    return recording


def _ending(path: Path) -> str:
    if path.suffix.lower() == ".gz":
        return "".join(path.suffixes[-2:]).lower()
    return path.suffix.lower()


def _first_bytes(path: Path) -> bytes:
    if not path.is_file():  # some formats are folders
        return b""
    with path.open("rb") as file:
        return file.read(64)


def _check_presence(path: Path) -> None:
    """Require the file itself, and not a stand-in for it or a companion of it."""
    name = printable(path)
    fetch = "Fetch its content, with datalad get, git annex get or git lfs pull."
    if path.is_symlink() and not path.exists():
        raise FileNotFoundError(f"{name} is a link to a missing file. {fetch}")
    if not path.exists():
        raise FileNotFoundError(f"There is no file {name}. Check the path.")
    if path.is_file() and path.stat().st_size == 0:
        raise UnreadableError(f"{name} is empty. Copy it again from the original.")
    if _first_bytes(path).startswith((b"version https://git-lfs", b"/annex/")):
        raise UnreadableError(f"{name} only stands for a recording. {fetch}")
    if _ending(path) in _MAIN_FILE:
        main_file = path.with_suffix(_MAIN_FILE[_ending(path)])
        if main_file.is_file():
            raise UnreadableError(
                f"{name} is only a part of a recording. Give {printable(main_file)}."
            )


def _check_ending(path: Path) -> None:
    """Notice a format under another's ending. EDF read as BDF would be mere noise."""
    first_bytes = _first_bytes(path)
    for start, ending in _UNMISTAKABLE.items():
        if first_bytes.startswith(start) and _ending(path) != ending:
            raise UnreadableError(
                f"{printable(path)} has the format {ending[1:].upper()}. Give it the "
                f"ending {ending}."
            )


def _read_by_ending(path: Path, account: Account, settings: Settings) -> Recording:
    ending = _ending(path)
    if ending in (".edf", ".bdf"):
        return read_edf(path, account)
    if ending in (".xdf", ".xdfz", ".xdf.gz"):
        return read_xdf(path, account, settings)
    if ending == ".mat":
        return read_fieldtrip(path, account)
    if ending in (".fif", ".fif.gz"):
        return _read_fif(path, account)
    if ending == ".set":
        return _read_eeglab(path, account)
    if ending == ".cnt":
        return _read_cnt(path, account)
    with account.listening():
        return recording_of_raw(mne.io.read_raw(path), account)


def _read_fif(path: Path, account: Account) -> Recording:
    try:
        with account.listening():
            # With allow_maxshield, MNE warns of such data instead of refusing it.
            raw = mne.io.read_raw_fif(path, allow_maxshield=True)
            return recording_of_raw(raw, account)
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
    with account.listening():
        # The projectors are applied later, when the bad channels are known.
        return recording_of_epochs(mne.read_epochs(path, proj=False), account)


def _read_eeglab(path: Path, account: Account) -> Recording:
    try:
        with account.listening():
            return recording_of_raw(mne.io.read_raw_eeglab(path), account)
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
    with account.listening():
        epochs = mne.read_epochs_eeglab(path)
    # EEGLAB times its events within the epochs laid end to end, not in the recording.
    return recording_of_epochs(epochs, account, np.full(len(epochs), np.nan))


def _read_cnt(path: Path, account: Account) -> Recording:
    """Open a file of ANT Neuro or of Neuroscan, which share their ending."""
    if _first_bytes(path).startswith((b"RIFF", b"RF64")):
        with account.listening():
            return recording_of_raw(mne.io.read_raw_ant(path), account)
    try:
        with account.listening():
            return recording_of_raw(mne.io.read_raw_cnt(path), account)
    except RuntimeError as error:
        if "data_format" not in str(error):
            raise
    raise UnreadableError(
        f"{account.name} does not say whether its samples have 16 or 32 bits. Open it "
        "with mne.io.read_raw_cnt and data_format='int16' or 'int32', see in its plot "
        "which is right, and save that as a FIF file."
    )


def _check_last_sample(recording: Recording) -> None:
    """Fail now if the data ends before the header says, and not among the trials."""
    raw = recording.inst
    if len(raw.ch_names) == 0:
        raise UnreadableError(
            f"{recording.name} holds annotations but no signals. Add them to their "
            "recording with set_annotations, and save that as a FIF file."
        )
    with recording.account.listening():
        raw.get_data(start=raw.n_times - 1)


def _files_of(path: Path, recording: Recording) -> list[Path]:
    """List the files that hold a recording."""
    files = [path]
    if not recording.is_epochs:
        files += [Path(name) for name in recording.inst.filenames if name is not None]
    return files


def _explain_failure(path: Path, error: Exception) -> str:
    """Say why a file was not read. Only call it damaged if it starts as it should."""
    name = printable(path)
    ending = _ending(path)
    # Some readers put a whole traceback into their message.
    reason = re.sub(r'(?m)^  File ".*\n(    .*\n)*', "", printable(error)).strip()
    reason = reason or type(error).__name__
    if isinstance(error, PermissionError):
        return f"There is no permission to read {name} or a part of it ({reason})."
    if isinstance(error, FileNotFoundError) or "Split raw file detected" in reason:
        return (
            f"{name} needs another file, which is missing ({reason}). Keep the files "
            "of a recording together, under the names that they were written with."
        )
    if path.is_dir() and ending not in (".ds", ".mff", ".mefd"):
        return (
            f"{name} is a folder, but neither a recording nor a BIDS study with "
            "folders named sub-*. Give the recordings in it, or the study's folder."
        )
    if "Unsupported file type" in reason:
        return f"There is no reader for the format of {name}. {_CONVERT}"
    if ending not in _FIRST_BYTES:
        return (
            f"Many programs write {ending} files, and MNE has no reader that opens "
            f"{name} ({reason}). {_CONVERT}"
        )
    if not _first_bytes(path).startswith(_FIRST_BYTES[ending]):
        return (
            f"{name} does not start as {ending} files do, so it has another format or "
            "is damaged. Give it the ending of its format, or copy it again."
        )
    if ending.startswith(".fif"):
        with mne.use_log_level("error"):
            content = mne.what(path)
        if content not in ("raw", "epochs", "unknown"):
            return (
                f"{name} holds MNE's {content!r}, which has no single trials. Give the "
                "recording or its epochs."
            )
    return (
        f"{name} is damaged or cut off, or is of a kind that MNE does not read "
        f"({reason}). Copy or export it again."
    )
