"""Applying a saved model to new files."""

import argparse
import csv
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .._evaluation.scoring import Answers, chance_level, check_scoring, score
from .._input.layout import Layout
from .._interfaces import Recorded
from .._saving.files import read_estimator, replacing
from .events import listing, matching
from .sensors import respell
from .trials import (
    Recording,
    account,
    all_events,
    cut_trials,
    onsets,
    open_files,
    settle_events,
)


def as_text(name: str) -> str:
    """Keep a spreadsheet from reading a name as a formula, a date or a number."""
    plain_integer = re.fullmatch(r"0|[1-9]\d{0,9}", name)
    risky = re.match(r"\s*[-=+@\d.]|[\t\r\n]", name)
    return f"'{name}" if risky and not plain_integer else name


def _open_model(path: Path) -> tuple[Any, dict[str, Any], Layout]:
    """Return the model, its labels by name, and what it was fitted on."""
    model = read_estimator(path)
    if (
        not isinstance(model, Recorded)
        or (found := model.__nmf_epochs__())[1].kind != "signals"
    ):
        raise ValueError(
            f"{path} holds a {type(model).__name__}, which does not classify epochs of "
            "signals. Write a model with --save."
        )
    names = {code: name for name, code in (found[0] or {}).items()}
    return model, {str(names.get(c, c)): c for c in model.classes_.tolist()}, found[1]


def _choose_events(
    recordings: list[Recording], words: list[str] | None, known: list[str]
) -> list[str]:
    events = all_events(recordings)
    if not (words := words or [name for name in known if matching(name, events)]):
        raise ValueError(
            f"The data has none of the model's events ({', '.join(known)}). Name those "
            f"that start a trial with --events. It has: {listing(events)}."
        )
    return settle_events(recordings, words)


def _write(path: Path, header: list[str], rows: list[list[str]]) -> None:
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", newline="") as file,
    ):
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([header, *rows])


def _judge(
    scoring: str, answers: Answers, events: list[str], labels: dict[str, Any]
) -> str:
    rows = np.flatnonzero([event in labels for event in events])
    truth = np.array([labels[events[row]] for row in rows])
    if not len(rows) or (scoring != "accuracy" and len(set(truth)) < len(labels)):
        return "No score: the events do not name the model's classes."
    value, chance = (
        score(scoring, answers.take(rows), truth),
        chance_level(scoring, truth) if len(set(truth)) > 1 else 1.0,
    )
    if scoring.endswith("accuracy"):
        title = scoring.replace("_", " ").capitalize()
        return f"{title}: {value:.1%} of {len(rows)} epochs (chance {chance:.1%})"
    return f"{scoring}: {value:.3f} on {len(rows)} epochs (chance {chance:.3f})"


def apply_model(args: argparse.Namespace) -> None:
    """Predict each trial, print the score, and write the table."""
    scoring = check_scoring(args.scoring)
    model, labels, layout = _open_model(args.model)
    recordings = open_files(args.files, args.montage)
    words = _choose_events(recordings, args.events, list(labels))
    times = layout.times
    if times is None:  # a fit on an array, which starts at 0 s
        times = np.arange(layout.shape[-1]) / (
            layout.sfreq or recordings[0].inst.info["sfreq"]
        )
    parts, trials, columns = [], [], []
    for recording in recordings:
        if layout.info is not None:
            respell(recording.inst, layout.info["ch_names"])
        codes = {word: index for index, word in enumerate(words)}
        trials.append(one := cut_trials(recording, codes, (times[0], times[-1])))
        for onset, code in zip(onsets(recording, one.epochs), one.epochs.events[:, 2]):
            columns.append((f"{onset:.4f}", words[code], one.name))
        one.epochs.event_id = {}  # they are matched by name here
        parts.append(Answers.of(model, one.epochs, "roc_auc"))
    answers, names = (
        Answers.join(parts),
        {label: name for name, label in labels.items()},
    )
    predicted = [names[label] for label in answers.predicted.tolist()]
    counts = ", ".join(f"{n} {name}" for name, n in sorted(Counter(predicted).items()))
    print(*account(trials), f"Predicted by {args.model.name}: {counts}", sep="\n")
    print(_judge(scoring, answers, [event for _, event, _ in columns], labels))
    if args.out:
        proba = (
            np.empty((len(predicted), 0)) if answers.proba is None else answers.proba
        )
        header = [
            "onset",
            "event",
            "prediction",
            *[f"p_{name}" for name in labels][: proba.shape[1]],
        ]
        several = len(trials) > 1
        rows = [
            [onset, as_text(event), as_text(guess), *(f"{p:.6f}" for p in values)]
            + [as_text(file)] * several
            for (onset, event, file), guess, values in zip(columns, predicted, proba)
        ]
        _write(args.out, header + ["file"] * several, rows)
        print(f"Wrote {args.out}")
