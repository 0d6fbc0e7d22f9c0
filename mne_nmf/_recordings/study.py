"""Reading the subjects of a BIDS study in the same way, one at a time."""

from dataclasses import replace
from pathlib import Path

from .._runtime import collected_warnings, warn
from .account import UnreadableError
from .classes import choose_classes
from .dataset import Dataset, cut_dataset
from .events import describe_events
from .opening import open_files
from .sensors import check_channel_words
from .settings import Settings
from .windows import choose_window


def settle_settings(subjects: dict[str, list[Path]], settings: Settings) -> Settings:
    """Choose the classes and the window for all, from the first subject who has them.

    A wrong option is thus reported once, and before any fit.
    """
    errors_of_files = []
    errors_of_options = []
    recordings = []
    for paths in subjects.values():
        if not paths:
            continue
        try:
            with collected_warnings():  # they are given when this subject's turn comes
                files = open_files(paths, settings)
        except (ValueError, OSError) as error:
            errors_of_files.append(error)
            continue
        recordings += [file.recording for file in files]
        try:
            check_channel_words(recordings, settings)
            classes = choose_classes(files, settings.events)
            window = choose_window(files, classes, settings)
        except ValueError as error:
            errors_of_options.append(error)
            continue
        return replace(
            settings,
            events=settings.events or [one.name for one in classes],
            tmin=window.tmin,
            tmax=window.tmax,
            step=window.step,
        )
    raise (errors_of_options or errors_of_files)[0]


def read_subject(paths: list[Path], settings: Settings) -> Dataset:
    """Read the runs of one subject, and leave out those that have no trial."""
    if not paths:
        raise UnreadableError("There is no recording of this task.")
    files = open_files(paths, settings)
    classes = choose_classes(files, settings.events)
    with_trials = []
    for file in files:
        if any(one.events_in(file) for one in classes):
            with_trials.append(file)
        else:
            warn(
                f"{file.recording.name} is left out, since it has none of the classes. "
                f"It has: {describe_events(file.events)}."
            )
    return cut_dataset(with_trials, settings)
