"""Applying a saved model to new files."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .._evaluation.scoring import (
    Answers,
    chance_level,
    check_scoring,
    is_percentage,
    score,
    score_title,
)
from .._input.layout import Layout
from .._interfaces import Recorded
from .._saving.files import read_estimator
from .events import describe_events, matching_events
from .recordings import Recording, all_events, choose_classes, open_files
from .sensors import respell
from .trial_table import Trial, write_trial_table
from .trials import cut_trials, describe_trials, onsets_in_seconds


def apply_model(args: argparse.Namespace) -> None:
    """Predict each trial, print the score, and write the table."""
    scoring = check_scoring(args.scoring)
    model, label_of, layout = _open_model(args.model)
    recordings = open_files(args.files, args.montage)
    event_names = _choose_events(recordings, args.events, list(label_of))
    event_id = {name: code for code, name in enumerate(event_names)}
    window = _window_of_model(layout, recordings[0])

    files = []
    trials = []
    answers_by_file = []
    for recording in recordings:
        if layout.info is not None:
            respell(recording.inst, layout.info["ch_names"])
        file = cut_trials(recording, event_id, window)
        files.append(file)
        epochs = file.epochs
        onsets = onsets_in_seconds(recording, epochs)
        for onset, code in zip(onsets, epochs.events[:, 2]):
            trials.append(Trial(onset, event_names[code], file.name))
        # These codes are not the model's, so it must not check them against its own.
        epochs.event_id = {}
        # Naming this score asks for the probabilities too, which the table needs.
        answers_by_file.append(Answers.of(model, epochs, "roc_auc"))
    answers = Answers.join(answers_by_file)

    name_of = {label: name for name, label in label_of.items()}
    predictions = [name_of[label] for label in answers.predicted.tolist()]
    counts = [f"{n} {name}" for name, n in sorted(Counter(predictions).items())]
    for line in describe_trials(files):
        print(line)
    print(f"Predicted by {args.model.name}: {', '.join(counts)}")
    print(_describe_score(scoring, answers, trials, label_of))
    if args.out:
        write_trial_table(args.out, trials, predictions, answers.proba, list(label_of))
        print(f"Wrote {args.out}")


def _open_model(path: Path) -> tuple[Any, dict[str, Any], Layout]:
    """Return the model, the label of each class by name, and what it was fitted on."""
    model: Any = read_estimator(path)
    unsuitable = (
        f"{path} holds a {type(model).__name__}, which does not classify epochs of "
        "signals. Write a model with --save."
    )
    if not isinstance(model, Recorded):
        raise ValueError(unsuitable)
    event_id, layout = model.__nmf_epochs__()
    if layout.kind != "signals":
        raise ValueError(unsuitable)

    name_of = {}
    if event_id is not None:
        name_of = {code: name for name, code in event_id.items()}
    label_of = {}
    for label in model.classes_.tolist():
        name = name_of.get(label, label)  # a class without a name goes by its label
        label_of[str(name)] = label
    return model, label_of, layout


def _choose_events(
    recordings: list[Recording], requested: list[str] | None, class_names: list[str]
) -> list[str]:
    """Take the events of ``--events``, or else those that the model knows."""
    events = all_events(recordings)
    if not requested:
        requested = [name for name in class_names if matching_events(name, events)]
    if not requested:
        raise ValueError(
            f"The data has none of the model's events ({', '.join(class_names)}). Name "
            "those that start a trial with --events. It has: "
            f"{describe_events(events)}."
        )
    return choose_classes(recordings, requested)


def _window_of_model(layout: Layout, recording: Recording) -> tuple[float, float]:
    """Give the first and the last time of the epochs that the model was fitted on."""
    if layout.times is not None:
        return layout.times[0], layout.times[-1]
    # The model was fitted on an array, which starts at 0 s.
    sfreq = layout.sfreq or recording.inst.info["sfreq"]
    n_times = layout.shape[-1]
    return 0.0, (n_times - 1) / sfreq


def _describe_score(
    scoring: str, answers: Answers, trials: list[Trial], label_of: dict[str, Any]
) -> str:
    """Score the trials whose event names one of the model's classes."""
    rows = np.flatnonzero([trial.event in label_of for trial in trials])
    labels = np.array([label_of[trials[row].event] for row in rows])
    n_classes = len(set(labels))
    # Accuracy is the only score that makes sense without some of the classes.
    lacks_a_class = n_classes < len(label_of)
    if n_classes == 0 or (lacks_a_class and scoring != "accuracy"):
        return "No score: the events do not name the model's classes."

    value = score(scoring, answers.take(rows), labels)
    if n_classes > 1:
        chance = chance_level(scoring, labels)
    else:
        chance = 1.0
    title = score_title(scoring)
    if is_percentage(scoring):
        return f"{title}: {value:.1%} of {len(rows)} epochs (chance {chance:.1%})"
    return f"{title}: {value:.3f} on {len(rows)} epochs (chance {chance:.3f})"
