"""Cutting epochs with the channels, the rate and the window of an earlier fit."""

from .._channels import listed
from .._input.layout import Layout
from .account import UnreadableError
from .classes import EventClass
from .cutting import NOT_IN_MODEL, CutFile, Plan, cut_file
from .montages import respell
from .opening import OpenFile
from .recording import Recording
from .sensors import (
    EXCLUDED,
    MARKED_BAD,
    NOT_PICKED,
    check_channel_words,
    reasons_to_leave_out,
)
from .settings import Settings
from .windows import Window, default_step


def cut_as_fitted(
    files: list[OpenFile], classes: list[EventClass], layout: Layout, settings: Settings
) -> list[CutFile]:
    """Cut the trials of each file so that the model of ``layout`` can read them."""
    check_channel_words([file.recording for file in files], settings)
    sfreq = layout.sfreq or files[0].recording.inst.info["sfreq"]
    plan = Plan(
        classes=classes,
        event_id={one.name: code for code, one in enumerate(classes, start=1)},
        window=_fitted_window(files, classes, layout, sfreq, settings.step),
        sfreq=sfreq,
    )
    cut_files = []
    for file in files:
        left_out = _channels_to_leave_out(file.recording, layout, settings)
        cut_files.append(cut_file(file, plan, left_out))
    return cut_files


def _fitted_window(
    files: list[OpenFile],
    classes: list[EventClass],
    layout: Layout,
    sfreq: float,
    step: float | None,
) -> Window:
    """Give the first and the last time of the epochs that the model was fitted on."""
    tmin = 0.0  # an array starts there
    tmax = (layout.shape[-1] - 1) / sfreq
    if layout.times is not None:
        tmin = layout.times[0]
        tmax = layout.times[-1]
    if step is None:
        # Windows that follow each other end a sample before the next one starts.
        end = round(tmax, 1)
        if abs(end - tmax) > 1.01 / sfreq:
            end = tmax + 1 / sfreq
        step = default_step(files, classes, tmin, end)
    return Window(tmin, tmax, step)


def _channels_to_leave_out(
    recording: Recording, layout: Layout, settings: Settings
) -> dict[str, str]:
    if layout.info is None:
        # The model knows its channels only by their place in an array.
        has_all = len(recording.inst.ch_names) == layout.n_given
        if has_all and not settings.picks and not settings.exclude:
            return {}
        return reasons_to_leave_out(recording, settings)

    needed = layout.info["ch_names"]
    respell(recording, needed)
    reasons = reasons_to_leave_out(recording, settings)
    lacking = []
    for name in needed:
        was_good = name not in layout.info["bads"]
        if name not in recording.inst.ch_names:
            lacking.append(f"{name} (missing)")
        elif reasons.get(name) in (EXCLUDED, NOT_PICKED):
            lacking.append(f"{name} ({reasons[name]})")
        elif reasons.get(name) == MARKED_BAD and was_good:
            lacking.append(f"{name} ({MARKED_BAD})")
    if lacking:
        raise UnreadableError(
            f"The model needs channels that {recording.name} cannot give: "
            f"{listed(lacking)}. Make a model without them, with --exclude and --save."
        )

    left_out = {}
    for name in recording.inst.ch_names:
        if name not in needed:
            left_out[name] = reasons.get(name, NOT_IN_MODEL)
    return left_out
