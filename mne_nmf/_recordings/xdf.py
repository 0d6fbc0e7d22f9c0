"""XDF, in which LabRecorder stores the streams of the Lab Streaming Layer."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._channels import listed
from .._typing import Array
from .account import Account, UnreadableError, counted
from .pauses import set_clock
from .recording import Marker, Recording
from .settings import Settings
from .time_stamps import clock_of_samples, measured_rate

_VOLTS_PER_UNIT = {
    "v": 1.0,
    "volt": 1.0,
    "mv": 1e-3,
    "millivolt": 1e-3,
    "uv": 1e-6,
    "μv": 1e-6,
    "microvolt": 1e-6,
    "nv": 1e-9,
    "nanovolt": 1e-9,
}
_MARKER_TYPE = re.compile("marker|event|trigger|stim", re.IGNORECASE)
_LARGEST_EEG = 0.01  # volts; a signal that varies by more is in microvolts
_RATE_TOLERANCE = 0.01  # amplifiers keep their nominal rate better than this


@dataclass(frozen=True, eq=False)
class _Stream:
    """One source of samples or of markers."""

    name: str
    kind: str
    rate: float  # 0 for a stream that sends only when something happens
    stamps: Array
    values: Any  # (n_samples, n_channels), numbers or text
    channels: list[dict[str, Any]]
    is_complete: bool

    @property
    def is_signal(self) -> bool:
        return self.rate > 0 and isinstance(self.values, np.ndarray)

    def __str__(self) -> str:
        if self.is_signal:
            return f"{self.name} ({counted(self.values.shape[1], 'channel')})"
        return f"{self.name} ({counted(len(self.stamps), 'marker')})"


def read_xdf(path: Path, account: Account, settings: Settings) -> Recording:
    """Open the EEG stream, and place the markers by their time stamps."""
    streams = _load_streams(path, account)
    signal = _choose_signal(streams, settings, account)
    others = [stream for stream in streams if stream is not signal]
    marker_streams = _choose_marker_streams(others, settings, account)
    used = [signal, *marker_streams]
    unused = [str(stream) for stream in streams if stream not in used]
    if unused:
        account.note(
            f"Left out {counted(len(unused), 'stream')}, which --stim or --picks can "
            f"name: {listed(unused)}"
        )
    if not signal.is_complete:
        account.warn(
            f"The file is cut off: the stream {signal.name} has no end mark, and any "
            "later events are lost",
            "If the recorder did not crash, copy the file again.",
        )

    first_stamp, clock = clock_of_samples(signal.stamps, signal.rate)
    sfreq = signal.rate
    true_rate = measured_rate(clock)
    if abs(true_rate / sfreq - 1) > _RATE_TOLERANCE:
        account.warn(
            f"The stream {signal.name} declares {sfreq:g} Hz, but its time stamps show "
            f"{true_rate:.1f} Hz, which is used",
            "Check the amplifier's settings, and whether it lost samples.",
        )
        sfreq = round(true_rate, 1)
        first_stamp, clock = clock_of_samples(signal.stamps, sfreq)

    recording = Recording(_make_raw(signal, sfreq, account), account)
    recording.streams = [stream.name for stream in used]
    recording.marker_source = "the stream " + " and ".join(recording.streams[1:])
    for stream in marker_streams:
        for stamp, name in _markers_of(stream):
            onset = stamp - first_stamp
            recording.markers.append(Marker(name, onset, onset))
    set_clock(recording, clock)
    return recording


def _load_streams(path: Path, account: Account) -> list[_Stream]:
    try:
        import pyxdf
    except ImportError:
        raise ImportError("XDF files need pyxdf: pip install pyxdf") from None

    with _recording_log_of_pyxdf(account):
        # pyxdf's own smoothing of the time stamps overlooks gaps of up to 500 samples.
        loaded, _ = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
    streams = []
    for stream in loaded:
        info = stream["info"]
        try:
            channels = info["desc"][0]["channels"][0]["channel"]
        except (IndexError, KeyError, TypeError):  # the description is optional
            channels = []
        streams.append(
            _Stream(
                name=_entry(info, "name"),
                kind=_entry(info, "type"),
                rate=float(_entry(info, "nominal_srate")),
                stamps=stream["time_stamps"],
                values=stream["time_series"],
                channels=channels,
                is_complete="footer" in stream,
            )
        )
    return streams


@contextmanager
def _recording_log_of_pyxdf(account: Account) -> Iterator[None]:
    """Put into the account what pyxdf only logs, such as parts that it skips."""
    handler = BufferingHandler(capacity=10**9)
    handler.setLevel(logging.WARNING)
    logger = logging.getLogger("pyxdf")
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
    for record in handler.buffer:
        message = record.getMessage().rstrip(".")
        if record.levelno >= logging.ERROR:
            account.warn(f"pyxdf says: {message}", "Copy the file again.")
        else:
            account.note(f"pyxdf says: {message}")


def _entry(node: Any, key: str) -> str:
    """Read the text of an XML element, which pyxdf wraps in a list."""
    if not node or not node.get(key):
        return ""
    return str(node[key][0] or "").strip()


def _choose_signal(
    streams: list[_Stream], settings: Settings, account: Account
) -> _Stream:
    """Take the stream that ``--picks`` names, or else the largest one of EEG."""
    signals = []
    for stream in streams:
        is_of_markers = _MARKER_TYPE.search(stream.kind)
        if stream.is_signal and len(stream.stamps) > 1 and not is_of_markers:
            signals.append(stream)
    if not signals:
        raise UnreadableError(
            f"{account.name} has no stream of regular samples, only: "
            f"{listed([str(one) for one in streams]) or 'none'}. Record it with the "
            "EEG stream selected."
        )
    named = [one for one in signals if one.name in (settings.picks or [])]
    of_eeg = [one for one in signals if one.kind.lower() == "eeg"]
    candidates = named or of_eeg or signals
    chosen = max(candidates, key=lambda stream: stream.values.size)
    if len(candidates) > 1:
        account.warn(
            f"Of {len(candidates)} streams that may hold the EEG, {chosen} was taken",
            "Name the right one with --picks.",
        )
    return chosen


def _choose_marker_streams(
    streams: list[_Stream], settings: Settings, account: Account
) -> list[_Stream]:
    """Take the streams that ``--stim`` names, or else those of the type Markers."""
    candidates = []
    for stream in streams:
        may_hold_markers = not stream.is_signal or _MARKER_TYPE.search(stream.kind)
        if may_hold_markers and len(stream.stamps) > 0:
            candidates.append(stream)
    if settings.stim:
        return [one for one in candidates if one.name in settings.stim]

    typed = [one for one in candidates if _MARKER_TYPE.search(one.kind)]
    chosen: list[_Stream] = []
    for stream in sorted(typed or candidates, key=lambda one: one.stamps[0]):
        names = _marker_names(stream)
        if any(_is_echo(names, _marker_names(earlier)) for earlier in chosen):
            continue
        for earlier in chosen:
            shared = set(names) & set(_marker_names(earlier))
            # A program that was restarted gives two streams of one name.
            if shared and earlier.name != stream.name:
                raise UnreadableError(
                    f"In {account.name}, the streams {earlier} and {stream} both have "
                    f"the markers {listed(sorted(shared), 4)}. Choose one with --stim."
                )
        chosen.append(stream)
    return chosen


def _is_echo(names: list[str], earlier_names: list[str]) -> bool:
    """Tell whether a stream only repeats the markers of an earlier one."""
    if len(names) != len(earlier_names):
        return False
    return all(earlier in name for name, earlier in zip(names, earlier_names))


def _markers_of(stream: _Stream) -> list[tuple[float, str]]:
    """Give each marker's time stamp and text. Several channels make several tags."""
    markers = []
    previous = None
    for stamp, sample in zip(stream.stamps.tolist(), stream.values):
        if isinstance(sample, np.ndarray):
            sample = [f"{value:.10g}" for value in sample]
        name = "/".join(sample).strip()
        # A stream that is sampled all the time marks an event by a change of value.
        is_idle = stream.is_signal and (name == previous or not name.strip("0/"))
        if name and not is_idle:
            markers.append((stamp, name))
        previous = name
    return markers


def _marker_names(stream: _Stream) -> list[str]:
    return [name for _, name in _markers_of(stream)]


def _make_raw(stream: _Stream, sfreq: float, account: Account) -> mne.io.RawArray:
    """Give the channels their names and types, and bring the EEG to volts."""
    data = np.array(stream.values.T, dtype=float, order="C")
    names = []
    types = []
    units_found = set()
    for row in range(len(data)):
        description = {}
        if len(stream.channels) == len(data):
            description = stream.channels[row]
        names.append(_entry(description, "label") or f"Ch{row + 1}")
        types.append(_channel_type(_entry(description, "type")))
        if types[-1] == "eeg":
            unit = _entry(description, "unit").casefold().removesuffix("s")
            if unit in _VOLTS_PER_UNIT:
                data[row] *= _VOLTS_PER_UNIT[unit]
            units_found.add(unit)

    is_eeg = np.array(types) == "eeg"
    if is_eeg.any() and units_found.isdisjoint(_VOLTS_PER_UNIT):
        guess = "volt"
        if np.nanmedian(np.nanstd(data[is_eeg], axis=1)) > _LARGEST_EEG:
            guess = "microvolt"
        data[is_eeg] *= _VOLTS_PER_UNIT[guess]
        account.note(f"The stream names no known unit; its values look like {guess}s")
    with account.listening():
        return mne.io.RawArray(data, mne.create_info(names, sfreq, types))


def _channel_type(declared: str) -> str:
    """Translate the type of a channel into MNE's."""
    if _MARKER_TYPE.search(declared):
        return "stim"
    if declared.lower() in ("", "eeg", "exg"):
        return "eeg"
    if declared.lower() in ("eog", "ecg", "emg"):
        return declared.lower()
    return "misc"
