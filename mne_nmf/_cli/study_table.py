"""The score of each subject of a study, for the screen and for ``--out``."""

from pathlib import Path
from typing import Any

import numpy as np

from .._evaluation.study import SubjectComparison
from .._evaluation.table import as_records, with_unit
from .advice import in_terms_of_flags
from .spreadsheet import as_text, write_table

_NUMBERS = ("score", "ci_low", "ci_high", "chance", "difference", "pvalue")


def describe_subjects(study: SubjectComparison) -> str:
    """Give a line for each subject, with the score of each decoder."""
    rows = [["Subject", "Epochs", *study.scores, "Chance"]]
    for index, (subject, result) in enumerate(study.comparisons.items()):
        values = [scores[index] for scores in study.scores.values()]
        texts = [with_unit(value, study.scoring) for value in [*values, result.chance]]
        rows.append([subject, str(len(result.labels)), *texts])

    widths = [max(len(text) for text in column) for column in zip(*rows)]
    lines = []
    for subject, *others in rows:
        padded = [text.rjust(width) for text, width in zip(others, widths[1:])]
        lines.append("  ".join([subject.ljust(widths[0]), *padded]))
    return "\n".join(lines)


def write_study_table(
    study: SubjectComparison, subjects: list[str], path: Path, overwrite: bool
) -> None:
    """Write a line for each subject and decoder, and one for each failed subject."""
    header = [
        "subject",
        "decoder",
        "scoring",
        "n_epochs",
        "n_folds",
        *_NUMBERS,
        "error",
    ]
    rows = [header]
    for subject in subjects:
        if subject in study.failures:
            empty = ["n/a"] * (len(header) - 2)
            reason = in_terms_of_flags(study.failures[subject], [])
            reason = " ".join(reason.split())
            rows.append([subject, *empty, as_text(reason)])
            continue
        result = study.comparisons[subject]
        sizes = [str(len(result.labels)), str(len(result.folds))]
        for record in as_records(result):
            numbers = [_number(record[column]) for column in _NUMBERS]
            names = [subject, record["decoder"], record["scoring"]]
            rows.append([*names, *sizes, *numbers, "n/a"])
    write_table(path, rows, overwrite)


def _number(value: Any) -> str:
    if np.isnan(value):
        return "n/a"
    return f"{value:.6g}"
