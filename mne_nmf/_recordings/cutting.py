"""From an opened file to epochs, with the account of its events and channels."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from .._channels import listed
from .._input.channels import pick_channels
from .._typing import Array
from .account import Account, UnreadableError, counted
from .classes import EventClass
from .events import describe_events
from .opening import OpenFile
from .recording import Recording
from .sensors import NOT_PICKED, channels_to_use, describe_left_out, set_type
from .trials import Trial, drop_coinciding, drop_unusable, list_trials
from .windows import Window

NOT_IN_MODEL = "not in the model"


@dataclass(frozen=True)
class Plan:
    """What is to be cut from every file."""

    classes: list[EventClass]
    event_id: dict[str, int]
    window: Window
    sfreq: float


@dataclass(frozen=True)
class CutFile:
    """The epochs of one file."""

    epochs: mne.BaseEpochs
    trials: list[Trial]  # one for each epoch
    summary: str  # counts the epochs and the channels
    account: Account
    files: list[Path]  # all that were read for it

    @property
    def name(self) -> str:
        """The name of the file in messages."""
        return self.account.name


def cut_file(file: OpenFile, plan: Plan, left_out: dict[str, str]) -> CutFile:
    """Cut a recording, or choose from epochs. ``left_out`` has a reason by channel."""
    recording = file.recording
    account = recording.account
    trials = list_trials(file, plan.classes, plan.window)
    if not trials:
        raise UnreadableError(
            f"{recording.name} has none of the events {listed(list(plan.event_id))}. "
            f"It has: {describe_events(file.events)}. Leave the file out, or change "
            "--events."
        )
    if not is_same_rate(recording.inst.info["sfreq"], plan.sfreq):
        old_rate = recording.inst.info["sfreq"]
        account.note(f"Resampled from {old_rate:g} to {plan.sfreq:g} Hz")

    used = channels_to_use(recording, left_out)
    _keep_out_of_projectors(recording, left_out)
    with account.listening():
        if recording.is_epochs:
            epochs = _choose_epochs(file, plan, trials)
        else:
            epochs = _cut_raw(file, plan, trials, used)
        epochs.apply_proj().pick(used)
        _drop_epochs_with_nan(epochs, trials)
        _require_a_trial(trials, recording)
        if not is_same_rate(epochs.info["sfreq"], plan.sfreq):
            epochs.resample(plan.sfreq)
    _make_data_channels(epochs, account)

    _note_events(file, plan, trials)
    for sentence in describe_left_out(left_out):
        account.note(sentence)
    kept = [trial for trial in trials if trial.dropped is None]
    summary = _summarize(file, plan, epochs)
    return CutFile(epochs, kept, summary, account, recording.files)


def is_same_rate(first: float, second: float) -> bool:
    """Tell whether two rates differ by no more than their rounding."""
    return bool(np.isclose(first, second, rtol=1e-5))


def _keep_out_of_projectors(recording: Recording, left_out: dict[str, str]) -> None:
    """Mark unsound channels as bad, so that an average reference does not spread them.

    Sound channels that merely were not chosen stay in the reference.
    """
    bads = []
    for name, reason in left_out.items():
        if reason not in (NOT_PICKED, NOT_IN_MODEL):
            bads.append(name)
    recording.inst.info["bads"] = bads


def _events_array(
    trials: list[Trial], samples: Array, event_id: dict[str, int]
) -> tuple[Array, dict[str, int]]:
    """Give MNE's events for the trials that are kept, and the codes among them."""
    rows = []
    for trial, sample in zip(trials, samples.tolist()):
        if trial.dropped is None:
            rows.append([sample, 0, event_id[trial.class_name]])
    events = np.array(rows)
    # MNE refuses an event_id that names a class which this file does not have.
    codes = set(events[:, 2].tolist())
    return events, {name: code for name, code in event_id.items() if code in codes}


def _choose_epochs(file: OpenFile, plan: Plan, trials: list[Trial]) -> mne.BaseEpochs:
    recording = file.recording
    earlier: Counter[str] = Counter()
    for reasons in recording.inst.drop_log:
        # "IGNORED" marks the events that were never asked for.
        if reasons and reasons[0] != "IGNORED":
            earlier[reasons[0]] += 1
    if earlier:
        recording.account.note(f"Dropped before it was saved: {_by_reason(earlier)}")

    numbers = np.array([trial.position for trial in trials], int)
    drop_coinciding(trials, numbers)
    _require_a_trial(trials, recording)
    events, event_id = _events_array(trials, numbers, plan.event_id)
    epochs = recording.inst[events[:, 0]]
    epochs.events[:, 2] = events[:, 2]
    epochs.event_id = event_id
    _renew_average_reference(epochs)
    return epochs


def _renew_average_reference(epochs: mne.BaseEpochs) -> None:
    """Take an EOG or another bad channel out of an average that was applied already.

    MNE does the same by itself when it cuts a continuous recording.
    """
    bads = set(epochs.info["bads"])
    for projector in epochs.info["projs"]:
        covered = set(projector["data"]["col_names"])
        is_average = projector["desc"].lower().startswith("average")
        if is_average and projector["active"] and covered & bads:
            good = [name for name in epochs.ch_names if name in covered - bads]
            epochs.apply_function(
                lambda data: data - data.mean(axis=-2, keepdims=True),
                picks=good,
                channel_wise=False,
            )


def _cut_raw(
    file: OpenFile, plan: Plan, trials: list[Trial], used: list[str]
) -> mne.Epochs:
    recording = file.recording
    raw = recording.inst
    tmin, tmax, step = plan.window
    if tmax - tmin > raw.n_times / raw.info["sfreq"]:
        raise UnreadableError(
            f"The window is longer than {recording.name}, which lasts "
            f"{raw.times[-1]:g} s. Give --tmin and --tmax in seconds."
        )

    # Only the channels that are decoded, or that a projector needs, are loaded.
    needed = set(used)
    for projector in raw.info["projs"]:
        needed.update(set(projector["data"]["col_names"]) - set(raw.info["bads"]))
    if not raw.info["comps"]:  # CTF's compensation needs its reference sensors
        raw.pick([name for name in raw.ch_names if name in needed])
    if not is_same_rate(raw.info["sfreq"], plan.sfreq):
        # A NaN would spread over the whole recording. Then each epoch is resampled.
        if np.isfinite(raw.load_data().get_data()).all():
            # MNE's own padding can shift all samples by half of one; a second does not.
            raw.resample(plan.sfreq, npad=round(raw.info["sfreq"]))

    sfreq = raw.info["sfreq"]
    first = round(tmin * sfreq)
    last = round(tmax * sfreq)
    if step and last - first == round(step * sfreq):
        last -= 1  # the sample at tmax is the first of the next window
    positions = np.nan_to_num([trial.position for trial in trials])
    # An onset far outside, as from a wrong unit, must still fit into an integer.
    samples = np.rint(np.clip(positions * sfreq, -1e15, 1e15)).astype(int)
    drop_coinciding(trials, samples)
    drop_unusable(file, plan.classes, trials, samples + first, last - first + 1)
    _require_a_trial(trials, recording)

    events, event_id = _events_array(trials, samples + raw.first_samp, plan.event_id)
    return mne.Epochs(
        raw,
        events,
        event_id,
        first / sfreq,
        last / sfreq,
        baseline=None,
        preload=True,
        reject_by_annotation=False,  # done above, with the markers of every source
    )


def _drop_epochs_with_nan(epochs: mne.BaseEpochs, trials: list[Trial]) -> None:
    kept = [trial for trial in trials if trial.dropped is None]
    numbers = []
    for number, epoch in enumerate(epochs.get_data(copy=False)):
        broken = np.flatnonzero(~np.isfinite(epoch).all(axis=1))
        if len(broken) > 0:
            names = [epochs.ch_names[row] for row in broken]
            kept[number].dropped = f"with NaN in {listed(names, 3)}"
            numbers.append(number)
    if numbers:
        epochs.drop(numbers)


def _require_a_trial(trials: list[Trial], recording: Recording) -> None:
    if all(trial.dropped for trial in trials):
        raise UnreadableError(
            f"No epoch of {recording.name} is left; dropped: {_dropped(trials)}. Check "
            "--tmin and --tmax, the BAD_ spans, and whether to --exclude a channel."
        )


def _make_data_channels(epochs: mne.BaseEpochs, account: Account) -> None:
    """Let the decoders read the EOG or EMG channels that ``--picks`` has named."""
    try:
        data_rows = pick_channels(epochs.info, None).tolist()
    except ValueError:  # none is a data channel
        data_rows = []
    others = [name for row, name in enumerate(epochs.ch_names) if row not in data_rows]
    for name in others:
        set_type(epochs, name, "eeg")
    if others:
        account.note(f"Decoded as if they were EEG: {listed(others)}")


def _by_reason(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {reason}" for reason, count in counts.items())


def _dropped(trials: list[Trial]) -> str:
    return _by_reason(Counter(trial.dropped for trial in trials if trial.dropped))


def _note_events(file: OpenFile, plan: Plan, trials: list[Trial]) -> None:
    """Account for each event of the file that has not become an epoch."""
    account = file.recording.account
    n_outside = sum(trial.dropped == "outside the recording" for trial in trials)
    # The first and the last trial often lack a part of their window. More is a fault.
    if n_outside > max(2, len(trials) / 10):
        account.warn(
            f"Dropped epochs: {_dropped(trials)}",
            "Check that the file is whole, and that its events are timed in seconds.",
        )
    elif any(trial.dropped for trial in trials):
        account.note(f"Dropped epochs: {_dropped(trials)}")

    members: set[str] = set()
    for one in plan.classes:
        members |= one.members
        if len(one.members) > 1 and one.events_in(file):
            account.note(
                f"The class {one.name} is {describe_events(one.events_in(file))}"
            )
    others = [event for event in file.events if event.name not in members]
    unused = [event for event in others if event.marks_trials]
    if unused:
        count = counted(sum(len(event.markers) for event in unused), "event")
        account.note(f"Left out {count} of no class: {describe_events(unused)}")
    spans = [event for event in others if not event.marks_trials]
    if spans:
        account.note(f"Bad spans and breaks: {describe_events(spans)}")


def _summarize(file: OpenFile, plan: Plan, epochs: mne.BaseEpochs) -> str:
    summary = counted(len(epochs), "epoch")
    if not file.recording.is_epochs:
        sources: set[str] = set()
        for one in plan.classes:
            sources.update(event.source for event in one.events_in(file))
        summary += f" from {' and '.join(sorted(sources))}"
    channels = counted(len(epochs.ch_names), "channel")
    return f"{summary}, {channels} at {epochs.info['sfreq']:g} Hz"
