"""Giving the electrodes their positions, and their names the standard spelling."""

import re
import tempfile
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._channels import listed
from .._input.channels import plain_name
from .._signal.spatial import placed
from .._typing import Array
from .account import Account, UnreadableError, counted, printable
from .recording import Recording
from .tables import Row, find_table, is_missing, read_text, split_lines, to_number

# In these text formats of MNE, each line is one electrode.
_ONE_A_LINE = (".loc", ".locs", ".eloc", ".sfp", ".txt", ".xyz", ".elp", ".csd")
_HEAD_RADIUS = 0.095  # metres


def set_positions(recording: Recording, montage: str | None) -> None:
    """Apply ``--montage``, or the 10-05 system if the file has no positions."""
    if montage is None:
        eeg = _eeg_rows(recording)
        if len(eeg) == 0 or len(placed(recording.inst.info, eeg)[0]) > 0:
            return
    name, positions = read_montage(montage, recording.account)
    n_placed = place_electrodes(recording, positions, name)
    if montage is not None and n_placed == 0:
        raise UnreadableError(
            f"The montage {name} has none of the channels "
            f"{listed(recording.inst.ch_names)}. Choose another --montage."
        )


def _eeg_rows(recording: Recording) -> Array:
    inst = recording.inst
    rows = []
    for row, channel_type in enumerate(inst.get_channel_types()):
        if channel_type == "eeg" and inst.ch_names[row] not in recording.not_eeg:
            rows.append(row)
    return np.array(rows, int)


def place_electrodes(recording: Recording, positions: Any, source: str) -> int:
    """Set a montage, or positions by name, and count the electrodes that got one."""
    if isinstance(positions, dict):
        positions = mne.channels.make_dig_montage(positions, coord_frame="head")
    n_renamed = respell(recording, positions.ch_names)
    if n_renamed > 0:
        recording.account.note(
            f"Gave {counted(n_renamed, 'channel name')} their standard spelling"
        )
    with recording.account.listening():
        recording.inst.set_montage(positions, on_missing="ignore")

    eeg = _eeg_rows(recording)
    n_placed = len(placed(recording.inst.info, eeg)[0])
    note = f"Positions for {n_placed} of {len(eeg)} electrodes from {source}"
    if n_placed < len(eeg):
        note += "; for the others, give --montage"
    recording.account.note(note)
    return n_placed


def respell(recording: Recording, wanted: list[str]) -> int:
    """Rename and count the channels that are in ``wanted`` but for case and padding."""
    inst = recording.inst
    wanted_spelling = {plain_name(name): name for name in wanted}
    plain_names = [plain_name(name) for name in inst.ch_names]
    changes = {}
    for name, plain in zip(inst.ch_names, plain_names):
        is_misspelt = plain in wanted_spelling and name not in wanted
        is_unique = plain_names.count(plain) == 1  # two channels cannot share a name
        if is_misspelt and is_unique:
            changes[name] = wanted_spelling[plain]
    with recording.account.listening():
        inst.rename_channels(changes)
    for old, new in changes.items():
        if old in recording.not_eeg:
            recording.not_eeg[new] = recording.not_eeg.pop(old)
    return len(changes)


def read_montage(name: str | None, account: Account) -> tuple[str, Any]:
    """Open a built-in montage or a file, and name it. None is the 10-05 system."""
    builtin = mne.channels.get_builtin_montages()
    if name is None:
        name = "standard_1005"
        if "colin27_1005" in builtin:  # its name in newer releases of MNE
            name = "colin27_1005"
    path = Path(name)
    if path.suffix.lower() in (".csv", ".tsv") and path.is_file():
        return printable(path.name), read_position_table(path)
    if path.is_file():
        return printable(path.name), _read_with_mne(path, account)
    try:
        # MNE warns of a name that it is retiring, but its montage is as good as ever.
        with mne.use_log_level("error"):
            return name, mne.channels.make_standard_montage(name)
    except ValueError:
        raise UnreadableError(
            f"--montage {printable(name)} is neither a file nor one of: "
            f"{', '.join(builtin)}."
        ) from None


def _read_with_mne(path: Path, account: Account) -> Any:
    """Hand MNE a copy without the blank lines and ``n/a`` rows that it fails on."""
    ending = path.suffix.lower()
    try:
        with account.listening(), tempfile.TemporaryDirectory() as folder:
            if path.name.endswith((".fif", ".fif.gz")):
                return mne.channels.read_dig_fif(path)
            if ending not in _ONE_A_LINE:
                return mne.channels.read_custom_montage(path)
            lines = []
            for line in read_text(path).splitlines():
                cells = line.split()
                if cells and not any(is_missing(cell) for cell in cells[1:]):
                    lines.append(line)
            copy = Path(folder, f"montage{ending}")
            copy.write_text("\n".join(lines) + "\n", encoding="utf-8")
            return mne.channels.read_custom_montage(copy)
    except (ImportError, PermissionError):
        raise
    except Exception as error:  # MNE raises many kinds for a file that it cannot read
        raise UnreadableError(
            f"MNE cannot read --montage {printable(path)} as a {ending} file "
            f"({error}). Give a .tsv table with the columns name, x, y and z."
        ) from error


def read_position_table(path: Path) -> dict[str, Array]:
    """Read the columns name, x, y and z, and give the known positions in metres."""
    positions: dict[str, Array] = {}
    for row in _position_rows(path):
        name = row.cells.get("name", "")
        position = np.array([row.number(axis) for axis in "xyz"], float)
        if np.isnan(position).any():
            continue  # place_electrodes counts the electrodes without a position
        if not name:
            raise row.error("it has a position but no name. Name the electrode")
        if name in positions and not np.allclose(position, positions[name]):
            raise row.error(f"{name} has a second position. Keep one")
        positions[name] = position
    if not positions:
        return positions

    # Tables come in metres, centimetres or millimetres, or on a sphere of radius 1.
    # The power of ten that brings them nearest to the size of a head tells which.
    radius = np.median(np.linalg.norm(list(positions.values()), axis=1))
    scale = 1.0
    if radius > 0:
        scale = 10 ** np.round(np.log10(_HEAD_RADIUS / radius))
    return {name: scale * position for name, position in positions.items()}


def _position_rows(path: Path) -> list[Row]:
    """Find the columns by their titles, or else take the first four, as MNE does."""
    table = find_table(path, ["x", "y", "z"])
    if table is not None:
        columns, rows = table
        others = [column for column in columns if column not in ("x", "y", "z")]
        titled = [one for one in others if re.search("name|label|electrode|chan", one)]
        for column in titled + others:
            for row in rows:
                row.cells["name"] = row.cells.get(column, "")
            return rows

    for separator in ("\t", ";", ","):
        lines = split_lines(read_text(path), separator)
        rows = []
        for number, cells in lines:
            has_begun = len(rows) > 0
            if has_begun or (len(cells) >= 4 and to_number(cells[1]) is not None):
                rows.append(Row(path, number, dict(zip(["name", *"xyz"], cells))))
        if rows:
            return rows
    raise UnreadableError(
        f"{printable(path)} has no positions. It needs the columns name, x, y and z."
    )
