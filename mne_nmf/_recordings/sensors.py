"""Choosing the channels to decode, and saying why the others are left out."""

from typing import Any

import mne

from .._channels import listed
from .._input.channels import pick_channels, plain_name
from .account import UnreadableError, counted
from .channel_names import names_of_other_signals
from .recording import Recording
from .settings import Settings

NOT_PICKED = "not in --picks"
EXCLUDED = "in --exclude"
MARKED_BAD = "marked bad"


def set_type(inst: Any, name: str, channel_type: str) -> None:
    """Change the type of a channel, which MNE refuses while a projector covers it."""
    for projector in inst.info["projs"]:
        if name in projector["data"]["col_names"]:
            return
    with mne.use_log_level("warning"):
        inst.set_channel_types({name: channel_type}, on_unit_change="ignore")


def find_other_signals(recording: Recording) -> None:
    """Note the channels that pass for EEG, but are named as something else."""
    inst = recording.inst
    candidates = []
    for name, channel_type in zip(inst.ch_names, inst.get_channel_types()):
        if channel_type in ("eeg", "misc"):
            candidates.append(name)
    for name in names_of_other_signals(candidates):
        recording.not_eeg.setdefault(name, "not EEG, by name")


def channels_named(word: str, recording: Recording) -> list[str]:
    """Find a channel by its name as typed, or else in any case or padding."""
    names = recording.inst.ch_names
    if word in names:
        return [word]
    return [name for name in names if plain_name(name) == plain_name(word)]


def _channels_of_type(word: str, recording: Recording) -> list[str]:
    inst = recording.inst
    if word in recording.streams[:1]:  # the stream of an XDF file
        return list(inst.ch_names)
    wanted = [word.lower()]
    if word.lower() == "meg":
        wanted = ["mag", "grad"]
    types = inst.get_channel_types()
    return [name for name, kind in zip(inst.ch_names, types) if kind in wanted]


def check_channel_words(recordings: list[Recording], settings: Settings) -> None:
    """Require each word of ``--picks`` and ``--exclude`` to mean something."""
    for flag, words in (("--picks", settings.picks), ("--exclude", settings.exclude)):
        for word in words or []:
            found = []
            for recording in recordings:
                found += channels_named(word, recording)
                found += _channels_of_type(word, recording)
            if not found:
                raise UnreadableError(
                    f"{flag} names {word!r}, but there is no such channel or type. "
                    f"{recordings[0].name} has: "
                    f"{listed(recordings[0].inst.ch_names, 70)}."
                )


def reasons_to_leave_out(recording: Recording, settings: Settings) -> dict[str, str]:
    """Give the reason for each channel that is not to be decoded."""
    inst = recording.inst
    reasons = _reasons_of_the_file(recording)

    if settings.picks:
        by_name = set()
        by_type = set()
        for word in settings.picks:
            named = channels_named(word, recording)
            by_name.update(named)
            if not named:
                named = _channels_of_type(word, recording)
                by_type.update(named)
            if not named:
                recording.account.warn(f"It lacks {word}", "Check --picks.")
        for name, channel_type in zip(inst.ch_names, inst.get_channel_types()):
            # As in MNE, a channel that is picked by name is used even if it is bad.
            is_type_wanted = channel_type in settings.picks
            if name in by_name or (is_type_wanted and _is_type(reasons.get(name))):
                reasons.pop(name, None)
            elif name not in by_type:
                reasons.setdefault(name, NOT_PICKED)

    for word in settings.exclude or []:
        named = channels_named(word, recording) or _channels_of_type(word, recording)
        for name in named:
            reasons[name] = EXCLUDED
    return reasons


def channels_to_use(recording: Recording, reasons: dict[str, str]) -> list[str]:
    """List the channels that there is no reason to leave out."""
    used = [name for name in recording.inst.ch_names if name not in reasons]
    if not used:
        raise UnreadableError(
            f"No channel of {recording.name} is left to decode. "
            f"{'. '.join(describe_left_out(reasons))}. Name channels with --picks."
        )
    return used


def _is_type(reason: str | None) -> bool:
    return reason is not None and reason.startswith("of the type")


def _reasons_of_the_file(recording: Recording) -> dict[str, str]:
    """Leave out what is bad, or is not a signal of the brain."""
    inst = recording.inst
    all_good = inst.info.copy()
    all_good["bads"] = []
    try:
        data_rows = pick_channels(all_good, None).tolist()
    except ValueError:  # there is no data channel
        data_rows = []

    reasons = {}
    for row, channel_type in enumerate(inst.get_channel_types()):
        name = inst.ch_names[row]
        if name in inst.info["bads"]:
            reasons[name] = MARKED_BAD
        elif row not in data_rows:
            reasons[name] = f"of the type {channel_type}"
        elif name in recording.not_eeg:
            reasons[name] = recording.not_eeg[name]
    return reasons


def describe_left_out(reasons: dict[str, str]) -> list[str]:
    """Count and name the channels, with one sentence for each reason."""
    names_by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names_by_reason.setdefault(reason, []).append(name)
    sentences = []
    for reason, names in names_by_reason.items():
        count = counted(len(names), "channel")
        sentences.append(f"Left out {count} as {reason}: {listed(names, 40)}")
    return sentences
