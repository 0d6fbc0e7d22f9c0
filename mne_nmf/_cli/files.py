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


def _is_bids(path: Path) -> bool:
    """Tell whether this is a BIDS recording that has an events table."""
    stem, _, kind = path.name.partition(".")[0].rpartition("_")
    named = stem.startswith("sub-") and kind in ("eeg", "meg", "ieeg", "nirs")
    stem = re.sub(r"_split-\d+", "", stem)
    return named and path.with_name(f"{stem}_events.tsv").is_file()


def _read_bids(path: Path) -> mne.io.BaseRaw:
    try:
        import mne_bids
    except ImportError:
        raise ImportError(
            f"{path.name} is a BIDS recording, and its events table needs mne-bids: "
            "pip install mne-bids"
        ) from None
    # Not resolved, as the file may be a link into a store outside the BIDS tree.
    return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path.absolute()))


def read_file(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Try the readers that may apply; if all fail, report the first one's reason."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    readers: list[Callable[..., Any]] = [
        _read_bids if _is_bids(path) else mne.io.read_raw
    ]
    if path.suffix.lower() in _EPOCHS_READERS and not _is_bids(path):
        place = 0 if _EPOCHS_NAME.search(path.name) else 1
        readers.insert(place, _EPOCHS_READERS[path.suffix.lower()])
    errors = []
    for reader in readers:
        try:
            with mne.use_log_level("error"):
                inst = reader(path)
                if isinstance(inst, mne.io.BaseRaw):
                    inst.get_data(
                        start=inst.n_times - 1
                    )  # fails if the file is cut off
                return inst
        except (ImportError, MemoryError, PermissionError):
            raise
        except Exception as error:  # MNE raises many kinds for a broken file
            errors.append(error)
    raise ValueError(
        f"{path} is damaged, or is neither a recording nor epochs that MNE reads "
        f"({errors[0]}). Pass a file that mne.io.read_raw or mne.read_epochs opens."
    )
