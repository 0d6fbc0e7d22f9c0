"""The table of ``--out``, with one line for each trial."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from .._saving.files import replacing
from .._typing import Array


class Trial(NamedTuple):
    """Where a trial comes from."""

    onset: float  # in seconds from the start of its recording
    event: str
    file: str


def as_text(name: str) -> str:
    """Keep a spreadsheet from reading a name as a formula, a date or a number."""
    is_plain_integer = re.fullmatch(r"0|[1-9]\d{0,9}", name)
    may_be_misread = re.match(r"\s*[-=+@\d.]|[\t\r\n]", name)
    if may_be_misread and not is_plain_integer:
        return f"'{name}"  # spreadsheets take what follows an apostrophe as text
    return name


def write_trial_table(
    path: Path,
    trials: list[Trial],
    predictions: list[str],
    proba: Array | None,
    class_names: list[str],
) -> None:
    """Write each trial's prediction, and its probabilities if the model gives any."""
    has_several_files = len({trial.file for trial in trials}) > 1
    header = ["onset", "event", "prediction"]
    if proba is not None:
        header += [f"p_{name}" for name in class_names]
    if has_several_files:
        header.append("file")

    rows = [header]
    for index, trial in enumerate(trials):
        row = [f"{trial.onset:.4f}", as_text(trial.event), as_text(predictions[index])]
        if proba is not None:
            row += [f"{value:.6f}" for value in proba[index]]
        if has_several_files:
            row.append(as_text(trial.file))
        rows.append(row)

    with replacing(path) as draft:
        with draft.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter="\t", lineterminator="\n").writerows(rows)
