"""Applying a saved model to new files."""

import argparse
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

from .._evaluation.chance import chance_level
from .._evaluation.scoring import (
    Answers,
    check_scoring,
    is_percentage,
    score,
    score_title,
)
from .._recordings.account import printable
from .._recordings.bids import find_subjects
from .._recordings.cutting import CutFile
from .._recordings.dataset import describe_files
from .._recordings.for_model import cut_as_fitted
from .._recordings.opening import open_files
from .console import Log, say
from .flags import reading_settings
from .models import Model, choose_events, open_model
from .outputs import protect_inputs, write_outputs
from .trial_table import write_trial_table


def apply_model(args: argparse.Namespace, log: Log) -> None:
    """Predict each trial, print the score, and write the table."""
    scoring = check_scoring(args.scoring)
    model = open_model(args.model)
    settings = reading_settings(args)
    opened = open_files(_input_files(args), settings)
    for one in opened:
        protect_inputs(args, one.recording.files)
    classes, scored = choose_events(model, opened, settings.events)
    files = cut_as_fitted(opened, classes, model.layout, settings)

    answers_by_file = []
    for file in files:
        # These codes are not the model's, so it must not check them against its own.
        file.epochs.event_id = {}
        # Naming this score asks for the probabilities too, which the table needs.
        answers_by_file.append(Answers.of(model.estimator, file.epochs, "roc_auc"))
        has_onsets = all(np.isfinite(trial.onset) for trial in file.trials)
        if args.out and not has_onsets:
            file.account.note("The file does not tell when its epochs were recorded")
    answers = Answers.join(answers_by_file)

    name_of = {label: name for name, label in model.label_of.items()}
    predictions = [name_of[label] for label in answers.predicted.tolist()]
    counts = [f"{n} {name}" for name, n in sorted(Counter(predictions).items())]
    say(*describe_files(files))
    say(f"Predicted by {printable(args.model.name)}: {', '.join(counts)}")
    say(_describe_score(scoring, answers, files, model, scored))
    if args.out:
        names = list(model.label_of)
        write = partial(write_trial_table, files, predictions, answers.proba, names)
        write_outputs({args.out: write}, args.overwrite)


def _input_files(args: argparse.Namespace) -> list[Path]:
    """Give the files, or all recordings of the task in a BIDS folder."""
    if not args.is_study:
        return args.files
    subjects, _ = find_subjects(args.files[0], args.task)
    paths = []
    for own_paths in subjects.values():
        paths += own_paths
    return paths


def _describe_score(
    scoring: str, answers: Answers, files: list[CutFile], model: Model, scored: set[str]
) -> str:
    """Score the trials whose class is one of those in ``scored``."""
    names = []
    for file in files:
        names += [trial.class_name for trial in file.trials]
    rows = np.flatnonzero([name in scored for name in names])
    labels = np.array([model.label_of[names[row]] for row in rows])
    n_classes = len(set(labels))
    # Accuracy is the only score that makes sense without some of the classes.
    lacks_a_class = n_classes < len(model.label_of)
    if n_classes == 0 or (lacks_a_class and scoring != "accuracy"):
        example = " ".join(f"{name}=EVENT" for name in model.label_of)
        return (
            "No score: the events do not name the model's classes. To name them, give "
            f"--events {example}."
        )

    value = score(scoring, answers.take(rows), labels)
    if n_classes > 1:
        chance = chance_level(scoring, labels)
    else:
        chance = 1.0
    title = score_title(scoring)
    if is_percentage(scoring):
        return f"{title}: {value:.1%} of {len(rows)} epochs (chance {chance:.1%})"
    return f"{title}: {value:.3f} on {len(rows)} epochs (chance {chance:.3f})"
