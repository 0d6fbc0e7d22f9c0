"""Reading events from stimulus channels."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from .._channels import listed
from .._typing import Array
from .account import Account, UnreadableError, counted
from .channel_names import is_trigger_name
from .events import Event
from .pauses import clock_time
from .recording import Marker, Recording
from .sensors import channels_named

SOURCE = "the stimulus channel"
# On Neuromag systems, these channels hold the sum of the single trigger lines.
_SUM_CHANNELS = ("STI101", "STI 014", "STI014")
_SIGN_BIT = 2**15
_SETTLING_SECONDS = 0.001  # the bits of one code arrive within this, or one sample


def read_triggers(
    recording: Recording, wanted: list[str] | None, has_other_events: bool
) -> list[Event]:
    """List the events of the channels of ``--stim``, or of the likely ones."""
    if wanted:
        channels = _named_channels(recording, wanted)
    else:
        channels = _usable_channels(recording, has_other_events)

    for name in _SUM_CHANNELS:
        if name in channels and not wanted:
            events = _events_of_channel(recording, name)
            others = [other for other in channels if other != name]
            if events and others:
                recording.account.note(
                    f"Read {name} and not {counted(len(others), 'other trigger line')}"
                    f", which --stim can name: {listed(others)}"
                )
            if events:
                return events

    events_of = {name: _events_of_channel(recording, name) for name in channels}
    if len(channels) == 1:
        return events_of[channels[0]]
    return _named_by_channel(events_of)


def _named_channels(recording: Recording, wanted: list[str]) -> list[str]:
    channels = []
    for word in wanted:
        named = channels_named(word, recording)
        if not named and word not in recording.streams:
            raise UnreadableError(
                f"{recording.name} has no channel or marker stream {word!r}. "
                f"{'. '.join(recording.account.notes + ['Choose --stim from'])}: "
                f"{listed(recording.inst.ch_names, 70)}."
            )
        channels += named
    for name in channels:
        recording.not_eeg[name] = "the source of the events"
    return channels


def _usable_channels(recording: Recording, has_other_events: bool) -> list[str]:
    """List the stimulus channels. A bad one is read only if there is nothing else."""
    inst = recording.inst
    channels = []
    for name, channel_type in zip(inst.ch_names, inst.get_channel_types()):
        may_be_mistyped = channel_type in ("eeg", "misc")
        if channel_type == "stim" or (may_be_mistyped and is_trigger_name(name)):
            channels.append(name)
    bad = [name for name in channels if name in inst.info["bads"]]
    good = [name for name in channels if name not in bad]
    if bad and (good or has_other_events):
        recording.account.note(f"Read no events from {listed(bad)}, marked bad")
        return good
    if bad:
        recording.account.warn(
            f"The only events are those of {listed(bad)}, which is marked bad",
            "If they are right, name the channel with --stim.",
        )
    return channels


def _named_by_channel(events_of: dict[str, list[Event]]) -> list[Event]:
    """Keep the events of several channels apart, as ``DIN1`` or ``DIN1/3``."""
    all_codes = []
    for events in events_of.values():
        all_codes += [event.code for event in events]

    named = []
    for channel, events in events_of.items():
        for event in events:
            name = f"{channel}/{event.code}"
            aliases = {name}
            if len(events) == 1:
                name = channel
            if all_codes.count(event.code) == 1:
                aliases.add(str(event.code))
            else:
                event = replace(event, code=None)
            named.append(replace(event, name=name, aliases=frozenset(aliases)))
    return named


def _events_of_channel(recording: Recording, channel: str) -> list[Event]:
    raw = recording.inst
    sfreq = raw.info["sfreq"]
    account = recording.account
    with account.listening():
        signal = raw.get_data([raw.ch_names.index(channel)])[0]
    codes = _whole_numbers(np.nan_to_num(signal))
    if codes is None:
        account.note(f"Read no events from {channel}, which holds no trigger codes")
        return []
    if re.fullmatch("status", channel, re.IGNORECASE):
        # The upper bits of BioSemi's channel tell of the amplifier, not of triggers.
        codes = codes & (2**16 - 1)

    codes, sign_line = _split_off_sign_bit(codes)
    codes, idle_bits = _without_idle_bits(codes)
    if sign_line.any() or idle_bits:
        account.note(
            f"Read the codes of {channel} without the bits {idle_bits or _SIGN_BIT}, "
            "which are set between the triggers too"
        )
    samples, values = _find_onsets(codes, sfreq, channel, account)
    # The line of the sign bit may be a button, whose presses are events too.
    presses = np.flatnonzero(np.diff(sign_line.astype(int)) > 0) + 1
    samples = np.append(samples, presses)
    values = np.append(values, np.full(len(presses), _SIGN_BIT))

    markers_of: dict[int, list[Marker]] = {}
    for sample, code in zip(samples.tolist(), values.tolist()):
        position = sample / sfreq
        onset = clock_time(recording, position)
        marker = Marker(str(code), position, onset)
        if sample == 0 and _starts_within_a_pulse(codes):
            marker = replace(marker, lost="begun before the recording")
        markers_of.setdefault(code, []).append(marker)
    events = []
    for code, markers in sorted(markers_of.items()):
        # A user may know a code as mne.find_events gives it.
        aliases = frozenset([str(abs(code) + idle_bits)])
        events.append(Event(str(code), markers, SOURCE, code, aliases))
    return events


def _starts_within_a_pulse(codes: Array) -> bool:
    """Tell whether the first pulse is shorter than all others of its code."""
    _, lengths, values = _steps(codes)
    later_lengths = lengths[1:][values[1:] == values[0]]
    # Pulses of the same duration can differ by a sample.
    return len(later_lengths) > 0 and bool(lengths[0] < later_lengths.min() - 1)


def _whole_numbers(signal: Array) -> Array | None:
    """Turn a signal into codes; None if it is not made of steps."""
    if np.ptp(signal) == 0:
        return np.zeros(len(signal), np.int64)
    # A channel that passed for EEG has been scaled from milli- or microvolts to volts.
    for scale in (1, 1e3, 1e6):
        scaled = scale * signal
        codes = np.rint(scaled)
        if np.ptp(codes) > 0 and np.abs(scaled - codes).max() < 0.2:
            return codes.astype(np.int64)

    # An analogue line, such as a photodiode, is either low or high nearly all the time.
    level = (signal - signal.min()) / np.ptp(signal)
    is_between = (level > 0.2) & (level < 0.8)
    is_high = level > 0.5
    n_in_rarer_state = min(is_high.sum(), (~is_high).sum())
    if is_between.sum() > 0.2 * n_in_rarer_state:
        return None
    rests_high = is_high.mean() > 0.5 and is_high[0]
    return (is_high != rests_high).astype(np.int64)


def _split_off_sign_bit(codes: Array) -> tuple[Array, Array]:
    """Undo Neuromag's sixteenth trigger line, which makes 1 into -32767."""
    has_sign_bit = (codes >= -_SIGN_BIT) & (codes < -_SIGN_BIT // 2)
    return np.where(has_sign_bit, codes + _SIGN_BIT, codes), has_sign_bit


def _without_idle_bits(codes: Array) -> tuple[Array, int]:
    """Remove the upper bits that are always set, as those of unused lines are."""
    always_set = int(np.bitwise_and.reduce(codes)) & ~0xFF
    if always_set > 0 and np.mean(codes == always_set) > 0.5:
        return codes - always_set, always_set
    return codes, 0


def _find_onsets(
    codes: Array, sfreq: float, channel: str, account: Account
) -> tuple[Array, Array]:
    """Give the sample and the code of each change to a code other than 0."""
    as_stored = Counter(_steps(codes)[2].tolist())
    brief = max(1, round(_SETTLING_SECONDS * sfreq))
    codes = _settle_rising_bits(codes, brief)
    codes = _settle_falling_bits(codes, brief)
    starts, _, values = _steps(codes)

    is_event = values != 0
    # A button that is pressed during a code adds its bit, as in 0, 1, 9, 1, 0. The
    # second 1 is the same event as the first.
    for step in range(3, len(values) - 1):
        before, first, overlaid, second, after = values[step - 3 : step + 2]
        if before == after == 0 and first == second != 0 and _within(first, overlaid):
            is_event[step] = False

    skipped = as_stored - Counter(values[is_event].tolist())
    del skipped[0]
    if skipped:
        counts = [f"{code} ({count})" for code, count in sorted(skipped.items())]
        account.note(
            f"Skipped {counted(skipped.total(), 'step')} of {channel} in which the "
            f"bits of another code were rising or falling: {listed(counts)}"
        )
    return starts[is_event], values[is_event]


def _steps(codes: Array) -> tuple[Array, Array, Array]:
    """Give the first sample, the length and the code of each constant stretch."""
    starts = np.append(0, np.flatnonzero(np.diff(codes)) + 1)
    lengths = np.diff(starts, append=len(codes))
    return starts, lengths, codes[starts]


def _within(code: int, other: int) -> bool:
    """Tell whether all bits of ``code`` are set in ``other``."""
    return code > 0 and other > 0 and code & other == code


def _settle_rising_bits(codes: Array, brief: int) -> Array:
    """Read 0, 1, 3, 3 as 0, 3, 3, 3: one bit came a sample before the other."""
    _, lengths, values = _steps(codes)
    for step in reversed(range(len(values) - 1)):
        if lengths[step] <= brief and _within(values[step], values[step + 1]):
            values[step] = values[step + 1]
    return np.repeat(values, lengths)


def _settle_falling_bits(codes: Array, brief: int) -> Array:
    """Read 3, 3, 2, 0 as 3, 3, 0, 0, and 1, 1, 3, 2, 2 as 1, 1, 2, 2, 2."""
    _, lengths, values = _steps(codes)
    long_steps = np.flatnonzero(lengths > brief)
    for before, after in zip(long_steps[:-1], long_steps[1:]):
        for step in range(before + 1, after):
            if _within(values[step], values[before] | values[after]):
                values[step] = values[after]
    return np.repeat(values, lengths)
