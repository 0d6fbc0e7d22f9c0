"""The table of a comparison, as text and as numbers."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from .scoring import is_percentage, score_title

if TYPE_CHECKING:
    from .comparison import Comparison

BASELINE = "CSP + LDA"  # the name of the usual baseline
GAIN_TITLE = "Gain over baseline (95% CI)"

_UNBALANCED = 1.5  # a ratio of the largest class to the smallest that earns a remark
_MAX_FOLDS_SHOWN = 10
_LINE_LENGTH = 100


def as_text(result: "Comparison") -> str:
    """Write a heading, a line for each decoder and for chance, and any remarks."""
    decoders = [_columns(result, name) for name in result.scores]
    lines = lay_out(decoders, with_unit(result.chance, result.scoring))
    return "\n".join([_heading(result), *lines, *wrap(_notes(result))])


def lay_out(decoders: list[dict[str, str]], chance: str) -> list[str]:
    """Write the titles of the columns, a line for each decoder, and one for chance."""
    titles = list(decoders[0])
    rows = [titles]
    for columns in decoders:
        rows.append(list(columns.values()))
    widths = [max(len(text) for text in column) for column in zip(*rows)]
    rows.append(["Chance", chance])

    lines = []
    for row in rows:
        padded = []
        for title, text, width in zip(titles, row, widths):
            if title.startswith(("Decoder", "Folds")):
                padded.append(text.ljust(width))
            else:
                padded.append(text.rjust(width))
        lines.append("  ".join(padded).rstrip())
    return lines


def wrap(notes: list[str]) -> list[str]:
    """Break long notes into lines that fit a terminal."""
    wrapper = textwrap.TextWrapper(
        _LINE_LENGTH,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [wrapper.fill(note) for note in notes]


def data_frame(records: list[dict[str, Any]]) -> Any:
    """Make a data frame with a row for each record."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_data_frame needs pandas: pip install pandas") from None
    return pandas.DataFrame(records)


def as_records(result: "Comparison") -> list[dict[str, Any]]:
    """Give each decoder's numbers by column, with NaN for what was not computed."""
    no_interval = (np.nan, np.nan)
    records = []
    for name, scores in result.scores.items():
        low, high = result.intervals.get(name, no_interval)
        difference_low, difference_high = result.differences.get(name, no_interval)
        difference = np.nan
        if name in result.differences:
            difference = _mean_difference(result, name)
        record = {
            "decoder": name,
            "scoring": result.scoring,
            "score": scores.mean(),
            "ci_low": low,
            "ci_high": high,
            "chance": result.chance,
            "difference": difference,
            "difference_low": difference_low,
            "difference_high": difference_high,
            "pvalue": result.pvalues.get(name, np.nan),
            "adapted": name in result.adapted,
            "seconds": result.seconds[name].sum(),
        }
        for fold, value in enumerate(scores):
            record[f"fold_{fold}"] = value
        records.append(record)
    return records


def _baseline_of(result: "Comparison", name: str) -> str:
    # In the results of earlier releases, CSP was the only baseline.
    return result.baselines.get(name, BASELINE)


def _mean_difference(result: "Comparison", name: str) -> float:
    baseline = _baseline_of(result, name)
    return float(np.mean(result.scores[name] - result.scores[baseline]))


def _heading(result: "Comparison") -> str:
    """Count the epochs, the folds and the shuffles."""
    if result.classes:
        n_epochs = sum(result.classes.values())
        target = ", ".join(f"{size} {name}" for name, size in result.classes.items())
    else:
        n_epochs = len(result.labels)
        target = f"continuous, from {result.labels.min():g} to {result.labels.max():g}"
    n_folds = len(list(result.scores.values())[0])
    heading = f"{n_epochs} epochs ({target}), {n_folds} fold"
    if n_folds > 1:
        heading += "s"
    if result.null_scores:
        n_permutations = len(list(result.null_scores.values())[0])
        heading += f", {n_permutations} permutations"
    return heading


def _columns(result: "Comparison", name: str) -> dict[str, str]:
    """Give the text of each column for one decoder, by the column's title."""
    scores = result.scores[name]
    scoring = result.scoring

    columns = {"Decoder": name}
    if name in result.adapted:
        columns["Decoder"] += "*"
    columns[score_title(scoring)] = with_unit(scores.mean(), scoring)
    columns["SD"] = "-"
    if len(scores) > 1 and not result.pooled:
        columns["SD"] = number(np.std(scores, ddof=1), scoring)
    if result.intervals:
        columns["95% CI"] = interval_text(result.intervals[name], scoring)
    if result.differences:
        columns[GAIN_TITLE] = _difference_text(result, name)
    if result.pvalues:
        columns["p"] = f"{result.pvalues[name]:.2g}"
    if result.pooled:
        return columns

    shown = scores[:_MAX_FOLDS_SHOWN]
    if is_percentage(scoring):
        title = "Folds (%)"
        folds = [f"{100 * value:3.0f}" for value in shown]
    else:
        title = "Folds"
        folds = [f"{value:.2f}" for value in shown]
    if len(scores) > _MAX_FOLDS_SHOWN:
        folds.append("...")
    columns[title] = " ".join(folds)
    return columns


def _difference_text(result: "Comparison", name: str) -> str:
    if name not in result.differences:  # the row of a baseline
        return ""
    mean = number(_mean_difference(result, name), result.scoring, sign="+")
    interval = interval_text(result.differences[name], result.scoring, sign="+")
    return f"{mean} ({interval})"


def number(value: Any, scoring: str, sign: str = "") -> str:
    """Write a score. With ``sign="+"`` a positive one gets a sign too."""
    # The z keeps a rounding error from being written as -0.0.
    if is_percentage(scoring):
        return f"{100 * value:{sign}z.1f}"
    return f"{value:{sign}z.3f}"


def with_unit(value: float, scoring: str) -> str:
    """Write a score, with a percent sign if it has one."""
    text = number(value, scoring)
    if is_percentage(scoring):
        text += "%"
    return text


def interval_text(interval: tuple[float, float], scoring: str, sign: str = "") -> str:
    """Write the two ends of an interval."""
    low, high = interval
    return f"{number(low, scoring, sign)} to {number(high, scoring, sign)}"


def describe_gains(baselines: dict[str, str]) -> list[str]:
    """Say what the gain of each decoder is a gain over."""
    decoders_by_baseline: dict[str, list[str]] = {}
    for name, baseline in baselines.items():
        decoders_by_baseline.setdefault(baseline, []).append(name)
    if len(decoders_by_baseline) == 1:
        (baseline,) = decoders_by_baseline
        return [f"The gain is a decoder's score minus that of {baseline}."]
    return [
        f"The gain of {' and '.join(names)} is over {baseline}."
        for baseline, names in decoders_by_baseline.items()
    ]


def _notes(result: "Comparison") -> list[str]:
    notes = list(result.notes)
    baselines = {name: _baseline_of(result, name) for name in result.differences}
    notes.extend(describe_gains(baselines))
    if result.adapted:
        notes.append("* Adapted to each test fold's own epochs, without their labels.")
    if result.pooled:
        notes.append(
            "Some folds hold too few labels to be scored alone, so the held-out "
            "predictions of all folds are pooled."
        )
    return notes + describe_imbalance(result.classes, result.scoring)


def describe_imbalance(classes: dict[str, int], scoring: str) -> list[str]:
    """Advise against accuracy if the classes are of unequal size."""
    sizes = classes.values()
    if scoring != "accuracy" or max(sizes) < _UNBALANCED * min(sizes):
        return []
    return [
        "The classes are unbalanced, and accuracy rewards naming the largest. "
        "Consider the scoring balanced_accuracy or roc_auc."
    ]
