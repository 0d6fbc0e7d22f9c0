"""EDF and BDF, with what MNE's reader passes over: cuts, pauses and mixed rates."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from .._channels import listed
from .account import Account, counted, decode
from .channel_names import is_trigger_name
from .markers import recording_of_raw
from .pauses import set_clock
from .recording import Clock, Marker, Recording

_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
# An onset, perhaps a duration, and then texts that each end with the byte 20.
_ANNOTATION_LIST = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]*))?\x14([^\x00]*)")
_VOLTS = re.compile(r".{0,2}v|.*volts?", re.IGNORECASE)


@dataclass(frozen=True)
class _Header:
    """The data is stored in records, each with the same stretch of all signals."""

    n_bytes: int
    has_pauses: bool
    n_records: int  # -1 if the recorder never closed the file
    record_seconds: float
    labels: list[str]
    units: list[str]
    samples_per_record: list[int]
    bytes_per_sample: int

    @property
    def record_bytes(self) -> int:
        return sum(self.samples_per_record) * self.bytes_per_sample


def read_edf(path: Path, account: Account) -> Recording:
    """Open an EDF or a BDF file."""
    header = _read_header(path)
    n_records = (path.stat().st_size - header.n_bytes) // header.record_bytes
    if n_records < 1:
        raise ValueError("it ends before its first samples")
    rate_of = {}
    for label, n_samples in zip(header.labels, header.samples_per_record):
        if label not in _ANNOTATION_LABELS:
            rate_of[label] = n_samples / (header.record_seconds or 1)
    has_mixed_rates = len(set(rate_of.values())) > 1

    annotation_bytes = _read_annotation_bytes(path, header, n_records)
    reader = mne.io.read_raw_edf
    if header.bytes_per_sample == 3:
        reader = mne.io.read_raw_bdf
    with account.listening():
        # MNE drops the annotations that a pause or a cut puts beyond the last sample.
        # We read them ourselves below, so that each is placed or counted.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"(Omitted|Limited) \d+ annotation")
            raw = reader(
                path,
                stim_channel=_exact_channels(header, rate_of),
                encoding="latin-1",  # in which any byte can be read
                # MNE resamples the slower signals rightly only if it reads them whole.
                preload=has_mixed_rates,
            )

    recording = recording_of_raw(raw, account)
    record_starts, recording.markers = _parse_annotations(annotation_bytes, raw)
    _check_length(header, n_records, account)
    if has_mixed_rates:
        _note_mixed_rates(rate_of, raw.info["sfreq"], account)
    if header.has_pauses:
        set_clock(recording, _make_clock(record_starts, header, raw.info["sfreq"]))
    recording.not_eeg = _channels_in_other_units(header)
    return recording


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        general = file.read(256).decode("latin-1").replace("\0", " ")
        if len(general) < 256:
            raise ValueError("it ends within its header")
        n_signals = int(general[252:256])
        signals = file.read(256 * n_signals).decode("latin-1").replace("\0", " ")
        if len(signals) < 256 * n_signals:
            raise ValueError("it ends within its header")

    def field(offset: int, width: int) -> list[str]:
        """Read a field of all signals, after ``offset`` bytes of each one's others."""
        starts = offset * n_signals + width * np.arange(n_signals)
        return [signals[start : start + width].strip() for start in starts]

    bytes_per_sample = 2
    if path.suffix.lower() == ".bdf":
        bytes_per_sample = 3
    return _Header(
        n_bytes=256 * (1 + n_signals),
        has_pauses=general[192:197] in ("EDF+D", "BDF+D"),
        n_records=int(general[236:244]),
        record_seconds=float(general[244:252]),
        labels=field(0, 16),
        units=field(96, 8),
        samples_per_record=[int(text) for text in field(216, 8)],
        bytes_per_sample=bytes_per_sample,
    )


def _exact_channels(header: _Header, rate_of: dict[str, float]) -> list[str] | None:
    """Name the trigger channels that MNE must neither scale nor smooth.

    The others are better read as signals, because MNE would cut a code that EDF has
    stored as 0.9999 down to 0.
    """
    has_mixed_rates = len(set(rate_of.values())) > 1
    names = []
    for label, rate in rate_of.items():
        is_biosemi = header.bytes_per_sample == 3 and label.lower() == "status"
        is_resampled = has_mixed_rates and list(rate_of.values()).count(rate) == 1
        is_slower = rate < max(rate_of.values())
        if is_biosemi or (is_trigger_name(label) and (is_resampled or is_slower)):
            names.append(label)
    return names or None


def _read_annotation_bytes(path: Path, header: _Header, n_records: int) -> list[bytes]:
    """Give the content of the annotation signals in each record."""
    sizes = header.bytes_per_sample * np.array(header.samples_per_record)
    offsets = np.cumsum(sizes) - sizes
    signals = np.flatnonzero(np.isin(header.labels, _ANNOTATION_LABELS))
    records = []
    with path.open("rb") as file:
        for record in range(n_records):
            content = b""
            for signal in signals:
                record_start = header.n_bytes + record * header.record_bytes
                file.seek(record_start + int(offsets[signal]))
                content += file.read(int(sizes[signal])) + b"\0"
            records.append(content)
    return records


def _parse_annotations(
    records: list[bytes], raw: mne.io.BaseRaw
) -> tuple[list[float], list[Marker]]:
    """Give the start of each record and the markers, both from the first sample."""
    entries_by_record = [_ANNOTATION_LIST.findall(content) for content in records]

    # The first entry of a record has no text, and tells when the record starts.
    record_starts = []
    for entries in entries_by_record:
        if entries and entries[0][2].startswith(b"\x14"):
            record_starts.append(float(entries[0][0]))
    first_start = 0.0
    if record_starts:
        first_start = record_starts[0]

    markers = []
    for entries in entries_by_record:
        for onset_text, duration_text, texts in entries:
            onset = float(onset_text) - first_start
            duration = float(duration_text or 0)
            for text in texts.split(b"\x14"):
                name = decode(text)
                # MNE exports an annotation of one channel as "name@@channel".
                if name.rpartition("@@")[2] in raw.ch_names and "@@" in name:
                    name = name.rpartition("@@")[0]
                if name:
                    markers.append(Marker(name, onset, onset, duration))
    return [start - first_start for start in record_starts], markers


def _check_length(header: _Header, n_records: int, account: Account) -> None:
    seconds = n_records * header.record_seconds
    promised = header.n_records * header.record_seconds
    if header.n_records > n_records:
        account.warn(
            f"The file is cut off: it holds {seconds:g} of the {promised:g} s that its "
            f"header names, and any events of the last {promised - seconds:g} s are "
            "lost",
            "Copy it again from the original.",
        )
    elif header.n_records != n_records:
        account.note(
            f"The recorder did not close the file; all its {seconds:g} s were read"
        )


def _note_mixed_rates(
    rate_of: dict[str, float], sfreq: float, account: Account
) -> None:
    others = []
    for label, rate in rate_of.items():
        if not np.isclose(rate, sfreq):
            others.append(f"{label} ({rate:g} Hz)")
    account.note(
        f"Brought {counted(len(others), 'channel')} to {sfreq:g} Hz: {listed(others)}"
    )


def _make_clock(record_starts: list[float], header: _Header, sfreq: float) -> Clock:
    starts = np.array(record_starts)
    gaps = np.diff(starts) - header.record_seconds
    half_a_sample = 0.5 / sfreq
    if len(starts) == 0 or np.any(gaps < -header.record_seconds / 2):
        raise ValueError("it has pauses, but its records do not say when they start")
    after_pause = np.flatnonzero(gaps > max(half_a_sample, 1e-3)) + 1
    return Clock(starts, header.record_seconds, after_pause)


def _channels_in_other_units(header: _Header) -> dict[str, str]:
    """Find the channels whose unit, such as % or bpm, shows that they are not EEG."""
    if not any(_VOLTS.fullmatch(unit) for unit in header.units):
        return {}  # this file's units tell nothing
    found = {}
    for label, unit in zip(header.labels, header.units):
        if unit and not _VOLTS.fullmatch(unit):
            found[label] = "not EEG, by unit"
    return found
