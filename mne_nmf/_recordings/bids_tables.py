"""Applying the tables of a BIDS study: events, channels and electrodes."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._channels import listed
from .._input.channels import plain_name
from .account import UnreadableError, counted, printable
from .bids import find_sidecars
from .channel_names import is_trigger_name
from .events import is_bad_span, is_break
from .montages import place_electrodes, read_position_table
from .pauses import place_markers
from .recording import Marker, Recording
from .sensors import set_type
from .settings import Settings
from .tables import Row, column_key, read_table, read_text, to_number

_NAME_COLUMNS = ("trial_type", "stim_type", "value")
_BRAIN_TYPES = {"EEG": "eeg", "ECOG": "ecog", "SEEG": "seeg", "DBS": "dbs"}
_OTHER_TYPES = frozenset(
    "EOG HEOG VEOG ECG EMG MISC REF RESP GSR TEMP PPG PD AUDIO EYEGAZE PUPIL SYSCLOCK "
    "ADC DAC HLU FITERR OTHER ACCEL GYRO MAGN".split()
)
# In these systems x points to the nose and y to the left ear. In MNE's, x points to
# the right ear and y to the nose.
_X_TO_THE_NOSE = ("CTF", "4DBti", "KitYokogawa", "EEGLAB", "EEGLAB-HJ")


def apply_tables(path: Path, recording: Recording, settings: Settings) -> None:
    """Read each table that applies to the recording, whether or not the others do."""
    for table in find_sidecars(path, "channels.tsv")[:1]:
        recording.files.append(table)
        _apply_channels(table, recording)
    event_tables = find_sidecars(path, "events.tsv")
    if not event_tables and not recording.is_epochs:
        recording.account.note(
            "Read no events from an events.tsv, as none has a name that fits this file"
        )
    for table in event_tables[:1]:
        recording.files.append(table)
        if recording.is_epochs:
            recording.account.note(
                "The epochs have their own events, so events.tsv was not read"
            )
        else:
            _apply_events(table, recording, settings.event_column)
    for table in find_sidecars(path, "electrodes.tsv")[:1]:
        recording.files.append(table)
        if settings.montage is None and "eeg" in recording.inst.get_channel_types():
            _apply_electrodes(table, recording)


def _apply_events(table: Path, recording: Recording, column: str | None) -> None:
    """Replace the file's own events, but keep its bad spans and its breaks."""
    columns, rows = read_table(table, ["onset"])
    column = _choose_column(table, columns, rows, column)
    markers = []
    for row in rows:
        onset = row.number("onset")
        duration = row.number("duration") or 0.0
        name = _event_name(row, column)
        if duration < 0:
            raise row.error("its duration is negative. Correct it, or write n/a")
        if onset is None:
            markers.append(Marker(name, np.nan, np.nan, lost="without an onset"))
        else:
            markers.append(Marker(name, onset, onset, duration, _value(row)))
    if column in _NAME_COLUMNS:
        markers = _tell_values_apart(markers)
    else:
        markers = [replace(marker, value=None) for marker in markers]
    if recording.clock is not None:
        markers = place_markers(markers, recording.clock)

    n_replaced = 0
    for marker in recording.markers:
        if is_bad_span(marker.name) or is_break(marker.name):
            markers.append(marker)
        else:
            n_replaced += 1
    if n_replaced > 0:
        recording.account.note(
            f"events.tsv, with {counted(len(rows), 'row')}, replaces the file's own "
            f"{counted(n_replaced, 'event')}"
        )
    recording.markers = markers
    recording.marker_source = f"events.tsv ({column})"
    recording.has_event_table = True
    recording.clock_start = 0.0  # BIDS counts from the first sample that is stored


def _choose_column(
    table: Path, columns: list[str], rows: list[Row], wanted: str | None
) -> str:
    """Take the column of ``--event-column``, or else the usual one that is filled."""
    if wanted is None:
        for column in _NAME_COLUMNS:
            if any(row.text(column) for row in rows):
                return column
        if not rows:
            return _NAME_COLUMNS[0]
        problem = "names no event in a column trial_type or value"
    elif column_key(wanted) in columns:
        return column_key(wanted)
    else:
        problem = f"has no column {wanted!r}"
    raise UnreadableError(
        f"{printable(table)} {problem}. Choose --event-column from: "
        f"{listed(columns, 40)}."
    )


def _event_name(row: Row, column: str) -> str:
    # Bad spans and breaks count whichever column holds the classes.
    trial_type = row.text("trial_type") or ""
    if column != "trial_type" and (is_bad_span(trial_type) or is_break(trial_type)):
        return trial_type
    if column == "value" or (column in _NAME_COLUMNS and row.text(column) is None):
        return _value(row) or "n/a"
    return row.text(column) or "n/a"


def _value(row: Row) -> str | None:
    """Give the value of an event. A spreadsheet may have made 1.0 of the code 1."""
    value = row.text("value")
    number = to_number(value or "")
    if number is not None and number.is_integer():
        return str(int(number))
    return value


def _tell_values_apart(markers: list[Marker]) -> list[Marker]:
    """Name an event ``type/value`` if its type has several values, as mne-bids does."""
    values_of: dict[str, set[str]] = {}
    for marker in markers:
        if marker.value is not None:
            values_of.setdefault(marker.name, set()).add(marker.value)
    named = []
    for marker in markers:
        has_several = len(values_of.get(marker.name, ())) > 1
        if has_several and marker.value is not None and not is_break(marker.name):
            marker = replace(marker, name=f"{marker.name}/{marker.value}")
        named.append(marker)
    return named


def _apply_channels(table: Path, recording: Recording) -> None:
    """Set the type of each channel, and mark the bad ones."""
    inst = recording.inst
    columns, rows = read_table(table, ["name", "type"])
    if "status" not in columns:
        _refuse_marks_in_other_columns(rows)
    name_in_file = {plain_name(name): name for name in inst.ch_names}
    name_in_file.update({name: name for name in inst.ch_names})

    described = set()
    unknown: list[Row] = []
    bads = list(inst.info["bads"])
    for row in rows:
        written = row.cells.get("name", "")
        name = name_in_file.get(written) or name_in_file.get(plain_name(written))
        if name is None:
            unknown.append(row)
            continue
        described.add(name)
        _apply_type(row, name, recording)
        status = (row.text("status") or "n/a").lower()
        if status not in ("good", "bad", "n/a"):
            raise row.error(f"its status is {status!r}. Write good, bad or n/a")
        if status == "bad" and name not in bads:
            bads.append(name)
        if status == "good" and name in inst.info["bads"] and name in bads:
            bads.remove(name)
    inst.info["bads"] = bads

    undescribed = [name for name in inst.ch_names if name not in described]
    _check_coverage(table, recording, unknown, undescribed)


def _check_coverage(
    table: Path, recording: Recording, unknown: list[Row], undescribed: list[str]
) -> None:
    """Say where the channels of the table and of the recording differ."""
    # Some readers of MNE add a stimulus channel of their own making.
    undescribed = [name for name in undescribed if not is_trigger_name(name)]
    for row in unknown:
        if undescribed and (row.text("status") or "").lower() == "bad":
            raise row.error(
                f"the bad channel {row.text('name')!r} is not in the recording, and "
                f"may be one of {listed(undescribed)}. Correct its name"
            )

    advice = f"Correct {printable(table)}, or name bad channels with --exclude."
    if unknown:
        names = [row.text("name") or "n/a" for row in unknown]
        recording.account.warn(
            f"channels.tsv has {counted(len(names), 'channel')} that the recording "
            f"lacks: {listed(names)}",
            advice,
        )
    if undescribed:
        recording.account.warn(
            f"channels.tsv does not describe {counted(len(undescribed), 'channel')}: "
            f"{listed(undescribed)}",
            advice,
        )


def _refuse_marks_in_other_columns(rows: list[Row]) -> None:
    """Do not decode a bad channel only because its column has the wrong title."""
    for row in rows:
        for column, cell in row.cells.items():
            if cell.lower() == "bad":
                raise row.error(
                    f"it says 'bad' in the column {column!r}. Name that column status"
                )


def _apply_type(row: Row, name: str, recording: Recording) -> None:
    inst = recording.inst
    declared = (row.text("type") or "").upper()
    (old_type,) = inst.get_channel_types([name])
    # MEG and NIRS files know their own sensors better than the table does.
    if not declared or declared.startswith(("MEG", "NIRS")):
        return
    if declared in _BRAIN_TYPES:
        new_type = _BRAIN_TYPES[declared]
    elif declared == "TRIG":
        new_type = "stim"
    else:
        if declared not in _OTHER_TYPES:
            recording.account.warn(
                f"channels.tsv has the type {declared!r}, which BIDS does not know",
                "Such channels are left out; correct the table, or give --picks.",
            )
        recording.not_eeg[name] = f"{declared} in channels.tsv"
        return
    if new_type != old_type:
        set_type(inst, name, new_type)


def _apply_electrodes(table: Path, recording: Recording) -> None:
    positions = read_position_table(table)
    if _coordinate_system(table) in _X_TO_THE_NOSE:
        for name, (forward, left, up) in positions.items():
            positions[name] = np.array([-left, forward, up])
    place_electrodes(recording, positions, "electrodes.tsv")


def _coordinate_system(table: Path) -> str | None:
    name = table.name.removesuffix("electrodes.tsv") + "coordsystem.json"
    path = table.with_name(name)
    if not path.is_file():
        return None
    try:
        return json.loads(read_text(path)).get("EEGCoordinateSystem")
    except (ValueError, AttributeError) as error:
        raise UnreadableError(
            f"{printable(path)} is not a JSON object ({error}). Correct it, or give "
            "--montage."
        ) from None
