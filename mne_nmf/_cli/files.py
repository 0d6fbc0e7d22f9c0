"""Opening a recording or epochs, whatever the format."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mne

_EPOCHS_NAME = re.compile(r"[-_]epo\.fif(\.gz)?$")
_EPOCHS_READERS: dict[str, Callable[..., Any]] = {
    ".fif": mne.read_epochs,
    ".gz": mne.read_epochs,
    ".set": mne.read_epochs_eeglab,
    ".mat": partial(mne.read_epochs_fieldtrip, info=None),
}


def read_file(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Try the readers that may apply; if all fail, report the first one's reason."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    errors = []
    for reader in _readers_for(path):
        try:
            with mne.use_log_level("error"):
                inst = reader(path)
                if isinstance(inst, mne.io.BaseRaw):
                    # Reading the last sample fails if the file is cut off.
                    inst.get_data(start=inst.n_times - 1)
                return inst
        except (ImportError, MemoryError, PermissionError):
            raise  # these say nothing against the file
        except Exception as error:  # MNE raises many kinds for a broken file
            errors.append(error)
    raise ValueError(
        f"{path} is damaged, or is neither a recording nor epochs that MNE reads "
        f"({errors[0]}). Pass a file that mne.io.read_raw or mne.read_epochs opens."
    )


def _readers_for(path: Path) -> list[Callable[..., Any]]:
    """List the functions that may be able to read a file, the likeliest first."""
    if _is_bids(path):
        return [_read_bids]
    read_epochs = _EPOCHS_READERS.get(path.suffix.lower())
    if read_epochs is None:
        return [mne.io.read_raw]
    if _EPOCHS_NAME.search(path.name):
        return [read_epochs, mne.io.read_raw]
    return [mne.io.read_raw, read_epochs]


def _is_bids(path: Path) -> bool:
    """Tell whether this is a BIDS recording that has an events table."""
    # Such a name is like sub-01_task-x_eeg.edf, beside sub-01_task-x_events.tsv.
    without_extension = path.name.partition(".")[0]
    stem, _, datatype = without_extension.rpartition("_")
    if not stem.startswith("sub-") or datatype not in ("eeg", "meg", "ieeg", "nirs"):
        return False
    stem = re.sub(r"_split-\d+", "", stem)  # the parts of a split file share one table
    return path.with_name(f"{stem}_events.tsv").is_file()


def _read_bids(path: Path) -> mne.io.BaseRaw:
    try:
        import mne_bids
    except ImportError:
        raise ImportError(
            f"{path.name} is a BIDS recording, and its events table needs mne-bids: "
            "pip install mne-bids"
        ) from None
    # Links are not followed, since they may lead to a store outside the BIDS folder.
    return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path.absolute()))
