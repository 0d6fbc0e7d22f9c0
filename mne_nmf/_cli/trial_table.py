"""The table of ``--out`` for a saved model, with one line for each trial."""

from pathlib import Path

import numpy as np

from .._recordings.cutting import CutFile
from .._typing import Array
from .spreadsheet import as_text, write_table


def write_trial_table(
    files: list[CutFile],
    predictions: list[str],
    proba: Array | None,
    class_names: list[str],
    path: Path,
    overwrite: bool,
) -> None:
    """Write each trial's prediction, and its probabilities if the model gives any."""
    header = ["onset", "event", "prediction"]
    if proba is not None:
        header += [f"p_{name}" for name in class_names]
    if len(files) > 1:
        header.append("file")

    rows: list[list[str]] = []
    for file in files:
        for trial in file.trials:
            index = len(rows)
            onset = f"{trial.onset:.4f}"
            if np.isnan(trial.onset):
                onset = "n/a"
            row = [onset, as_text(trial.class_name), as_text(predictions[index])]
            if proba is not None:
                row += [f"{value:.6f}" for value in proba[index]]
            if len(files) > 1:
                row.append(as_text(file.name))
            rows.append(row)
    write_table(path, [header, *rows], overwrite)
